//! Nodes on the card: their two copies, a small cache, and the search for a free slot.
//!
//! A *slot* is the pair of sectors that holds the two copies of one node.

use pacsat_mailbox::store::StoreError;

use super::node::{self, Node, Pointer, TreeKey};
use super::{CardError, SECTOR_LEN, Sector, Volume};

const CACHED_NODES: usize = 12;

#[derive(Debug)]
struct Page {
    pointer: Pointer,
    sector: Sector,
    is_unwritten: bool,
    used_at: u32,
}

#[derive(Debug)]
pub(super) struct Cache {
    pages: heapless::Vec<Page, CACHED_NODES>,
    uses: u32,
}

impl Cache {
    pub(super) const fn new() -> Self {
        Self { pages: heapless::Vec::new(), uses: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.pages.clear();
    }

    fn page(&mut self, pointer: Pointer) -> Option<&mut Page> {
        self.uses = self.uses.wrapping_add(1);
        let page = self.pages.iter_mut().find(|page| page.pointer == pointer)?;
        page.used_at = self.uses;
        Some(page)
    }

    pub(super) fn forget(&mut self, pointer: Pointer) {
        if let Some(index) = self.pages.iter().position(|page| page.pointer == pointer) {
            self.pages.swap_remove(index);
        }
    }
}

impl Volume<'_> {
    /// Reads one copy of a node, and says whether it is whole.
    pub(super) fn read_copy(&mut self, pointer: Pointer, place: u32, into: &mut Sector) -> bool {
        self.read_sector(place, into).is_ok()
            && node::checked_generation(pointer.slot, into) == Some(pointer.generation)
    }

    pub(super) fn load(&mut self, pointer: Pointer, into: &mut Node) -> Result<(), StoreError> {
        if let Some(page) = self.cache.page(pointer) {
            into.read_from(&page.sector);
            return Ok(());
        }
        let places = self.current.node_places(pointer.slot).ok_or(StoreError::Damaged)?;
        let sector = &mut [0; SECTOR_LEN];
        if !places.into_iter().any(|place| self.read_copy(pointer, place, sector)) {
            return Err(self.loss());
        }
        into.read_from(sector);
        self.keep(pointer, sector, false)
    }

    /// Puts a node in place of `old`. What has been committed is never written over.
    pub(super) fn store(
        &mut self,
        old: Option<Pointer>,
        node: &Node,
    ) -> Result<Pointer, StoreError> {
        let generation = self.current.generation;
        let pointer = match old {
            Some(own) if own.generation == generation => own,
            _ => Pointer { slot: self.free_slot()?, generation },
        };
        self.current.nodes = self.current.nodes.saturating_add(old.is_none().into());
        if let Some(old) = old {
            self.cache.forget(old);
        }
        self.keep_unwritten(pointer, node).map(|()| pointer)
    }

    /// Not inlined, so that its sector is not on the stack under the search for a free slot.
    #[inline(never)]
    fn keep_unwritten(&mut self, pointer: Pointer, node: &Node) -> Result<(), StoreError> {
        self.keep(pointer, &node.to_sector(), true)
    }

    pub(super) fn drop_node(&mut self, pointer: Pointer) {
        self.cache.forget(pointer);
        self.current.nodes = self.current.nodes.saturating_sub(1);
    }

    fn keep(
        &mut self,
        pointer: Pointer,
        sector: &Sector,
        is_unwritten: bool,
    ) -> Result<(), StoreError> {
        let uses = self.cache.uses;
        let stalest = self
            .cache
            .pages
            .iter()
            .enumerate()
            .max_by_key(|(_, page)| uses.wrapping_sub(page.used_at));
        if let Some((index, _)) = stalest.filter(|_| self.cache.pages.is_full()) {
            self.write_page(index)?;
            self.cache.pages.swap_remove(index);
        }
        self.cache.pages.push(Page { pointer, sector: *sector, is_unwritten, used_at: uses }).ok();
        Ok(())
    }

    fn write_page(&mut self, index: usize) -> Result<(), StoreError> {
        if let Some(page) = self.cache.pages.get_mut(index).filter(|page| page.is_unwritten) {
            node::seal(page.pointer, &mut page.sector);
            for place in self.current.node_places(page.pointer.slot).ok_or(StoreError::Damaged)? {
                self.operations = self.operations.wrapping_add(1);
                self.card.write(place, &page.sector)?;
            }
            page.is_unwritten = false;
        }
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<(), StoreError> {
        (0..CACHED_NODES).try_for_each(|index| self.write_page(index))
    }

    /// The cursor goes round the slots, which spreads the wear and needs no list of free ones. It
    /// makes at most one lap in a commit, so only the last commit can need what it comes to.
    fn free_slot(&mut self) -> Result<u32, StoreError> {
        while self.slots_swept < self.current.slots() {
            self.slots_swept += 1;
            let (slots, cursors) = (self.current.slots(), &mut self.current.cursors);
            if cursors.slot >= slots {
                cursors.slot = 0;
                cursors.has_wrapped = true;
            }
            let slot = cursors.slot;
            cursors.slot += 1;
            if !cursors.has_wrapped || !self.is_committed_node(slot)? {
                return Ok(slot);
            }
        }
        Err(StoreError::Full)
    }

    /// Of the node at `place`, if that is a whole one of this slot.
    fn level_and_first_key(
        &mut self,
        slot: u32,
        place: u32,
    ) -> Result<Option<(u8, Option<TreeKey>)>, CardError> {
        let (sector, node) = (&mut [0; SECTOR_LEN], &mut Node::default());
        self.read_sector(place, sector)?;
        node.read_from(sector);
        Ok(node::checked_generation(slot, sector).map(|_| (node.level, node.first_key())))
    }

    /// A node is in the tree if the way to its own first key leads through it.
    fn is_committed_node(&mut self, slot: u32) -> Result<bool, StoreError> {
        let mut is_unreadable = false;
        for place in self.current.node_places(slot).ok_or(StoreError::Damaged)? {
            match self.level_and_first_key(slot, place) {
                Ok(Some((level, key))) => {
                    return match key.map(|key| self.pointer_at(self.committed.root, key, level)) {
                        Some(Err(StoreError::Damaged)) => Ok(true),
                        found => Ok(found
                            .transpose()?
                            .flatten()
                            .is_some_and(|pointer| pointer.slot == slot)),
                    };
                }
                result => is_unreadable |= result.is_err(),
            }
        }
        if is_unreadable && self.loss() == StoreError::Io {
            Err(StoreError::Io)
        } else {
            Ok(is_unreadable)
        }
    }
}
