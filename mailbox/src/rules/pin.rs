//! The sysop's say in when a file expires.

use core::time::Duration;

use super::mailbox::Mailbox;
use super::summary::Summary;
use crate::error::{Error, Refusal};
use crate::number::FileNumber;
use crate::store::Store;
use crate::tables::{Age, FILE_EXPIRIES, FILES};
use crate::time::UnixTime;

impl<S: Store> Mailbox<S> {
    /// Durably keeps a file until somebody deletes it.
    pub fn pin(&mut self, number: FileNumber) -> Result<Summary, Error> {
        self.move_expiry(number, UnixTime(u32::MAX), Age::NEVER)
    }

    /// Durably gives a pinned file the usual stay, from now. Any other file is left as it is.
    pub fn unpin(&mut self, number: FileNumber) -> Result<Summary, Error> {
        let file = self.summary(number)?;
        if file.is_pinned { self.expire_after(number, self.policy.stay) } else { Ok(file) }
    }

    /// Durably has a file expire at `time`, which may be past the usual stay. That unpins it.
    pub fn set_expiry(&mut self, number: FileNumber, time: UnixTime) -> Result<Summary, Error> {
        self.expire_after(number, time.since(self.time()))
    }

    /// The first pinned file whose number is above `after`.
    #[cfg(feature = "carousel")]
    pub(crate) fn next_pinned(&mut self, after: FileNumber) -> Result<Option<FileNumber>, Error> {
        let from = (Age::NEVER, FileNumber(after.0.saturating_add(1)));
        let found = self.tables.seek(FILE_EXPIRIES, from, crate::store::Direction::Forward)?;
        Ok(found.map(|((_, number), ())| number))
    }

    fn expire_after(&mut self, number: FileNumber, stay: Duration) -> Result<Summary, Error> {
        self.move_expiry(number, self.time().plus(stay), self.age().plus(stay))
    }

    fn move_expiry(
        &mut self,
        number: FileNumber,
        expires: UnixTime,
        due: Age,
    ) -> Result<Summary, Error> {
        let mut record = self.tables.file(number)?.ok_or(Refusal::NoSuchFile)?;
        self.change(|mailbox| {
            mailbox.tables.remove(FILE_EXPIRIES, (record.due, number))?;
            mailbox.schedule_expiry(FILE_EXPIRIES, due, number)?;
            if record.first_expires == UnixTime(0) {
                record.first_expires = record.expires;
            }
            record.expires = expires;
            record.due = due;
            Ok(mailbox.tables.put(FILES, record.uploaded, &record)?)
        })?;
        self.commit()?;
        self.summary(number)
    }
}
