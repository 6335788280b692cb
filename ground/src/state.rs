//! What a station remembers between runs, so that transfers can resume.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use pacsat_host::Entry;
use pacsat_mailbox::header::{FileFault, Header, Tally};
use pacsat_mailbox::{FileNumber, UnixTime};
use sha2::{Digest, Sha256};

use crate::error::Error;
use crate::incoming::Incoming;
use crate::limits::MAX_FILE_LEN;
use crate::on_disk::OnDisk;
use crate::options::Options;
use crate::query::Query;
use crate::save;

/// The layout's version is the name of its top folder.
const LAYOUT: &str = "v1";

/// A mailbox whose clock reads earlier than 1990 has not had it set.
pub(crate) const EARLIEST_SET_TIME: UnixTime = UnixTime(631_152_000);

/// A burst of uploads runs a little ahead of the mailbox's clock.
pub(crate) const HARMLESS_LEAD: Duration = Duration::from_secs(3600);

/// The longest header that a 16-bit body offset allows.
pub(crate) const LONGEST_HEADER: usize = u16::MAX as usize;

/// A folder of the state, which is made if need be.
pub(crate) fn shared_folder(state_dir: &Path, purpose: impl AsRef<Path>) -> Result<PathBuf, Error> {
    let folder = state_dir.join(LAYOUT).join(purpose);
    save::make_folder(&folder).map_err(Error::at(&folder))?;
    // An earlier release left it open to others. Some file systems have no modes to change.
    let (top, closed) = (state_dir.join(LAYOUT), Permissions::from_mode(save::PRIVATE_FOLDER));
    if fs::metadata(&top).is_ok_and(|top| top.permissions().mode() & 0o077 != 0) {
        fs::set_permissions(top, closed).ok();
    }
    Ok(folder)
}

/// A folder for what concerns one door of one mailbox.
pub(crate) fn folder(options: &Options, purpose: &str) -> Result<PathBuf, Error> {
    shared_folder(&options.state_dir, format!("{}/{purpose}", options.server))
}

/// The paths in a folder, in order of name, leaving out hidden ones.
pub(crate) fn contents(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let paths =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(Error::at(folder))?;
    paths.retain(|path| {
        path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."))
    });
    paths.sort();
    Ok(paths)
}

/// Keeps other programs from the same work until it is dropped.
pub(crate) fn lock(folder: &Path) -> Result<File, Error> {
    let lock = |file: File| match file.try_lock() {
        Ok(()) => Ok(file),
        Err(_) => Err(io::Error::other("another pacsat is already at work here")),
    };
    File::open(folder).and_then(lock).map_err(Error::at(folder))
}

fn read_number(path: &Path) -> Option<u32> {
    fs::read_to_string(path).ok()?.strip_suffix('\n')?.parse().ok()
}

/// The upload time before which nothing that one query matches needs looking at again.
#[derive(Debug)]
pub(crate) struct Bookmark(PathBuf);

impl Bookmark {
    pub(crate) fn new(folder: &Path, query: &Query) -> Self {
        Self(folder.join(hex::encode(Sha256::digest(query.subject()))).with_extension("next"))
    }

    /// The part of `query` that is still open. A bookmark that is far ahead of the mailbox's clock
    /// is dropped: that clock has been set back, and new files will come before it.
    pub(crate) fn narrow(&self, query: &Query, now: Option<UnixTime>) -> Result<Query, Error> {
        let next = UnixTime(read_number(&self.0).unwrap_or(0));
        if now.is_some_and(|now| now >= EARLIEST_SET_TIME && next.since(now) > HARMLESS_LEAD) {
            return remove(&self.0).map(|()| query.clone());
        }
        Ok(query.clone().starting_at(next))
    }

    pub(crate) fn pass(&self, entry: &Entry) -> Result<(), Error> {
        save::replace(&self.0, format!("{}\n", entry.uploaded.0.saturating_add(1)).as_bytes())
    }
}

pub(crate) fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(Error::at(path)(error)),
        _ => Ok(()),
    }
}

/// As [`remove`], so that a power cut cannot bring the file back.
pub(crate) fn remove_durably(path: &Path) -> Result<(), Error> {
    remove(path)?;
    path.parent().map_or(Ok(()), |folder| save::sync_folder(folder).map_err(Error::at(folder)))
}

