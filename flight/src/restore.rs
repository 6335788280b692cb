//! Saving the state, and restoring it and the switches after a start or a rollback.

use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Access, Error};

use crate::flight::Turn;
use crate::state::{SCRATCH, STATE, State, scratch};

impl<S: Store> Turn<'_, S> {
    pub(crate) fn load_state(&mut self) -> Result<(), Error> {
        let (held, stored) = (self.core.state, self.mailbox().annex().get::<State>(STATE, 0)?);
        if let Some(stored) = stored {
            // While the store was away, a counter may have been used and the transmitter silenced.
            self.core.state = State { counter: stored.counter.max(held.counter), ..stored };
            self.core.state.switches.is_transmitter_on &= held.switches.is_transmitter_on;
        }
        self.mailbox().annex().discard(SCRATCH, scratch::ARRIVING_COMMAND)?;
        if !self.core.has_begun_payload {
            self.mailbox().annex().discard(SCRATCH, scratch::PAYLOAD)?;
        }
        if stored.is_some() || held != State::default() { self.restore_state() } else { Ok(()) }
    }

    /// After a rollback the store is behind, and must not undo a transmitter that was switched off.
    pub(crate) fn restore_state(&mut self) -> Result<(), Error> {
        if self.mailbox().annex().get::<State>(STATE, 0)?.unwrap_or_default() != self.core.state {
            self.save_state()?;
        }
        if self.core.control.is_deferring() { Ok(()) } else { self.apply_switches() }
    }

    /// Makes the state, and everything before it, durable.
    pub(crate) fn save_state(&mut self) -> Result<(), Error> {
        let state = self.core.state;
        self.mailbox().annex().put(STATE, 0, &state)?;
        Ok(self.mailbox().commit()?)
    }

    pub(crate) fn apply_switches(&mut self) -> Result<(), Error> {
        let switches = self.core.state.switches_in_force();
        self.hardware.set(&switches);
        self.change_access(|access| access.transmitter_off = !switches.is_transmitter_on)
    }

    pub(crate) fn change_access(&mut self, change: impl FnOnce(&mut Access)) -> Result<(), Error> {
        let mut access = self.mailbox().access();
        change(&mut access);
        if access == self.mailbox().access() { Ok(()) } else { self.mailbox().set_access(access) }
    }
}
