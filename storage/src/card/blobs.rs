//! Blobs: data sectors, listed in groups with their checksums.

use pacsat_mailbox::store::{Direction, Key, MAX_RECORD_LEN, StoreError};

use super::node::{Space, TreeKey, word_at};
use super::{CRC, SECTOR_LEN, Sector, Volume};

const GROUP_SECTORS: usize = 12;
const GROUP_LEN: usize = GROUP_SECTORS * SECTOR_LEN;

/// A data sector's index and checksum.
#[derive(Debug, Clone, Copy)]
pub(super) struct Extent {
    index: u32,
    sum: u32,
}

/// Every group of a blob is full but the last.
#[derive(Debug, Default)]
pub(super) struct Group {
    len: usize,
    pub(super) extents: heapless::Vec<Extent, GROUP_SECTORS>,
}

impl Group {
    pub(super) fn from_value(value: &[u8]) -> Result<Self, StoreError> {
        let (&len, rest) = value.split_first_chunk().ok_or(StoreError::Damaged)?;
        let (len, extents) = (usize::from(u16::from_le_bytes(len)), rest.chunks_exact(8));
        if !(1..=GROUP_LEN).contains(&len) || extents.len() != len.div_ceil(SECTOR_LEN) {
            return Err(StoreError::Damaged);
        }
        Ok(Self {
            len,
            extents: extents
                .map(|pair| Extent { index: word_at(pair, 0), sum: word_at(pair, 4) })
                .collect(),
        })
    }

    fn value(&self) -> heapless::Vec<u8, MAX_RECORD_LEN> {
        let words = self.extents.iter().flat_map(|extent| [extent.index, extent.sum]);
        self.len.to_le_bytes().into_iter().take(2).chain(words.flat_map(u32::to_le_bytes)).collect()
    }
}

impl Volume<'_> {
    pub(super) fn read_data(
        &mut self,
        extent: Extent,
        into: &mut Sector,
    ) -> Result<(), StoreError> {
        let place = self.current.data_place(extent.index).ok_or(StoreError::Damaged)?;
        self.read_sector(place, into).map_err(|_| self.loss())?;
        if CRC.checksum(into) == extent.sum { Ok(()) } else { Err(StoreError::Damaged) }
    }

    fn last_group(&mut self, key: Key) -> Result<Option<(u32, Group)>, StoreError> {
        let found = self.nearest(
            self.current.root,
            TreeKey::new(Space::Blobs, key, u32::MAX),
            Direction::Backward,
        )?;
        let own = found.filter(|(found, _)| found.within(Space::Blobs) == Some(key));
        own.map(|(found, value)| Ok((found.index(), Group::from_value(&value)?))).transpose()
    }

    pub(super) fn append_blob(&mut self, key: Key, mut bytes: &[u8]) -> Result<(), StoreError> {
        let (mut index, mut group) = self.last_group(key)?.unwrap_or_default();
        while !bytes.is_empty() {
            if group.len == GROUP_LEN {
                index = index.checked_add(1).ok_or(StoreError::Full)?;
                group = Group::default();
            }
            while !bytes.is_empty() && group.len < GROUP_LEN {
                bytes = self.fill_sector(&mut group, bytes)?;
            }
            self.update(TreeKey::new(Space::Blobs, key, index), Some(&group.value()))?;
        }
        Ok(())
    }

    /// Writes what fits the group's last sector, and gives the rest. A sector that has been
    /// committed is copied, because a cut in writing it again would tear it.
    fn fill_sector<'b>(
        &mut self,
        group: &mut Group,
        bytes: &'b [u8],
    ) -> Result<&'b [u8], StoreError> {
        let filled = group.len % SECTOR_LEN;
        let tail = if filled > 0 { group.extents.pop() } else { None };
        let mut sector = [0; SECTOR_LEN];
        tail.map_or(Ok(()), |tail| self.read_data(tail, &mut sector))?;
        let index = match tail {
            Some(tail) if !self.is_committed_data(tail.index)? => tail.index,
            _ => {
                tail.map_or(Ok(()), |tail| self.release(tail.index))?;
                self.claim()?
            }
        };
        let (taken, rest) = bytes.split_at(bytes.len().min(SECTOR_LEN - filled));
        sector[filled..][..taken.len()].copy_from_slice(taken);
        self.write_sector(self.current.data_place(index).ok_or(StoreError::Damaged)?, &sector)?;
        group.extents.push(Extent { index, sum: CRC.checksum(&sector) }).ok();
        group.len += taken.len();
        Ok(rest)
    }

    pub(super) fn read_blob(
        &mut self,
        key: Key,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, StoreError> {
        let mut filled = 0;
        while filled < buffer.len()
            && let Some(at) = (offset as usize).checked_add(filled)
            && let Ok(index) = (at / GROUP_LEN).try_into()
            && let Some(value) =
                self.find(self.current.root, TreeKey::new(Space::Blobs, key, index))?
            && let group = Group::from_value(&value)?
            && let within = at % GROUP_LEN
            && within < group.len
        {
            let (extent, start) = (group.extents[within / SECTOR_LEN], within % SECTOR_LEN);
            let len = (SECTOR_LEN - start).min(group.len - within).min(buffer.len() - filled);
            self.read_part(extent, start, &mut buffer[filled..][..len])?;
            filled += len;
        }
        Ok(filled)
    }

    /// Not inlined, so that its sector is not on the stack under a search of the tree.
    #[inline(never)]
    fn read_part(
        &mut self,
        extent: Extent,
        start: usize,
        part: &mut [u8],
    ) -> Result<(), StoreError> {
        let mut sector = [0; SECTOR_LEN];
        self.read_data(extent, &mut sector)?;
        part.copy_from_slice(&sector[start..][..part.len()]);
        Ok(())
    }

    pub(super) fn find_blob(&mut self, from: Key) -> Result<Option<(Key, u32)>, StoreError> {
        let found = self.nearest(
            self.current.root,
            TreeKey::new(Space::Blobs, from, 0),
            Direction::Forward,
        )?;
        let Some(key) = found.and_then(|(key, _)| key.within(Space::Blobs)) else {
            return Ok(None);
        };
        let (index, group) = self.last_group(key)?.ok_or(StoreError::Damaged)?;
        let len = u64::from(index) * GROUP_LEN as u64 + group.len as u64;
        Ok(Some((key, len.try_into().map_err(|_| StoreError::Damaged)?)))
    }

    pub(super) fn discard_blob(&mut self, key: Key) -> Result<(), StoreError> {
        while let Some((index, group)) = self.last_group(key)? {
            group.extents.iter().try_for_each(|extent| self.release(extent.index))?;
            self.update(TreeKey::new(Space::Blobs, key, index), None)?;
        }
        Ok(())
    }
}
