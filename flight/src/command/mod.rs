//! The commands of ground control. Their bytes are our own invention: see `docs/ground-control.md`.

pub(crate) mod field;
mod key;
mod values;

pub use field::Field;
pub use key::{Key, NotAKey, SIGNATURE_LEN};
use pacsat_mailbox::{FileNumber, UnixTime};
pub use values::*;

use crate::side::Side;
use crate::task::Function;
use crate::telemetry::Point;

/// The longest command, which limits software and bulletins.
pub const LONGEST_COMMAND: u32 = 1 << 20;

/// The most time-tagged commands that may wait.
pub const MOST_SCHEDULED: u16 = 256;

macro_rules! commands {
    ($($(#[doc = $doc:literal])* $opcode:literal $name:ident $({ $($field:ident: $kind:ty),* })?,)*) => {
        /// An opcode and its fixed arguments. Some are followed by a tail of any length.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        #[allow(missing_docs, reason = "the names say it all")]
        pub enum Command { $($(#[doc = $doc])* $name $({ $($field: $kind),* })?,)* }

        impl Command {
            /// Takes a command from the front of `rest`, which leaves its tail.
            pub fn take(rest: &mut &[u8]) -> Result<Self, Status> {
                match u8::take(rest).ok_or(Status::UnknownOpcode)? {
                    $($opcode => Ok(Self::$name $({ $($field: Field::take(rest).ok_or(Status::BadArguments)?),* })?),)*
                    _ => Err(Status::UnknownOpcode),
                }
            }

            /// Writes the opcode and the fixed arguments.
            pub fn put(&self, out: &mut impl Extend<u8>) {
                match self {
                    $(Self::$name $({ $($field),* })? => {
                        out.extend([$opcode]);
                        $($($field.put(out);)*)?
                    })*
                }
            }

            /// The name of the command with this opcode.
            pub(crate) fn name_of(opcode: u8) -> Option<&'static str> {
                match opcode {
                    $($opcode => Some(stringify!($name)),)*
                    _ => None,
                }
            }
        }
    };
}

commands! {
    /// The tail is the command to run then.
    0x01 Schedule { time: UnixTime },
    0x02 Unschedule { id: u16 },
    0x03 SetFunctionRate { function: Function, seconds: u32 },
    0x04 SetPointRate { point: Point, seconds: u32 },
    /// The tail is the software.
    0x05 UploadSoftware { name: Name },
    0x06 RunSoftware { name: Name },
    0x07 DeleteSoftware { name: Name },
    0x08 CopySoftware { name: Name },
    0x09 BootRom,
    0x0A BootOs { name: Name },
    0x0B ReadOsInformation,
    0x0C ListMail { files: Selection },
    0x0D DumpMail { files: Selection },
    /// The tail is the title and then the body.
    0x0E PostBulletin { title_len: u8 },
    0x0F RemoveMail { pansat_number: FileNumber },
    0x10 PurgeMail { files: Selection },
    0x11 ReadTelemetry,
    0x12 ReadHistory,
    0x13 PurgeHistory { before: UnixTime },
    0x14 ReadData { address: u32, len: u16 },
    0x15 SetClock { time: UnixTime },
    0x16 ReadClock,
    0x17 Power { load: Load, is_on: bool },
    0x18 ConditionBattery { battery: Side },
    0x19 TrickleCharge { battery: Side },
    0x1A QuickCharge { battery: Side },
    0x1B SelectBattery { side: Side },
    0x1C SelectReceiver { side: Side },
    0x1D SelectTransmitter { side: Side },
    0x1E SelectProcessor { side: Side },
    0x1F SetMode { is_spread: bool },
    0x20 CapPower { milliwatts: u16 },
    0x21 SetAttenuation { level: u8 },
    0x22 EnterSuperUser,
    0x23 LeaveSuperUser,
    0x24 ReadEvents,
    0x25 PurgeEvents { before: UnixTime },
    0x26 ReadSchedule,
    0x27 PurgeSchedule,
    0x28 Lockout { users: Users, is_on: bool },
    0x40 ReadOverview,
    0x41 ListUsers,
    0x42 DescribeFiles { files: Selection },
    0x43 ReadFile { is_pansat_number: bool, number: FileNumber },
    0x44 RemoveFile { number: FileNumber },
    /// Only while the store has failed.
    0x45 FormatCard,
    /// The tail is the software's length and SHA-256. The result is how many of its bytes are held.
    0x46 BeginSoftware { name: Name },
    /// The tail is the piece from `offset` on. The result is how many bytes are held.
    0x47 AddSoftware { offset: u32 },
    /// Installs an update file, and runs it for this long unless it is confirmed.
    0x48 TrySoftware { name: Name, minutes: u16 },
    0x49 ConfirmSoftware { id: u32 },
    0x4A ReadImages,
    /// The tail is a packet for the ECSS bus. Unless `repeat_seconds` is 0, it is scheduled again.
    0x50 BusCommand { repeat_seconds: u32 },
    /// The tail is a packet for the ECSS bus, and the result is the packets that answer it. A real
    /// subsystem is given `wait_ms` to answer.
    0x51 BusRequest { wait_ms: u16 },
    /// Posts `count` photos of the ECSS store, from `first` on, as one file.
    0x52 PublishPhoto { first: u16, count: u16 },
    0x53 ReadHistorySince { since: UnixTime },
    /// One of the mission's own. The tail is its arguments.
    0x60 Mission { code: u8 },
    0x61 DescribePoints,
}

impl Command {
    /// Whether running it twice is as good as running it once.
    pub fn can_be_repeated(&self) -> bool {
        use Command::*;
        !matches!(
            self,
            Schedule { .. }
                | BusCommand { .. }
                | BusRequest { .. }
                | PublishPhoto { .. }
                | Mission { .. }
                | Unschedule { .. }
                | RunSoftware { .. }
                | DeleteSoftware { .. }
                | BootRom
                | BootOs { .. }
                | TrySoftware { .. }
                | PostBulletin { .. }
                | RemoveMail { .. }
                | RemoveFile { .. }
                | PurgeMail { .. }
        )
    }

    /// Whether bytes of any length follow the fixed arguments.
    pub(crate) fn has_tail(&self) -> bool {
        matches!(
            self,
            Self::Schedule { .. }
                | Self::BusCommand { .. }
                | Self::BusRequest { .. }
                | Self::Mission { .. }
                | Self::UploadSoftware { .. }
                | Self::BeginSoftware { .. }
                | Self::AddSoftware { .. }
                | Self::PostBulletin { .. }
        )
    }
}
