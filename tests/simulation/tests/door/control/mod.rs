//! Ground control, schedules, telemetry and the automatic functions.

mod access;
mod arguments;
mod automatic;
mod bus;
mod faults;
mod history;
mod mail;
mod mission;
mod password;
mod records;
mod schedule;
mod software;
mod station;
mod switches;

/// What every topic needs.
mod prelude {
    pub(super) use pacsat_flight::Hardware;
    pub(super) use pacsat_flight::hardware::{Action, Charging, Side, Unit};

    pub(super) use super::station::*;
    pub(super) use crate::ftl0::client::body;
    pub(super) use crate::pansat::client::{MailClient, letter};
    pub(super) use crate::pansat::mail::Mail;
    pub(super) use crate::test_node::{DAY, HOUR, MINUTE, T, TestNode, seconds};
}
