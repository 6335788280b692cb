//! What all of a board's sessions share.

use std::collections::VecDeque;

use pacsat_link::{Address, Callsign};
use pacsat_mailbox::{Now, UnixTime};

use crate::forwarding::Role;
use crate::guessing::Guesses;
use crate::index::Index;
use crate::network::{Notes, Queues, Schedule, Tally};
use crate::settings::Settings;

#[derive(Debug)]
pub(crate) struct Shared {
    pub(crate) settings: Settings,
    pub(crate) index: Index,
    pub(crate) guesses: Guesses,
    /// The latest first.
    pub(crate) heard: VecDeque<(Address, UnixTime)>,
    pub(crate) queues: Queues,
    pub(crate) schedule: Schedule,
    pub(crate) notes: Notes,
}

impl Shared {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            index: Index::default(),
            guesses: Guesses::default(),
            heard: VecDeque::new(),
            queues: Queues::default(),
            schedule: Schedule::new(settings.address.callsign()),
            notes: Notes::default(),
            settings,
        }
    }

    /// Notes how a call to or from a neighbour has ended, and plans the next.
    pub(crate) fn end_contact(
        &mut self,
        callsign: Callsign,
        role: Role,
        now: Now,
        tally: Tally,
        error: Option<String>,
    ) {
        let error = error.as_deref().map(pacsat_host::text::printable);
        match &error {
            Some(error) if tally == Tally::default() => {
                self.notes.warn(Some(callsign), error.clone())
            }
            Some(error) => self.notes.warn(Some(callsign), format!("{tally}, and then: {error}")),
            None => self.notes.tell(callsign, tally.to_string()),
        }
        self.schedule.end(callsign, role, now.wall, tally, error);
        if let Some(neighbour) = self.settings.neighbour(callsign) {
            self.schedule.plan(neighbour, now.monotonic, self.queues.len(callsign) > 0);
        }
    }
}
