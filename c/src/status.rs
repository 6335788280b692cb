//! How a call ended.

use core::ffi::CStr;

use pacsat_mailbox::{Error, Refusal};

/// How a call ended. Errors are negative, and `pacsat_explain` puts each into words.
#[repr(i32)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum pacsat_status {
    PACSAT_OK = 0,
    /// More is left to do. Poll, and call again.
    PACSAT_AGAIN = 1,
    PACSAT_BAD_POINTER = -1,
    PACSAT_BUSY = -2,
    PACSAT_NOT_STARTED = -3,
    PACSAT_ALREADY_STARTED = -4,
    PACSAT_SHORT_MEMORY = -5,
    PACSAT_MISALIGNED_MEMORY = -6,
    PACSAT_MISSING_CALLBACK = -7,
    PACSAT_BAD_CALLSIGN = -8,
    PACSAT_BAD_KEY = -9,
    PACSAT_BAD_POINT = -10,
    PACSAT_BAD_TEXT = -11,
    PACSAT_OUT_OF_ORDER = -12,
    PACSAT_NO_ROOM = -13,
    PACSAT_TOO_LARGE = -14,
    PACSAT_CARD_FAILED = -15,
    PACSAT_FILE_LOST = -16,
    PACSAT_BAD_CLOCK = -17,
}

use pacsat_status::*;

/// cbindgen:ignore
pub(crate) type Outcome<T = ()> = Result<T, pacsat_status>;

static EXPLANATIONS: [(pacsat_status, &CStr); 19] = [
    (PACSAT_OK, text(b"done\0")),
    (PACSAT_AGAIN, text(b"more is left to do\0")),
    (PACSAT_BAD_POINTER, text(b"a pointer is null or misaligned, or a length is impossible\0")),
    (PACSAT_BUSY, text(b"called from a callback, or while another call is running\0")),
    (PACSAT_NOT_STARTED, text(b"the mailbox has not been started\0")),
    (PACSAT_ALREADY_STARTED, text(b"the mailbox has been started already\0")),
    (PACSAT_SHORT_MEMORY, text(b"the memory is shorter than PACSAT_MEMORY_BYTES\0")),
    (PACSAT_MISALIGNED_MEMORY, text(b"the memory is not aligned to PACSAT_MEMORY_ALIGNMENT\0")),
    (PACSAT_MISSING_CALLBACK, text(b"a callback that is required is null\0")),
    (PACSAT_BAD_CALLSIGN, text(b"a callsign must be 1 to 6 letters and digits, with no SSID\0")),
    (PACSAT_BAD_KEY, text(b"ground control needs both a callsign and a key of 64 hex digits\0")),
    (PACSAT_BAD_POINT, text(b"there are too many points, or a name, unit or range is not valid\0")),
    (PACSAT_BAD_TEXT, text(b"a file name or title is too long, or is not UTF-8\0")),
    (PACSAT_OUT_OF_ORDER, text(b"a file must be begun, written and finished, one at a time\0")),
    (PACSAT_NO_ROOM, text(b"the mailbox has no room\0")),
    (PACSAT_TOO_LARGE, text(b"the file is larger than the mailbox takes\0")),
    (PACSAT_CARD_FAILED, text(b"the card has failed, or holds something else\0")),
    (PACSAT_FILE_LOST, text(b"pieces of the file were lost, so it must be begun again\0")),
    (PACSAT_BAD_CLOCK, text(b"upload times have run out, so the clock must be set back\0")),
];

const fn text(bytes: &'static [u8]) -> &'static CStr {
    match CStr::from_bytes_with_nul(bytes) {
        Ok(text) => text,
        Err(_) => panic!("it must end with its only zero"),
    }
}

pub(crate) fn explain(status: i32) -> &'static CStr {
    let found = EXPLANATIONS.iter().find(|(known, _)| *known as i32 == status);
    found.map_or(const { text(b"an unknown status\0") }, |(_, words)| words)
}

impl From<Outcome> for pacsat_status {
    fn from(outcome: Outcome) -> Self {
        outcome.err().unwrap_or(PACSAT_OK)
    }
}

/// For the errors of posting a file.
impl From<Error> for pacsat_status {
    fn from(error: Error) -> Self {
        match error {
            Error::Store(_) => PACSAT_CARD_FAILED,
            Error::Refused(Refusal::MailboxFull | Refusal::MediumFull) => PACSAT_NO_ROOM,
            Error::Refused(Refusal::TooLarge { .. }) => PACSAT_TOO_LARGE,
            Error::Refused(Refusal::IllFormed) => PACSAT_BAD_TEXT,
            Error::Refused(Refusal::AlreadyComplete) => PACSAT_OUT_OF_ORDER,
            Error::Refused(Refusal::TimeExhausted) => PACSAT_BAD_CLOCK,
            Error::Refused(_) => PACSAT_FILE_LOST,
        }
    }
}
