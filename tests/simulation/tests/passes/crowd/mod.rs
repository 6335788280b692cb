//! Many stations at once, which hear the mailbox and not each other.

mod admission;
pub(crate) mod figures;
pub(crate) mod pass;
mod plain_station;
mod turns;

use std::time::Duration;

use pacsat_simulation::Conditions;

/// Under a satellite, where each TNC sends at once.
pub(crate) fn full_duplex(bit_rate: u32) -> Conditions {
    half_duplex(bit_rate).with(|channel| {
        channel.radio.full_duplex = true;
        channel.slot_time = Duration::ZERO;
    })
}

/// Round a hilltop gateway.
pub(crate) fn half_duplex(bit_rate: u32) -> Conditions {
    Conditions::clean(bit_rate).with(|channel| channel.hidden = true)
}
