//! The outbox files that a run of `sync` has yet to send.

use std::collections::VecDeque;
use std::fs;
use std::path::Path;

use pacsat_mailbox::FileNumber;

use crate::error::Error;
use crate::options::Options;
use crate::sync_folder::{OutboxFile, Snapshot};

/// A file of at most this many bytes is a letter. A longer one spends little of its time waiting,
/// and much airtime would be lost if it were sent ahead and refused.
pub(crate) const LONGEST_LETTER: u32 = 4096;

/// A file that keeps changing must not keep a run from ending. The next run sends it again.
const MOST_VERSIONS: u32 = 3;

#[derive(Debug, Default)]
pub(crate) struct SendQueue(VecDeque<Queued>);

#[derive(Debug)]
pub(crate) struct Queued {
    file: OutboxFile,
    /// The contents being sent. They are kept from one pass to the next, in case the file is replaced.
    version: Option<Snapshot>,
    versions_sent: u32,
    /// It could not be sent ahead, so it waits for each reply.
    pub(crate) goes_alone: bool,
}

impl Queued {
    fn new(file: OutboxFile, versions_sent: u32) -> Self {
        Self { file, version: None, versions_sent, goes_alone: false }
    }

    pub(crate) fn path(&self) -> &Path {
        self.file.path()
    }

    /// Reads the file, unless its contents are held already.
    pub(crate) fn hold(&mut self, options: &Options) -> Result<(&OutboxFile, &Snapshot), Error> {
        let version = self.version.take().map_or_else(|| self.file.read(options), Ok)?;
        Ok((&self.file, self.version.insert(version)))
    }

    fn is_letter(&self) -> bool {
        let len = match &self.version {
            Some(version) => Ok(version.len as u64),
            None => fs::metadata(self.path()).map(|metadata| metadata.len()),
        };
        !self.goes_alone && len.is_ok_and(|len| len <= LONGEST_LETTER.into())
    }
}

impl SendQueue {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn first(&mut self) -> Option<&mut Queued> {
        self.0.front_mut()
    }

    pub(crate) fn find(&mut self, path: &Path) -> Option<&mut Queued> {
        self.0.iter_mut().find(|queued| queued.path() == path)
    }

    /// The letters that come before any other file.
    pub(crate) fn letters(&mut self) -> impl Iterator<Item = &mut Queued> {
        self.0.iter_mut().take_while(|queued| queued.is_letter())
    }

    pub(crate) fn push(&mut self, file: OutboxFile) {
        self.0.push_back(Queued::new(file, 0));
    }

    pub(crate) fn retain(&mut self, is_kept: impl Fn(&Path) -> bool) {
        self.0.retain(|queued| is_kept(queued.path()));
    }

    /// Takes a file off the queue. If it has been sent, and so has a `number`, and a new version is
    /// in its place, that goes last.
    pub(crate) fn finish(&mut self, path: &Path, number: Option<FileNumber>) {
        let place = self.0.iter().position(|queued| queued.path() == path);
        let Some((queued, number)) = place.and_then(|it| self.0.remove(it)).zip(number) else {
            return;
        };
        let Queued { file, version, versions_sent, .. } = queued;
        version.inspect(|version| file.record_number(version, number));
        if file.path().is_file() && versions_sent + 1 < MOST_VERSIONS {
            self.0.push_back(Queued::new(file, versions_sent + 1));
        }
    }
}
