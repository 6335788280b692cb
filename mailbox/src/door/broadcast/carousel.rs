//! Sending the pinned and the recent public files round and round, when nothing else is to be sent.

use core::time::Duration;

use pacsat_link::Instant;

use super::repairs;
use crate::error::Error;
use crate::number::FileNumber;
use crate::rules::{Mailbox, Part, Reader};
use crate::store::Store;
use crate::tables::Kind;
use crate::time::UnixTime;
use crate::wire::broadcast::{Group, Hole, LONGEST_FILE};

/// Between rounds, so that a short round does not hold the transmitter on for nothing.
const REST: Duration = Duration::from_secs(30);

/// A group is followed by a repair for each four of its blocks, so one round serves a listener who loses
/// up to about a seventh of the frames.
const BLOCKS_PER_REPAIR: u8 = 4;

/// Where the next file is looked for.
#[derive(Debug, Clone, Copy)]
enum Place {
    PinnedAfter(FileNumber),
    RecentUntil(UnixTime),
}

#[derive(Debug, Clone, Copy)]
struct Sending {
    number: FileNumber,
    size: u32,
    group: Group,
    /// Of the next block.
    offset: u32,
    repairs_sent: u8,
}

/// What is to go next.
#[derive(Debug, Clone, Copy)]
pub(super) enum Turn {
    /// The directory entry of the file with this upload time.
    Entry(UnixTime),
    /// The first frame of this hole.
    Frame(FileNumber, Hole),
}

#[derive(Debug, Default)]
pub(super) struct Carousel {
    /// None before each round.
    place: Option<Place>,
    sending: Option<Sending>,
    /// Each round sends other repairs than the last.
    round: u8,
    pub(super) due_at: Instant,
}

impl Carousel {
    /// Gives nothing if it has only passed over a file, or has ended a round.
    pub(super) fn next<S: Store>(
        &mut self,
        now: Instant,
        recent: Duration,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Option<Turn>, Error> {
        if let Some(turn) = self.go_on() {
            return Ok(Some(turn));
        }
        self.sending = None;
        // Whatever fails, the rest of the round is left out.
        let place = self.place.take().unwrap_or(Place::PinnedAfter(FileNumber(0)));
        self.due_at = now + REST;
        let Some((number, next)) = look(place, recent, mailbox)? else {
            self.round = self.round.wrapping_add(1);
            return Ok(None);
        };
        (self.place, self.due_at) = (Some(next), now);
        let Some(number) = number else { return Ok(None) };
        let file = mailbox.file(Reader::LISTENER, number)?;
        let (uploaded, size) = (file.uploaded(), mailbox.cursor(file, Part::Whole)?.len());
        let sending = Sending { number, size, group: Group(0), offset: 0, repairs_sent: 0 };
        self.sending = (size <= LONGEST_FILE).then_some(sending);
        Ok(self.sending.map(|_| Turn::Entry(uploaded)))
    }

    /// `sent` is what the last frame has settled. With none, the file is given up.
    pub(super) fn note_sent(&mut self, sent: Option<Hole>) {
        match (&mut self.sending, sent) {
            (Some(sending), Some(sent)) if sent.first >= repairs::FIRST_REPAIR => {
                sending.repairs_sent += 1
            }
            (Some(sending), Some(sent)) => sending.offset = sent.last + 1,
            _ => self.sending = None,
        }
    }

    fn go_on(&mut self) -> Option<Turn> {
        let sending = self.sending.as_mut()?;
        let per_round = |it: &Sending| it.group.blocks(it.size).div_ceil(BLOCKS_PER_REPAIR);
        if sending.repairs_sent >= per_round(sending) {
            (sending.group, sending.repairs_sent) = (Group(sending.group.0 + 1), 0);
        }
        let bytes = Some(sending.group.bytes(sending.size)).filter(|bytes| !bytes.is_empty())?;
        let index = self.round.wrapping_mul(per_round(sending)).wrapping_add(sending.repairs_sent);
        let hole = match sending.offset < bytes.end {
            true => Hole { first: sending.offset, last: bytes.end - 1 },
            false => repairs::hole(sending.group, index % Group::BLOCKS, 1)?,
        };
        Some(Turn::Frame(sending.number, hole))
    }
}

/// The file at `place` if it is to be sent, and the place after it. Gives nothing at the end of a round.
fn look<S: Store>(
    place: Place,
    recent: Duration,
    mailbox: &mut Mailbox<S>,
) -> Result<Option<(Option<FileNumber>, Place)>, Error> {
    Ok(match place {
        Place::PinnedAfter(last) => Some(match mailbox.next_pinned(last)? {
            Some(number) => {
                let is_public = mailbox.file_by_serial(Reader::LISTENER, number)?.is_some();
                (is_public.then_some(number), Place::PinnedAfter(number))
            }
            None => (None, Place::RecentUntil(UnixTime(u32::MAX))),
        }),
        Place::RecentUntil(time) => {
            let Some((number, _)) = mailbox.public_file_until(time)? else { return Ok(None) };
            let file = mailbox.summary(number)?;
            let is_sent = !file.is_pinned && file.kind != Kind::Telemetry;
            let next = Place::RecentUntil(UnixTime(file.uploaded.0.saturating_sub(1)));
            (mailbox.time().since(file.arrived) <= recent)
                .then_some((is_sent.then_some(number), next))
        }
    })
}
