//! What stations ask a server to broadcast.

use pacsat_link::Pid;

use super::constants::{DIRECTORY_PID, FILE_PID};
use super::number::take_number;
use crate::number::FileNumber;

const START: u8 = 0x10;
const STOP: u8 = 0x11;
const HOLE_LIST: u8 = 0x12;

/// Set in every request, but not by every client.
const FROM_CLIENT: u8 = 0x10;

/// As many as fit one frame. Any more are left for a later request.
const MOST_FILE_HOLES: usize = 49;
const MOST_DIRECTORY_HOLES: usize = 31;

/// Bytes of a file or upload times that a station lacks, both ends included.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hole {
    /// The first that is missing.
    pub first: u32,
    /// The last that is missing.
    pub last: u32,
}

impl Hole {
    /// Whether this hole in a directory runs to the end of time, signed or not.
    pub(crate) fn is_open(self) -> bool {
        matches!(self.last, 0x7FFF_FFFF | u32::MAX)
    }
}

/// What a request is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wish {
    /// The holes in this file, or all of it if none is given.
    File(FileNumber),
    /// No more of this file.
    Stop(FileNumber),
    /// The directory entries whose upload times lie in the holes.
    Directory,
}

/// A request.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Request {
    /// What it is for.
    pub wish: Wish,
    /// The most data wanted in one frame.
    pub block_len: u16,
    holes: heapless::Vec<Hole, MOST_FILE_HOLES>,
}

impl Request {
    /// A request for as many of `holes` as fit one frame. Long holes in a file are split.
    pub fn new(wish: Wish, block_len: u16, holes: impl IntoIterator<Item = Hole>) -> Self {
        let (most, longest) = match wish {
            Wish::Directory => (MOST_DIRECTORY_HOLES, u32::MAX),
            _ => (MOST_FILE_HOLES, u32::from(u16::MAX) - 1),
        };
        let pieces = holes.into_iter().flat_map(|hole| {
            let piece = move |first: u32| Hole {
                first,
                last: first.saturating_add(longest).min(hole.last),
            };
            let next =
                move |before: &Hole| (before.last < hole.last).then(|| piece(before.last + 1));
            core::iter::successors(Some(piece(hole.first)), next)
        });
        Self { wish, block_len, holes: pieces.take(most).collect() }
    }

    /// Reads the information of a UI frame, or gives nothing if it is malformed.
    pub fn parse(pid: Pid, mut info: &[u8]) -> Option<Self> {
        let rest = &mut info;
        let flags = *rest.split_off_first()? | FROM_CLIENT;
        let (wish, has_holes) = match (pid, flags) {
            (DIRECTORY_PID, START) => (Wish::Directory, true),
            (FILE_PID, START | HOLE_LIST) => {
                (Wish::File(FileNumber(take_number(rest, 4)?)), flags == HOLE_LIST)
            }
            (FILE_PID, STOP) => (Wish::Stop(FileNumber(take_number(rest, 4)?)), false),
            _ => return None,
        };
        let block_len = take_number(rest, 2)?.try_into().ok()?;
        let mut holes = heapless::Vec::new();
        while has_holes && !rest.is_empty() {
            let hole = if wish == Wish::Directory {
                Hole { first: take_number(rest, 4)?, last: take_number(rest, 4)? }
            } else {
                // A length of zero still asks where the file ends.
                let (first, len) = (take_number(rest, 3)?, take_number(rest, 2)?);
                Hole { first, last: first + len.saturating_sub(1) }
            };
            if hole.first <= hole.last {
                holes.push(hole).ok();
            } else if !holes.is_empty() {
                // PacSat Ground moves the start of its oldest hole up to its look-back time, even
                // past the end. It asks until that end is accounted for.
                holes.push(Hole { first: hole.last, ..hole }).ok();
            }
        }
        (has_holes != holes.is_empty()).then_some(Self { wish, block_len, holes })
    }

    /// One for repairs, whose holes are as the queue has them.
    pub(crate) fn for_repairs(number: FileNumber, holes: &mut dyn Iterator<Item = Hole>) -> Self {
        let mut request =
            Self { wish: Wish::File(number), block_len: 0, holes: heapless::Vec::new() };
        holes.for_each(|hole| _ = request.holes.push(hole));
        request
    }

    /// What is missing.
    pub fn holes(&self) -> &[Hole] {
        &self.holes
    }

    /// Writes the information of the request's frame, and gives its PID.
    pub fn emit(&self, out: &mut impl Extend<u8>) -> Pid {
        let (flags, number) = match self.wish {
            Wish::File(number) if self.holes.is_empty() => (START, Some(number)),
            Wish::File(number) => (HOLE_LIST, Some(number)),
            Wish::Stop(number) => (STOP, Some(number)),
            Wish::Directory => (START, None),
        };
        out.extend([flags]);
        out.extend(number.into_iter().flat_map(|number| number.0.to_le_bytes()));
        out.extend(self.block_len.to_le_bytes());
        for &Hole { first, last } in &self.holes {
            let (second, lens) = if number.is_some() {
                (last.saturating_sub(first) + 1, [3, 2])
            } else {
                (last, [4, 4])
            };
            for (value, len) in [first, second].into_iter().zip(lens) {
                out.extend(value.to_le_bytes().into_iter().take(len));
            }
        }
        if number.is_some() { FILE_PID } else { DIRECTORY_PID }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn requests_are_written_and_read_as_pacsat_ground_has_them() {
        let (file, hole) = (Wish::File(FileNumber(0x103)), |first, last| Hole { first, last });
        let cases: [(_, &[_], _); 3] = [
            (file, &[], "1003010000f400"),
            (
                file,
                &[hole(244, 487), hole(1708, 1708 + 0xFFFE)],
                "1203010000f400f40000f400ac0600ffff",
            ),
            (Wish::Directory, &[hole(1_796_988_954, 0x7FFF_FFFF)], "10f4001ae01b6bffffff7f"),
        ];
        for (wish, holes, expected) in cases {
            let (request, mut info) = (Request::new(wish, 244, holes.iter().copied()), Vec::new());
            let pid = request.emit(&mut info);
            assert_eq!(hex::encode(&info), expected);
            assert_eq!(Request::parse(pid, &info), Some(request));
        }
    }
}
