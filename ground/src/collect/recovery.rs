//! Working out the bytes that a group lacks from its repairs.
//!
//! Blocks may have been sent at any offset and length, so each column of the group has gaps of its own.

use std::collections::BTreeMap;

use pacsat_mailbox::broadcast::{Group, Hole, Interpolation, Repair};

pub(super) const BLOCK_LEN: usize = Group::BLOCK_LEN as usize;

/// The repairs of one group that agree about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct RepairSet {
    pub(super) blocks: u8,
    pub(super) check: u32,
    /// By index.
    pub(super) repairs: BTreeMap<u8, [u8; BLOCK_LEN]>,
}

/// For each column of a group, a bit for each block that lacks it.
#[derive(Debug)]
pub(super) struct Gaps([u128; BLOCK_LEN]);

impl Gaps {
    /// `holes` lie within the group, whose first byte is at `start`.
    pub(super) fn new(start: u32, holes: &[Hole]) -> Self {
        let below = |block: usize| {
            1_u128.checked_shl(block.try_into().unwrap_or(u32::MAX)).unwrap_or(0).wrapping_sub(1)
        };
        let mut gaps = [0; BLOCK_LEN];
        for hole in holes {
            let (first, end) = ((hole.first - start) as usize, (hole.last - start) as usize + 1);
            for (column, gap) in gaps.iter_mut().enumerate() {
                let blocks_before =
                    |offset: usize| offset.saturating_sub(column).div_ceil(BLOCK_LEN);
                *gap |= below(blocks_before(end)) & !below(blocks_before(first));
            }
        }
        Self(gaps)
    }

    /// How many repairs would fill them.
    pub(super) fn repairs_needed(&self) -> usize {
        self.0.iter().map(|gap| gap.count_ones() as usize).max().unwrap_or(0)
    }
}

impl RepairSet {
    /// Fills the gaps in `bytes`, which are the group's whole blocks, and says whether they then pass
    /// its check. There must be as many repairs as are needed.
    pub(super) fn recover(&self, bytes: &mut [u8], gaps: &Gaps) -> bool {
        let mut start = 0;
        for alike in gaps.0.chunk_by(|a, b| a == b) {
            let columns = start..start + alike.len();
            start = columns.end;
            let (lacking, known): (Vec<u8>, Vec<u8>) =
                (0..self.blocks).partition(|&it| alike[0] >> it & 1 == 1);
            if lacking.is_empty() {
                continue;
            }
            let place = |block: u8| {
                let offset = usize::from(block) * BLOCK_LEN;
                offset + columns.start..offset + columns.end
            };
            let repairs = self.repairs.iter().take(lacking.len());
            let points = known
                .iter()
                .copied()
                .chain(repairs.clone().map(|(&index, _)| Repair::point(index)));
            let interpolation = Interpolation::new(points);
            for &block in &lacking {
                let mut sums = vec![0; columns.len()];
                let values = known.iter().map(|&it| &bytes[place(it)]);
                let values = values.chain(repairs.clone().map(|(_, data)| &data[columns.clone()]));
                for (factor, values) in interpolation.factors(block).zip(values) {
                    Interpolation::add(&mut sums, factor, values);
                }
                bytes[place(block)].copy_from_slice(&sums);
            }
        }
        let mut check = Group::check();
        check.update(bytes);
        check.finalize() == self.check
    }
}
