//! FTL0 packets and select equations.

use std::io::{self, Read};

/// The most information that one packet carries.
pub const MAX_INFO: usize = 2047;

/// Packet types, under the names that the protocol gives them.
#[expect(missing_docs, reason = "the names are the documentation")]
pub mod kind {
    pub const DATA: u8 = 0;
    pub const DATA_END: u8 = 1;
    pub const LOGIN_RESP: u8 = 2;
    pub const UPLOAD_CMD: u8 = 3;
    pub const UL_GO_RESP: u8 = 4;
    pub const UL_ACK_RESP: u8 = 6;
    pub const DOWNLOAD_CMD: u8 = 8;
    pub const DL_COMPLETED_RESP: u8 = 11;
    pub const DL_ACK_CMD: u8 = 12;
    pub const DIR_SHORT_CMD: u8 = 14;
    pub const DIR_LONG_CMD: u8 = 15;
    pub const SELECT_CMD: u8 = 16;
    pub const SELECT_RESP: u8 = 17;
    pub const SELECT_PRIVATE_CMD: u8 = 29;
}

/// One packet of the byte stream.
#[derive(Debug, PartialEq, Eq)]
pub struct Packet {
    /// One of [`kind`].
    pub kind: u8,
    /// The information bytes.
    pub info: Vec<u8>,
}

impl Packet {
    /// Reads the next packet.
    pub fn read(stream: &mut impl Read) -> io::Result<Self> {
        let mut head = [0; 2];
        stream.read_exact(&mut head)?;
        let mut info = vec![0; u16::from_le_bytes([head[0], head[1] >> 5]).into()];
        stream.read_exact(&mut info)?;
        Ok(Self { kind: head[1] & 0x1F, info })
    }
}

/// The bytes of a packet.
pub fn encode(kind: u8, info: &[u8]) -> Vec<u8> {
    assert!(info.len() <= MAX_INFO);
    let [low, high, ..] = info.len().to_le_bytes();
    [&[low, high << 5 | kind], info].concat()
}

/// A select equation, in postfix order.
pub struct Equation(Vec<u8>);

impl Equation {
    /// A text item matches `pattern`, whatever its case, with `*` and `?` as wildcards.
    pub fn like(item: u16, pattern: &str) -> Self {
        Self::term(0x84, item, pattern.as_bytes())
    }

    /// An unsigned item is above `limit`.
    pub fn above(item: u16, limit: u32) -> Self {
        Self::term(0x90, item, &limit.to_le_bytes())
    }

    /// Both hold.
    pub fn and(self, other: Self) -> Self {
        Self([self.0, other.0, vec![0x01]].concat())
    }

    /// The information bytes of the select command.
    pub fn encode(&self) -> Vec<u8> {
        [&self.0[..], &[0x00]].concat()
    }

    fn term(relation: u8, item: u16, constant: &[u8]) -> Self {
        Self([vec![relation], super::header::encode_item(item, constant)].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_bits_of_a_length_share_a_byte_with_the_type() {
        let bytes = encode(kind::DIR_LONG_CMD, &[7; 0x523]);
        assert_eq!(bytes[..2], [0x23, 0xAF]);
        let packet = Packet::read(&mut &bytes[..]).unwrap();
        assert_eq!(packet, Packet { kind: kind::DIR_LONG_CMD, info: vec![7; 0x523] });
    }
}
