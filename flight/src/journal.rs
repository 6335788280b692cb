//! A capped log of nine-byte records that each begin with a time. It is kept in pages, so that the
//! oldest can go without the rest being rewritten.

use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Annex, Error, Mailbox, Shelf, UnixTime};
use serde::{Deserialize, Serialize};

use crate::bytes::len32;
use crate::command::Field;

pub(crate) const RECORD_LEN: usize = 9;
const PAGE_RECORDS: u32 = 448;

/// Kept under id 0, whose format version covers the pages too.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Extent {
    first_page: u64,
    last_page: u64,
    records_in_last: u32,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Journal {
    pub(crate) shelf: Shelf,
    pub(crate) most_pages: u64,
}

/// A place in a journal.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Position {
    page: u64,
    offset: u32,
}

impl Journal {
    fn extent<S: Store>(self, annex: &mut Annex<'_, S>) -> Result<Extent, StoreError> {
        let extent: Extent = annex.get(self.shelf, 0)?.unwrap_or_default();
        // Pages are counted through one by one, so these numbers bound the work.
        let span = extent.last_page.checked_sub(extent.first_page);
        let is_possible = span.is_some_and(|span| span <= self.most_pages)
            && extent.last_page < u64::MAX / 2
            && extent.records_in_last <= PAGE_RECORDS;
        if is_possible { Ok(extent) } else { Err(StoreError::Damaged) }
    }

    fn push<S: Store>(
        self,
        annex: &mut Annex<'_, S>,
        extent: &mut Extent,
        record: &[u8],
    ) -> Result<(), Error> {
        if extent.records_in_last >= PAGE_RECORDS {
            extent.last_page += 1;
            extent.records_in_last = 0;
        }
        extent.records_in_last += 1;
        annex.append(self.shelf, extent.last_page, record)
    }

    pub(crate) fn append<S: Store>(
        self,
        annex: &mut Annex<'_, S>,
        records: impl IntoIterator<Item = impl Field>,
    ) -> Result<(), Error> {
        let mut extent = self.extent(annex)?;
        // A page that cannot be read back cannot be added to either.
        let end = (extent.records_in_last as usize * RECORD_LEN)
            .saturating_sub(1)
            .try_into()
            .unwrap_or(0);
        if annex.read(self.shelf, extent.last_page, end, &mut [0]) == Err(StoreError::Damaged) {
            extent.records_in_last = PAGE_RECORDS;
        }
        for record in records {
            let mut bytes = heapless::Vec::<u8, RECORD_LEN>::new();
            record.put(&mut bytes);
            self.push(annex, &mut extent, &bytes)?;
        }
        while extent.last_page.saturating_sub(extent.first_page) >= self.most_pages {
            annex.discard(self.shelf, extent.first_page)?;
            extent.first_page += 1;
        }
        annex.put(self.shelf, 0, &extent)
    }

    /// Reads whole records, oldest first, passing over damaged pages. Gives none only at the end.
    pub(crate) fn read<'b, S: Store>(
        self,
        annex: &mut Annex<'_, S>,
        position: &mut Position,
        buffer: &'b mut [u8],
    ) -> Result<&'b [u8], StoreError> {
        let whole = buffer.len() - buffer.len() % RECORD_LEN;
        while let Some((page, _)) = annex.next_blob(self.shelf, position.page)? {
            let offset = if page == position.page { position.offset } else { 0 };
            match annex.read(self.shelf, page, offset, &mut buffer[..whole]) {
                Ok(0) | Err(StoreError::Damaged) => {
                    let Some(page) = page.checked_add(1) else { break };
                    *position = Position { page, offset: 0 }
                }
                Ok(len) => {
                    *position = Position { page, offset: offset + len32(&buffer[..len]) };
                    return Ok(&buffer[..len]);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(&[])
    }

    /// Begins to remove the records from before a time, or all of them for 0.
    pub(crate) fn begin_purge(self, before: UnixTime) -> JournalPurge {
        JournalPurge { journal: self, before, page: 0 }
    }
}

/// A purge that is under way. Pages keep their numbers, so records can be added between its steps.
#[derive(Debug, Clone, Copy)]
pub(crate) struct JournalPurge {
    journal: Journal,
    before: UnixTime,
    page: u64,
}

impl JournalPurge {
    /// Says whether this step was the last.
    pub(crate) fn step<S: Store>(&mut self, mailbox: &mut Mailbox<S>) -> Result<bool, Error> {
        let shelf = self.journal.shelf;
        let mut extent = self.journal.extent(&mut mailbox.annex())?;
        self.page = self.page.max(extent.first_page);
        loop {
            // The clock may have been set back, so any page may hold records to go.
            let (annex, page, spare) = (&mut mailbox.annex(), self.page, extent.last_page + 1);
            let mut kept = self.sift(annex, page, None)?;
            if kept < annex.blob_len(shelf, page)? {
                self.sift(annex, page, Some(spare))?;
                annex.discard(shelf, page)?;
                kept = self.sift(annex, spare, Some(page))?;
                annex.discard(shelf, spare)?;
            }
            self.page += 1;
            if page >= extent.last_page {
                extent.records_in_last = kept / len32(&[0; RECORD_LEN]);
                return annex.put(shelf, 0, &extent).map(|()| true);
            } else if mailbox.is_step_over() {
                return Ok(false);
            }
        }
    }

    /// Counts the bytes of a page's records that are to stay, as far as it can be read, and adds
    /// them to the page `to`.
    fn sift<S: Store>(
        &self,
        annex: &mut Annex<'_, S>,
        page: u64,
        to: Option<u64>,
    ) -> Result<u32, Error> {
        let (mut offset, mut total, mut buffer) = (0, 0, [0; 28 * RECORD_LEN]);
        while self.before != UnixTime(0) && offset < PAGE_RECORDS * len32(&[0; RECORD_LEN]) {
            let len = match annex.read(self.journal.shelf, page, offset, &mut buffer) {
                Ok(0) | Err(StoreError::Damaged) => break,
                len => len?,
            };
            offset += len32(&buffer[..len]);
            let mut kept = 0;
            for start in (0..len / RECORD_LEN).map(|index| index * RECORD_LEN) {
                if UnixTime::take(&mut &buffer[start..]) >= Some(self.before) {
                    buffer.copy_within(start..start + RECORD_LEN, kept);
                    kept += RECORD_LEN;
                }
            }
            total += len32(&buffer[..kept]);
            if let Some(to) = to.filter(|_| kept > 0) {
                annex.append(self.journal.shelf, to, &buffer[..kept])?;
            }
        }
        Ok(total)
    }
}
