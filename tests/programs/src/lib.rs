//! Tests of the real programs from outside, and the Dire Wolf rig.
//!
//! Nothing here uses the product's crates. The formats in [`wire`] are a second implementation,
//! so a mistake that `pacsatd` and `pacsat` share does not cancel out.
//!
//! Every wait is bounded. A helper panics when the test cannot go on, and each program that the
//! test started then prints what it wrote.

mod browser;
mod daemon;
mod fake_tnc;
mod ftl0_client;
mod ground;
mod kiss_link;
pub mod needs;
mod process;
mod programs;
mod reserved_port;
pub mod rig;
pub mod sample;
mod station_page;
mod terminal;
pub mod text;
pub mod usage;
mod wait;
pub mod wire;

pub use browser::Browser;
pub use daemon::{Config, Daemon, FTL0_ADDRESS, MAILBOX_CALL};
pub use fake_tnc::FakeTnc;
pub use ftl0_client::{Detail, Ftl0Client, Grant};
pub use ground::Ground;
pub use kiss_link::KissLink;
pub use process::{Outcome, Process};
pub use programs::Home;
pub use reserved_port::ReservedPort;
pub use station_page::{HttpReply, StationPage};
pub use terminal::Terminal;
pub use wait::{PATIENCE, wait_for, wait_until};

/// Which way a signal travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the ground station to the mailbox.
    Uplink,
    /// From the mailbox to the ground station.
    Downlink,
}
