//! The frames of coded repair, which is our own invention. `docs/repair.md` specifies them.

use core::ops::Range;

use pacsat_link::Pid;

use super::data::{DataFault, checked, emit};
use super::number::take_number;
use crate::number::FileNumber;

/// Every frame of coded repair, in both directions. PacSat Ground ignores it. The frames about turns have
/// it too, with other first bytes.
pub const REPAIR_PID: Pid = Pid(0xBE);

/// The block size in an ordinary request by which a station says that it takes repairs. Any other mailbox
/// reads it as one more than the usual.
pub const TAKES_REPAIRS: u16 = 245;

/// Without a table, to spare the firmware's flash.
static CHECK: crc::Crc<u32, crc::NoTable> =
    crc::Crc::<u32, crc::NoTable>::new(&crc::CRC_32_ISO_HDLC);

const OFFER: u8 = b'C';
const REPAIR: u8 = b'R';
pub(crate) const NEED: u8 = b'N';

const UNKNOWN_LOSS: u8 = u8::MAX;

/// Some blocks of a file that are repaired together, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group(pub u16);

impl Group {
    /// The bytes of a block. The last of a file is filled with zeros.
    pub const BLOCK_LEN: u8 = 240;
    /// The blocks of each group but a file's last, and the different repairs of any.
    pub const BLOCKS: u8 = 128;
    const LEN: u32 = Self::BLOCK_LEN as u32 * Self::BLOCKS as u32;

    /// The one that holds this byte.
    pub fn at(offset: u32) -> Self {
        Self(u16::try_from(offset / Self::LEN).unwrap_or(u16::MAX))
    }

    /// Its bytes in a file of `size`.
    pub fn bytes(self, size: u32) -> Range<u32> {
        let start = u32::from(self.0) * Self::LEN;
        start..size.clamp(start, start + Self::LEN)
    }

    /// How many blocks it has in a file of `size`.
    pub fn blocks(self, size: u32) -> u8 {
        let Range { start, end } = self.bytes(size);
        u8::try_from((end - start).div_ceil(Self::BLOCK_LEN.into())).unwrap_or(Self::BLOCKS)
    }

    /// Begins the CRC-32 of a group's whole blocks.
    pub fn check() -> crc::Digest<'static, u32, crc::NoTable> {
        CHECK.digest()
    }
}

/// A mixture of a group's blocks, which stands in for any one of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Repair<'a> {
    /// The file.
    pub number: FileNumber,
    /// The group.
    pub group: Group,
    /// How many blocks that has, from 1 to 128.
    pub blocks: u8,
    /// Which of its repairs this is, from 0 to 127.
    pub index: u8,
    /// The [check](Group::check) of its blocks.
    pub check: u32,
    /// The mixture.
    pub data: &'a [u8; Group::BLOCK_LEN as usize],
}

impl Repair<'_> {
    /// The point at which the repair with this index is the polynomial's value.
    pub fn point(index: u8) -> u8 {
        Group::BLOCKS | index
    }
}

/// What a mailbox broadcasts under [`REPAIR_PID`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coded<'a> {
    /// It sends repairs to those who ask.
    Offer,
    /// One of them.
    Repair(Repair<'a>),
}

impl<'a> Coded<'a> {
    /// Reads the information of a frame, or gives nothing if it is of another kind.
    pub fn parse(info: &'a [u8]) -> Option<Result<Self, DataFault>> {
        matches!(info, [OFFER | REPAIR, ..]).then(|| Self::parse_checked(checked(info)?))
    }

    fn parse_checked(info: &'a [u8]) -> Result<Self, DataFault> {
        match info {
            [OFFER, ..] => Ok(Self::Offer),
            &[
                REPAIR,
                a,
                b,
                c,
                d,
                low,
                high,
                blocks @ 1..=128,
                index @ 0..128,
                w,
                x,
                y,
                z,
                ref data @ ..,
            ] => Ok(Self::Repair(Repair {
                number: FileNumber(u32::from_le_bytes([a, b, c, d])),
                group: Group(u16::from_le_bytes([low, high])),
                blocks,
                index,
                check: u32::from_le_bytes([w, x, y, z]),
                data: data.try_into().map_err(|_| DataFault::Malformed)?,
            })),
            _ => Err(DataFault::Malformed),
        }
    }

    /// Writes the information of a frame.
    pub fn emit(&self, out: &mut impl Extend<u8>) {
        let Self::Repair(Repair { number, group, blocks, index, check, data }) = *self else {
            return emit(&[&[OFFER]], out);
        };
        let (number, group) = (number.0.to_le_bytes(), group.0.to_le_bytes());
        emit(&[&[REPAIR], &number, &group, &[blocks, index], &check.to_le_bytes(), data], out);
    }
}

/// How many more repairs a station needs of one group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shortfall {
    /// The group.
    pub group: Group,
    /// Where to begin, so that none is a repair that it has.
    pub first_index: u8,
    /// How many.
    pub count: u8,
}

/// A station's request for repairs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Need {
    /// The file.
    pub number: FileNumber,
    /// How much of what it listened to was lost, if it has heard enough to say.
    pub loss_percent: Option<u8>,
    shortfalls: heapless::Vec<Shortfall, { Self::MOST_SHORTFALLS }>,
}

impl Need {
    /// Any more are left for a later request.
    pub const MOST_SHORTFALLS: usize = 32;

    /// A request for as many of `shortfalls` as it may hold.
    pub fn new(
        number: FileNumber,
        loss_percent: Option<u8>,
        shortfalls: impl IntoIterator<Item = Shortfall>,
    ) -> Self {
        let shortfalls = shortfalls.into_iter().take(Self::MOST_SHORTFALLS).collect();
        Self { number, loss_percent, shortfalls }
    }

    /// Reads the information of a frame to the mailbox, or gives nothing if it is malformed.
    pub fn parse(info: &[u8]) -> Option<Self> {
        let mut rest = info.strip_prefix(&[NEED])?;
        let number = FileNumber(take_number(&mut rest, 4)?);
        let loss_percent = Some(*rest.split_off_first()?).filter(|&loss| loss <= 100);
        let mut shortfalls = heapless::Vec::new();
        while let &[low, high, first_index @ 0..128, count @ 1..=128, ref after @ ..] = rest {
            let group = Group(u16::from_le_bytes([low, high]));
            shortfalls.push(Shortfall { group, first_index, count }).ok();
            rest = after;
        }
        (rest.is_empty() && !shortfalls.is_empty()).then_some(Self {
            number,
            loss_percent,
            shortfalls,
        })
    }

    /// What is needed.
    pub fn shortfalls(&self) -> &[Shortfall] {
        &self.shortfalls
    }

    /// Writes the information of a frame.
    pub fn emit(&self, out: &mut impl Extend<u8>) {
        out.extend([NEED]);
        out.extend(self.number.0.to_le_bytes());
        out.extend([self.loss_percent.unwrap_or(UNKNOWN_LOSS)]);
        for &Shortfall { group, first_index, count } in &self.shortfalls {
            let [low, high] = group.0.to_le_bytes();
            out.extend([low, high, first_index, count]);
        }
    }
}
