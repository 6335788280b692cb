//! When changes are committed, and what happens when the store fails.

use core::time::Duration;

use pacsat_link::Instant;

use super::mailbox::Mailbox;
use super::state::Durability;
use crate::error::{Error, Refusal};
use crate::number::FileNumber;
use crate::store::{Store, StoreError};
use crate::tables::{Clock, LEDGER, LONGEST_CREDITED_ABSENCE, Ledger};
use crate::time::Now;

/// Changes that nobody was promised, such as upload data, wait this long to spare the card.
const COMMIT_DELAY: Duration = Duration::from_secs(10);
/// While more keep coming they wait longer, since each commit costs several pages of its own.
const LONGEST_COMMIT_DELAY: Duration = Duration::from_secs(20);
const COMMIT_BYTES: usize = 256 * 1024;

/// Numbers are claimed this far ahead, so that giving one out needs no commit and yet none is
/// given twice after a power cut.
const NUMBERS_CLAIMED: u32 = 32;

const RECOVERY_DELAY: Duration = Duration::from_secs(5);

impl<S: Store> Mailbox<S> {
    /// Runs an operation that writes. One that fails half-way must never be committed.
    pub(crate) fn change<T>(
        &mut self,
        operation: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if !self.is_healthy() {
            return Err(StoreError::Io.into());
        }
        let before = self.tables.uncommitted;
        let result = operation(self);
        if self.tables.uncommitted != before {
            self.durability.changed_at.get_or_insert((self.now, self.now)).1 = self.now;
            if let Err(Error::Store(error)) = result {
                self.fail(error);
            }
        }
        result
    }

    /// A reply is about to tell a station that the mailbox is as it now is.
    pub(crate) fn promise(&mut self) {
        if self.tables.uncommitted > 0 {
            self.durability.promises = self.durability.promises.saturating_add(1);
        }
    }

    /// As [`promise`](Self::promise), for a door whose replies do not wait in the server.
    pub(crate) fn promise_and_commit(&mut self) -> Result<(), StoreError> {
        if self.has_changes() { self.commit() } else { Ok(()) }
    }

    /// While this is not zero, nothing may be transmitted.
    pub(crate) fn open_promises(&self) -> u32 {
        self.durability.promises
    }

    pub(crate) fn next_number(&mut self) -> Result<FileNumber, Refusal> {
        // The highest number means "next" in a command.
        let number = self.ledger.last_number.checked_add(1).filter(|&number| number < u32::MAX);
        self.ledger.last_number = number.ok_or(Refusal::MailboxFull)?;
        Ok(FileNumber(self.ledger.last_number))
    }

    /// A station is about to learn this number.
    pub(crate) fn promise_number(&mut self, number: FileNumber) {
        if number.0 > self.durability.claimed {
            self.promise();
        }
    }

    pub(crate) fn commit_at(&self) -> Option<Instant> {
        let Durability { promises, changed_at, recover_at, .. } = self.durability;
        let is_urgent = promises > 0 || self.tables.uncommitted >= COMMIT_BYTES;
        let due = changed_at.map(|(first, latest)| match is_urgent {
            true => first,
            false => (latest + COMMIT_DELAY).min(first + LONGEST_COMMIT_DELAY),
        });
        recover_at.map(|(at, _)| at).or(due).or(self.save_age_at())
    }

    /// After a kill, the time since the last commit counts as an absence, and only so much of one
    /// is credited. The age matters only to what can expire.
    fn save_age_at(&self) -> Option<Instant> {
        let due = self.durability.saved_age.plus(LONGEST_CREDITED_ABSENCE);
        (self.ledger.used_bytes > 0 || self.ledger.partials > 0).then(|| self.clock.instant_of(due))
    }

    pub(crate) fn commit_if_due(&mut self) -> Result<(), StoreError> {
        let is_due = self.is_healthy() && self.commit_at().is_some_and(|at| at <= self.now);
        if is_due { self.commit() } else { Ok(()) }
    }

    /// Makes every change durable.
    pub fn commit(&mut self) -> Result<(), StoreError> {
        self.commit_claiming(NUMBERS_CLAIMED)
    }

    /// Commits and gives the store back, so that numbers go on without a gap at the next start.
    pub fn close(mut self) -> Result<S, StoreError> {
        if self.ledger.last_number > 0 || self.durability.claimed > 0 || self.tables.uncommitted > 0
        {
            self.commit_claiming(0)?;
        }
        Ok(self.tables.store)
    }

    fn commit_claiming(&mut self, numbers: u32) -> Result<(), StoreError> {
        if !self.is_healthy() {
            return Err(StoreError::Io);
        }
        let last_number = self.ledger.last_number.saturating_add(numbers);
        let ledger = Ledger { last_number, clock: self.clock.reading(), ..self.ledger };
        let result = self.tables.put(LEDGER, (), &ledger).and_then(|()| self.tables.store.commit());
        match result {
            Ok(()) => self.note_in_step_with(&ledger),
            Err(error) => self.fail(error),
        }
        result
    }

    fn note_in_step_with(&mut self, stored: &Ledger) {
        self.tables.uncommitted = 0;
        self.durability = Durability::new(stored);
    }

    /// Whether a commit is on its way anyway, so that one more change would cost no extra write.
    pub fn has_changes(&self) -> bool {
        self.tables.uncommitted > 0
    }

    /// Whether the mailbox can be used. While its store has failed, it cannot.
    pub fn is_healthy(&self) -> bool {
        self.durability.recover_at.is_none()
    }

    /// Why the mailbox cannot be used.
    pub fn fault(&self) -> Option<StoreError> {
        self.durability.recover_at.map(|(_, error)| error)
    }

    pub(crate) fn fail(&mut self, error: StoreError) {
        self.durability.recover_at = Some((self.now, error));
    }

    /// Empties a store that has failed, whatever it holds. One that works is refused.
    pub fn format(&mut self) -> Result<(), Error> {
        let fault = self.fault().ok_or(Refusal::IllFormed)?;
        self.tables.store.format()?;
        self.fail(fault);
        Ok(self.recover_if_due()?)
    }

    /// Goes back to the last commit after a failure, breaking the promises made since.
    pub(crate) fn recover_if_due(&mut self) -> Result<(), StoreError> {
        if self.durability.recover_at.is_none_or(|(at, _)| at > self.now) {
            return Ok(());
        }
        self.durability.promises = 0;
        self.totals.forget();
        let stored = self.tables.store.rollback().and_then(|()| self.tables.get(LEDGER, ()));
        let ledger = stored
            .inspect_err(|&error| {
                self.durability.recover_at = Some((self.now + RECOVERY_DELAY, error))
            })?
            .unwrap_or_default();
        if !core::mem::replace(&mut self.was_read, true) {
            self.clock = Clock::resume(ledger.clock, Now { monotonic: self.now, wall: self.wall });
        }

        // Stations may have seen these, so they are not used again.
        let last_number = ledger.last_number.max(self.ledger.last_number);
        self.ledger = Ledger {
            last_number,
            last_upload: self.ledger.last_upload.max(ledger.last_upload),
            ..ledger
        };
        self.note_in_step_with(&ledger);
        // A store that cannot commit must not be tried without a pause.
        self.durability.saved_age = self.age();
        self.postpone_purge();
        Ok(())
    }
}
