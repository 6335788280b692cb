//! The broadcast door: requests come in, and files and directory entries go out to everyone.

mod bulk;
#[cfg(feature = "carousel")]
mod carousel;
mod news;
mod queue;
mod repairs;
mod repeats;
mod requests;
mod state;

pub(crate) use state::{Addressing, Broadcaster};
