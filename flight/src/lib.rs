//! A whole mailbox station, with no heap, no I/O and no clock.
//!
//! A [`Node`] joins the mailbox's [`Server`](pacsat_mailbox::Server) to the flight software (ground
//! control, telemetry, schedules and the event log), the MSG2 door and the [`ecss`] bus. The program
//! that runs it supplies a store, the [`Hardware`], and an [`Io`] for the time and the output.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use pacsat_flight::{Io, Node, Settings, Spacecraft};
//! use pacsat_link::{Frame, Instant, PortId, Radio};
//! use pacsat_mailbox::{Config, Mailbox, Now, Policy, Server, UnixTime};
//! use pacsat_storage::MemoryStore;
//!
//! /// A real program would read a clock, and write each frame to a TNC.
//! struct Recorder {
//!     now: Now,
//!     sent: Vec<String>,
//! }
//!
//! impl Io for Recorder {
//!     fn now(&self) -> Now {
//!         self.now
//!     }
//!
//!     fn transmit(&mut self, _port: PortId, frame: &Frame<'_>) -> ControlFlow<()> {
//!         self.sent.push(frame.destination.to_string());
//!         ControlFlow::Continue(())
//!     }
//! }
//!
//! let now = Now { monotonic: Instant::ZERO, wall: UnixTime(1_800_000_000) };
//! let mailbox = Mailbox::open(MemoryStore::default(), Policy::default(), now)?;
//! let server = Box::new(Server::<_, 4>::new(Config::new("N0SAT".parse()?), mailbox));
//! let hardware = Spacecraft::<64>::default();
//! let mut node: Node<_, _> = Node::new(server, hardware, Settings::SPACECRAFT, now.monotonic);
//! let port = node.add_port(Radio::new(None)).expect("a new node has room for a port");
//! let mut io = Recorder { now, sent: Vec::new() };
//!
//! // The main loop gives the node what has arrived, polls it, and sleeps until the deadline or
//! // until more arrives. Here N0AAA calls the FTL0 door, which is N0SAT-12.
//! node.receive(&mut io, port, b"\x9C\x60\xA6\x82\xA8\x40\xF8\x9C\x60\x82\x82\x82\x40\x61\x3F");
//! let deadline = node.poll(&mut io);
//! assert!(io.sent.iter().any(|station| station == "N0AAA") && deadline.is_some());
//!
//! node.shut_down(&mut io, |io, until| io.now.monotonic = until.max(io.now.monotonic))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]

#[cfg(test)]
extern crate std;

mod automatic;
mod bytes;
pub mod command;
mod control;
pub mod ecss;
mod event;
mod flight;
pub mod hardware;
mod io;
mod journal;
mod log;
mod memory;
pub mod mission;
mod model;
mod node;
mod report;
mod restore;
mod schedule;
mod server;
mod side;
mod software;
mod state;
mod task;
pub mod telemetry;
pub mod update;

pub use control::{Answer, Purging};
pub use event::{Code, LogEntry};
pub use flight::{Flight, Settings, Turn};
pub use hardware::Hardware;
pub use io::{Io, PeerId};
pub use memory::Wash;
pub use model::Spacecraft;
pub use node::Node;
pub use report::{Event, Report};
pub use task::Function;
