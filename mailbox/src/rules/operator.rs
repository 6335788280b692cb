//! What only the operator may do. Files are named by serial number, and private mail is in view.

use core::task::Poll;

use pacsat_link::Callsign;

use super::mailbox::Mailbox;
use super::reader::{File, OPERATOR};
use super::search::FILES_PER_STEP;
use super::summary::Summary;
use crate::error::{Error, Refusal};
use crate::number::FileNumber;
use crate::store::{Direction, Store, StoreError};
use crate::tables::Kind;
use crate::time::UnixTime;
use crate::wire::header::Dialect;

/// Which files the operator means.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Filter {
    /// Only this kind.
    pub kind: Option<Kind>,
    /// Only what this station uploaded.
    pub from: Option<Callsign>,
    /// Only what is addressed to this station.
    pub to: Option<Callsign>,
    /// Only what was uploaded before this.
    pub before: Option<UnixTime>,
}

impl<S: Store> Mailbox<S> {
    /// The oldest file that `filter` means, of those uploaded later than `after`.
    pub fn next_match(
        &mut self,
        filter: &Filter,
        mut after: UnixTime,
    ) -> Result<Option<Summary>, Error> {
        loop {
            if let Poll::Ready(found) = self.poll_match(filter, &mut after)? {
                return Ok(found);
            }
        }
    }

    /// One step of [`next_match`](Self::next_match). It moves `after` past each file that it looks at.
    pub fn poll_match(
        &mut self,
        filter: &Filter,
        after: &mut UnixTime,
    ) -> Result<Poll<Option<Summary>>, Error> {
        let mut count = 0;
        while let Some(time) = after.0.checked_add(1)
            && let Some((uploaded, Some(file))) =
                self.next_file(OPERATOR, UnixTime(time), Direction::Forward)?
            && filter.before.is_none_or(|before| uploaded < before)
        {
            *after = uploaded;
            count += 1;
            if self.is_meant(filter, &file)? {
                return Ok(Poll::Ready(Some(file.summary())));
            } else if count == FILES_PER_STEP || self.is_step_over() {
                return Ok(Poll::Pending);
            }
        }
        Ok(Poll::Ready(None))
    }

    /// Whether `filter` means this file, its upload time aside.
    pub(crate) fn is_meant(&mut self, filter: &Filter, file: &File) -> Result<bool, Error> {
        Ok(filter.kind.is_none_or(|kind| kind == file.record().kind)
            && filter.from.is_none_or(|from| from == file.record().uploader)
            && filter.to.map_or(Ok(true), |to| self.names_addressee(file, to))?)
    }

    fn names_addressee(&mut self, file: &File, station: Callsign) -> Result<bool, Error> {
        match self.marks_of(file, station) {
            // One damaged file must not stop a list or a purge.
            Err(Error::Store(StoreError::Damaged)) => Ok(false),
            marks => Ok(marks? != 0),
        }
    }

    /// What is known of any one file.
    pub fn summary(&mut self, number: FileNumber) -> Result<Summary, Error> {
        Ok(self.file(OPERATOR, number)?.summary())
    }

    /// Durably removes any one file.
    pub fn remove(&mut self, number: FileNumber) -> Result<(), Error> {
        self.remove_by_serial(number)?;
        Ok(self.commit()?)
    }

    pub(crate) fn remove_by_serial(&mut self, serial: FileNumber) -> Result<(), Error> {
        let record = self.tables.file(serial)?.ok_or(Refusal::NoSuchFile)?;
        self.change(|mailbox| Ok(mailbox.remove_file(&record)?))
    }

    /// Reads any file, with its own header. Gives the bytes read, which are 0 at its end.
    pub fn read_file(
        &mut self,
        number: FileNumber,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        self.read_as(OPERATOR, number, offset, buffer)
    }

    /// As [`read_file`](Self::read_file), with a PANSAT header if the file has a PANSAT number.
    pub fn read_as_pansat(
        &mut self,
        number: FileNumber,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        self.read_as(OPERATOR.in_dialect(Dialect::Pansat), number, offset, buffer)
    }

    /// The serial number of the file with this PANSAT number.
    pub fn serial_of(&mut self, pansat_number: FileNumber) -> Result<FileNumber, Error> {
        self.serial(Dialect::Pansat, pansat_number)
    }

    /// The highest serial number that any file can have had.
    pub fn last_serial(&self) -> FileNumber {
        FileNumber(self.ledger.last_number)
    }
}
