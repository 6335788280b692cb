//! Building a large value where it is to stay.
//!
//! Rust builds a value on the stack and then copies it through a pointer, and a server is larger than
//! a small processor's whole stack.

use core::mem::MaybeUninit;

/// On ARM, a function that returns a large value is given the address for it in `r0`.
#[cfg(target_arch = "arm")]
pub(crate) fn place<T, F: FnOnce() -> T>(slot: &mut MaybeUninit<T>, make: F) -> &mut T {
    extern "C" fn call<T, F: FnOnce() -> T>(make: &mut Option<F>) -> T {
        make.take().expect("it is called once")()
    }
    // Jumps to `function`, and leaves it the first two arguments in r0 and r1.
    #[unsafe(naked)]
    unsafe extern "C" fn jump(result: *mut (), argument: *mut (), function: *const ()) {
        core::arch::naked_asm!("bx r2")
    }
    // A smaller value might come back in registers.
    const { assert!(size_of::<T>() > 64) };
    let mut make = Some(make);
    // SAFETY: this is a call of `call` as the ARM Procedure Call Standard lays it down, with the
    // result's address in r0 and the argument in r1. When it returns, it has filled the slot.
    unsafe {
        jump(slot.as_mut_ptr().cast(), (&raw mut make).cast(), call::<T, F> as *const ());
        slot.assume_init_mut()
    }
}

/// Elsewhere the stack must have room for a copy.
#[cfg(not(target_arch = "arm"))]
#[inline(never)]
pub(crate) fn place<T, F: FnOnce() -> T>(slot: &mut MaybeUninit<T>, make: F) -> &mut T {
    slot.write(make())
}
