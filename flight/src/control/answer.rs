//! The reply to a command, as a description of what is left to send.

use core::ops::Range;

use pacsat_mailbox::{FileNumber, Filter, UnixTime};

use super::work::Work;
use crate::command::{Field, Scheduled, Status};
use crate::journal::{Journal, Position};
use crate::mission::command::Reply;

pub(super) const PIECE_LEN: usize = 320;
pub(super) type Piece = heapless::Vec<u8, PIECE_LEN>;

/// What is given for each file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Listing {
    Numbers,
    Descriptions,
    Whole,
}

/// What is left of a reply.
#[derive(Debug)]
pub(super) enum Body {
    Done,
    /// The command has more to do before it has a reply.
    Unfinished(Work),
    Fixed(heapless::Vec<u8, 80>),
    Mission(Reply),
    Definitions {
        next: usize,
    },
    OsInformation,
    Memory(Range<usize>),
    Telemetry {
        next: usize,
    },
    Users {
        next: usize,
    },
    /// Only the records from that time on.
    Journal(Journal, Position, UnixTime),
    AwaitingBus {
        handover: u8,
    },
    FromBus {
        handover: u8,
        unread: Range<u32>,
    },
    Schedule {
        entry: Option<Scheduled>,
        offset: u32,
    },
    File {
        number: FileNumber,
        offset: u32,
    },
    Files {
        listing: Listing,
        filter: Filter,
        after: UnixTime,
        reading: Option<(FileNumber, Range<u32>)>,
    },
}

impl Body {
    pub(super) fn of(value: impl Field) -> Self {
        let mut bytes = heapless::Vec::new();
        value.put(&mut bytes);
        Self::Fixed(bytes)
    }

    /// The count of files that a purge removed. One that two bytes cannot hold follows them.
    pub(super) fn purged(count: u32) -> Self {
        let mut bytes = heapless::Vec::new();
        let short = u16::try_from(count).ok();
        short.unwrap_or(u16::MAX).put(&mut bytes);
        if short.is_none() {
            count.put(&mut bytes);
        }
        Self::Fixed(bytes)
    }
}

/// The reply to a command: its opcode, its status and its result.
/// [`Turn::read_answer`](crate::Turn::read_answer) reads it.
#[derive(Debug)]
pub struct Answer {
    pub(super) ready: Piece,
    pub(super) rest: Body,
    /// The readings that wait in memory are to follow, from this time on.
    pub(super) unstored_since: Option<UnixTime>,
}

impl Answer {
    pub(super) fn new(opcode: u8, result: Result<Body, Status>) -> Self {
        let status = result.as_ref().err().copied().unwrap_or(Status::Done);
        Self {
            ready: Piece::from_array([opcode, status as u8]),
            rest: result.unwrap_or(Body::Done),
            unstored_since: None,
        }
    }

    /// The result, if this answers one of the mission's commands.
    pub(crate) fn mission_reply(&self) -> Option<&[u8]> {
        if let Body::Mission(Reply(bytes)) = &self.rest { Some(bytes) } else { None }
    }
}
