//! File and directory frames. Both end in a CRC, because receivers cannot ask for a repeat at once.

use core::ops::RangeInclusive;

use super::number::take_number;
use crate::number::FileNumber;
use crate::time::UnixTime;

/// Without a table, to spare the firmware's flash.
pub(crate) static CRC: crc::Crc<u16, crc::NoTable> =
    crc::Crc::<u16, crc::NoTable>::new(&crc::CRC_16_XMODEM);

const HAS_LENGTH: u8 = 0x01;
const OFFSET_IN_BYTES: u8 = 0x02;
const DIRECTORY_TYPE: u8 = 0x03;
const VERSION: u8 = 0x0C;
const FROM_CLIENT: u8 = 0x10;
const LAST: u8 = 0x20;
const NEWEST: u8 = 0x40;

/// Why a broadcast frame is dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DataFault {
    /// It was damaged on the way.
    #[error("bad CRC")]
    BadCrc,
    /// It is too short, or of another version.
    #[error("malformed")]
    Malformed,
}

pub(super) fn checked(info: &[u8]) -> Result<&[u8], DataFault> {
    let (covered, stated) = info.split_last_chunk().ok_or(DataFault::Malformed)?;
    if CRC.checksum(covered).to_be_bytes() == *stated {
        Ok(covered)
    } else {
        Err(DataFault::BadCrc)
    }
}

pub(super) fn emit(parts: &[&[u8]], out: &mut impl Extend<u8>) {
    let mut digest = CRC.digest();
    for part in parts {
        digest.update(part);
        out.extend(part.iter().copied());
    }
    out.extend(digest.finalize().to_be_bytes());
}

fn flag(bit: u8, is_set: bool) -> u8 {
    if is_set { bit } else { 0 }
}

/// Some bytes of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Block<'a> {
    /// The file.
    pub number: FileNumber,
    /// Its type, as in its header.
    pub file_type: u8,
    /// Counted from the start of the header.
    pub offset: u32,
    /// The file ends here. Not every server says so.
    pub is_last: bool,
    /// The bytes.
    pub data: &'a [u8],
}

impl<'a> Block<'a> {
    /// Reads the information of a file frame.
    pub fn parse(info: &'a [u8]) -> Result<Self, DataFault> {
        Self::parse_checked(checked(info)?).ok_or(DataFault::Malformed)
    }

    fn parse_checked(mut rest: &'a [u8]) -> Option<Self> {
        let flags = *rest.split_off_first().filter(|&flags| flags & VERSION == 0)?;
        let number = FileNumber(take_number(&mut rest, 4)?);
        let file_type = *rest.split_off_first()?;
        let offset = take_number(&mut rest, 3)?;
        if flags & HAS_LENGTH != 0 {
            take_number(&mut rest, 2)?;
        }
        Some(Self { number, file_type, offset, is_last: flags & LAST != 0, data: rest })
    }

    /// Writes the information of a file frame.
    pub fn emit(&self, out: &mut impl Extend<u8>) {
        let flags = OFFSET_IN_BYTES | flag(LAST, self.is_last);
        let (number, offset) = (self.number.0.to_le_bytes(), self.offset.to_le_bytes());
        emit(&[&[flags], &number, &[self.file_type], &offset[..3], self.data], out);
    }
}

/// A directory entry, which is a file's header, or one piece of a long one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EntryPiece<'a> {
    /// The file.
    pub number: FileNumber,
    /// Counted from the start of the header.
    pub offset: u32,
    /// No other file has an upload time in this range.
    pub bounds: RangeInclusive<UnixTime>,
    /// The header ends here.
    pub is_last: bool,
    /// The server has no later file.
    pub is_newest: bool,
    /// The bytes.
    pub data: &'a [u8],
}

impl<'a> EntryPiece<'a> {
    /// The most of a header in one frame.
    pub(crate) const LONGEST: u16 = 236;

    /// Reads the information of a directory frame.
    pub fn parse(info: &'a [u8]) -> Result<Self, DataFault> {
        Self::parse_checked(checked(info)?).ok_or(DataFault::Malformed)
    }

    fn parse_checked(mut rest: &'a [u8]) -> Option<Self> {
        let is_entry = |&flags: &u8| flags & (DIRECTORY_TYPE | VERSION | FROM_CLIENT) == 0;
        let flags = rest.split_off_first().copied().filter(is_entry)?;
        let mut word = || take_number(&mut rest, 4);
        let (number, offset) = (FileNumber(word()?), word()?);
        let bounds = UnixTime(word()?)..=UnixTime(word()?);
        let (is_last, is_newest) = (flags & LAST != 0, flags & NEWEST != 0);
        Some(Self { number, offset, bounds, is_last, is_newest, data: rest })
    }

    /// Writes the information of a directory frame.
    pub fn emit(&self, out: &mut impl Extend<u8>) {
        let flags = flag(LAST, self.is_last) | flag(NEWEST, self.is_newest);
        let words = [self.number.0, self.offset, self.bounds.start().0, self.bounds.end().0];
        emit(&[&[flags], words.map(u32::to_le_bytes).as_flattened(), self.data], out);
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn a_last_block_has_its_crc_high_byte_first() {
        let wire = b"\x22\x03\x01\x00\x00\x00\xE8\x01\x0073\r\n\x82\xB1";
        let block = Block {
            number: FileNumber(0x103),
            file_type: 0,
            offset: 488,
            is_last: true,
            data: b"73\r\n",
        };
        let mut emitted = Vec::new();
        block.emit(&mut emitted);
        assert_eq!((&emitted[..], Block::parse(wire)), (&wire[..], Ok(block)));
        assert_eq!(Block::parse(&wire[1..]), Err(DataFault::BadCrc));
    }

    #[test]
    fn the_tail_of_a_real_split_header_is_read() {
        let wire = b"\x20\xDF\x14\0\0\xEC\0\0\0\x88\xA8\x1F\x5C\x1C\xBC\x1F\x5C\0\0\0\x21\x1D";
        let piece = EntryPiece::parse(wire).unwrap();
        assert_eq!(
            (piece.number.0, piece.offset, piece.is_last, piece.data),
            (0x14DF, 236, true, &[0; 3][..])
        );
        assert_eq!(piece.bounds, UnixTime(0x5C1F_A888)..=UnixTime(0x5C1F_BC1C));
    }
}
