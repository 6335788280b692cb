//! The PACSAT broadcast protocol, and the digipeater.

mod listener;
mod pacsat_ground;
mod wire;

mod access;
mod carousel;
mod digipeater;
mod directory;
mod files;
mod headers;
mod holes;
mod news;
mod private;
mod queue;
mod recordings;
mod refusals;
mod repairs;
mod repeats;

/// What every topic needs.
mod prelude {
    pub(super) use super::listener::{Heard, stocked};
    pub(super) use super::wire::*;
    pub(super) use crate::ftl0::client::{Client, body, message};
    pub(super) use crate::pansat::client::letter;
    pub(super) use crate::pfh::*;
    pub(super) use crate::test_node::{DAY, HOUR, MINUTE, T, TestNode, seconds};
}
