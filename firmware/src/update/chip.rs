//! The flash of an STM32F405.
//!
//! The processor runs from this flash, and so stands still during an erase: for 4 s at most, at the
//! width of one byte that suits every supply voltage.

#![allow(unsafe_code, reason = "the flash is reached by its address")]

use pacsat_flight::update::layout::{FLASH_ADDRESS, FLASH_LEN};
use pacsat_flight::update::{Chip, FlashError, Note};
use stm32f4xx_hal::flash::{self, FlashExt, UnlockedFlash};
use stm32f4xx_hal::pac::FLASH;

use super::note;

/// The flags of FLASH_SR that an earlier operation may have left. Writing them clears them.
const STALE_FLAGS: u32 = 0xF3;

pub struct Stm32f405;

impl Stm32f405 {
    fn change(
        &mut self,
        operation: impl FnOnce(&mut UnlockedFlash<'_>) -> Result<(), flash::Error>,
    ) -> Result<(), FlashError> {
        // SAFETY: after the clocks have been set, nothing else uses these registers.
        let mut registers = unsafe { FLASH::steal() };
        // The chip with 512 KiB has no second slot.
        if registers.len() < FLASH_LEN {
            return Err(FlashError);
        }
        // SAFETY: the manual allows these bits to be written.
        registers.sr().write(|flags| unsafe { flags.bits(STALE_FLAGS) });
        let result = operation(&mut registers.unlocked());

        // The data cache may hold what was there before, and can be reset only while it is off.
        let was_on = registers.acr().read().dcen().bit();
        registers.acr().modify(|_, access| access.dcen().clear_bit());
        registers.acr().modify(|_, access| access.dcrst().set_bit());
        registers.acr().modify(|_, access| access.dcrst().clear_bit());
        registers.acr().modify(|_, access| access.dcen().bit(was_on));
        cortex_m::asm::dsb();
        result.map_err(|_| FlashError)
    }
}

impl Chip for Stm32f405 {
    fn flash(&self) -> &[u8] {
        // SAFETY: the flash is always mapped, and is changed only through the updater's `&mut self`.
        unsafe { core::slice::from_raw_parts(FLASH_ADDRESS as *const u8, FLASH_LEN) }
    }

    fn erase(&mut self, sector: u8) -> Result<(), FlashError> {
        self.change(|flash| flash.erase(sector))
    }

    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), FlashError> {
        self.change(|flash| flash.program(offset, bytes.iter()))
    }

    fn leave_note(&mut self, note: Note) {
        note::write(note);
    }
}
