//! Taking the caller's memory, and letting one call at a time use it.

use core::ffi::c_void;
use core::ptr;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicPtr};

use crate::station::{LINKS, Parts, Station};
use crate::status::Outcome;
use crate::status::pacsat_status::*;

/// The memory that is needed apart from the links, where a pointer has 32 bits.
pub const PACSAT_FIXED_BYTES: usize = 44032;
/// The same for each link.
pub const PACSAT_LINK_BYTES: usize = 2304;
/// The memory's address must be a multiple of this.
pub const PACSAT_MEMORY_ALIGNMENT: usize = 16;

/// As `PACSAT_MEMORY_BYTES` in `cbindgen.toml`.
const MEMORY_BYTES: usize =
    (PACSAT_FIXED_BYTES + LINKS * PACSAT_LINK_BYTES) * (size_of::<usize>() / 4);

const _: () = assert!(size_of::<Parts>() <= MEMORY_BYTES, "raise the header's sizes");
const _: () = assert!(align_of::<Parts>() <= PACSAT_MEMORY_ALIGNMENT);

// These are outside the caller's memory, which may hold anything before the start.
static IS_BUSY: AtomicBool = AtomicBool::new(false);
static STATION: AtomicPtr<Station> = AtomicPtr::new(ptr::null_mut());

/// The memory must be the library's alone until the mailbox stops.
pub(crate) unsafe fn claim(memory: *mut c_void, size: usize) -> Outcome<&'static mut Parts> {
    match () {
        () if memory.is_null() => Err(PACSAT_BAD_POINTER),
        () if !memory.addr().is_multiple_of(PACSAT_MEMORY_ALIGNMENT) => {
            Err(PACSAT_MISALIGNED_MEMORY)
        }
        () if size < MEMORY_BYTES => Err(PACSAT_SHORT_MEMORY),
        // SAFETY: it is aligned and large enough, and every field of `Parts` may hold any bytes.
        () => Ok(unsafe { &mut *memory.cast() }),
    }
}

/// Gives `work` the station, if there is one, and keeps the one that it leaves.
pub(crate) fn exclusively(
    work: impl FnOnce(&mut Option<&'static mut Station>) -> Outcome,
) -> Outcome {
    if IS_BUSY.swap(true, Acquire) {
        return Err(PACSAT_BUSY);
    }
    // SAFETY: the pointer came from a `&'static mut`, and the flag keeps every other call out.
    let mut station = unsafe { STATION.load(Relaxed).as_mut() };
    let outcome = work(&mut station);
    STATION.store(station.map_or(ptr::null_mut(), ptr::from_mut), Relaxed);
    IS_BUSY.store(false, Release);
    outcome
}

pub(crate) fn with_station(work: impl FnOnce(&mut Station) -> Outcome) -> Outcome {
    exclusively(|station| work(station.as_mut().ok_or(PACSAT_NOT_STARTED)?))
}
