//! What a download leaves behind: counts, gateway locks and registered receipts.

use core::num::NonZeroU8;

use pacsat_link::Callsign;

use super::mailbox::Mailbox;
use super::reader::File;
use crate::error::{Error, Refusal};
use crate::number::FileNumber;
use crate::store::{Direction, Store, StoreError};
use crate::tables::{DELIVERIES, Delivery, FileRecord};
use crate::wire::header::pfh::{Pfh, item};
use crate::wire::header::{Dialect, HeaderBuf};

/// A gateway's hold on one destination of a file. It must be given back by [`Mailbox::unlock`].
#[derive(Debug)]
#[must_use]
pub(crate) struct Lock {
    number: FileNumber,
    destination: NonZeroU8,
}

impl<S: Store> Mailbox<S> {
    fn check_destination(&mut self, file: &File, destination: NonZeroU8) -> Result<(), Error> {
        let mut header = HeaderBuf::new();
        self.header(file, &mut header)?;
        let count = Pfh::parse(&header).map_or(0, |header| header.all(item::DESTINATION).count());
        if usize::from(destination.get()) > count {
            return Err(Refusal::NoSuchDestination.into());
        }
        Ok(())
    }

    pub(crate) fn lock(&mut self, file: &File, destination: NonZeroU8) -> Result<Lock, Error> {
        self.check_destination(file, destination)?;
        let number = file.serial();
        let delivery = self.tables.get(DELIVERIES, (number, destination.get()))?;
        let is_served = delivery.is_some_and(|delivery| delivery.downloader.is_some());
        if is_served || self.locks.is_full() || self.locks.contains(&(number, destination)) {
            return Err(Refusal::Locked.into());
        }
        self.change(|mailbox| mailbox.note_delivery(file, destination, None))?;
        self.locks.push((number, destination)).ok();
        Ok(Lock { number, destination })
    }

    pub(crate) fn unlock(&mut self, lock: Lock) {
        self.locks.retain(|&held| held != (lock.number, lock.destination));
    }

    /// A gateway has given up on a locked download.
    pub(crate) fn abandon_download(&mut self, file: &File, lock: &Lock) -> Result<(), Error> {
        self.change(|mailbox| mailbox.note_delivery(file, lock.destination, None))
    }

    /// Counts a download, and records it against the locked and the registered destination.
    pub(crate) fn complete_download(
        &mut self,
        file: &File,
        station: Callsign,
        lock: Option<&Lock>,
        register: Option<NonZeroU8>,
    ) -> Result<(), Error> {
        if let Some(destination) = register {
            self.check_destination(file, destination)?;
        }
        self.change(|mailbox| {
            let now = mailbox.time();
            // A gateway or a script downloads public files, which nobody has then read.
            if file.record().is_private() {
                mailbox.mark_read(file, station)?;
            }
            mailbox.update_record(file, |record| match file.dialect() {
                // Private mail counts only the downloads of its addressees.
                _ if record.is_private() && !record.is_addressed_to(station) => {}
                Dialect::Ftl0 => {
                    record.ftl0_downloads = record.ftl0_downloads.saturating_add(1);
                    record.modified = now;
                }
                Dialect::Pansat => {
                    record.pansat_downloads = record.pansat_downloads.saturating_add(1)
                }
            })?;
            for destination in lock.map(|lock| lock.destination).into_iter().chain(register) {
                mailbox.note_delivery(file, destination, Some(station))?;
            }
            mailbox.promise();
            Ok(())
        })
    }

    fn note_delivery(
        &mut self,
        file: &File,
        destination: NonZeroU8,
        downloader: Option<Callsign>,
    ) -> Result<(), Error> {
        let key = (file.serial(), destination.get());
        let earlier = self.tables.get(DELIVERIES, key)?.and_then(|delivery| delivery.downloader);
        let delivery = Delivery { downloader: downloader.or(earlier), time: self.time() };
        self.update_record(file, |record| record.has_deliveries = true)?;
        Ok(self.tables.put(DELIVERIES, key, &delivery)?)
    }

    pub(crate) fn remove_deliveries(&mut self, record: &FileRecord) -> Result<(), StoreError> {
        while record.has_deliveries
            && let Some((key, _)) =
                self.tables.seek(DELIVERIES, (record.number, 0), Direction::Forward)?
            && key.0 == record.number
        {
            self.tables.remove(DELIVERIES, key)?;
        }
        Ok(())
    }
}
