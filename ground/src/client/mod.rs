//! The client for FTL0 and PANSAT. `connection` defines it, and the other files add its operations.

#[allow(missing_docs, reason = "it is no part of the library's promise")]
mod attend;
mod claim;
mod connection;
mod control;
mod delete;
mod download;
mod errand;
mod fetch_ahead;
mod fetch_private;
mod forward;
mod list;
mod listen;
mod mail_watch;
mod requester;
mod send_ahead;
mod send_private;
mod software;
mod sync;
mod terminal;
mod uninvited;
mod unless_listed;
mod upload;

pub use attend::{Orders, Outlook};
pub use connection::Client;
pub use control::command_locally;
pub use errand::Errand;
