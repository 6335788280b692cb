//! The entries of the event log.

use core::fmt;

use pacsat_mailbox::UnixTime;

use crate::command::field::{field_via, record};
use crate::command::{Command, Field, Status};
use crate::task::Function;
use crate::telemetry::Point;

/// What kind of thing happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Code(pub u8);

field_via!(Code, u8, |code| Some(Code(code)), |code| code.0);

impl Code {
    /// An upload was refused for want of room. The detail is the number of files.
    pub const MAILBOX_FULL: Self = Self(1);
    /// The detail is the point that has left its operating range.
    pub const OUT_OF_RANGE: Self = Self(2);
    /// A link ended while the transmitter was off.
    pub const LINK_LOST: Self = Self(3);
    /// The detail is the opcode of a command that was accepted or fell due.
    pub const COMMAND: Self = Self(4);
    /// The detail is the automatic function that acted.
    pub const AUTOMATIC: Self = Self(5);
    /// A command was forged, altered or replayed. The detail is its counter.
    pub const BAD_PASSWORD: Self = Self(6);
    /// The detail is the address whose bit was mended.
    pub const MEMORY_CORRECTED: Self = Self(7);
    /// The transmitter and spare processor were switched off. The detail is the battery's millivolts.
    pub const LOAD_SHED: Self = Self(8);
    /// They were switched on again.
    pub const LOAD_RESTORED: Self = Self(9);
    /// The detail has a bit for each unit that did not answer: A then B, of each pair in turn.
    pub const SELF_TEST_FAILED: Self = Self(10);
    /// The firmware began. The detail is 0 for power, 1 for the watchdog, 2 for a command, or the top
    /// bit and a line number for a panic.
    pub const STARTED: Self = Self(11);
    /// The scrub found damage. The detail is the file, or 0 for anything else.
    pub const DAMAGE: Self = Self(12);
    /// A mission's own command ran. The detail's low byte is its code, and the next is its status.
    pub const MISSION_COMMAND: Self = Self(32);
    /// A software update has moved on. `docs/updates.md` lists the details.
    pub const UPDATE: Self = Self(20);
}

/// By the detail of [`Code::UPDATE`].
const UPDATE_NEWS: [&str; 7] = [
    "installed a new image",
    "the new image is on trial",
    "the new image was not confirmed in time",
    "went back to the old image",
    "could not install the image: the flash has failed",
    "could not install the image: its file is damaged or gone",
    "no confirmed image is whole, so a doubtful one runs",
];

record! {
    /// One line of the log.
    LogEntry {
        /// When it happened.
        time: UnixTime,
        /// What happened.
        code: Code,
        /// Its meaning depends on the code.
        detail: u32,
    }
}

impl fmt::Display for LogEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (detail, bytes) = (self.detail, self.detail.to_le_bytes());
        match (self.code, Command::name_of(bytes[0]), Function::take(&mut &bytes[..])) {
            (Code::MAILBOX_FULL, ..) => write!(f, "the mailbox is full"),
            (Code::OUT_OF_RANGE, ..) => {
                write!(f, "{} is outside its operating range", Point(bytes[0]))
            }
            (Code::LINK_LOST, ..) => write!(f, "a link was lost while the transmitter was off"),
            (Code::COMMAND, name, _) => {
                write!(f, "command {detail:02X}, ")?;
                // The name is an identifier, whose capitals begin its words.
                name.unwrap_or("unknown").char_indices().try_for_each(|(index, letter)| {
                    if index > 0 && letter.is_ascii_uppercase() {
                        write!(f, " {}", letter.to_ascii_lowercase())
                    } else {
                        write!(f, "{letter}")
                    }
                })
            }
            (Code::AUTOMATIC, _, Some(function)) => {
                write!(f, "automatic function {detail}, {}", function.name())
            }
            (Code::BAD_PASSWORD, ..) => {
                write!(f, "refused a forged, altered or replayed command with counter {detail}")
            }
            (Code::MEMORY_CORRECTED, ..) => write!(f, "corrected a bit at address {detail:#06x}"),
            (Code::LOAD_SHED, ..) => write!(f, "shed load, with the battery at {detail} mV"),
            (Code::LOAD_RESTORED, ..) => {
                write!(f, "restored load, with the battery at {detail} mV")
            }
            (Code::SELF_TEST_FAILED, ..) => {
                write!(f, "the self-test failed for units {detail:#010b}")
            }
            (Code::STARTED, ..) => match detail {
                0..=2 => write!(
                    f,
                    "started by {}",
                    ["power", "the watchdog", "a command"][detail as usize]
                ),
                8 => f.write_str("started after the external clock failed"),
                0x8000_0000 => f.write_str("started after a processor fault"),
                _ => write!(f, "started after a panic at line {}", detail & (u32::MAX >> 1)),
            },
            (Code::DAMAGE, ..) if detail == 0 => {
                write!(f, "the store has met damage outside any file")
            }
            (Code::DAMAGE, ..) => write!(f, "file {detail} is damaged"),
            (Code::MISSION_COMMAND, ..) => match Status::take(&mut &bytes[1..]) {
                Some(status) => write!(f, "mission command {}: {status}", bytes[0]),
                None => write!(f, "mission command {}: status {}", bytes[0], bytes[1]),
            },
            (Code::UPDATE, ..) if (detail as usize) < UPDATE_NEWS.len() => {
                f.write_str(UPDATE_NEWS[detail as usize])
            }
            (Code(code), ..) => write!(f, "event {code}, detail {detail}"),
        }
    }
}
