//! The arguments of commands, and the records in their replies.

use core::fmt;

use pacsat_link::{Address, Callsign};
use pacsat_mailbox::{FileNumber, UnixTime};
use serde::{Deserialize, Serialize};

use super::field::{Field, byte_enum, field_via, record};

byte_enum! {
    /// How a command ended.
    #[derive(thiserror::Error)]
    #[non_exhaustive]
    #[allow(missing_docs, reason = "each is explained by its message")]
    Status {
        #[error("done")]
        Done = 0,
        #[error("the key is wrong, or the command's counter has been used")]
        BadPassword = 1,
        #[error("the mailbox does not know that command")]
        UnknownOpcode = 2,
        #[error("the command's arguments are not valid")]
        BadArguments = 3,
        #[error("there is no such thing")]
        NotFound = 4,
        #[error("there is no room, or the store has failed")]
        NoRoom = 5,
        #[error("the mission could not carry out the command")]
        MissionFailed = 16,
        #[error("the upload did not match its SHA-256, and was dropped")]
        WrongDigest = 32,
        #[error("it has no loader, so it cannot try an image")]
        NoLoader = 33,
        #[error("that software is not an update file")]
        NotAnImage = 34,
        #[error("that image is for another board")]
        WrongBoard = 35,
        #[error("that image is too old to read the card's format")]
        OlderFormat = 36,
        #[error("the running image is on trial: confirm it, or boot the old one, first")]
        OnTrial = 37,
        #[error("that image is not the one that is running")]
        NotRunning = 38,
        #[error("its flash could not be written")]
        FlashFailed = 39,
    }
}

byte_enum! {
    /// Something that can be switched off.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the names say it all")]
    Load { Transmitter = 0, Receiver = 1, SpareProcessor = 2, }
}

byte_enum! {
    /// Whom a lockout keeps out.
    #[allow(missing_docs, reason = "the names say it all")]
    Users { New = 0, All = 1, }
}

byte_enum! {
    /// Where a station is connected.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the names say it all")]
    Entrance { GroundControl = 0, Ftl0 = 1, Pansat = 2, Other = 3, Terminal = 4, }
}

/// The name of a piece of software: up to 12 printable characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Name([u8; 12]);

impl Name {
    /// Gives nothing if `text` will not do.
    pub fn new(text: &[u8]) -> Option<Self> {
        let text = text.trim_ascii_end();
        let is_valid =
            (1..=12).contains(&text.len()) && text.iter().all(|byte| (b' '..=b'~').contains(byte));
        is_valid
            .then(|| Self(core::array::from_fn(|index| text.get(index).copied().unwrap_or(b' '))))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(str::from_utf8(self.0.trim_ascii_end()).unwrap_or_default())
    }
}

field_via!(Name, [u8; 12], |text| Name::new(&text), |name| name.0);

/// Which files a command means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// Every file, though a purge spares bulletins and telemetry.
    All,
    /// What this station uploaded.
    From(Callsign),
    /// What is addressed to this station.
    To(Callsign),
    /// The operator's bulletins.
    Bulletins,
    /// The mailbox's own telemetry files.
    Telemetry,
}

impl Field for Scope {
    fn take(rest: &mut &[u8]) -> Option<Self> {
        let (kind, call) = (u8::take(rest)?, Callsign::new(&<[u8; 6]>::take(rest)?).ok());
        [
            Some(Self::All),
            call.map(Self::From),
            call.map(Self::To),
            Some(Self::Bulletins),
            Some(Self::Telemetry),
        ]
        .get(usize::from(kind))
        .copied()?
    }

    fn put(&self, out: &mut impl Extend<u8>) {
        let (kind, call) = match *self {
            Self::All => (0, None),
            Self::From(call) => (1, Some(call)),
            Self::To(call) => (2, Some(call)),
            Self::Bulletins => (3, None),
            Self::Telemetry => (4, None),
        };
        out.extend([kind].into_iter().chain(call.map_or([b' '; 6], |call| *call.padded())));
    }
}

record! {
    /// Some of the files in a mailbox.
    Selection {
        /// Whose, or of what kind.
        scope: Scope,
        /// Only those uploaded before this, unless it is 0.
        before: UnixTime,
    }
}

record! {
    /// A time-tagged command in a listing. Its opcode and arguments follow.
    Scheduled {
        /// What to delete it by.
        id: u16,
        /// When it will run.
        time: UnixTime,
        /// The length of what follows.
        len: u16,
    }
}

record! {
    /// A file in a listing. Its own header follows.
    Description {
        /// Its serial number, which FTL0 uses.
        number: FileNumber,
        /// Its PANSAT number, or 0 while it waits for one.
        pansat_number: FileNumber,
        /// Whether only its uploader and addressees can see it.
        is_private: bool,
        /// Whether the mailbox posted it, as a bulletin or as telemetry.
        is_own: bool,
        /// The length of what follows.
        header_len: u16,
    }
}

record! {
    /// A station that is connected.
    User {
        /// Its address.
        station: Address,
        /// Its door.
        entrance: Entrance,
        /// Whether its transfer is towards the mailbox.
        is_uploading: bool,
        /// The file being transferred, or 0.
        number: FileNumber,
        /// Bytes so far.
        done: u32,
        /// Bytes in all.
        size: u32,
    }
}

record! {
    /// The state of a mailbox.
    #[allow(missing_docs, reason = "the names say it all")]
    Overview {
        callsign: Callsign,
        time: UnixTime,
        uptime_seconds: u32,
        is_store_healthy: bool,
        files: u32,
        partials: u32,
        used_bytes: u64,
        capacity_bytes: u64,
        stations: u16,
        scheduled: u16,
        is_transmitter_on: bool,
        is_shedding_load: bool,
        new_users_locked_out: bool,
        all_users_locked_out: bool,
        is_super_user: bool,
    }
}
