//! The mailbox as a door may know it when nobody has called.

use super::carrier::Carrier;
use crate::error::Error;
use crate::rules::{Annex, Envelope, Mailbox, Usage};
use crate::store::{Direction, Store, StoreError};
use crate::time::{Now, UnixTime};

/// Tells who has sent and who is to get each file, and not what a file says. With it a door can
/// keep an index. To show anything to a station, it must still go through a
/// [`Caller`](super::Caller).
#[derive(Debug)]
pub struct Directory<'a, S> {
    pub(crate) mailbox: &'a mut Mailbox<S>,
}

impl<S: Store> Directory<'_, S> {
    /// The present, by the clock of timers and by the mailbox's own.
    pub fn now(&self) -> Now {
        Now { monotonic: self.mailbox.now(), wall: self.mailbox.time() }
    }

    /// What the mailbox holds.
    pub fn usage(&self) -> Usage {
        self.mailbox.usage()
    }

    /// The latest upload time that has been given. It goes back only when the operator sets the clock
    /// back, or the store loses what was not yet committed.
    pub fn last_upload(&self) -> UnixTime {
        self.mailbox.ledger.last_upload
    }

    /// Tables for the door's own records.
    pub fn annex(&mut self) -> Annex<'_, S> {
        self.mailbox.annex()
    }

    /// The handle with which a door finds out where mail is to be forwarded.
    pub fn carrier(&mut self) -> Carrier<'_, S> {
        Carrier { mailbox: self.mailbox, log: None }
    }

    /// The file uploaded at `time`, or the nearest beyond it. Of a public file it names nobody.
    pub fn next_envelope(
        &mut self,
        time: UnixTime,
        direction: Direction,
    ) -> Result<Option<Envelope>, StoreError> {
        self.mailbox.next_envelope(time, direction)
    }

    /// Adds the stations that a public file's header names, which takes a read of that header.
    pub fn name_addressees(&mut self, envelope: &mut Envelope) -> Result<(), Error> {
        self.mailbox.name_addressees(envelope)
    }
}
