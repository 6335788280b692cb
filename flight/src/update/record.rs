//! The record in flash that says what a slot holds.

use crc::{CRC_32_ISO_HDLC, Crc};

use super::layout::{SLOT_LEN, Slot};
use crate::command::Field;

pub(super) static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// What a programmer writes as slot A's record. The linker cannot give it a checksum.
pub const FACTORY_RECORD: [u8; 8] = *b"FACTORY1";

/// Its last byte is the format's version.
const TAG: [u8; 4] = *b"IMG1";

pub(super) const RECORD_LEN: usize = 28;

/// Written straight after a record, to confirm its image.
pub(super) const CONFIRMATION: [u8; 4] = *b"GOOD";

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Record {
    pub(super) id: u32,
    pub(super) len: u32,
    /// Of the image as it lies in this slot.
    pub(super) crc: u32,
    /// One more than that of the image which installed it.
    pub(super) sequence: u32,
    pub(super) trial_seconds: u32,
    pub(super) is_confirmed: bool,
}

impl Record {
    /// Gives nothing for a record that is erased, torn or damaged.
    pub(super) fn read(flash: &[u8], slot: Slot) -> Option<Self> {
        let bytes = flash.get(slot.record_start()..)?;
        if bytes.starts_with(&FACTORY_RECORD) {
            return Some(Self { is_confirmed: true, ..Self::default() });
        }
        let rest = &mut bytes.strip_prefix(&TAG)?;
        let mut word = || u32::take(rest);
        let [id, len, crc, sequence, trial_seconds, check] =
            [word()?, word()?, word()?, word()?, word()?, word()?];
        let is_confirmed = rest.starts_with(&CONFIRMATION);
        let is_whole = check == CRC.checksum(bytes.get(..RECORD_LEN - 4)?);
        (is_whole && len as usize <= SLOT_LEN).then_some(Self {
            id,
            len,
            crc,
            sequence,
            trial_seconds,
            is_confirmed,
        })
    }

    /// Without the confirmation.
    pub(super) fn bytes(&self) -> heapless::Vec<u8, RECORD_LEN> {
        let mut bytes = heapless::Vec::from_array(TAG);
        for word in [self.id, self.len, self.crc, self.sequence, self.trial_seconds] {
            word.put(&mut bytes);
        }
        CRC.checksum(&bytes).put(&mut bytes);
        bytes
    }

    /// A factory image has no length here, and so always passes.
    pub(super) fn matches_image(&self, flash: &[u8], slot: Slot) -> bool {
        let image = flash.get(slot.start()..slot.start() + self.len as usize);
        image.is_some_and(|image| CRC.checksum(image) == self.crc)
    }
}
