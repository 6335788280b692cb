//! Uploading, from wherever the mailbox says to.

use std::ops::Range;

use pacsat_mailbox::FileNumber;
use pacsat_mailbox::packet::{ErrorCode, Packet};

use super::connection::{Client, UNEXPECTED};
use crate::error::Error;
use crate::outgoing::Outgoing;
use crate::state::Ticket;

/// The mailbox's answer to a request to upload.
pub(super) enum Grant {
    From(FileNumber, usize),
    Complete(FileNumber),
}

impl Client {
    /// Uploads a file, going on from an earlier try at the same bytes, and gives its number.
    pub async fn send(&mut self, file: &Outgoing) -> Result<FileNumber, Error> {
        self.send_and_retire(file, || Ok(())).await
    }

    /// Until `retire` has removed the original, sending it again only fetches the receipt.
    pub(super) async fn send_and_retire(
        &mut self,
        file: &Outgoing,
        retire: impl FnOnce() -> Result<(), Error>,
    ) -> Result<FileNumber, Error> {
        let (file, mut furthest) = (file.bytes(), 0);
        let upload = async |client: &mut Self, ticket: &Ticket| match client
            .ask_to_upload(file, ticket, &mut furthest)
            .await?
        {
            Grant::Complete(number) => Ok(number),
            Grant::From(number, offset) => {
                client.send_data(file, offset..file.len()).await?;
                client.end_upload(file).await.map(|()| number)
            }
        };
        self.with_ticket(file, upload, retire).await
    }

    /// Repeats `upload` until it has an outcome, and keeps the file's number meanwhile.
    pub(super) async fn with_ticket<T>(
        &mut self,
        file: &[u8],
        mut upload: impl AsyncFnMut(&mut Self, &Ticket) -> Result<T, Error>,
        retire: impl FnOnce() -> Result<(), Error>,
    ) -> Result<T, Error> {
        let ticket = Ticket::new(&self.options, file)?;
        let mut upload = async |client: &mut Self| upload(client, &ticket).await;
        let mut result = self.repeat(&mut upload).await;
        // The file is known to be sound, so the link has let wrong bytes through.
        if let Err(Error::Refused(ErrorCode::BODY_CHECK | ErrorCode::HEADER_CHECK)) = result {
            result = self.repeat(&mut upload).await;
        }
        if result.is_ok() {
            retire()?;
        }
        // Only a full mailbox leaves anything worth resuming.
        if matches!(result, Ok(_) | Err(Error::Refused(_)))
            && !matches!(result, Err(Error::Refused(ErrorCode::NO_ROOM)))
        {
            ticket.clear()?;
        }
        result
    }

    pub(super) async fn ask_to_upload(
        &mut self,
        file: &[u8],
        ticket: &Ticket,
        furthest: &mut usize,
    ) -> Result<Grant, Error> {
        let length = file.len().try_into().map_err(|_| Error::TooLarge)?;
        let mut resume = ticket.number();
        self.log_in(Some(Packet::Upload { resume, length })).await?;
        let (number, offset) = loop {
            match (self.station.receive().await?, resume) {
                (Packet::UploadGo { number, offset }, _) => break (number, offset as usize),
                (Packet::UploadError(ErrorCode::FILE_COMPLETE), Some(number)) => {
                    return Ok(Grant::Complete(number));
                }
                (
                    Packet::UploadError(ErrorCode::BAD_CONTINUE | ErrorCode::NO_SUCH_FILE_NUMBER),
                    Some(_),
                ) => {
                    resume = None;
                    self.station.send(Packet::Upload { resume, length }).await?;
                }
                (Packet::UploadError(code), _) => return Err(Error::Refused(code)),
                _ => return Err(UNEXPECTED),
            }
        };
        ticket.set(number)?;
        if offset > *furthest {
            *furthest = offset;
            self.retries.note_progress();
        }
        self.report_start(offset);
        Ok(Grant::From(number, offset))
    }

    /// Stops early if the mailbox has something to say, which can only be a rejection.
    pub(super) async fn send_data(&mut self, file: &[u8], part: Range<usize>) -> Result<(), Error> {
        let mut queued = part.start;
        while queued < part.end && !self.station.is_interrupted().await? {
            let block = self.station.next_block(&file[queued..part.end])?;
            let arrived = queued.saturating_sub(self.station.unacknowledged_bytes());
            self.report_progress(arrived.max(part.start), file.len());
            self.station.send(Packet::Data(block)).await?;
            queued += block.len();
        }
        Ok(())
    }

    pub(super) async fn end_upload(&mut self, file: &[u8]) -> Result<(), Error> {
        self.station.send(Packet::DataEnd).await?;
        match self.station.receive().await? {
            Packet::UploadAck => {
                self.report_progress(file.len(), file.len());
                Ok(())
            }
            Packet::UploadNak(code) => Err(Error::Refused(code)),
            _ => Err(UNEXPECTED),
        }
    }
}
