//! Where things lie in the flash of an STM32F405, as offsets from its start.
//!
//! A loader cannot be updated, so none of this may change. `firmware/memory` agrees with it.

use core::ops::Range;

use crate::command::field::byte_enum;

/// The address of the flash.
pub const FLASH_ADDRESS: u32 = 0x0800_0000;

/// The flash up to the end of the second slot.
pub const FLASH_LEN: usize = Slot::B.start() + SLOT_LEN;

/// The most that an image can take.
pub const SLOT_LEN: usize = 384 << 10;

/// The control key. It lies outside the slots, since an update crosses the air in the clear.
pub const KEY: Range<usize> = 0x3FE0..0x4000;

/// The length of each sector of a slot.
pub(super) const SECTOR_LEN: usize = 128 << 10;

byte_enum! {
    /// One of the two places for an image.
    #[allow(missing_docs, reason = "the names say it all")]
    Slot { A = 0, B = 1, }
}

impl Slot {
    /// Where its image begins.
    pub const fn start(self) -> usize {
        SECTOR_LEN + self as usize * SLOT_LEN
    }

    pub(super) fn other(self) -> Self {
        if self == Self::A { Self::B } else { Self::A }
    }

    pub(super) fn first_sector(self) -> u8 {
        5 + 3 * self as u8
    }

    /// Each record has a sector to itself, so that erasing it cannot harm the other.
    pub(super) fn record_sector(self) -> u8 {
        1 + self as u8
    }

    pub(super) fn record_start(self) -> usize {
        usize::from(self.record_sector()) * (16 << 10)
    }
}
