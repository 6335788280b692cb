//! What to ask a mailbox that sends repairs.

use pacsat_mailbox::broadcast::{Group, Hole, Need, Request, Shortfall, TAKES_REPAIRS, Wish};

use super::file_id::FileId;
use super::files::Files;
use super::question::Question;
use super::recovery::Gaps;
use super::repairs::Repairs;

/// A longer hole was more likely missed than lost: the station was not listening.
const LONGEST_LOSS: u32 = 32 * Group::BLOCK_LEN as u32;

/// Fewer bytes than this say too little about the loss.
const SHORTEST_SAMPLE: u32 = 32 * Group::BLOCK_LEN as u32;

/// Asks for the blocks of any group that is mostly missing, since every station can use those, and
/// otherwise for repairs. Gives nothing if the file's size is not known.
pub(super) fn question(id: FileId, files: &Files, repairs: &Repairs) -> Option<Question> {
    let size = files.size(id)?;
    let (mut unheard, mut shortfalls, mut sample) = (Vec::new(), Vec::new(), Sample::default());
    for group in (0..=Group::at(size).0).map(Group) {
        let bytes = group.bytes(size);
        let holes = files.holes_in(id, bytes.clone());
        let held: Vec<u8> =
            repairs.of(id, group).into_iter().flat_map(|it| it.repairs.keys().copied()).collect();
        let count = Gaps::new(bytes.start, &holes).repairs_needed().saturating_sub(held.len());
        if 2 * count > group.blocks(size).into() {
            // Its short holes are losses, which repairs will mend for everyone at once.
            let has_long = holes.iter().any(is_unheard);
            unheard.extend(holes.into_iter().filter(|hole| !has_long || is_unheard(hole)));
        } else if count > 0 {
            sample.add(bytes.end - bytes.start, &holes);
            shortfalls.extend(lacking(group, &held, count));
        }
    }
    if !unheard.is_empty() {
        return Some(Request::new(Wish::File(id.number), TAKES_REPAIRS, joined(unheard)).into());
    }
    (!shortfalls.is_empty()).then(|| Need::new(id.number, sample.loss_percent(), shortfalls).into())
}

/// `count` indexes that are not `held`. They follow the highest that is, as those of other listeners do.
fn lacking(group: Group, held: &[u8], count: usize) -> Vec<Shortfall> {
    let next = held.last().map_or(0, |last| last + 1);
    let indexes = (next..Group::BLOCKS).chain(0..next).filter(|index| !held.contains(index));
    let indexes: Vec<_> = indexes.take(count).collect();
    let shortfall = |run: &[u8]| Shortfall {
        group,
        first_index: run[0],
        count: run.len().try_into().unwrap_or(Group::BLOCKS),
    };
    indexes.chunk_by(|a, b| a + 1 == *b).map(shortfall).collect()
}

fn is_unheard(hole: &Hole) -> bool {
    hole.last - hole.first >= LONGEST_LOSS
}

fn joined(mut holes: Vec<Hole>) -> Vec<Hole> {
    holes.dedup_by(|next, before| {
        let is_joined = before.last + 1 == next.first;
        if is_joined {
            before.last = next.last;
        }
        is_joined
    });
    holes
}

/// The bytes that were listened to, and those of them that were lost.
#[derive(Debug, Default)]
struct Sample {
    listened: u32,
    lost: u32,
}

impl Sample {
    fn add(&mut self, len: u32, holes: &[Hole]) {
        self.listened += len;
        for hole in holes {
            let len = hole.last - hole.first + 1;
            if is_unheard(hole) { self.listened -= len } else { self.lost += len }
        }
    }

    fn loss_percent(&self) -> Option<u8> {
        (self.listened >= SHORTEST_SAMPLE).then(|| self.lost * 100 / self.listened)?.try_into().ok()
    }
}
