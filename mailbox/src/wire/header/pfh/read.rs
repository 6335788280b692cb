//! Reading and checking a PACSAT File Header.

use core::ops::Range;

use pacsat_link::Callsign;

use crate::wire::header::fault::{FileFault, expect_flag};
use crate::wire::header::names::{is_everyone, station};
use crate::wire::header::pansat::MOST_ADDRESSEES;
use crate::wire::header::sum::{Checksum, Tally, len32, unsigned};

pub(super) const FLAG: [u8; 2] = [0xAA, 0x55];
pub(super) const TERMINATOR: [u8; 3] = [0; 3];

/// The ids of header items.
#[allow(missing_docs, reason = "each is the item's name in the PACSAT File Header Definition")]
pub mod item {
    pub const FILE_NUMBER: u16 = 0x01;
    pub const FILE_NAME: u16 = 0x02;
    pub const FILE_EXT: u16 = 0x03;
    pub const FILE_SIZE: u16 = 0x04;
    pub const CREATE_TIME: u16 = 0x05;
    pub const LAST_MODIFIED_TIME: u16 = 0x06;
    pub const SEU_FLAG: u16 = 0x07;
    pub const FILE_TYPE: u16 = 0x08;
    pub const BODY_CHECKSUM: u16 = 0x09;
    pub const HEADER_CHECKSUM: u16 = 0x0A;
    pub const BODY_OFFSET: u16 = 0x0B;
    pub const SOURCE: u16 = 0x10;
    pub const AX25_UPLOADER: u16 = 0x11;
    pub const UPLOAD_TIME: u16 = 0x12;
    pub const DOWNLOAD_COUNT: u16 = 0x13;
    pub const DESTINATION: u16 = 0x14;
    pub const AX25_DOWNLOADER: u16 = 0x15;
    pub const DOWNLOAD_TIME: u16 = 0x16;
    pub const EXPIRE_TIME: u16 = 0x17;
    pub const PRIORITY: u16 = 0x18;
    pub const COMPRESSION_TYPE: u16 = 0x19;
    pub const BBS_MESSAGE_TYPE: u16 = 0x20;
    pub const BULLETIN_ID_NUMBER: u16 = 0x21;
    pub const TITLE: u16 = 0x22;
    pub const KEYWORDS: u16 = 0x23;
    pub const FILE_DESCRIPTION: u16 = 0x24;
    pub const COMPRESSION_DESCRIPTION: u16 = 0x25;
    pub const USER_FILE_NAME: u16 = 0x26;
    /// Our own invention: only the uploader and the destinations may see the file. It has no data.
    pub const PRIVATE: u16 = 0x8F53;
}

/// The items that every file must have, with their lengths.
pub(super) const MANDATORY: [(u16, usize); 12] = [
    (item::FILE_NUMBER, 4),
    (item::FILE_NAME, 8),
    (item::FILE_EXT, 3),
    (item::FILE_SIZE, 4),
    (item::CREATE_TIME, 4),
    (item::LAST_MODIFIED_TIME, 4),
    (item::SEU_FLAG, 1),
    (item::FILE_TYPE, 1),
    (item::BODY_CHECKSUM, 2),
    (item::HEADER_CHECKSUM, 2),
    (item::BODY_OFFSET, 2),
    (item::UPLOAD_TIME, 4),
];

/// The id of the item at `offset`, and where its data lies.
pub(super) fn item_at(bytes: &[u8], offset: usize) -> Option<(u16, Range<usize>)> {
    let &[low, high, len] = bytes.get(offset..)?.first_chunk()?;
    let data = offset + 3..offset + 3 + usize::from(len);
    (data.end <= bytes.len()).then_some((u16::from_le_bytes([low, high]), data))
}

/// A header whose items are known to run from its flag to its terminator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pfh<'a>(pub(super) &'a [u8]);

