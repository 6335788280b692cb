//! What a server tells its owner.

use core::fmt;

use pacsat_link::{Address, CloseReason};

use crate::error::Refusal;
use crate::number::FileNumber;
use crate::store::StoreError;
use crate::wire::broadcast::Wish;
use crate::wire::header::Dialect;

/// Something that an operator may want to know. Its `Display` text is a line for a log.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A station did something.
    Station(Address, Activity),
    /// This many expired files and abandoned uploads were removed.
    Purged(u32),
    /// The store's scrub found something.
    Scrubbed(Damage),
    /// The store failed. The links concerned were closed, and nothing acknowledged is lost.
    StorageFault(StoreError),
}

/// An event, and where it happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// What happened.
    pub event: Event,
    /// The name of the door, if it happened at one.
    pub door: Option<&'static str>,
}

/// The names of our own doors.
pub mod door_name {
    /// FTL0.
    pub const FTL0: &str = "ftl0";
    /// PANSAT.
    pub const PANSAT: &str = "pansat";
    /// Requests for broadcasts.
    pub const BROADCAST: &str = "broadcast";
    /// The terminal door, which `pacsat-bbs` adds.
    pub const TERMINAL: &str = "bbs";
    /// MSG2, which has a line of its own.
    pub const MSG2: &str = "msg2";
    /// Ground control.
    pub const CONTROL: &str = "control";
}

impl Report {
    /// A report of `event`.
    pub fn new(event: Event, door: Option<&'static str>) -> Self {
        Self { event, door }
    }

    /// Whether anyone may be told of it. What a station does at most doors may concern private mail.
    /// So may a selection or a file at the FTL0 door: ask [`crate::Mailbox::is_public_file`] too.
    pub fn is_public(&self) -> bool {
        use Activity::*;
        match self.event {
            Event::Station(
                _,
                Connected(_) | ConnectedForControl | ConnectedTo(_) | Calling | CallRefused(_)
                | Disconnected(_),
            ) => true,
            Event::Station(..) => matches!(self.door, Some(door_name::FTL0 | door_name::BROADCAST)),
            Event::Purged(_) => false,
            Event::Scrubbed(_) | Event::StorageFault(_) => true,
        }
    }
}

/// What a station did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by the text of its `Event`")]
pub enum Activity {
    Connected(Dialect),
    ConnectedForControl,
    ConnectedTo(&'static str),
    Calling,
    CallRefused(&'static str),
    Dismissed,
    Disconnected(CloseReason),
    Uploading { number: FileNumber, offset: u32, size: u32 },
    UploadInterrupted { number: FileNumber, offset: u32, size: u32 },
    Stored { number: FileNumber, size: u32 },
    Selected(u16),
    Downloading { number: FileNumber, offset: u32, size: u32 },
    Downloaded(FileNumber),
    Deleted(FileNumber),
    Requested(Wish),
    Refused(Refusal),
    UnexpectedPacket(u8),
}

impl Activity {
    /// The file that it concerns, by its number at that door.
    pub fn file(self) -> Option<FileNumber> {
        match self {
            Self::Uploading { number, .. }
            | Self::UploadInterrupted { number, .. }
            | Self::Stored { number, .. }
            | Self::Downloading { number, .. }
            | Self::Downloaded(number)
            | Self::Deleted(number)
            | Self::Requested(Wish::File(number) | Wish::Stop(number)) => Some(number),
            _ => None,
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Station(station, activity) => write!(f, "{station} {activity}"),
            Self::Purged(count) => write!(f, "removed {count} expired files or unfinished uploads"),
            Self::Scrubbed(damage) => damage.fmt(f),
            Self::StorageFault(error) => {
                write!(f, "{error}; stations must repeat whatever was not yet acknowledged")
            }
        }
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Connected(Dialect::Ftl0) => write!(f, "connected for FTL0"),
            Self::Connected(Dialect::Pansat) => write!(f, "connected for PANSAT"),
            Self::ConnectedForControl => write!(f, "connected for ground control"),
            Self::ConnectedTo(door) => write!(f, "connected to the {door} door"),
            Self::Calling => write!(f, "is being called"),
            Self::CallRefused(why) => write!(f, "called and was refused: {why}"),
            Self::Dismissed => write!(f, "has had its turn, and must free a link for others"),
            Self::Disconnected(reason) => write!(f, "disconnected: {reason}"),
            Self::Uploading { number, offset: 0, size } => {
                write!(f, "uploads file {number}, {size} bytes")
            }
            Self::Uploading { number, offset, size } => {
                write!(f, "resumes file {number} at byte {offset} of {size}")
            }
            Self::UploadInterrupted { number, offset, size } => {
                write!(f, "left file {number} unfinished at byte {offset} of {size}")
            }
            Self::Stored { number, size } => write!(f, "stored file {number}, {size} bytes"),
            Self::Selected(count) => write!(f, "selected {count} files"),
            Self::Downloading { number, offset, size } => {
                write!(f, "downloads file {number} from byte {offset} of {size}")
            }
            Self::Downloaded(number) => write!(f, "received file {number}"),
            Self::Deleted(number) => write!(f, "deleted file {number}"),
            Self::Requested(Wish::File(number)) => {
                write!(f, "asks for a broadcast of file {number}")
            }
            Self::Requested(Wish::Stop(number)) => write!(f, "wants no more of file {number}"),
            Self::Requested(Wish::Directory) => write!(f, "asks for a broadcast of the directory"),
            Self::Refused(refusal) => write!(f, "was refused: {refusal}"),
            Self::UnexpectedPacket(kind) => write!(f, "sent an unexpected packet of type {kind}"),
        }
    }
}

/// Something that is not as it was stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum Damage {
    #[error("file {0} is damaged")]
    File(FileNumber),
    #[error("unfinished upload {0} is damaged")]
    Partial(FileNumber),
    #[error("{found} files were found, but {expected} were stored")]
    Count { found: u32, expected: u32 },
    #[error("a log or some records are damaged")]
    Other,
    #[error("damage was mended from a second copy, and nothing was lost")]
    Mended,
}

/// How far a transfer has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Towards the mailbox, and not from it.
    pub is_upload: bool,
    /// In the station's dialect.
    pub number: FileNumber,
    /// Bytes so far.
    pub done: u32,
    /// Bytes in all.
    pub size: u32,
}
