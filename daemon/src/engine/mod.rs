//! The one thread that owns the node and its store, and so may block on the disk.

mod bbs;
pub(crate) mod ecss;
pub(crate) mod handle;
mod heard;
pub(crate) mod io;
mod log;
pub(crate) mod measurement;
pub(crate) mod msg2;
mod neighbours;
mod node;
pub(crate) mod port;
mod recent;
pub(crate) mod state;
pub(crate) mod status;
mod tallies;
mod telnet;
pub(crate) mod thread;
