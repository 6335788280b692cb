//! A mailbox's state, and opening one.

use pacsat_link::{Callsign, Instant, earliest};

use super::policy::Policy;
use super::state::{Durability, Locks, Quarantine};
use super::totals::Totals;
use crate::aliases::Aliases;
use crate::store::{Store, StoreError};
use crate::tables::{Age, Clock, LEDGER, Ledger, Tables};
use crate::time::{Now, UnixTime};

/// What the mailbox holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// Finished files.
    pub files: u32,
    /// Those of them that anyone may see.
    pub public_files: u32,
    /// Unfinished uploads.
    pub partials: u32,
    /// What counts against the capacity.
    pub bytes: u64,
}

/// The files in a store, and the rules for adding, finding and removing them.
#[derive(Debug)]
pub struct Mailbox<S> {
    pub(crate) tables: Tables<S>,
    pub(crate) policy: Policy,
    /// Written with every commit.
    pub(crate) ledger: Ledger,
    pub(super) clock: Clock,
    pub(super) now: Instant,
    /// By the caller's clock.
    pub(super) wall: UnixTime,
    /// Whether the ledger and the clock have ever come from the store.
    pub(super) was_read: bool,
    pub(super) durability: Durability,
    pub(super) locks: Locks,
    pub(super) totals: Totals,
    /// What the uploads that are arriving have yet to send.
    pub(super) reserved_bytes: u64,
    /// Nothing expires before this.
    pub(super) purge_at: Option<Instant>,
    /// Expired files that are still to go, for the sake of an upload that found no room.
    pub(super) removals_owed: u32,
    /// The store's count of operations when this step of long work began.
    pub(super) step_began: u32,
    pub(super) scrub_at: Option<Instant>,
    pub(super) quarantined: Quarantine,
    /// The station that lockouts spare.
    pub(crate) control_station: Option<Callsign>,
    /// Whether the flight software has used its tables, which are then its own.
    pub(super) has_flight_software: bool,
}

impl<S: Store> Mailbox<S> {
    /// Opens the mailbox in `store`, which may be empty. Nothing is written.
    pub fn open(store: S, policy: Policy, now: Now) -> Result<Self, StoreError> {
        let mailbox = Self::open_or_wait(store, policy, now);
        mailbox.fault().map_or(Ok(mailbox), Err)
    }

    /// As [`open`](Self::open), but a store that fails is tried again until it works.
    pub fn open_or_wait(store: S, policy: Policy, now: Now) -> Self {
        let mut tables = Tables { store, uncommitted: 0 };
        let stored = tables.get(LEDGER, ());
        let ledger = stored.unwrap_or_default().unwrap_or_default();
        let mut mailbox = Self {
            tables,
            policy,
            ledger,
            clock: Clock::resume(ledger.clock, now),
            now: now.monotonic,
            wall: now.wall,
            was_read: stored.is_ok(),
            durability: Durability::new(&ledger),
            locks: Locks::new(),
            totals: Totals::new(),
            reserved_bytes: 0,
            purge_at: Some(Instant::ZERO),
            removals_owed: 0,
            step_began: 0,
            scrub_at: Some(now.monotonic),
            quarantined: Quarantine::default(),
            control_station: None,
            has_flight_software: false,
        };
        if let Err(error) = stored {
            mailbox.fail(error);
        }
        mailbox
    }

    /// What the mailbox holds.
    pub fn usage(&self) -> Usage {
        let Ledger { files, public_files, partials, used_bytes, .. } = self.ledger;
        Usage { files, public_files, partials, bytes: used_bytes }
    }

    /// The most that the mailbox can hold: its policy's capacity, or less if its medium is smaller.
    pub fn capacity(&mut self) -> u64 {
        let free = self.is_healthy().then(|| self.tables.store.free_bytes().ok()).flatten();
        let medium = free.unwrap_or(u64::MAX).saturating_add(self.ledger.used_bytes);
        self.policy.capacity_bytes.min(medium)
    }

    /// The store, for settings of its own. Writing to it would spoil the mailbox.
    pub fn store(&mut self) -> &mut S {
        &mut self.tables.store
    }

    /// The limits.
    pub fn policy(&self) -> Policy {
        self.policy
    }

    /// Changes the limits. Files already stored keep their expiry times.
    pub fn set_policy(&mut self, policy: Policy) {
        self.policy = policy;
        self.purge_at = Some(Instant::ZERO);
    }

    /// The wall time, as far as it can be believed.
    pub fn time(&self) -> UnixTime {
        self.clock.reading().wall
    }

    /// Tells the mailbox the time. The server does so at each frame and each poll.
    pub fn set_time(&mut self, now: Now) {
        self.now = now.monotonic;
        self.wall = now.wall;
        self.clock.advance(now);
        self.step_began = self.tables.store.operations();
    }

    /// The time that drives timers.
    pub(crate) fn now(&self) -> Instant {
        self.now
    }

    /// How long the mailbox has existed, by its own count.
    pub(crate) fn age(&self) -> Age {
        self.clock.reading().age
    }

    pub(crate) fn aliases(&mut self) -> Aliases<'_, S> {
        Aliases {
            age: self.age(),
            tables: &mut self.tables,
            ledger: &mut self.ledger,
            new_expiry: None,
        }
    }

    /// When there is next something to purge, commit or recover.
    pub(crate) fn poll_at(&self) -> Option<Instant> {
        earliest([
            earliest([self.purge_at, self.scrub_at]).filter(|_| self.is_healthy()),
            self.commit_at(),
        ])
    }
}
