//! `pacsat get`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pacsat::{Client, Entry, Error, Incoming, OnDisk, msg2};
use pacsat_mailbox::{Dialect, FileNumber};
use serde::Serialize;

use crate::batch::Batch;
use crate::connect::{with_client, with_msg2_client};
use crate::failure::Failure;
use crate::flags::LineArgument;
use crate::input::{file_number, read_input};
use crate::output;
use crate::settings::Settings;

#[derive(Debug, clap::Args)]
pub(crate) struct Get {
    /// A file's number, in decimal or as 0x followed by hex; or a .pfh file that `listen` or --raw
    /// has saved, which needs no radio
    #[arg(required = true, value_name = "NUMBER|FILE", value_parser = wanted)]
    files: Vec<Wanted>,

    /// The file or folder to write to, or - for standard output [default: a new file here, named as
    /// its sender suggests]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Write the whole file as the mailbox holds it: with its header, and not unpacked
    #[arg(long)]
    raw: bool,

    #[command(flatten)]
    pub(crate) line: LineArgument,
}

/// A file at the mailbox, or one on this computer that still has its header.
#[derive(Debug, Clone)]
enum Wanted {
    Number(FileNumber),
    Saved(PathBuf),
}

fn wanted(text: &str) -> Result<Wanted, String> {
    let path = Path::new(text);
    if path.extension().is_some_and(|it| it == "pfh" || it == "pansat") {
        return Ok(Wanted::Saved(path.into()));
    }
    file_number(text).map(Wanted::Number)
}

#[derive(Serialize)]
struct Saved {
    #[serde(flatten)]
    entry: Entry,
    output: String,
}

pub(crate) async fn run(get: &Get, settings: &Settings) -> Result<(), Failure> {
    let is_one_file = |path: &Path| path != Path::new("-") && !path.is_dir();
    if get.files.len() > 1 && get.output.as_deref().is_some_and(is_one_file) {
        return Err(Failure::usage("with several files, --output must be a folder that exists"));
    }
    let (mut batch, mut numbers) = (Batch::of(get.files.len()), Vec::new());
    for file in &get.files {
        match file {
            Wanted::Number(number) => numbers.push(*number),
            Wanted::Saved(path) => {
                batch.note(path.display(), open(get, path).and_then(|it| report(&it, settings)))?;
            }
        }
    }
    let mut note = |number: FileNumber, saved: Result<Saved, Error>| {
        batch.note(format_args!("file {number}"), saved.and_then(|it| report(&it, settings)))
    };
    match &settings.msg2 {
        _ if numbers.is_empty() => {}
        Some(line) => {
            settings.check_call()?;
            let work = async |client: &mut msg2::Client| {
                for &number in &numbers {
                    note(
                        number,
                        client.get(number, |message| save_message(get, number, message)).await,
                    )?;
                }
                Ok(())
            };
            with_msg2_client(line, settings, work).await?;
        }
        None => {
            let work = async |client: &mut Client| {
                for (place, &number) in numbers.iter().enumerate() {
                    if place + 1 == numbers.len() {
                        client.expect_to_close();
                    }
                    let keep =
                        |file: &OnDisk<'_>| save(get, number, settings.options.dialect, file);
                    note(number, client.get_on_disk(number, keep).await)?;
                }
                Ok(())
            };
            with_client(settings, work).await?;
        }
    }
    batch.finish()
}

fn report(saved: &Saved, settings: &Settings) -> Result<(), Error> {
    if saved.output == "-" {
        return Ok(());
    }
    output::event(settings.json, saved, saved.output.clone()).map_err(Error::at(Path::new("-")))
}

fn open(get: &Get, path: &Path) -> Result<Saved, Error> {
    let file = Incoming::new(read_input(path)?)?;
    if get.raw {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        return write(get, file.entry(), &name, |sink| sink.write_all(file.bytes()));
    }
    let body = file.body()?;
    remark_on_packing(body.is_still_packed);
    write(get, file.entry(), &body.file_name, |sink| sink.write_all(&body.bytes))
}

fn save(
    get: &Get,
    number: FileNumber,
    dialect: Dialect,
    file: &OnDisk<'_>,
) -> Result<Saved, Error> {
    if get.raw {
        let extension = if dialect == Dialect::Pansat { "pansat" } else { "pfh" };
        let name = format!("{number}.{extension}");
        return write(get, file.entry(), &name, |sink| file.write_to(sink));
    }
    let body = file.body()?;
    remark_on_packing(body.is_still_packed);
    write(get, file.entry(), &body.file_name, |sink| body.write_to(sink))
}

fn remark_on_packing(is_still_packed: bool) {
    if is_still_packed {
        eprintln!("the body is an archive that pacsat does not unpack, and is saved as it is");
    }
}

fn save_message(get: &Get, number: FileNumber, message: msg2::Message) -> Result<Saved, Error> {
    if get.raw {
        let name = format!("{number}.msg2");
        return write(get, &message.entry, &name, |sink| sink.write_all(&message.bytes));
    }
    let body = message.body();
    write(get, &message.entry, &body.file_name, |sink| sink.write_all(&body.bytes))
}

fn write(
    get: &Get,
    entry: &Entry,
    name: &str,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<Saved, Error> {
    let path = match &get.output {
        Some(path) if path == Path::new("-") => {
            output::body(contents).map(|()| path.clone()).map_err(Error::at(path))?
        }
        Some(path) if !path.is_dir() => {
            pacsat::write_over(path, contents).map(|()| path.clone())?
        }
        folder => pacsat::write_as_new(folder.as_deref().unwrap_or(Path::new("")), name, contents)?,
    };
    Ok(Saved { entry: entry.clone(), output: path.to_string_lossy().into() })
}
