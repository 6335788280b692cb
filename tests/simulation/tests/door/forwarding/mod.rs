//! Forwarding with other BBSs, as caller and as called.

pub(crate) mod bbs;
mod calling;
mod captures;
mod faults;
mod recorded;
mod routing;
pub(crate) mod transcript;
pub(crate) mod wire;

/// What every topic needs.
mod prelude {
    pub(super) use super::bbs::{Bbs, NOW, board_with, neighbour, queued};
    pub(super) use super::transcript::{Side, Transcript};
    pub(super) use super::wire::{Piece, block, commands, messages, pieces, transfer};
    pub(super) use crate::samples::Samples;
    pub(super) use crate::terminal::user::User;
    pub(super) use crate::test_node::{DAY, HOUR, MINUTE, TestNode, seconds};
}
