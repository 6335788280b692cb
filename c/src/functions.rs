//! The functions that C calls.

#![allow(clippy::missing_safety_doc, reason = "each pointer must be null or as its comment says")]

use core::ffi::{c_char, c_void};

use crate::callbacks::pacsat_callbacks;
use crate::drivers::Callbacks;
use crate::memory::{self, exclusively, with_station};
use crate::settings::{PACSAT_LONGEST_LABEL, pacsat_settings};
use crate::station::Station;
use crate::status::pacsat_status::{self, *};
use crate::{pointers, status};

/// Starts the program's one mailbox in `memory`, which is the library's until `pacsat_stop`. The
/// settings and the callbacks are copied. A blank card is formatted. One that fails is no error:
/// the mailbox says that it is closed, and keeps trying.
#[no_mangle]
pub unsafe extern "C" fn pacsat_start(
    memory: *mut c_void,
    size: usize,
    settings: *const pacsat_settings,
    callbacks: *const pacsat_callbacks,
) -> pacsat_status {
    let outcome = exclusively(|station| {
        if station.is_some() {
            return Err(PACSAT_ALREADY_STARTED);
        }
        // SAFETY: the caller vouches for all of these, and no station is using the memory.
        let (settings, callbacks, parts) = unsafe {
            let settings = pointers::one(settings)?.check()?;
            let callbacks =
                Callbacks::new(*pointers::one(callbacks)?, !settings.points.is_empty())?;
            (settings, callbacks, memory::claim(memory, size)?)
        };
        *station = Some(Station::start(parts, &settings, callbacks));
        Ok(())
    });
    outcome.into()
}

/// Takes one AX.25 frame with no flags or check sequence, or any bytes from a TNC if `uses_kiss`.
/// What is not a frame is dropped. Replies wait for the next poll.
#[no_mangle]
pub unsafe extern "C" fn pacsat_receive(bytes: *const u8, len: usize) -> pacsat_status {
    let outcome = with_station(|station| {
        // SAFETY: the caller vouches for the bytes.
        station.receive(unsafe { pointers::many(bytes, len) }?);
        Ok(())
    });
    outcome.into()
}

/// Does all that is due, and gives the longest wait before the next poll. Call it also after any
/// other call.
#[no_mangle]
pub unsafe extern "C" fn pacsat_poll(wait_milliseconds: *mut u32) -> pacsat_status {
    let outcome = with_station(|station| {
        pointers::check(wait_milliseconds)?;
        let wait = station.poll();
        // SAFETY: it has been checked, and the caller vouches for it.
        unsafe { wait_milliseconds.write(wait) };
        Ok(())
    });
    outcome.into()
}

/// Begins a file, whose length need not be known. Its name and title are UTF-8, or null for none.
#[no_mangle]
pub unsafe extern "C" fn pacsat_post_begin(
    file_name: *const c_char,
    title: *const c_char,
) -> pacsat_status {
    // SAFETY: the caller vouches for the text.
    let label = |text| unsafe { pointers::text(text, PACSAT_LONGEST_LABEL, PACSAT_BAD_TEXT) };
    with_station(|station| station.begin_post(label(file_name)?, label(title)?)).into()
}

/// Adds a piece to the end of the file. After `PACSAT_NO_ROOM` the same piece may be tried again
/// later. After any other failure of the mailbox or the card, call `pacsat_post_abandon`.
#[no_mangle]
pub unsafe extern "C" fn pacsat_post_write(piece: *const u8, len: usize) -> pacsat_status {
    // SAFETY: the caller vouches for the piece.
    with_station(|station| station.write_post(unsafe { pointers::many(piece, len) }?)).into()
}

/// Posts 4 KiB of the file, and gives `PACSAT_AGAIN` while more is left. With `PACSAT_OK` the file
/// is a durable bulletin, and `number` has its number. It fails as `pacsat_post_write` does.
#[no_mangle]
pub unsafe extern "C" fn pacsat_post_finish(number: *mut u32) -> pacsat_status {
    let outcome = with_station(|station| {
        pointers::check(number)?;
        let posted = station.finish_post()?;
        // SAFETY: it has been checked, and the caller vouches for it.
        unsafe { number.write(posted.0) };
        Ok(())
    });
    outcome.into()
}

/// Drops the file that has been begun, if there is one. Another may be begun even if this fails.
#[no_mangle]
pub extern "C" fn pacsat_post_abandon() -> pacsat_status {
    with_station(Station::abandon_post).into()
}

/// Hangs up on every station, and commits. Even if the card fails, the memory is yours again.
#[no_mangle]
pub extern "C" fn pacsat_stop() -> pacsat_status {
    exclusively(|station| station.take().ok_or(PACSAT_NOT_STARTED)?.stop()).into()
}

/// Puts a status into words, which last for ever. It may be called from anywhere.
#[no_mangle]
pub extern "C" fn pacsat_explain(status: i32) -> *const c_char {
    status::explain(status).as_ptr()
}
