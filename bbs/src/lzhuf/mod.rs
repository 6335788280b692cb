//! LZHUF as packet BBSs use it: matches in a window of 2048 bytes, under an adaptive Huffman code.
//!
//! A *payload* is a CRC, the expanded length, and the coded bits. It is public only for the fuzzers.

mod compress;
mod expand;
mod position;
mod tree;

pub use compress::compress;
pub(crate) use expand::{CRC_LEN, HEAD_LEN};
pub use expand::{Expander, PayloadError};