impl<'a> Pfh<'a> {
    /// Finds the header at the start of `file`. Its items and sums are not yet checked.
    pub fn parse(file: &'a [u8]) -> Result<Self, FileFault> {
        expect_flag(file, FLAG)?;
        let mut offset = FLAG.len();
        loop {
            match item_at(file, offset).ok_or(FileFault::Truncated)? {
                (0, data) if data.is_empty() => return Ok(Self(&file[..data.end])),
                (0, _) => return Err(FileFault::NoHeader),
                (_, data) => offset = data.end,
            }
        }
    }

    /// The header, from flag to terminator.
    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    pub(super) fn spans(self) -> impl Iterator<Item = (u16, Range<usize>)> {
        let first = item_at(self.0, FLAG.len());
        core::iter::successors(first, |(_, data)| item_at(self.0, data.end))
            .filter(|(id, _)| *id != 0)
    }

    /// The id and data of each item, in the order stored.
    pub fn items(self) -> impl Iterator<Item = (u16, &'a [u8])> {
        self.spans().map(move |(id, data)| (id, &self.0[data]))
    }

    /// The data of every item with this id.
    pub fn all(self, id: u16) -> impl Iterator<Item = &'a [u8]> {
        self.items().filter(move |item| item.0 == id).map(|(_, data)| data)
    }

    /// The data of the first item with this id.
    pub fn get(self, id: u16) -> Option<&'a [u8]> {
        self.all(id).next()
    }

    /// The first item with this id, as an integer.
    pub fn number(self, id: u16) -> Option<u32> {
        unsigned(self.get(id)?)
    }

    /// The first word of each destination, or nothing at all if any of them means everyone.
    pub(crate) fn addressees(self) -> impl Iterator<Item = &'a [u8]> {
        let words = move || {
            let all = self.all(item::DESTINATION);
            all.filter_map(|text| text.split(|byte| b" @".contains(byte)).next())
        };
        let is_for_everyone = words().any(is_everyone);
        words().filter(move |_| !is_for_everyone)
    }

    /// The stations that a file with [`item::PRIVATE`] is for, which are the words before any `@` in its
    /// destinations. A file without that item has none.
    pub fn private_to(self) -> Result<heapless::Vec<Callsign, MOST_ADDRESSEES>, FileFault> {
        let mut stations = heapless::Vec::new();
        if self.get(item::PRIVATE).is_none() {
            return Ok(stations);
        }
        for text in self.all(item::DESTINATION) {
            let names = text.split(|&byte| byte == b'@').next().unwrap_or(text);
            for word in names.split(|byte| b" ,;".contains(byte)).filter(|word| !word.is_empty()) {
                let call = station(word).filter(|call| !is_everyone(call.as_str().as_bytes()));
                call.and_then(|call| stations.push(call).ok()).ok_or(FileFault::Addressees)?;
            }
        }
        if stations.is_empty() { Err(FileFault::Addressees) } else { Ok(stations) }
    }

    /// What the header's checksum should be.
    pub fn header_sum(self) -> Checksum {
        Checksum::of(self.0).minus(self.get(item::HEADER_CHECKSUM).unwrap_or_default())
    }

    /// Checks all that can be checked without the body.
    pub fn check_header(self) -> Result<(), FileFault> {
        let is_misshapen = |&(id, len)| self.all(id).any(|data| data.len() != len);
        if MANDATORY.iter().any(is_misshapen) {
            return Err(FileFault::NoHeader);
        }
        if let Some(&(id, _)) = MANDATORY.iter().find(|(id, _)| self.get(*id).is_none()) {
            return Err(FileFault::MissingItem(id));
        }
        if self.number(item::HEADER_CHECKSUM) != Some(self.header_sum().0.into()) {
            return Err(FileFault::HeaderSum);
        }
        if self.number(item::BODY_OFFSET) != Some(len32(self.0)) {
            return Err(FileFault::WrongSize);
        }
        Ok(())
    }

    /// Checks the header, and the whole file that it begins.
    pub fn check(self, file: Tally) -> Result<(), FileFault> {
        self.check_header()?;
        if self.number(item::FILE_SIZE) != Some(file.len) {
            return Err(FileFault::WrongSize);
        }
        if self.number(item::BODY_CHECKSUM) != Some(file.sum.minus(self.0).0.into()) {
            return Err(FileFault::BodySum);
        }
        Ok(())
    }
}