/// The number that a mailbox gave to an upload, filed under the hash of its bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Ticket(PathBuf);

impl Ticket {
    pub(crate) fn new(options: &Options, file: &[u8]) -> Result<Self, Error> {
        let hash = Sha256::new()
            .chain_update(options.call.callsign().padded())
            .chain_update(file)
            .finalize();
        Ok(Self(folder(options, "uploads")?.join(hex::encode(hash))))
    }

    /// A ticket that cannot be read only means starting again.
    pub(crate) fn number(&self) -> Option<FileNumber> {
        read_number(&self.0).map(FileNumber)
    }

    /// A PANSAT number is given out again once its upload has been dropped. Another ticket with this
    /// number is therefore removed, or it would take this file's receipt for its own.
    pub(crate) fn set(&self, number: FileNumber) -> Result<(), Error> {
        for other in self.0.parent().map_or(Ok(Vec::new()), contents)? {
            if other != self.0 && read_number(&other) == Some(number.0) {
                remove_durably(&other)?;
            }
        }
        save::replace(&self.0, format!("{number}\n").as_bytes())
    }

    pub(crate) fn clear(&self) -> Result<(), Error> {
        remove(&self.0)
    }
}

/// The start of a file that is being downloaded.
#[derive(Debug)]
pub(crate) struct Partial {
    path: PathBuf,
    file: File,
    /// As much as may be header. The rest is only on the disk.
    start: Vec<u8>,
    tally: Tally,
}

impl Partial {
    pub(crate) fn open(options: &Options, number: FileNumber) -> Result<Self, Error> {
        let path = folder(options, "downloads")?.join(format!("{number}.part"));
        let open = || {
            let mut options = File::options();
            let file = options
                .read(true)
                .append(true)
                .create(true)
                .mode(save::PRIVATE_FILE)
                .open(&path)?;
            file.try_lock()
                .map_err(|_| io::Error::other("another pacsat is downloading this file"))?;
            let (mut start, mut tally, mut buffer) = (Vec::new(), Tally::default(), [0; 8192]);
            let mut held = (&file).take(MAX_FILE_LEN.into());
            while let len @ 1.. = held.read(&mut buffer)? {
                note(&mut start, &mut tally, &buffer[..len]);
            }
            Ok(Self { path: path.clone(), file, start, tally })
        };
        open().map_err(Error::at(&path))
    }

    pub(crate) fn start(&self) -> &[u8] {
        &self.start
    }

    pub(crate) fn len(&self) -> usize {
        self.tally.len as usize
    }

    pub(crate) fn append(&mut self, data: &[u8]) -> Result<(), Error> {
        if self.len() + data.len() > MAX_FILE_LEN as usize {
            return Err(Error::TooLarge);
        }
        self.file.write_all(data).map_err(Error::at(&self.path))?;
        note(&mut self.start, &mut self.tally, data);
        Ok(())
    }

    pub(crate) fn clear(&mut self) -> Result<(), Error> {
        self.start = Vec::new();
        self.tally = Tally::default();
        self.file.set_len(0).map_err(Error::at(&self.path))
    }

    /// The file, if it is whole and its sums are right.
    pub(crate) fn checked(&self) -> Result<OnDisk<'_>, FileFault> {
        Header::parse(&self.start)?.check(self.tally)?;
        Ok(OnDisk { file: &self.file, entry: Entry::parse(&self.start)? })
    }

    /// Reads all of it into memory.
    pub(crate) fn load(&self) -> Result<Incoming, Error> {
        let mut bytes = vec![0; self.len()];
        self.file.read_exact_at(&mut bytes, 0).map_err(Error::at(&self.path))?;
        Ok(Incoming::new(bytes)?)
    }
}

fn note(start: &mut Vec<u8>, tally: &mut Tally, data: &[u8]) {
    start.extend(data.iter().take(LONGEST_HEADER - start.len()));
    *tally = tally.plus(data);
}

impl Drop for Partial {
    fn drop(&mut self) {
        if self.start.is_empty() {
            remove(&self.path).ok();
        }
    }
}
