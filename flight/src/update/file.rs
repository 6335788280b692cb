//! The file that carries an image: a header, then the image in blocks.
//!
//! The image is linked for slot A. The slots lie a multiple of 64 KiB apart, so an address differs
//! between them in one byte, and each block lists the bytes that are of that kind.

use super::layout::{SLOT_LEN, Slot};
use super::record::CRC;
use crate::command::Field;
use crate::command::field::record;

/// Its last byte is the format's version.
const TAG: [u8; 8] = *b"PACSATU1";

pub(crate) const HEADER_LEN: usize = 38;
pub(super) const BLOCK_LEN: usize = 256;

/// A count, that many offsets, and the bytes.
pub(super) const LONGEST_BLOCK: usize = 1 + u8::MAX as usize + BLOCK_LEN;

/// What slot B adds to the third byte of an address.
const SHIFT: u8 = SLOT_LEN.to_le_bytes()[2];

record! {
    /// What an image is for.
    Identity {
        /// The board's name, padded with spaces.
        board: [u8; 16],
        /// The newest layout of the card's sectors that it reads.
        card_format: u8,
        /// The newest format of records that it reads.
        record_format: u8,
    }
}

impl Identity {
    /// Only the first 16 bytes of the board's name count.
    pub const fn new(board: &str, card_format: u8, record_format: u8) -> Self {
        let (mut padded, mut index) = ([b' '; 16], 0);
        while index < board.len() && index < padded.len() {
            padded[index] = board.as_bytes()[index];
            index += 1;
        }
        Self { board: padded, card_format, record_format }
    }

    /// As [`Field::put`] writes it, for a constant.
    pub const fn to_bytes(self) -> [u8; 18] {
        let mut bytes = [0; 18];
        let (board, formats) = bytes.split_at_mut(self.board.len());
        board.copy_from_slice(&self.board);
        formats.copy_from_slice(&[self.card_format, self.record_format]);
        bytes
    }
}

/// The start of an update file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// What the image is for.
    pub identity: Identity,
    /// The bytes of flash that it takes.
    pub len: u32,
    /// Of the image as it lies in each slot.
    pub(super) crcs: [u32; 2],
}

impl Header {
    /// Gives nothing unless `file` begins with the header of an image that fits a slot.
    pub fn parse(file: &[u8]) -> Option<Self> {
        let rest = &mut file.strip_prefix(&TAG)?;
        let (identity, len) = (Identity::take(rest)?, u32::take(rest)?);
        let crcs = [u32::take(rest)?, u32::take(rest)?];
        (1..=SLOT_LEN).contains(&(len as usize)).then_some(Self { identity, len, crcs })
    }

    /// What the image is known by, in either slot.
    pub fn id(&self) -> u32 {
        self.crcs[0]
    }
}

/// Writes the update file for an image that was linked for slot A. `moves` says whether the byte
/// at an offset is the third of an address within the image. Gives nothing if no slot can hold it.
pub fn pack(
    identity: Identity,
    image: &[u8],
    moves: impl Fn(usize) -> bool,
    out: &mut impl Extend<u8>,
) -> Option<Header> {
    let len = u32::try_from(image.len()).ok().filter(|_| (1..=SLOT_LEN).contains(&image.len()))?;
    let mut moved = CRC.digest();
    for (offset, byte) in image.iter().enumerate() {
        moved.update(&[byte.wrapping_add(if moves(offset) { SHIFT } else { 0 })]);
    }
    let crcs = [CRC.checksum(image), moved.finalize()];
    TAG.put(out);
    identity.put(out);
    [len, crcs[0], crcs[1]].iter().for_each(|word| word.put(out));
    for (start, block) in (0..).step_by(BLOCK_LEN).zip(image.chunks(BLOCK_LEN)) {
        let offsets = (0..=u8::MAX).take(block.len()).filter(|&at| moves(start + usize::from(at)));
        out.extend([u8::try_from(offsets.clone().count()).ok()?]);
        out.extend(offsets.chain(block.iter().copied()));
    }
    Some(Header { identity, len, crcs })
}

/// The `len` bytes for `slot` from the block that `bytes` begins with, and that block's length.
pub(super) fn unpack_block(bytes: &mut [u8], len: usize, slot: Slot) -> Option<(&[u8], u32)> {
    let (&mut count, rest) = bytes.split_first_mut()?;
    let (offsets, rest) = rest.split_at_mut_checked(count.into())?;
    let block = rest.get_mut(..len)?;
    for &offset in &*offsets {
        let byte = block.get_mut(usize::from(offset))?;
        *byte = byte.wrapping_add(SHIFT * slot as u8);
    }
    Some((block, u32::try_from(1 + offsets.len() + len).ok()?))
}
