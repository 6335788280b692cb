//! Which repairs to send, and making them.
//!
//! In the queue, repairs are holes like any others, at offsets beyond the end of every file. So one
//! that is sent for one station is struck off for all that asked for it.

use core::time::Duration;

use pacsat_link::{Instant, MAX_PAYLOAD, kiss};

use crate::error::{Error, Refusal};
use crate::number::FileNumber;
use crate::rules::{Mailbox, Part, Reader};
use crate::store::Store;
use crate::wire::broadcast::{Coded, Group, Hole, Interpolation, Repair, Shortfall};

/// The offset that stands for the first repair of a file's first group.
pub(super) const FIRST_REPAIR: u32 = 1 << 25;

/// No report makes a sending more than a third longer.
const GREATEST_LOSS: u8 = 25;

/// About a pass. Whoever listens after that is elsewhere.
const REPORT_LIFE: Duration = Duration::from_secs(900);

/// In KISS: its framing, and the AX.25 header.
const FRAME_OVERHEAD: usize = 3 + 16;

/// How much the stations on one port have said that they lose.
#[derive(Debug, Default)]
pub(super) struct Loss {
    percent: u8,
    /// Not an `Instant`, which would make every port larger than a board's stack can spare.
    until_second: u32,
}

fn second_of(time: Instant) -> u32 {
    time.since(Instant::ZERO).as_secs().try_into().unwrap_or(u32::MAX)
}

impl Loss {
    pub(super) fn note(&mut self, now: Instant, percent: u8) {
        let percent = percent.min(GREATEST_LOSS);
        self.percent = self.percent_at(now).map_or(percent, |old| old.midpoint(percent));
        self.until_second = second_of(now + REPORT_LIFE);
    }

    fn percent_at(&self, now: Instant) -> Option<u8> {
        (second_of(now) < self.until_second).then_some(self.percent)
    }

    /// How many repairs to add to `frames`, so that the usual listener gets that many. The unluckiest
    /// of a crowd needs more, so few are wasted.
    pub(super) fn margin(&self, now: Instant, frames: u32) -> u32 {
        let percent = self.percent_at(now).map_or(0, u32::from);
        (frames * percent).div_ceil(100 - percent)
    }
}

/// `count` repairs of a group from `first_index`, as far as there are any.
pub(super) fn hole(group: Group, first_index: u8, count: u32) -> Option<Hole> {
    let start = FIRST_REPAIR + u32::from(group.0) * u32::from(Group::BLOCKS);
    let end = (u32::from(first_index) + count).min(Group::BLOCKS.into());
    (count > 0).then(|| Hole { first: start + u32::from(first_index), last: start + end - 1 })
}

/// What was asked for, and a margin.
pub(super) fn for_shortfall(shortfall: Shortfall, now: Instant, loss: &Loss) -> Option<Hole> {
    let count = u32::from(shortfall.count);
    hole(shortfall.group, shortfall.first_index, count + loss.margin(now, count))
}

/// The margin for the blocks of `group` that `holes` ask for.
pub(super) fn unasked(
    group: Group,
    size: u32,
    holes: &[Hole],
    now: Instant,
    loss: &Loss,
) -> Option<Hole> {
    let bytes = group.bytes(size);
    let inside =
        |hole: &Hole| bytes.end.min(hole.last + 1).saturating_sub(bytes.start.max(hole.first));
    let blocks = holes.iter().map(inside).sum::<u32>() / u32::from(Group::BLOCK_LEN);
    hole(group, 0, loss.margin(now, blocks))
}

/// Writes the repair that `offset` stands for, and gives what that settles. It writes nothing for a group
/// that the file lacks, or if the frame would need so many escapes that it could harm a bystander.
#[inline(never)]
pub(super) fn emit<S: Store>(
    number: FileNumber,
    offset: u32,
    mailbox: &mut Mailbox<S>,
    info: &mut heapless::Vec<u8, MAX_PAYLOAD>,
) -> Result<Hole, Error> {
    let [low, high, ..] = ((offset - FIRST_REPAIR) / u32::from(Group::BLOCKS)).to_le_bytes();
    let (group, index) =
        (Group(u16::from_le_bytes([low, high])), offset.to_le_bytes()[0] % Group::BLOCKS);
    let file = mailbox.file(Reader::LISTENER, number)?;
    let mut cursor = mailbox.cursor(file, Part::Whole)?;
    let blocks = group.blocks(cursor.len());
    if blocks == 0 {
        return hole(group, 0, Group::BLOCKS.into()).ok_or(Refusal::IllFormed.into());
    }
    cursor.offset = group.bytes(cursor.len()).start;
    let (mut data, mut check) = ([0; Group::BLOCK_LEN as usize], Group::check());
    for factor in Interpolation::new(0..blocks).factors(Repair::point(index)) {
        // Each block is read into the frame's own buffer, to spare a board's stack.
        info.resize(Group::BLOCK_LEN.into(), 0).ok();
        mailbox.read(&mut cursor, info)?;
        check.update(info);
        Interpolation::add(&mut data, factor, info);
        info.clear();
    }
    Coded::Repair(Repair { number, group, blocks, index, check: check.finalize(), data: &data })
        .emit(info);
    if kiss::fitting(info, kiss::HARMLESS_LEN - FRAME_OVERHEAD) < info.len() {
        info.clear();
    }
    Ok(Hole { first: offset, last: offset })
}
