//! Commit sectors, and the layout that follows from them: mounting, committing and formatting.

use pacsat_mailbox::store::StoreError;

use super::node::{Pointer, word_at};
use super::{CRC, SECTOR_LEN, Sector, Volume};

const MAGIC: &[u8; 8] = b"PACSATSD";
#[doc(hidden)]
pub const FORMAT_VERSION: u32 = 1;

/// Commits go round a ring of this many sectors, and are copied to a second ring.
const RING: u32 = 64;

const FEWEST_SECTORS: u32 = 1024;

/// A card is taken as blank if this many sectors at its start are, and as many spread over the rest.
const BLANK_SAMPLE: u32 = 1024;

/// Where the searches for a free node slot and a free data sector go on from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Cursors {
    pub(super) slot: u32,
    /// Until then, every slot from the cursor on is free.
    pub(super) has_wrapped: bool,
    pub(super) data: u32,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Commit {
    pub(super) generation: u32,
    sectors: u32,
    pub(super) root: Option<Pointer>,
    pub(super) nodes: u32,
    pub(super) data_used: u32,
    pub(super) cursors: Cursors,
}

enum Found {
    Commit(Commit),
    Newer,
    Blank,
    Other,
    Unreadable,
}

fn is_blank(sector: &Sector) -> bool {
    *sector == [0; SECTOR_LEN] || *sector == [0xFF; SECTOR_LEN]
}

impl Commit {
    pub(super) fn slots(&self) -> u32 {
        (self.sectors - 2 * RING) / 8
    }

    pub(super) fn data_sectors(&self) -> u32 {
        self.sectors - 2 * RING - 2 * self.slots()
    }

    /// The two copies of a node lie at opposite ends of the card.
    pub(super) fn node_places(&self, slot: u32) -> Option<[u32; 2]> {
        (slot < self.slots()).then(|| [2 * RING + slot, self.sectors - self.slots() + slot])
    }

    pub(super) fn data_place(&self, index: u32) -> Option<u32> {
        (index < self.data_sectors()).then(|| 2 * RING + self.slots() + index)
    }

    pub(super) fn places(&self) -> [u32; 2] {
        [self.generation % RING, RING + self.generation % RING]
    }

    pub(super) fn to_sector(self) -> Sector {
        let Pointer { slot, generation } = self.root.unwrap_or(Pointer { slot: 0, generation: 0 });
        let Cursors { slot: next_slot, has_wrapped, data } = self.cursors;
        let words = [
            FORMAT_VERSION,
            self.generation,
            self.sectors,
            slot,
            generation,
            self.nodes,
            self.data_used,
            next_slot,
            has_wrapped.into(),
            data,
        ];
        let mut sector = [0; SECTOR_LEN];
        sector[..8].copy_from_slice(MAGIC);
        sector[8..48].copy_from_slice(words.map(u32::to_le_bytes).as_flattened());
        let sum = CRC.checksum(&sector[..SECTOR_LEN - 4]);
        sector[SECTOR_LEN - 4..].copy_from_slice(&sum.to_le_bytes());
        sector
    }

    fn from_sector(sector: &Sector) -> Found {
        if !sector.starts_with(MAGIC)
            || word_at(sector, SECTOR_LEN - 4) != CRC.checksum(&sector[..SECTOR_LEN - 4])
        {
            return if is_blank(sector) { Found::Blank } else { Found::Other };
        }
        let [
            version,
            generation,
            sectors,
            slot,
            root_generation,
            nodes,
            data_used,
            next_slot,
            has_wrapped,
            data,
        ] = core::array::from_fn(|index| word_at(sector, 8 + 4 * index));
        let root = (root_generation != 0).then_some(Pointer { slot, generation: root_generation });
        let cursors = Cursors { slot: next_slot, has_wrapped: has_wrapped != 0, data };
        match version {
            FORMAT_VERSION if sectors >= FEWEST_SECTORS && generation < u32::MAX - RING => {
                Found::Commit(Self { generation, sectors, root, nodes, data_used, cursors })
            }
            ..=FORMAT_VERSION => Found::Other,
            _ => Found::Newer,
        }
    }
}

