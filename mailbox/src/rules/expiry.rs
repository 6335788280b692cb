//! Capacity and expiry.

use core::time::Duration;

use pacsat_link::earliest;

use super::mailbox::Mailbox;
use super::policy::Expiry;
use crate::aliases::ALIAS_EXPIRIES;
use crate::error::{Error, Refusal};
use crate::number::FileNumber;
use crate::store::{Store, StoreError};
use crate::tables::{Age, Expiries, FILE_EXPIRIES, PARTIAL_EXPIRIES, Source};

/// How many go in one step, so that links are served meanwhile.
const PURGE_BATCH: u32 = 64;

/// How many PANSAT numbers come free between two looks at whether the step is over.
const RESTS_AT_ONCE: u32 = 8;

/// How many go for the sake of one upload. If that is too few, its next try goes on from there.
const MOST_PURGED_FOR_ROOM: u32 = 1024;

/// How long purging rests after the store has failed.
const PURGE_RETRY: Duration = Duration::from_secs(60);

impl<S: Store> Mailbox<S> {
    pub(crate) fn schedule_expiry(
        &mut self,
        table: Expiries,
        due: Age,
        number: FileNumber,
    ) -> Result<(), StoreError> {
        self.purge_by(due);
        self.tables.put(table, (due, number), &())
    }

    pub(super) fn purge_by(&mut self, due: Age) {
        self.purge_at = earliest([self.purge_at, Some(self.clock.instant_of(due))]);
    }

    /// Keeps room for the uploads that are arriving, in place of `before`. It lasts only as long as
    /// their links, or one byte could hold a whole file's room for days.
    pub(crate) fn reserve(&mut self, before: u32, bytes: u32) {
        self.reserved_bytes = self.reserved_bytes.saturating_sub(before.into()) + u64::from(bytes);
    }

    /// Removes expired files until `is_enough`, or else refuses.
    pub(crate) fn purge_until(
        &mut self,
        refusal: Refusal,
        is_enough: impl Fn(&mut Self) -> Result<bool, StoreError>,
    ) -> Result<(), Error> {
        let mut removed = 0;
        while !is_enough(self)? {
            if removed == 0 {
                self.begin_step();
            } else if self.is_step_over() {
                self.owe_removals(PURGE_BATCH);
                return Err(refusal.into());
            }
            if removed == MOST_PURGED_FOR_ROOM || !self.purge_one(true)? {
                return Err(refusal.into());
            }
            removed += 1;
        }
        Ok(())
    }

    /// Has later steps remove what this one had no time for, ready for the station's next try.
    fn owe_removals(&mut self, count: u32) {
        self.removals_owed = count;
        self.purge_at = Some(self.now);
    }

    /// Removes expired files until `bytes` more are within the capacity.
    pub(crate) fn make_capacity(&mut self, bytes: u64) -> Result<(), Error> {
        let most_used =
            self.policy.capacity_bytes.checked_sub(bytes).ok_or(Refusal::MailboxFull)?;
        self.purge_until(Refusal::MailboxFull, |mailbox| Ok(mailbox.ledger.used_bytes <= most_used))
    }

    /// Finds room for `size` more bytes of one file, beside the uploads that are arriving.
    pub(crate) fn make_room(&mut self, source: Source, size: u32) -> Result<(), Error> {
        if size > self.policy.max_file_bytes {
            return Err(Refusal::TooLarge { limit: self.policy.max_file_bytes }.into());
        }
        self.make_quota(source, size)?;
        let size = u64::from(size);
        self.make_capacity(size + self.reserved_bytes)?;
        self.make_room_on_medium(size)
    }

    /// A medium gets space back only at a commit, so what is removed here helps the next try.
    pub(crate) fn make_room_on_medium(&mut self, size: u64) -> Result<(), Error> {
        if size > self.tables.store.free_bytes()? {
            let removed = self.purge_batch(PURGE_BATCH, true)?;
            if removed > 0 && self.is_step_over() {
                self.owe_removals(PURGE_BATCH - removed);
            }
            self.promise();
            return Err(Refusal::MediumFull.into());
        }
        Ok(())
    }

    /// Removes some of what has expired, and says how much.
    pub(crate) fn purge_if_due(&mut self) -> Result<u32, Error> {
        if !self.is_healthy() || self.purge_at.is_none_or(|at| at > self.now) {
            return Ok(0);
        }
        self.postpone_purge();
        self.change(|mailbox| {
            let files_too = mailbox.policy.expiry == Expiry::OnTime;
            let owed = core::mem::take(&mut mailbox.removals_owed);
            let most = if owed > 0 { owed } else { PURGE_BATCH };
            let removed = mailbox.purge_batch(most, files_too || owed > 0)?;
            for _ in 0..PURGE_BATCH / RESTS_AT_ONCE {
                mailbox.aliases().end_rests(RESTS_AT_ONCE)?;
                if mailbox.is_step_over() {
                    break;
                }
            }
            let own = [PARTIAL_EXPIRIES].into_iter().chain(files_too.then_some(FILE_EXPIRIES));
            let mut next = None;
            for table in own.chain(ALIAS_EXPIRIES) {
                let first = mailbox.tables.first(table)?;
                next = earliest([next, first.map(|((due, _), ())| mailbox.clock.instant_of(due))]);
            }
            mailbox.purge_at = next;
            if (1..owed).contains(&removed) {
                mailbox.owe_removals(owed - removed);
            }
            Ok(removed)
        })
    }

    pub(crate) fn postpone_purge(&mut self) {
        self.purge_at = Some(self.now + PURGE_RETRY);
    }

    fn purge_batch(&mut self, most: u32, files_too: bool) -> Result<u32, StoreError> {
        let mut removed = 0;
        while removed < most
            && (removed == 0 || !self.is_step_over())
            && self.purge_one(files_too)?
        {
            removed += 1;
        }
        Ok(removed)
    }

    fn purge_one(&mut self, files_too: bool) -> Result<bool, StoreError> {
        let age = self.age();
        if let Some(number) = self.tables.take_expired(PARTIAL_EXPIRIES, age)? {
            self.drop_partial(number)?;
            return Ok(true);
        }
        if self.aliases().drop_unfinished()? {
            return Ok(true);
        }
        let expired = if files_too { self.tables.take_expired(FILE_EXPIRIES, age)? } else { None };
        if let Some(number) = expired
            && let Some(record) = self.tables.file(number)?
        {
            self.drop_file(&record, false)?;
        }
        Ok(expired.is_some())
    }
}
