//! The loader of an STM32F405: it starts the watchdog, and then one of the two images.
//!
//! It never writes to flash and has no statics. `cargo-for` builds it first, for the firmware to include.

#![no_std]
#![no_main]
#![allow(unsafe_code, reason = "it runs before any start-up code")]

#[path = "update/note.rs"]
mod note;

use core::panic::PanicInfo;

use cortex_m::peripheral::SCB;
use pacsat_flight::update::choose;
use pacsat_flight::update::layout::{FLASH_ADDRESS, FLASH_LEN};

/// The key register of the independent watchdog. Its prescaler, reload value and status follow.
const WATCHDOG: *mut u32 = 0x4000_3000 as *mut u32;

/// Far longer than the five ticks at 17 kHz in which the watchdog takes a new period.
const WATCHDOG_POLLS: u32 = 100_000;

/// After the stack pointer: reset, NMI and hard fault. No other exception is enabled.
#[used]
#[unsafe(link_section = ".loader_vectors")]
static VECTORS: [extern "C" fn() -> !; 3] = [load, reset, reset];

#[unsafe(no_mangle)]
extern "C" fn load() -> ! {
    start_watchdog();
    // SAFETY: the flash is always mapped, and nothing changes it here.
    let flash = unsafe { core::slice::from_raw_parts(FLASH_ADDRESS as *const u8, FLASH_LEN) };
    let (slot, note) = choose(flash, note::read());
    note::write(note);
    let vectors = FLASH_ADDRESS as usize + slot.start();
    // SAFETY: an image begins with its vector table, and nothing of the loader's is used again.
    unsafe {
        (*SCB::PTR).vtor.write(u32::try_from(vectors).unwrap_or_default());
        cortex_m::asm::dsb();
        cortex_m::asm::bootload(vectors as *const u32)
    }
}

/// With its longest period, of 22 to 61 s. Nothing can stop it, so an image that hangs before it
/// has started the watchdog itself is reset too.
fn start_watchdog() {
    // SAFETY: these are the watchdog's four registers, which nothing else uses yet.
    unsafe {
        let [key, prescaler, reload, status] = [0, 1, 2, 3].map(|index| WATCHDOG.add(index));
        key.write_volatile(0xCCCC);
        key.write_volatile(0x5555);
        prescaler.write_volatile(6);
        reload.write_volatile(0xFFF);
        _ = (0..WATCHDOG_POLLS).any(|_| status.read_volatile() == 0);
        key.write_volatile(0xAAAA);
    }
}

extern "C" fn reset() -> ! {
    SCB::sys_reset()
}

#[panic_handler]
fn panic(_: &PanicInfo) -> ! {
    reset()
}
