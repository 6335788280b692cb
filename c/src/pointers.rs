//! From the caller's pointers to references, with every check that can be made.
//!
//! Each function needs a pointer that is null, misaligned, or else valid and unchanged for `'a`.

use core::ffi::c_char;
use core::slice;

use crate::status::Outcome;
use crate::status::pacsat_status::{self, PACSAT_BAD_POINTER};

pub(crate) fn check<T>(pointer: *const T) -> Outcome {
    if pointer.is_null() || !pointer.is_aligned() { Err(PACSAT_BAD_POINTER) } else { Ok(()) }
}

pub(crate) unsafe fn one<'a, T>(pointer: *const T) -> Outcome<&'a T> {
    check(pointer)?;
    // SAFETY: it has passed the checks, so the caller vouches for it.
    Ok(unsafe { &*pointer })
}

/// With a length of 0, the pointer may be null.
pub(crate) unsafe fn many<'a, T>(pointer: *const T, len: usize) -> Outcome<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check(pointer)?;
    let size = len.checked_mul(size_of::<T>()).filter(|&size| isize::try_from(size).is_ok());
    size.and_then(|size| pointer.addr().checked_add(size)).ok_or(PACSAT_BAD_POINTER)?;
    // SAFETY: it has passed the checks, so the caller vouches for it.
    Ok(unsafe { slice::from_raw_parts(pointer, len) })
}

/// Null is empty text. Text that is over `longest` bytes or not UTF-8 gets the status `if_wrong`.
pub(crate) unsafe fn text<'a>(
    pointer: *const c_char,
    longest: usize,
    if_wrong: pacsat_status,
) -> Outcome<&'a str> {
    // SAFETY: nothing past the string's zero is read.
    let is_end = |&index: &usize| pointer.is_null() || unsafe { *pointer.add(index) } == 0;
    let len = (0..=longest).find(is_end).ok_or(if_wrong)?;
    // SAFETY: these bytes have just been read.
    str::from_utf8(unsafe { many(pointer.cast(), len) }?).map_err(|_| if_wrong)
}
