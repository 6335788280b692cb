//! Telling apart the files of several mailboxes.

use std::path::{Path, PathBuf};

use pacsat_link::Callsign;
use pacsat_mailbox::FileNumber;

use crate::error::Error;
use crate::state;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FileId {
    pub(crate) mailbox: Callsign,
    pub(crate) number: FileNumber,
}

impl FileId {
    /// Where what has been heard of the file is kept.
    pub(super) fn log(self, folder: &Path, extension: &str) -> PathBuf {
        folder.join(format!("{}-{}.{extension}", self.mailbox, self.number))
    }

    /// Every such log in a folder, the oldest first.
    pub(super) fn logs(folder: &Path, extension: &str) -> Result<Vec<(Self, PathBuf)>, Error> {
        let with_id = |log: PathBuf| {
            let stem = log.file_name()?.to_str()?.strip_suffix(extension)?.strip_suffix('.')?;
            let (mailbox, number) = stem.split_once('-')?;
            Some((
                Self { mailbox: mailbox.parse().ok()?, number: FileNumber(number.parse().ok()?) },
                log,
            ))
        };
        let mut logs: Vec<_> = state::contents(folder)?.into_iter().filter_map(with_id).collect();
        logs.sort_by_cached_key(|(_, log)| log.metadata().and_then(|it| it.modified()).ok());
        Ok(logs)
    }
}
