//! The public files as a line in time, which is how a directory presents them.

use core::ops::RangeInclusive;

use super::mailbox::Mailbox;
use super::reader::{File, Reader};
use crate::error::Error;
use crate::number::FileNumber;
use crate::store::{Direction, Store, StoreError};
use crate::tables::PUBLIC_FILES;
use crate::time::UnixTime;

/// A public file, and the upload times around it that no other public file has or ever will have.
#[derive(Debug, Clone)]
pub(crate) struct DirectoryEntry {
    pub(crate) file: File,
    pub(crate) bounds: RangeInclusive<UnixTime>,
    pub(crate) is_newest: bool,
}

impl<S: Store> Mailbox<S> {
    /// The upload time of the latest public file, even if it has been deleted since.
    pub(crate) fn last_public_upload(&self) -> UnixTime {
        self.ledger.last_public_upload
    }

    /// The first public file uploaded at `time` or later, or else the newest.
    pub(crate) fn directory_entry(
        &mut self,
        time: UnixTime,
    ) -> Result<Option<DirectoryEntry>, StoreError> {
        let found = match self.nearest_public(Some(time), Direction::Forward)? {
            None => self.nearest_public(Some(time), Direction::Backward)?,
            found => found,
        };
        let Some(file) = found else { return Ok(None) };
        let uploaded = file.uploaded();
        let before =
            self.nearest_public(uploaded.beyond(Direction::Backward), Direction::Backward)?;
        let after = self.nearest_public(uploaded.beyond(Direction::Forward), Direction::Forward)?;
        let first =
            before.map_or(UnixTime::BEFORE_ANY_UPLOAD, |before| UnixTime(before.uploaded().0 + 1));
        let last = after
            .as_ref()
            .map_or(self.last_public_upload(), |after| UnixTime(after.uploaded().0 - 1));
        Ok(Some(DirectoryEntry { file, bounds: first..=last, is_newest: after.is_none() }))
    }

    /// The number and upload time of the newest public file from `time` or earlier.
    pub fn public_file_until(
        &mut self,
        time: UnixTime,
    ) -> Result<Option<(FileNumber, UnixTime)>, StoreError> {
        let file = self.nearest_public(Some(time), Direction::Backward)?;
        Ok(file.map(|file| (file.number(), file.uploaded())))
    }

    /// Whether anyone may see this file. It is false if there is none, or the store fails.
    pub fn is_public_file(&mut self, number: FileNumber) -> bool {
        matches!(self.file_by_serial(Reader::PUBLIC, number), Ok(Some(_)))
    }

    /// Reads a public file as the FTL0 door gives it. Gives the bytes read, which are 0 at its end.
    pub fn read_public(
        &mut self,
        number: FileNumber,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        self.read_as(Reader::PUBLIC, number, offset, buffer)
    }

    fn nearest_public(
        &mut self,
        mut from: Option<UnixTime>,
        direction: Direction,
    ) -> Result<Option<File>, StoreError> {
        // Only the few files in quarantine are passed over.
        while let Some(time) = from
            && let Some((uploaded, ())) = self.tables.seek(PUBLIC_FILES, time, direction)?
        {
            let record = self.tables.file_at(uploaded)?;
            if let Some(file) = record.and_then(|record| self.show(Reader::LISTENER, record)) {
                return Ok(Some(file));
            }
            from = uploaded.beyond(direction);
        }
        Ok(None)
    }
}
