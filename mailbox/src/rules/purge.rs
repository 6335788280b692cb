//! The operator's purge, a few files at a time.

use super::mailbox::Mailbox;
use super::operator::Filter;
use super::reader::{File, OPERATOR};
use super::search::FILES_PER_STEP;
use crate::error::Error;
use crate::store::{Direction, Store};
use crate::tables::Kind;
use crate::time::UnixTime;

/// A purge that is under way.
#[derive(Debug, Clone, Copy)]
pub struct Purge {
    filter: Filter,
    after: UnixTime,
    /// Mail that arrives meanwhile is not what the operator meant.
    last: UnixTime,
    removed: u32,
}

impl<S: Store> Mailbox<S> {
    /// Durably removes the files that `filter` means, and counts them. Unless it names a kind, it
    /// spares bulletins and telemetry.
    pub fn purge(&mut self, filter: &Filter) -> Result<u32, Error> {
        let mut purge = self.begin_purge(filter);
        loop {
            self.begin_step();
            if let Some(removed) = self.continue_purge(&mut purge)? {
                return Ok(removed);
            }
        }
    }

    /// Begins a [`purge`](Self::purge) for an owner who serves links in between.
    pub fn begin_purge(&self, filter: &Filter) -> Purge {
        let filter = Filter { kind: filter.kind.or(Some(Kind::Mail)), ..*filter };
        Purge { filter, after: UnixTime(0), last: self.ledger.last_upload, removed: 0 }
    }

    /// Does one step of a purge. At the end it commits, and gives the count of files removed.
    pub fn continue_purge(&mut self, purge: &mut Purge) -> Result<Option<u32>, Error> {
        for _ in 0..FILES_PER_STEP {
            let Some(file) = self.next_to_consider(purge)? else {
                self.commit()?;
                return Ok(Some(purge.removed));
            };
            purge.after = file.uploaded();
            if self.is_meant(&purge.filter, &file)? {
                self.remove_by_serial(file.serial())?;
                purge.removed += 1;
            }
            if self.is_step_over() {
                break;
            }
        }
        // Otherwise a rollback between two steps could bring back files that have been counted.
        if self.has_changes() {
            self.commit()?;
        }
        Ok(None)
    }

    fn next_to_consider(&mut self, purge: &Purge) -> Result<Option<File>, Error> {
        if purge.after >= purge.last {
            return Ok(None);
        }
        let next = self.next_file(OPERATOR, UnixTime(purge.after.0 + 1), Direction::Forward)?;
        let is_in_time = |uploaded| {
            uploaded <= purge.last && purge.filter.before.is_none_or(|before| uploaded < before)
        };
        Ok(next.and_then(|(uploaded, file)| file.filter(|_| is_in_time(uploaded))))
    }
}
