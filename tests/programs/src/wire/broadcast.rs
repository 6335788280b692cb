//! What a mailbox sends of its files to everyone.

use super::ax25::{Frame, Kind};

const UI: u8 = 0x03;
/// The two addresses and the control byte.
const BEFORE_PID: usize = 15;

/// A frame to `QST-1` that carries part of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The file's own bytes from this offset.
    Block(u32),
    /// A mixture of them.
    Repair,
}

impl Part {
    /// Reads a frame, and gives the length of its information too.
    pub fn decode(bytes: &[u8]) -> Option<(Self, usize)> {
        Frame::decode(bytes).filter(|it| it.to == "QST-1" && it.kind == Kind::Other(UI))?;
        let (pid, info) = bytes.get(BEFORE_PID..)?.split_first()?;
        let part = match (pid, info) {
            (0xBB, &[_, _, _, _, _, _, low, middle, high, ..]) => {
                Self::Block(u32::from_le_bytes([low, middle, high, 0]))
            }
            (0xBE, [b'R', ..]) => Self::Repair,
            _ => return None,
        };
        Some((part, info.len()))
    }
}