impl Volume<'_> {
    fn look_at(&mut self, sector: u32) -> Found {
        let bytes = &mut [0; SECTOR_LEN];
        self.read_sector(sector, bytes).map_or(Found::Unreadable, |()| Commit::from_sector(bytes))
    }

    fn newest_commit(&mut self) -> Result<Option<Commit>, StoreError> {
        let mut newest: Option<Commit> = None;
        for place in 0..RING {
            match [place, RING + place].map(|sector| self.look_at(sector)) {
                // The newest might be just here.
                [Found::Unreadable, Found::Unreadable] => return Err(StoreError::Io),
                [Found::Newer, _] | [_, Found::Newer] => return Err(StoreError::NewerFormat),
                copies => {
                    let commits = copies.into_iter().filter_map(|found| {
                        if let Found::Commit(commit) = found { Some(commit) } else { None }
                    });
                    newest = commits.chain(newest).max_by_key(|commit| commit.generation);
                }
            }
        }
        Ok(newest)
    }

    pub(super) fn mount(&mut self) -> Result<(), StoreError> {
        let sectors = self.card.sectors()?;
        let commit = match self.newest_commit()? {
            Some(commit) if commit.sectors > sectors => return Err(StoreError::Damaged),
            Some(commit) => commit,
            None if self.is_card_blank(sectors) => return self.begin_empty(sectors, 1),
            None => return Err(StoreError::Unrecognised),
        };
        // After a failed write, going on from where we were steps past the sector that refused it.
        let is_retry = commit == self.committed;
        let (generation, cursors) = if is_retry {
            (self.current.generation, self.current.cursors)
        } else {
            (commit.generation, commit.cursors)
        };
        self.committed = commit;
        self.begin_after(Commit { generation, cursors, ..commit });
        self.cache.clear();
        self.mend_commit();
        self.is_mounted = true;
        Ok(())
    }

    /// Formatting begins at sector 1, so a card is still blank if that one was torn.
    fn is_card_blank(&mut self, sectors: u32) -> bool {
        let spread = (0..BLANK_SAMPLE)
            .map(|step| sectors.saturating_sub(1 + step * (sectors / BLANK_SAMPLE)));
        let mut sample = (0..BLANK_SAMPLE.min(sectors)).chain(spread).filter(|&sector| sector != 1);
        sample.all(|sector| matches!(self.look_at(sector), Found::Blank))
    }

    fn begin_after(&mut self, commit: Commit) {
        let next = commit.generation.saturating_add(1);
        let takes_own_place = next % RING == self.committed.generation % RING;
        self.current = Commit { generation: next.saturating_add(takes_own_place.into()), ..commit };
        self.slots_swept = 0;
        self.sectors_released = 0;
    }

    /// Rewrites whichever copy of the last commit is not whole, and says whether there was one.
    pub(super) fn mend_commit(&mut self) -> bool {
        let (whole, copy) = (self.committed.to_sector(), &mut [0; SECTOR_LEN]);
        let bad = self
            .committed
            .places()
            .into_iter()
            .find(|&sector| self.read_sector(sector, copy).is_err() || *copy != whole);
        bad.inspect(|&sector| _ = self.write_sector(sector, &whole).and_then(|()| self.card.sync()))
            .is_some()
    }

    /// Nothing that the last commit needs has been touched, so this is the moment of change.
    pub(super) fn write_commit(&mut self) -> Result<(), StoreError> {
        self.flush()?;
        self.card.sync()?;
        for sector in self.current.places() {
            self.write_sector(sector, &self.current.to_sector())?;
        }
        self.card.sync()?;
        self.committed = self.current;
        self.begin_after(self.committed);
        Ok(())
    }

    fn begin_empty(&mut self, sectors: u32, generation: u32) -> Result<(), StoreError> {
        if sectors < FEWEST_SECTORS {
            return Err(StoreError::Full);
        }
        self.cache.clear();
        self.current = Commit { generation, sectors, ..Commit::default() };
        self.write_commit().map(|()| self.is_mounted = true)
    }

    /// An old mailbox stays whole until one commit replaces it.
    pub(super) fn erase(&mut self) -> Result<(), StoreError> {
        self.is_mounted = false;
        let (sectors, mut newest) = (self.card.sectors()?, 0);
        for sector in 0..2 * RING {
            match self.look_at(sector) {
                Found::Commit(commit) => newest = commit.generation.max(newest),
                Found::Blank => {}
                // A sector that cannot be cleared is one that the ring can do without.
                _ => _ = self.write_sector(sector, &[0; SECTOR_LEN]),
            }
        }
        self.begin_empty(sectors, newest + 1)
    }
}
