//! A store-and-forward mailbox for packet radio, with no heap, no I/O and no clock.
//!
//! A [`Server`] takes AX.25 frames and the time, and gives frames, [`Event`]s and its next
//! deadline. Its only call outward is to a [`Store`](store::Store). Each protocol that it speaks is a
//! [`door`], and you can add your own. The wire formats are public too, so that ground stations can
//! share them.
//!
//! ```
//! use pacsat_link::{Instant, Radio};
//! use pacsat_mailbox::{Config, Kind, Mailbox, Now, Policy, Server, UnixTime};
//! use pacsat_storage::MemoryStore;
//!
//! let now = Now { monotonic: Instant::ZERO, wall: UnixTime(1_800_000_000) };
//! let callsign = "N0SAT".parse()?;
//! let mut mailbox = Mailbox::open(MemoryStore::default(), Policy::default(), now)?;
//! mailbox.post(Kind::Bulletin, callsign, b"Welcome", b"The mailbox is open.")?;
//!
//! // Two links, on one radio.
//! let mut server = Server::<_, 2>::new(Config::new(callsign), mailbox);
//! let port = server.add_port(Radio::new(None)).ok_or("no room for a port")?;
//!
//! // Give it what the radio hears with `receive`. Its first frame invites calls.
//! server.poll(now);
//! let frame = server.poll_transmit(now, port).ok_or("nothing to send")?;
//! assert!(frame.info.starts_with(b"Open"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]

#[cfg(feature = "quota")]
extern crate alloc;
#[cfg(test)]
extern crate std;

mod aliases;
mod config;
mod counters;
pub mod door;
mod error;
mod event;
mod number;
mod rules;
mod server;
pub mod store;
mod tables;
mod time;
mod wire;

/// MSG2, the message system of UoSAT-11: its wire format, and a server for any byte line.
///
/// A [`Decoder`](msg2::Decoder) for each peer turns bytes into [`Frame`](msg2::Frame)s, and one
/// [`Dce`](msg2::Dce) answers them all.
pub mod msg2 {
    pub use crate::door::msg2::{Counters, Dce, Event, WashReport};
    pub use crate::wire::msg2::*;
}

pub use config::Config;
pub use counters::{Counters, FrameCounts};
pub use error::{Error, Refusal};
pub use event::{Activity, Damage, Event, Progress, Report};
pub use number::FileNumber;
pub use rules::ClockChange;
pub use rules::{
    Annex, Envelope, Expiry, Filter, Mailbox, Policy, Posting, Purge, Shelf, Summary, Usage,
};
pub use server::{
    BeaconText, BeaconTextError, CallError, ControlLink, Server, SocketId, Sockets, Visitor,
};
pub use tables::{Access, Kind, RECORD_FORMAT};
pub use time::{Now, UnixTime};
pub use wire::header::Dialect;
pub use wire::{broadcast, header, packet, select};
