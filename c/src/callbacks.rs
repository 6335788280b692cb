//! What the caller does for the library.

use core::ffi::{c_char, c_void};

use pacsat_flight::mission;
use pacsat_storage::card::SECTOR_LEN;

/// The bytes in a sector.
pub const PACSAT_SECTOR_BYTES: usize = 512;
/// The most bytes of a command's arguments.
pub const PACSAT_LONGEST_ARGUMENTS: usize = 200;
/// The most bytes of a command's reply.
pub const PACSAT_LONGEST_REPLY: usize = 80;

/// From `command`: there is no command with that code.
pub const PACSAT_COMMAND_UNKNOWN: i32 = -1;
/// From `command`: its arguments are not valid.
pub const PACSAT_COMMAND_BAD_ARGUMENTS: i32 = -2;
/// From `command`: it could not be carried out.
#[allow(dead_code, reason = "any other count that is out of range means the same")]
pub const PACSAT_COMMAND_FAILED: i32 = -3;

// cbindgen needs the numbers written out.
const _: () = assert!(
    PACSAT_SECTOR_BYTES == SECTOR_LEN
        && PACSAT_LONGEST_ARGUMENTS == mission::LONGEST_ARGUMENTS
        && PACSAT_LONGEST_REPLY == mission::LONGEST_REPLY
);

/// What the caller does for the library. The first five functions are required, and the rest may be
/// null. Each must return, and may keep no pointer that it is given. A call from one of them into
/// the library gets `PACSAT_BUSY`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct pacsat_callbacks {
    /// Is passed to every callback.
    pub context: *mut c_void,
    /// Gives the time since any fixed moment. It may wrap, as a count of 32 bits does.
    pub milliseconds: Option<unsafe extern "C" fn(context: *mut c_void) -> u64>,
    /// Sends one AX.25 frame with no flags or check sequence, or bytes for a TNC if `uses_kiss`.
    pub transmit: Option<unsafe extern "C" fn(context: *mut c_void, bytes: *const u8, len: usize)>,
    /// Makes the card ready, afresh after any failure, and gives its size in sectors, or 0.
    pub open_card: Option<unsafe extern "C" fn(context: *mut c_void) -> u32>,
    /// Reads a sector, and says whether it could. `into` may be at any alignment.
    pub read_sector:
        Option<unsafe extern "C" fn(context: *mut c_void, sector: u32, into: *mut u8) -> bool>,
    /// Writes a sector, and says whether it could. A write that is cut short may ruin its own
    /// sector, but no other. `from` may be at any alignment.
    pub write_sector:
        Option<unsafe extern "C" fn(context: *mut c_void, sector: u32, from: *const u8) -> bool>,
    /// Makes earlier writes durable, if they are not so when they return.
    pub sync_card: Option<unsafe extern "C" fn(context: *mut c_void) -> bool>,
    /// Gives the seconds since 1970. Without it, the mailbox carries its own clock on.
    pub unix_time: Option<unsafe extern "C" fn(context: *mut c_void) -> u32>,
    /// Reads the point at this index in `points`, and says whether it could. It is required if
    /// there are points.
    pub read_point:
        Option<unsafe extern "C" fn(context: *mut c_void, index: usize, value: *mut i32) -> bool>,
    /// Carries out a command whose signature has been checked. It writes up to
    /// `PACSAT_LONGEST_REPLY` bytes of `reply` and gives their count, or gives a `PACSAT_COMMAND_`
    /// error.
    pub command: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            code: u8,
            arguments: *const u8,
            len: usize,
            reply: *mut u8,
        ) -> i32,
    >,
    /// Ground control asks for a restart. Note it, and after the poll call `pacsat_stop` and reset.
    pub restart: Option<unsafe extern "C" fn(context: *mut c_void)>,
    /// Takes a line for a log, of up to 159 bytes. It may tell of private mail.
    pub log: Option<unsafe extern "C" fn(context: *mut c_void, line: *const c_char)>,
}
