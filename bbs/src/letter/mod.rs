//! A message in the form in which it travels between BBSs, and its forms on the wire and in a file.

mod b2;
mod contents;
mod file;
mod recipient;
mod text;
mod trace;

pub(crate) use contents::{LONGEST_LETTER, cut};
pub use contents::{Letter, LetterError};
pub(crate) use file::Packing;
pub use recipient::{Recipient, recipients};
pub(crate) use text::Heading;
pub use text::letters_in_export;
pub(crate) use trace::Trace;
