//! Setting the clock, and bringing back the upload times that a wrong clock has put in the future.

use core::time::Duration;

use super::mailbox::Mailbox;
use super::search::FILES_PER_STEP;
use crate::store::{Direction, Store, StoreError};
use crate::tables::{EARLIEST_SET_TIME, FILES, FileRecord, UPLOAD_TIMES, kept_under};
use crate::time::{Now, UnixTime};

/// Seconds that upload times may lead the clock, beside one for each file of a burst. So short a
/// lead soon passes, while a file with a new time is fetched again by every station.
const HARMLESS_LEAD: u32 = 3600;

/// A change of the clock that is under way.
#[derive(Debug, Clone, Copy)]
pub struct ClockChange {
    has_future_files: bool,
    /// The latest upload times that are right.
    last: UnixTime,
    last_public: UnixTime,
}

impl<S: Store> Mailbox<S> {
    /// Durably sets the mailbox's own clock. From then on it keeps this distance from the caller's.
    ///
    /// If upload times then lead the clock by more than a burst of uploads explains, the files from
    /// the future are stamped anew, in their order.
    pub fn set_clock(&mut self, now: Now, time: UnixTime) -> Result<(), StoreError> {
        let mut change = self.begin_clock_change(now, time);
        while !self.continue_clock_change(&mut change)? {
            self.begin_step();
        }
        Ok(())
    }

    /// Begins [`set_clock`](Self::set_clock) for an owner who serves links in between.
    pub fn begin_clock_change(&mut self, now: Now, time: UnixTime) -> ClockChange {
        self.set_time(now);
        self.clock.set(now, time);
        let now = self.time();
        let lead = self.ledger.last_upload.0.saturating_sub(now.0);
        ClockChange {
            has_future_files: now >= EARLIEST_SET_TIME
                && lead > HARMLESS_LEAD.saturating_add(self.ledger.files),
            last: now,
            last_public: self.ledger.last_public_upload.min(now),
        }
    }

    /// Does and commits one step of that, and says whether it was the last.
    pub fn continue_clock_change(&mut self, change: &mut ClockChange) -> Result<bool, StoreError> {
        let mut is_done = true;
        if change.has_future_files && self.is_healthy() {
            is_done = self.restamp_future_files(change).inspect_err(|&error| self.fail(error))?;
        }
        self.commit().map(|()| is_done)
    }

    /// Gives the files from the future the seconds that follow the present, in their order. None
    /// moves forward, so none lands on another, and a run that is cut off can be repeated.
    fn restamp_future_files(&mut self, change: &mut ClockChange) -> Result<bool, StoreError> {
        let mut count = 0;
        while let Some(next) = change.last.0.checked_add(1).map(UnixTime)
            && let Some((uploaded, record)) = self.tables.seek(FILES, next, Direction::Forward)?
        {
            let record = kept_under(uploaded, record)?;
            self.restamp(&record, next)?;
            change.last = next;
            if record.is_public() {
                change.last_public = next;
            }
            count += 1;
            if count == FILES_PER_STEP || self.is_step_over() {
                return Ok(false);
            }
        }
        self.ledger.last_upload = change.last;
        self.ledger.last_public_upload = change.last_public;
        Ok(true)
    }

    fn restamp(&mut self, old: &FileRecord, time: UnixTime) -> Result<(), StoreError> {
        let now = self.clock.reading();
        let stay = Duration::from_secs(old.due.0.saturating_sub(now.age.0).into());
        let new = FileRecord {
            uploaded: time,
            modified: time,
            expires: now.wall.plus(stay).max(time),
            lead: time.0.saturating_sub(now.wall.0),
            first_expires: UnixTime(0),
            ..old.clone()
        };
        self.tables.remove(FILES, old.uploaded)?;
        self.tables.put(FILES, time, &new)?;
        self.tables.put(UPLOAD_TIMES, new.number, &time)?;
        if let Some(index) = new.index() {
            self.tables.remove(index, old.uploaded)?;
            self.tables.put(index, time, &())?;
        }
        self.aliases().restamp(old, &new)
    }
}
