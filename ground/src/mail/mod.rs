//! A `sync` folder as its owner's mail: listing, reading, writing and replying, with no radio.
//!
//! It serves the `pacsat` command, and may change in any release.
#![allow(missing_docs, reason = "it is no part of the library's promise")]

pub(crate) mod contents;
mod drafts;
mod folder;
pub(crate) mod index;
mod letter;
mod message;
pub(crate) mod private_folder;
pub(crate) mod record;
mod scan;
pub(crate) mod wishes;

pub use contents::{Attached, Contents};
pub use drafts::{Draft, DraftId, Drafts, Writing};
pub use folder::MailFolder;
pub use letter::Letter;
pub use message::{Message, MessageId, Tray};
pub use private_folder::PrivateFolder;
pub use record::Record;
pub use wishes::Wishes;
