//! UPSat's command bus: a small part of the ECSS packet utilisation standard. See `docs/ecss.md`.
//!
//! A [`Node`](crate::Node) runs the bus if its [`Io`](crate::Io) says that there is one.
//! Whatever is longer than a radio packet passes through the store, so the state is small.
//!
//! The bus has no authentication. Nothing here reads a mailbox file, or removes any but telemetry,
//! and a photo is published only at ground control's command.

mod beacon;
mod bus;
mod calendar;
mod fault;
mod files;
mod function;
mod hdlc;
mod housekeeping;
mod job;
mod large;
mod models;
mod orbit;
pub(crate) mod packet;
mod photo;
mod reply;
mod request;
mod ring;
mod router;
mod storage;
mod timetable;
mod transfers;

pub use bus::{Bus, Output};
pub use calendar::{EPOCH, from_fat_stamp};
pub use fault::Fault;
pub use hdlc::{BadFrame, Deframer, frame};
pub use packet::{App, Header, LONGEST_PACKET, PART_LEN, RADIO_PACKET};
