//! The tables that every door shares.

use pacsat_link::Callsign;
use serde::{Deserialize, Serialize};

use super::clock::{Age, Reading};
use super::msg2::Allocation;
use super::pansat::List;
use super::table::{Blobs, Id, ListId, Table};
use crate::number::FileNumber;
use crate::time::UnixTime;
use crate::wire::header::{Dialect, Tally, pansat};

/// A table that orders things by the age at which they expire.
pub(crate) type Expiries = Table<(Age, FileNumber), ()>;

/// Rises with the version of any table, so that firmware can refuse an update that is too old to
/// read its card. A table or shelf that gets a second version must be added here.
#[doc(hidden)]
pub const RECORD_FORMAT: u8 = 1 + LEDGER.revisions() + FILES.revisions();

/// One record, under id 0.
pub(crate) const LEDGER: Table<(), Ledger> = Table::new(0).version(2);
/// Finished files, in the order that they were finished.
pub(crate) const FILES: Table<UnixTime, FileRecord> = Table::new(1).version(3);
/// Where in `FILES` each number is.
pub(crate) const UPLOAD_TIMES: Table<FileNumber, UnixTime> = Table::new(2);
pub(crate) const FILE_EXPIRIES: Table<(Age, FileNumber), ()> = Table::new(3);
pub(crate) const PARTIALS: Table<FileNumber, PartialRecord> = Table::new(4);
pub(crate) const PARTIAL_EXPIRIES: Table<(Age, FileNumber), ()> = Table::new(5);
pub(crate) const SOURCES: Table<Source, SourceRecord> = Table::new(6);
/// By file and destination.
pub(crate) const DELIVERIES: Table<(FileNumber, u8), Delivery> = Table::new(7);
/// The upload times of public files, so that finding one crosses no private mail.
pub(crate) const PUBLIC_FILES: Table<UnixTime, ()> = Table::new(15);
/// The upload times of held files.
pub(crate) const HELD_FILES: Table<UnixTime, ()> = Table::new(22);
/// Each file exactly as it was uploaded. What the server owns is stamped on as it is read.
pub(crate) const CONTENTS: Blobs<FileNumber> = Blobs::new(0);
/// How many uploads one station may leave unfinished.
pub(crate) const PARTIALS_PER_SOURCE: usize = 16;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ledger {
    /// No higher number has been given to any station.
    pub(crate) last_number: u32,
    pub(crate) last_upload: UnixTime,
    pub(crate) last_public_upload: UnixTime,
    pub(crate) files: u32,
    pub(crate) public_files: u32,
    pub(crate) partials: u32,
    pub(crate) used_bytes: u64,
    pub(crate) clock: Reading,
    pub(crate) last_source: u16,
    pub(crate) last_list: ListId,
    pub(crate) lists: u32,
    pub(crate) access: Access,
    pub(crate) allocation: Allocation,
    /// Without any, a frame needs no look at the store. Since version 2.
    pub(crate) has_bans: bool,
    /// While the mail of new stations is held: `last_source` when that began. Since version 2.
    pub(crate) last_known_source: Option<u16>,
}

/// Where a file comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Kind {
    /// A station uploaded it.
    Mail,
    /// The operator posted it.
    Bulletin,
    /// It is the mailbox's own telemetry.
    Telemetry,
}

/// The addressees of private mail. One that is no callsign still keeps the mail private.
pub(crate) type Addressees = heapless::Vec<Option<Callsign>, { pansat::MOST_ADDRESSEES }>;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FileRecord {
    pub(crate) number: FileNumber,
    /// The dialect of its own header.
    pub(crate) origin: Dialect,
    pub(crate) uploader: Callsign,
    pub(crate) kind: Kind,
    /// The file as uploaded.
    pub(crate) contents: Tally,
    pub(crate) header_len: u16,
    pub(crate) uploaded: UnixTime,
    pub(crate) modified: UnixTime,
    /// What the header says.
    pub(crate) expires: UnixTime,
    /// When it really goes.
    pub(crate) due: Age,
    /// Each dialect counts its own, so that a stranger cannot make mail look collected.
    pub(crate) ftl0_downloads: u8,
    pub(crate) pansat_downloads: u8,
    pub(crate) has_deliveries: bool,
    pub(crate) pansat_number: Option<FileNumber>,
    /// Empty for a public file, whomever its header names.
    pub(crate) addressees: Addressees,
    pub(crate) msg2_number: Option<u8>,
    /// It came with no header, and one was made here from its first line.
    pub(crate) has_made_header: bool,
    /// The seconds by which `uploaded` is later than its arrival. Since version 2.
    pub(crate) lead: u32,
    /// A bit for each addressee who has read it. Since version 2.
    pub(crate) read_by: Option<u8>,
    /// It is held until the sysop approves it. Since version 3.
    pub(crate) awaits_approval: bool,
    /// It is held until its door releases it. Since version 3.
    pub(crate) awaits_release: bool,
    /// What `expires` was before the sysop changed it, or else 0. Since version 3.
    pub(crate) first_expires: UnixTime,
}

