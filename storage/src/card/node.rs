//! One node of the tree: entries in key order, packed end to end.

use pacsat_mailbox::store::{Key, MAX_RECORD_LEN};

use super::{CRC, SECTOR_LEN, Sector};

const KEY_LEN: usize = 14;
const HEADER_LEN: usize = 12;
pub(super) const NODE_BYTES: usize = SECTOR_LEN - HEADER_LEN;

/// Keys mostly arrive in rising order, so a split leaves the first node nearly full.
const FIRST_OF_SPLIT: usize = 400;

/// What a key names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    Records = 0,
    Blobs = 1,
    Allocation = 2,
}

/// A space, a table, an id and an index, all big-endian so that keys sort as bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TreeKey([u8; KEY_LEN]);

impl TreeKey {
    pub(super) const FIRST: Self = Self([0; KEY_LEN]);

    pub(super) fn new(space: Space, key: Key, index: u32) -> Self {
        let mut bytes = [0; KEY_LEN];
        bytes[0] = space as u8;
        bytes[1] = key.table;
        bytes[2..10].copy_from_slice(&key.id.to_be_bytes());
        bytes[10..].copy_from_slice(&index.to_be_bytes());
        Self(bytes)
    }

    pub(super) fn within(self, space: Space) -> Option<Key> {
        let [own, table, id @ .., _, _, _, _] = self.0;
        (own == space as u8).then_some(Key { table, id: u64::from_be_bytes(id) })
    }

    pub(super) fn index(self) -> u32 {
        let [.., a, b, c, d] = self.0;
        u32::from_be_bytes([a, b, c, d])
    }
}

/// Where a node is, and the commit that it was written for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Pointer {
    pub(super) slot: u32,
    pub(super) generation: u32,
}

pub(super) fn word_at(bytes: &[u8], offset: usize) -> u32 {
    bytes.get(offset..).and_then(<[u8]>::first_chunk).map_or(0, |word| u32::from_le_bytes(*word))
}

impl Pointer {
    pub(super) fn from_value(value: &[u8]) -> Self {
        Self { slot: word_at(value, 0), generation: word_at(value, 4) }
    }

    pub(super) fn value(self) -> [u8; 8] {
        (u64::from(self.generation) << 32 | u64::from(self.slot)).to_le_bytes()
    }
}

/// Above the leaves, each entry is a child's lowest key and its pointer.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Node {
    /// 0 for a leaf.
    pub(super) level: u8,
    /// It may overflow by one entry until it is split.
    bytes: heapless::Vec<u8, { NODE_BYTES + KEY_LEN + 1 + MAX_RECORD_LEN }>,
}

fn checksum(slot: u32, sector: &Sector) -> u32 {
    let mut digest = CRC.digest();
    digest.update(&slot.to_le_bytes());
    digest.update(&sector[4..]);
    digest.finalize()
}

/// The generation of the node in a sector, unless it is not one that was written to this slot.
pub(super) fn checked_generation(slot: u32, sector: &Sector) -> Option<u32> {
    (word_at(sector, 0) == checksum(slot, sector)).then(|| word_at(sector, 4))
}

pub(super) fn seal(pointer: Pointer, sector: &mut Sector) {
    sector[4..8].copy_from_slice(&pointer.generation.to_le_bytes());
    let sum = checksum(pointer.slot, sector);
    sector[..4].copy_from_slice(&sum.to_le_bytes());
}

impl Node {
    /// Makes it an empty node of this level.
    pub(super) fn reset(&mut self, level: u8) {
        self.level = level;
        self.bytes.clear();
    }

    pub(super) fn read_from(&mut self, sector: &Sector) {
        let len = usize::from(u16::from_le_bytes([sector[10], sector[11]])).min(NODE_BYTES);
        self.reset(sector[8]);
        self.bytes.extend_from_slice(&sector[HEADER_LEN..][..len]).ok();
    }

    /// Without its checksum and generation.
    pub(super) fn to_sector(&self) -> Sector {
        let (mut sector, len) = ([0; SECTOR_LEN], self.len().min(NODE_BYTES));
        sector[8] = self.level;
        sector[10..HEADER_LEN].copy_from_slice(&len.to_le_bytes()[..2]);
        sector[HEADER_LEN..][..len].copy_from_slice(&self.bytes[..len]);
        sector
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (TreeKey, &[u8])> {
        let mut rest = &self.bytes[..];
        core::iter::from_fn(move || {
            let (&[key @ .., len], tail) = rest.split_first_chunk::<{ KEY_LEN + 1 }>()?;
            let (value, after) = tail.split_at_checked(len.into())?;
            rest = after;
            Some((TreeKey(key), value))
        })
    }

    pub(super) fn first_key(&self) -> Option<TreeKey> {
        Some(self.entries().next()?.0)
    }

    /// Whether the keys are in order, from `lowest` at least and short of `next`.
    pub(super) fn rises_within(&self, lowest: Option<TreeKey>, next: Option<TreeKey>) -> bool {
        let keys = self.entries().map(|entry| entry.0);
        self.first_key() >= lowest && keys.chain(next).is_sorted_by(|key, later| key < later)
    }

    /// The last entry at or below `key`.
    pub(super) fn floor(&self, key: TreeKey) -> Option<(TreeKey, &[u8])> {
        self.entries().take_while(|entry| entry.0 <= key).last()
    }

    /// The child in which `key` belongs, and its entry's key.
    pub(super) fn child_for(&self, key: TreeKey) -> Option<(TreeKey, Pointer)> {
        self.floor(key)
            .or_else(|| self.entries().next())
            .map(|(key, value)| (key, Pointer::from_value(value)))
    }

    /// Adds, replaces or removes an entry, and says whether that changed anything.
    pub(super) fn set(&mut self, key: TreeKey, value: Option<&[u8]>) -> bool {
        let size = |value: &[u8]| KEY_LEN + 1 + value.len();
        let start =
            self.entries().take_while(|entry| entry.0 < key).map(|(_, value)| size(value)).sum();
        let old = self
            .entries()
            .find(|entry| entry.0 >= key)
            .filter(|entry| entry.0 == key)
            .map(|(_, value)| value);
        if old == value {
            return false;
        }
        let old_size = old.map_or(0, size);
        self.bytes.drain(start..start + old_size);
        if let Some(value) = value.filter(|value| self.len() + size(value) <= self.bytes.capacity())
        {
            for part in [&key.0[..], &value.len().to_le_bytes()[..1], value] {
                self.bytes.extend_from_slice(part).ok();
            }
            self.bytes[start..].rotate_right(size(value));
        }
        true
    }

    /// Moves the `later` entries out of a node that no longer fits a sector, and gives their first key.
    pub(super) fn split_if_overfull(&mut self, later: &mut Self) -> Option<TreeKey> {
        let ends = self.entries().scan(0, |end, (_, value)| {
            *end += KEY_LEN + 1 + value.len();
            Some(*end)
        });
        let cut = ends
            .take_while(|&end| end <= FIRST_OF_SPLIT)
            .last()
            .filter(|_| self.len() > NODE_BYTES)?;
        later.reset(self.level);
        later.bytes.extend_from_slice(&self.bytes[cut..]).ok();
        self.bytes.truncate(cut);
        later.first_key()
    }
}
