//! FTL0 with its 1991 update.

pub(crate) mod client;
pub(crate) mod wire;

mod capacity;
mod clock;
mod directory;
mod download;
mod durability;
mod expiry;
mod gateways;
mod private;
mod recordings;
mod resume;
mod select;
mod session;
mod signed;
mod status;
mod upload;

/// What every topic needs.
mod prelude {
    pub(super) use super::client::{Client, body, connected, message};
    pub(super) use super::wire::*;
    pub(super) use crate::pfh::*;
    pub(super) use crate::test_node::{DAY, HOUR, MINUTE, T, TestNode, seconds};
}
