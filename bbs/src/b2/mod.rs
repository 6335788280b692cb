//! The messages of Winlink clients: headers, a text, and attachments.

mod format;
mod words;

pub use format::FormatError;
pub(crate) use format::{Attachment, B2Message, Headers};
pub(crate) use words::encode_word;
