//! Resetting the processor, and remembering why.

#![allow(unsafe_code, reason = "the note lies outside the memory that Rust sets up")]

use core::panic::PanicInfo;

use cortex_m::peripheral::SCB;

/// The detail of a `Code::STARTED` event.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cause(pub u32);

impl Cause {
    pub const POWER_ON: Self = Self(0);
    pub const WATCHDOG: Self = Self(1);
    pub const COMMANDED: Self = Self(2);
    #[cfg(feature = "stm32f405")]
    pub const CLOCK_FAILED: Self = Self(8);
    const FAULT: Self = Self::panic_at(0);

    const fn panic_at(line: u32) -> Self {
        Self(0x8000_0000 | line)
    }
}

/// Tells a note from whatever RAM holds at power-on.
const SEAL: u32 = 0x5041_4353;

unsafe extern "C" {
    /// A cause, then the same under the seal.
    static mut _restart_note: [u32; 2];
}

fn write_note(note: [u32; 2]) {
    // SAFETY: the linker script sets these words aside, and no reference to them is ever made.
    unsafe { (&raw mut _restart_note).write_volatile(note) }
}

/// The cause that was given to [`reset`], if that is how the last run ended.
pub fn take_cause() -> Option<Cause> {
    // SAFETY: as in `write_note`, and any bits are a valid value.
    let [cause, sealed] = unsafe { (&raw const _restart_note).read_volatile() };
    write_note([0; 2]);
    (cause ^ SEAL == sealed).then_some(Cause(cause))
}

pub fn reset(Cause(cause): Cause) -> ! {
    cortex_m::interrupt::disable();
    write_note([cause, cause ^ SEAL]);
    SCB::sys_reset()
}

#[panic_handler]
fn panic(info: &PanicInfo) -> ! {
    reset(Cause::panic_at(info.location().map_or(0, |place| place.line())))
}

/// The fault may be that the stack has overflowed, so it is begun afresh.
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn HardFault() -> ! {
    core::arch::naked_asm!("ldr r0, =_stack_start", "mov sp, r0", "b {}", sym reset_after_fault)
}

extern "C" fn reset_after_fault() -> ! {
    reset(Cause::FAULT)
}
