//! Writing files without harming what is already on the disk. None is ever seen half written, and
//! since any may be private mail, only its owner can read it.

use std::fs::{self, DirBuilder, File};
use std::io::ErrorKind::{NotFound, PermissionDenied, ReadOnlyFilesystem};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use crate::error::Error;

pub(crate) const PRIVATE_FILE: u32 = 0o600;
pub(crate) const PRIVATE_FOLDER: u32 = 0o700;

/// Writes a file that did not exist: `name`, or else `name` with a number before its extension.
pub fn save_as_new(folder: &Path, name: &str, bytes: &[u8]) -> Result<PathBuf, Error> {
    write_as_new(folder, name, |file| file.write_all(bytes))
}

/// As [`save_as_new`], for contents that `write` gives a piece at a time.
pub fn write_as_new(
    folder: &Path,
    name: &str,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<PathBuf, Error> {
    save_unless_held(folder, name, write, |_, _| false)
}

/// Makes or replaces the file that a user has named. A failure leaves no part of the new contents,
/// unless `path` is a device or a pipe.
pub fn write_over(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let attempt = || {
        let existing = match File::options().write(true).open(path) {
            Err(error) if error.kind() == NotFound => {
                return put_in_place(stage(folder_of(path), write)?, path);
            }
            existing => existing?,
        };
        if !existing.metadata()?.is_file() {
            return fill(&existing, write);
        }
        // A link stays a link.
        match fs::canonicalize(path).and_then(|real| Ok((empty_file(folder_of(&real))?, real))) {
            Ok((staged, real)) => {
                fill(staged.as_file(), write)?;
                staged.as_file().sync_all()?;
                put_in_place(staged, &real)
            }
            // The file may be written, but its folder may not, or it is in none.
            Err(error)
                if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem | NotFound) =>
            {
                existing.set_len(0)?;
                fill(&existing, write).inspect_err(|_| _ = existing.set_len(0))
            }
            Err(error) => Err(error),
        }
    };
    attempt().map_err(Error::at(path))
}

/// As [`write_as_new`], unless a file in the way passes `is_same`, which is given that file and the
/// new one. Then it gives that one's path.
pub(crate) fn save_unless_held(
    folder: &Path,
    name: &str,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    is_same: impl Fn(&Path, &Path) -> bool,
) -> Result<PathBuf, Error> {
    let mut staged = stage(folder, write).map_err(Error::at(&folder.join(name)))?;
    let mut copy = 1;
    loop {
        let path = numbered(folder, name, copy);
        match staged.persist_noclobber(&path) {
            Ok(_) => return sync_folder(folder).map(|()| path.clone()).map_err(Error::at(&path)),
            Err(failure) if failure.error.kind() != io::ErrorKind::AlreadyExists => {
                return Err(Error::at(&path)(failure.error));
            }
            Err(failure) if is_same(&path, failure.file.path()) => return Ok(path),
            Err(failure) => {
                staged = failure.file;
                copy += 1;
            }
        }
    }
}

/// Makes a folder, and those above it, if need be.
pub(crate) fn make_folder(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(PRIVATE_FOLDER).create(folder)
}

/// `name` in `folder`, or else `name` with a number before its extension.
pub(crate) fn free_path(folder: &Path, name: &str) -> PathBuf {
    let mut paths = (1..).map(|copy| numbered(folder, name, copy));
    paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_default()
}

/// Moves a file into `folder`, as `name` or else under a name that is free there.
pub(crate) fn move_as_new(file: &Path, folder: &Path, name: &str) -> io::Result<PathBuf> {
    make_folder(folder)?;
    let free = free_path(folder, name);
    fs::rename(file, &free)?;
    sync_folder(folder).map(|()| free)
}

/// The SHA-256 of a file's contents.
pub(crate) fn digest(path: &Path) -> io::Result<[u8; 32]> {
    let (mut file, mut hash, mut buffer) = (File::open(path)?, Sha256::new(), [0; 8192]);
    while let len @ 1.. = io::Read::read(&mut file, &mut buffer)? {
        hash.update(&buffer[..len]);
    }
    Ok(hash.finalize().into())
}

/// Makes or replaces a file so that it survives a power cut.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    stage(folder_of(path), |file| file.write_all(bytes))
        .and_then(|staged| put_in_place(staged, path))
        .map_err(Error::at(path))
}

/// Adds to a file, making it if need be.
pub(crate) fn append(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    appended(path, bytes).map(drop).map_err(Error::at(path))
}

/// As [`append`], so that it survives a power cut.
pub(crate) fn append_durably(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    appended(path, bytes).and_then(|file| file.sync_data()).map_err(Error::at(path))
}

fn appended(path: &Path, bytes: &[u8]) -> io::Result<File> {
    let mut file = File::options().append(true).create(true).mode(PRIVATE_FILE).open(path)?;
    file.write_all(bytes).map(|()| file)
}

fn numbered(folder: &Path, name: &str, copy: u64) -> PathBuf {
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    folder.join(if copy == 1 { name.into() } else { format!("{stem}-{copy}{extension}") })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// It is private, and is removed unless it is given a name.
fn empty_file(folder: &Path) -> io::Result<NamedTempFile> {
    // Its message would name a temporary file that the user has never heard of.
    NamedTempFile::new_in(folder.join(".")).map_err(|error| error.kind().into())
}

fn fill(file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut file = BufWriter::new(file);
    write(&mut file).and_then(|()| file.flush())
}

fn stage(
    folder: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<NamedTempFile> {
    let staged = empty_file(folder)?;
    fill(staged.as_file(), write)?;
    staged.as_file().sync_all()?;
    Ok(staged)
}

fn put_in_place(staged: NamedTempFile, path: &Path) -> io::Result<()> {
    staged.persist(path)?;
    sync_folder(folder_of(path))
}

pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder.join("."))?.sync_all()
}
