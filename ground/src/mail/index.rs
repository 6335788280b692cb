//! The records of the inbox and of sent mail, as a log with a line of JSON for each change.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::Arc;

use pacsat_mailbox::FileNumber;
use serde::{Deserialize, Serialize};

use super::private_folder::PrivateFolder;
use super::record::Record;
use crate::error::Error;
use crate::outgoing::read_limited;
use crate::save;

const NAME: &str = "index";

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Change {
    Message(Box<Record>),
    Mark { path: String, read: bool },
    Number { path: String, number: FileNumber },
}

/// Adds to the log, for one who holds the folder's lock.
pub(crate) fn append(folder: &PrivateFolder, changes: &[Change]) -> Result<(), Error> {
    let path = folder.path(NAME);
    save::append_durably(&path, &lines(changes).map_err(Error::at(&path))?)
}

/// Does what adds a file to the folder, and records it before any reader can guess at it. Where
/// only the three folders can be written, it goes unrecorded.
pub(crate) fn recording<T>(
    folder: &PrivateFolder,
    add: impl FnOnce(&dyn Fn(Change) -> Result<(), Error>) -> Result<T, Error>,
) -> Result<T, Error> {
    match folder.lock() {
        Ok(_lock) => add(&|change| append(folder, &[change])),
        Err(Error::File { source, .. })
            if matches!(
                source.kind(),
                ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem
            ) =>
        {
            add(&|_| Ok(()))
        }
        Err(error) => Err(error),
    }
}

/// A line break goes first, so that a line cut short by a power failure spoils no other.
fn lines(changes: &[Change]) -> io::Result<Vec<u8>> {
    let mut lines = vec![b'\n'];
    for change in changes {
        lines.extend(serde_json_wasm::to_vec(change).map_err(io::Error::other)?);
        if let Change::Message(record) = change {
            lines.push(b'\t');
            lines.extend(record.text.replace('\n', "\r").bytes());
        }
        lines.push(b'\n');
    }
    Ok(lines)
}

/// JSON writes a tab in a string as an escape, so the first tab ends it.
fn parse(line: &str) -> Option<Change> {
    let (json, text) = line.split_once('\t').unwrap_or((line, ""));
    let mut change = serde_json_wasm::from_str(json).ok()?;
    if let Change::Message(record) = &mut change {
        record.text = text.replace('\r', "\n");
    }
    Some(change)
}

/// The log as far as it has been read. Other programs may add to it, or replace it.
#[derive(Debug)]
pub(super) struct Index {
    path: PathBuf,
    /// While it is open, no other file can take its inode number.
    log: Option<File>,
    bytes_read: u64,
    lines_read: usize,
    records: HashMap<String, Arc<Record>>,
}

impl Index {
    pub(super) fn new(folder: &PrivateFolder) -> Self {
        let (path, records) = (folder.path(NAME), HashMap::new());
        Self { path, log: None, bytes_read: 0, lines_read: 0, records }
    }

    /// Reads what has been added, and says whether there was any.
    pub(super) fn catch_up(&mut self) -> Result<bool, Error> {
        let before = (self.bytes_read, self.lines_read);
        let added = self.added_bytes().map_err(Error::at(&self.path))?;
        let whole = added.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        self.bytes_read += whole as u64;
        // A damaged line costs one record, which is then made again from its file.
        let added = str::from_utf8(&added[..whole])
            .map_or_else(|_| String::from_utf8_lossy(&added[..whole]), Cow::from);
        for line in added.split('\n').filter(|line| !line.is_empty()) {
            self.lines_read += 1;
            parse(line).into_iter().for_each(|change| self.apply(change));
        }
        Ok(whole > 0 || before != (self.bytes_read, self.lines_read))
    }

    fn added_bytes(&mut self) -> io::Result<Vec<u8>> {
        let present = match fs::metadata(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            present => present?,
        };
        let is_same = |log: &File| log.metadata().is_ok_and(|it| it.ino() == present.ino());
        let mut log = match self.log.take().filter(is_same) {
            Some(log) if present.len() >= self.bytes_read => log,
            _ => {
                (self.bytes_read, self.lines_read) = (0, 0);
                self.records.clear();
                File::open(&self.path)?
            }
        };
        log.seek(SeekFrom::Start(self.bytes_read))?;
        read_limited(&*self.log.insert(log))
    }

    pub(super) fn apply(&mut self, change: Change) {
        match change {
            Change::Message(record) => _ = self.records.insert(record.path.clone(), record.into()),
            Change::Mark { path, read } => {
                if let Some(record) = self.records.get_mut(&path) {
                    Arc::make_mut(record).read = read;
                }
            }
            Change::Number { path, number } => {
                if let Some(record) = self.records.get_mut(&path) {
                    Arc::make_mut(record).number = Some(number);
                }
            }
        }
    }

    pub(super) fn get(&self, path: &str) -> Option<&Arc<Record>> {
        self.records.get(path)
    }

    pub(super) fn lines_read(&self) -> usize {
        self.lines_read
    }

    /// Writes the log afresh with the records that are `kept`, for one who holds the folder's lock.
    pub(super) fn compact(&mut self, kept: impl Fn(&Record) -> bool) -> Result<(), Error> {
        self.catch_up()?;
        let records = self.records.values().filter(|record| kept(record));
        let changes: Vec<_> = records.map(|it| Change::Message(Record::clone(it).into())).collect();
        save::replace(&self.path, &lines(&changes).map_err(Error::at(&self.path))?)?;
        self.catch_up().map(drop)
    }
}
