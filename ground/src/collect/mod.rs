//! Collecting what mailboxes broadcast, and keeping it.

mod collector;
mod directory;
mod file_id;
mod files;
mod fragments;
mod library;
mod question;
mod recovery;
mod repairs;
mod shortfall;

pub use collector::{Collector, Heard};
pub(crate) use file_id::FileId;
pub use library::Library;
pub(crate) use question::Question;
