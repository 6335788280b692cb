//! The frame that tells stations of private mail. It is our own invention, which `docs/broadcast.md`
//! specifies.

use pacsat_link::Callsign;

use super::data::{CRC, DataFault, checked, emit};
use crate::time::UnixTime;

const MAIL: u8 = b'M';

const MOST_ADDRESSEES: usize = 8;

/// A hash and a time.
type Listed = [u8; 6];

/// Who has private mail among the newest files. It goes under [`REPAIR_PID`](super::REPAIR_PID).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MailNotice {
    /// The earliest upload time of which it tells everything, or 0.
    pub first: UnixTime,
    /// The latest upload time that the mailbox has given.
    pub last: UnixTime,
    listed: heapless::Vec<Listed, MOST_ADDRESSEES>,
}

fn hash(station: Callsign) -> [u8; 2] {
    CRC.checksum(station.padded()).to_le_bytes()
}

impl MailNotice {
    /// One that lists nobody, up to `last`.
    pub(crate) fn new(last: UnixTime) -> Self {
        Self { first: UnixTime(0), last, listed: heapless::Vec::new() }
    }

    /// Lists a station unless it is there already, so the newest mail must come first. Says whether
    /// there was room.
    pub(crate) fn add(&mut self, station: Callsign, uploaded: UnixTime) -> bool {
        let ([a, b], [c, d, e, f]) = (hash(station), uploaded.0.to_le_bytes());
        self.newest_for(station).is_some() || self.listed.push([a, b, c, d, e, f]).is_ok()
    }

    /// How many stations it lists.
    pub fn addressees(&self) -> usize {
        self.listed.len()
    }

    /// The upload time of the newest mail to `station`, or to another with the same hash.
    pub fn newest_for(&self, station: Callsign) -> Option<UnixTime> {
        let hash = hash(station);
        let &[_, _, time @ ..] = self.listed.iter().find(|listed| listed.starts_with(&hash))?;
        Some(UnixTime(u32::from_le_bytes(time)))
    }

    /// Reads the information of a frame, or gives nothing if it is of another kind.
    pub fn parse(info: &[u8]) -> Option<Result<Self, DataFault>> {
        matches!(info, [MAIL, ..]).then(|| Self::parse_checked(checked(info)?))
    }

    fn parse_checked(info: &[u8]) -> Result<Self, DataFault> {
        let &[MAIL, a, b, c, d, e, f, g, h, ref rest @ ..] = info else {
            return Err(DataFault::Malformed);
        };
        let (listed, []) = rest.as_chunks() else { return Err(DataFault::Malformed) };
        Ok(Self {
            first: UnixTime(u32::from_le_bytes([a, b, c, d])),
            last: UnixTime(u32::from_le_bytes([e, f, g, h])),
            listed: heapless::Vec::from_slice(listed).map_err(|_| DataFault::Malformed)?,
        })
    }

    /// Writes the information of a frame.
    pub fn emit(&self, out: &mut impl Extend<u8>) {
        let (first, last) = (self.first.0.to_le_bytes(), self.last.0.to_le_bytes());
        emit(&[&[MAIL], &first, &last, self.listed.as_flattened()], out);
    }
}
