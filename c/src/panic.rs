//! A panic never unwinds into the caller. It ends in a function that the caller defines.

use core::panic::PanicInfo;

extern "C" {
    /// You define this. It is called with a line number if the library meets a bug of its own, and
    /// should reset the processor. If it returns, the library waits in a loop for the watchdog.
    fn pacsat_panic(line: u32);
}

#[panic_handler]
fn panic(info: &PanicInfo) -> ! {
    // SAFETY: the header gives the caller this very signature.
    unsafe { pacsat_panic(info.location().map_or(0, |place| place.line())) };
    loop {
        core::hint::spin_loop();
    }
}

/// A host's ready-built `core` names this, but nothing unwinds, so it is never called.
#[cfg(not(target_os = "none"))]
#[no_mangle]
pub extern "C" fn rust_eh_personality() {}
