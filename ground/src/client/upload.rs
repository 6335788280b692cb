//! Uploading, from wherever the mailbox says to.

use std::ops::Range;

use pacsat_link::Stream;
use pacsat_mailbox::FileNumber;
use pacsat_mailbox::packet::{ErrorCode, Packet};

use super::connection::{Client, PrivateMail, UNEXPECTED};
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
    ///
    /// If the FTL0 door would make a private file public, the file goes through the mailbox's usual
    /// PANSAT door, and the number is that door's.
    pub async fn send(&mut self, file: &Outgoing) -> Result<FileNumber, Error> {
        self.send_and_retire(file, || Ok(())).await
    }

    /// Uploads at our own door, unless that would make a private file public.
    pub(super) async fn upload(
        &mut self,
        outgoing: &Outgoing,
        retire: impl FnOnce() -> Result<(), Error>,
    ) -> Result<FileNumber, Error> {
        let (file, is_private, mut furthest) =
            (outgoing.bytes(), outgoing.private_pfh().is_some(), 0);
        let upload = async |client: &mut Self, ticket: &Ticket| {
            // One that an earlier link began may be stored already, which any link may ask.
            if is_private && ticket.number().is_none() {
                client.log_in(None).await?;
                if !client.may_carry(outgoing) {
                    return Err(Error::NoPrivateMail);
                }
                client.note_ready();
            }
            match client.ask_to_upload(file, ticket, &mut furthest).await? {
                Grant::Complete(number) => Ok(number),
                Grant::From(..) if !client.may_carry(outgoing) => Err(Error::NoPrivateMail),
                Grant::From(number, offset) => {
                    let shown = client.send_data(file, offset..file.len()).await?;
                    client.end_upload(file, shown).await?;
                    client.note_stored(outgoing);
                    Ok(number)
                }
            }
        };
        self.with_ticket(file, upload, retire).await
    }

    /// The greeting may have said that the mailbox held no private mail.
    fn note_stored(&mut self, file: &Outgoing) {
        if file.private_pfh().is_some() {
            self.private_mail = PrivateMail::Held;
        }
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

    /// Stops early if the mailbox has something to say, which can only be a rejection. Gives the
    /// progress that it last reported.
    pub(super) async fn send_data(
        &mut self,
        file: &[u8],
        part: Range<usize>,
    ) -> Result<usize, Error> {
        let (mut queued, mut shown) = (part.start, part.start);
        while queued < part.end && !self.station.is_interrupted().await? {
            let block = self.station.next_block(&file[queued..part.end])?;
            // The link counts the packets' headers too, which would make progress go back.
            shown = shown.max(queued.saturating_sub(self.station.unacknowledged_bytes()));
            self.report_progress(shown, file.len());
            self.station.send(Packet::Data(block)).await?;
            queued += block.len();
        }
        Ok(shown)
    }

    /// The link may hold much of the data, so progress goes on from what was `shown`.
    pub(super) async fn end_upload(&mut self, file: &[u8], mut shown: usize) -> Result<(), Error> {
        while !self.station.open_link()?.wants_data() {
            self.follow_upload(file.len(), &mut shown).await;
        }
        self.station.send(Packet::DataEnd).await?;
        while self.station.open_link()?.received().is_empty() {
            self.follow_upload(file.len(), &mut shown).await;
        }
        match self.station.receive().await? {
            Packet::UploadAck => {
                self.report_progress(file.len(), file.len());
                Ok(())
            }
            Packet::UploadNak(code) => Err(Error::Refused(code)),
            _ => Err(UNEXPECTED),
        }
    }

    /// Reports what has arrived of a file that is all queued, and runs the link for a step.
    async fn follow_upload(&mut self, len: usize, shown: &mut usize) {
        let arrived = len.saturating_sub(self.station.unacknowledged_bytes());
        // Only the receipt makes it complete.
        if (*shown + 1..len).contains(&arrived) {
            *shown = arrived;
            self.report_progress(arrived, len);
        }
        self.station.step(None).await;
    }
}
