//! `pacsat card extract`.

use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use pacsat::text::printable;
use pacsat::{Error, Incoming, MAX_FILE_LEN, save_as_new, write_over};
use pacsat_mailbox::store::StoreError;
use pacsat_mailbox::{self as mailbox, FileNumber};
use serde_json::json;

use super::arguments::Extract;
use super::image::{Reader, open_to_read};
use super::list;
use crate::failure::Failure;
use crate::output;
use crate::settings::Settings;

const PIECE_LEN: usize = 32 << 10;

pub(super) fn run(extract: &Extract, settings: &Settings) -> Result<(), Failure> {
    match &extract.output {
        Some(_) if extract.numbers.len() > 1 => {
            return Err(Failure::usage("--output is for one file; name a folder with --into"));
        }
        Some(path) if is_same_file(path, &extract.image) => {
            return Err(Failure::usage("--output names the image itself"));
        }
        _ => {}
    }
    let (mut mailbox, _) = open_to_read(&extract.image)?;
    let (numbers, ending) = if extract.all {
        let (files, ending) = list::files(&mut mailbox, &extract.image);
        (files.iter().map(|file| file.number).collect(), ending)
    } else {
        (extract.numbers.clone(), Ok(()))
    };
    let (mut records, mut failures) = (Vec::new(), 0);
    for &number in &numbers {
        match save(&mut mailbox, number, extract) {
            Ok(path) => {
                let path = path.to_string_lossy();
                if !settings.json {
                    output::line(format!("file {number}: saved as {}", printable(&path)))?;
                }
                records.push(json!({ "number": number, "path": path }));
            }
            Err(failure) => {
                eprintln!("file {number}: not saved: {}", printable(&failure.to_string()));
                records.push(json!({ "number": number, "error": failure.to_string() }));
                failures += 1;
            }
        }
    }
    if settings.json {
        output::json(&records)?;
    }
    ending?;
    match failures {
        0 => Ok(()),
        _ => Err(io::Error::other(format!("{failures} of {} not saved", numbers.len())).into()),
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| {
        let about = path.metadata().ok()?;
        // Two nodes can stand for one device.
        Some(if about.is_file() { (about.dev(), about.ino()) } else { (about.rdev(), 0) })
    };
    identity(one).is_some_and(|one| identity(other) == Some(one))
}

fn save(mailbox: &mut Reader, number: FileNumber, extract: &Extract) -> Result<PathBuf, Failure> {
    let file = Incoming::new(read(mailbox, number)?).map_err(Error::from)?;
    let body = if extract.raw { None } else { Some(file.body()?) };
    let bytes = body.as_ref().map_or(file.bytes(), |body| &body.bytes);
    if let Some(path) = &extract.output {
        write_over(path, |sink| sink.write_all(bytes))?;
        return Ok(path.clone());
    }
    let name = body.as_ref().map_or_else(|| format!("{number}.pfh"), |body| body.file_name.clone());
    fs::create_dir_all(&extract.into).map_err(Error::at(&extract.into))?;
    Ok(save_as_new(&extract.into, &name, bytes)?)
}

fn read(mailbox: &mut Reader, number: FileNumber) -> Result<Vec<u8>, Failure> {
    let (mut bytes, mut piece) = (Vec::new(), vec![0; PIECE_LEN]);
    loop {
        let offset = u32::try_from(bytes.len()).ok().filter(|&len| len <= MAX_FILE_LEN);
        match mailbox.read_file(number, offset.ok_or(Error::TooLarge)?, &mut piece) {
            Ok(0) => return Ok(bytes),
            Ok(len) => bytes.extend(&piece[..len]),
            Err(mailbox::Error::Store(StoreError::Damaged)) => {
                return Err(io::Error::other("it is damaged").into());
            }
            Err(error) => return Err(io::Error::other(error).into()),
        }
    }
}