impl FileRecord {
    pub(crate) fn source(&self) -> Source {
        Source::of(self.kind, self.uploader)
    }

    pub(crate) fn is_private(&self) -> bool {
        !self.addressees.is_empty()
    }

    pub(crate) fn is_held(&self) -> bool {
        self.awaits_approval || self.awaits_release
    }

    /// Whether anyone may see it.
    pub(crate) fn is_public(&self) -> bool {
        !self.is_private() && !self.is_held()
    }

    pub(crate) fn is_pinned(&self) -> bool {
        self.due == Age::NEVER
    }

    /// The index that has its upload time, if any does.
    pub(crate) fn index(&self) -> Option<Table<UnixTime, ()>> {
        if self.is_held() { Some(HELD_FILES) } else { self.is_public().then_some(PUBLIC_FILES) }
    }

    pub(crate) fn is_addressed_to(&self, station: Callsign) -> bool {
        self.addressees.contains(&Some(station))
    }

    /// Version 1 only counted the downloads of private mail, and not whose they were.
    pub(crate) fn read_marks(&self) -> u8 {
        let is_collected =
            self.is_private() && usize::from(self.pansat_downloads) >= self.addressees.len();
        self.read_by.unwrap_or(if is_collected { u8::MAX } else { 0 })
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PartialRecord {
    /// The dialect of its own header.
    pub(crate) origin: Dialect,
    pub(crate) uploader: Callsign,
    pub(crate) size: u32,
    /// Kept as data arrives, so that checking the file need not read it back.
    pub(crate) received: Tally,
    pub(crate) due: Age,
    /// No data puts `due` off beyond this.
    pub(crate) latest_due: Age,
    pub(crate) kind: Kind,
    pub(crate) pansat_number: Option<FileNumber>,
}

impl PartialRecord {
    pub(crate) fn source(&self) -> Source {
        Source::of(self.kind, self.uploader)
    }
}

/// What is known of one callsign.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SourceRecord {
    /// Given with its first file, and kept until a newcomer can have no other.
    pub(crate) number: Option<u16>,
    pub(crate) last_extension: u16,
    pub(crate) extensions_in_use: u16,
    pub(crate) list: Option<List>,
    /// Oldest first.
    pub(crate) partials: heapless::Vec<FileNumber, PARTIALS_PER_SOURCE>,
}

/// The progress of a file towards one of its destinations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Delivery {
    /// Nobody, while a gateway has only begun.
    pub(crate) downloader: Option<Callsign>,
    pub(crate) time: UnixTime,
}

/// Who is kept out. It lasts across restarts, and the control station is exempt from both lockouts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Access {
    /// Calls are refused, but stations already connected go on.
    pub new_users_locked_out: bool,
    /// Calls are refused, and stations already connected are told to wait.
    pub all_users_locked_out: bool,
    /// Frames are received, but none is sent.
    pub transmitter_off: bool,
}

/// Whose sequence of extensions a file is in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Station(Callsign),
    Bulletins,
    Telemetry,
}

impl Source {
    pub(crate) fn of(kind: Kind, uploader: Callsign) -> Self {
        match kind {
            Kind::Mail => Self::Station(uploader),
            Kind::Bulletin => Self::Bulletins,
            Kind::Telemetry => Self::Telemetry,
        }
    }

    /// The PANSAT file name.
    pub(crate) fn file_name(self) -> [u8; 8] {
        match self {
            Self::Station(callsign) => {
                let [a, b, c, d, e, f] = *callsign.padded();
                [b' ', b' ', a, b, c, d, e, f]
            }
            Self::Bulletins => *b"BULLETIN",
            Self::Telemetry => *b"USRTELEM",
        }
    }
}

impl Id for Source {
    const BITS: u32 = Callsign::BITS;

    fn id(self) -> u64 {
        match self {
            Self::Station(callsign) => callsign.id(),
            Self::Bulletins => 1,
            Self::Telemetry => 2,
        }
    }
}
