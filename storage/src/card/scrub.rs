//! Reading everything back a leaf at a time, and mending what is kept twice.

use pacsat_mailbox::store::{Scrubbed, StoreError};

use super::blobs::Group;
use super::node::{Node, Pointer, Space, TreeKey};
use super::tree::Descent;
use super::{SECTOR_LEN, Volume};

impl Volume<'_> {
    pub(super) fn scrub_step(&mut self) -> Result<Scrubbed, StoreError> {
        let Some(from) = self.scrub_from else {
            self.scrub_from = Some(TreeKey::FIRST);
            return Ok(Scrubbed::Finished);
        };
        let mut way = Descent::from(self.committed.root);
        let mut leaf = Node::default();
        let descent = self.descend(&mut way, from, 0, &mut leaf);
        self.scrub_from = way.next;
        match descent {
            Err(StoreError::Damaged) => return Ok(Scrubbed::Lost(None)),
            descent => descent?,
        }
        let mut result = if from == TreeKey::FIRST && self.mend_commit() {
            Scrubbed::Mended
        } else {
            Scrubbed::Whole
        };
        for pointer in way.path.iter().map(|&(pointer, _)| pointer).chain(way.pointer) {
            if self.mend_node(pointer)? {
                result = Scrubbed::Mended;
            }
        }
        let mut entries = leaf.entries().filter(|entry| entry.0 >= from);
        let Some((key, value)) =
            entries.find_map(|(key, value)| Some((key.within(Space::Blobs)?, value)))
        else {
            return Ok(result);
        };
        self.scrub_from = entries.next().map(|entry| entry.0).or(way.next);
        let sector = &mut [0; SECTOR_LEN];
        match Group::from_value(value).and_then(|group| {
            group.extents.iter().try_for_each(|&extent| self.read_data(extent, sector))
        }) {
            Err(StoreError::Damaged) => Ok(Scrubbed::Lost(Some(key))),
            read => read.map(|()| result),
        }
    }

    /// Rewrites a bad copy from the other, and says whether there was one.
    fn mend_node(&mut self, pointer: Pointer) -> Result<bool, StoreError> {
        let places = self.committed.node_places(pointer.slot).ok_or(StoreError::Damaged)?;
        let [first, second] = &mut [[0; SECTOR_LEN]; 2];
        let is_first_whole = self.read_copy(pointer, places[0], first);
        let (whole, bad) = match (is_first_whole, self.read_copy(pointer, places[1], second)) {
            (true, false) => (first, places[1]),
            (false, true) => (second, places[0]),
            _ => return Ok(false),
        };
        // If the sector is past writing, the other copy serves until the node next moves.
        self.write_sector(bad, whole).ok();
        Ok(true)
    }
}
