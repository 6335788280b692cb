//! What the flight software stores. Changing it changes the stored format: see `docs/storage.md`.

use pacsat_mailbox::Shelf;
use serde::{Deserialize, Serialize};

use crate::hardware::Switches;

/// One record, under id 0.
pub(crate) const STATE: Shelf = Shelf::of_flight_software(0);
/// The periods that an operator has set, by timer.
pub(crate) const RATES: Shelf = Shelf::of_flight_software(1);
/// Time-tagged commands, by time and id.
pub(crate) const SCHEDULE: Shelf = Shelf::of_flight_software(2);
pub(crate) const EVENTS: Shelf = Shelf::of_flight_software(3);
pub(crate) const HISTORY: Shelf = Shelf::of_flight_software(4);
/// By place.
pub(crate) const SOFTWARE: Shelf = Shelf::of_flight_software(5);
/// Blobs that mean nothing after a restart.
pub(crate) const SCRATCH: Shelf = Shelf::of_flight_software(6);
/// The ECSS bus's settings, under id 0, and its temporary packets and reports.
pub(crate) const BUS: Shelf = Shelf::of_flight_software(7);
/// The record of [`BUS`] that says how far its time is from the mailbox's.
pub(crate) const BUS_LEAD: u64 = 1;
/// The blobs of [`BUS`] that hold the tail of a command from ground control, and its result.
pub(crate) const BUS_REQUEST: u64 = 3;
pub(crate) const BUS_RESULT: u64 = 4;
/// Bus commands that have fallen due, by receiver and count.
pub(crate) const BUS_RELEASED: Shelf = Shelf::of_flight_software(8);
/// The bus's scripts, photos and ring logs, by store and then by file or page.
pub(crate) const BUS_FILES: Shelf = Shelf::of_flight_software(9);

/// The blobs of [`SCRATCH`].
pub(crate) mod scratch {
    pub(crate) const ARRIVING_COMMAND: u64 = 0;
    pub(crate) const DUE_COMMAND: u64 = 1;
    pub(crate) const PAYLOAD: u64 = 0x60;
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct State {
    /// Of the last signed command that was accepted.
    pub(crate) counter: u32,
    pub(crate) last_schedule_id: u16,
    /// As they are when no load is being shed.
    pub(crate) switches: Switches,
    /// The operator's attenuation, which the power control may only add to.
    pub(crate) least_attenuation: u8,
    pub(crate) is_shedding_load: bool,
    /// The automatic function set the new-user lockout, and so may lift it.
    pub(crate) has_locked_out: bool,
    pub(crate) is_super_user: bool,
}

impl State {
    pub(crate) fn switches_in_force(&self) -> Switches {
        let mut switches = self.switches;
        switches.is_transmitter_on &= !self.is_shedding_load;
        switches.is_spare_processor_on &= !self.is_shedding_load;
        switches
    }
}
