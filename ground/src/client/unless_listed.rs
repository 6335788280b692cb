//! Uploading a message that the mailbox may have already, or be getting from another gateway.

use std::time::Duration;

use pacsat_mailbox::FileNumber;
use pacsat_mailbox::packet::{ErrorCode, Target};
use pacsat_mailbox::store::Direction;

use super::connection::Client;
use super::upload::Grant;
use crate::error::Error;
use crate::gateway::Identity;
use crate::state::Ticket;

/// The upload just before ours is given this many pauses in which to end.
const PAUSES: u32 = 5;
const PAUSE: Duration = Duration::from_secs(3);
const MOST_AHEAD: u32 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Offer {
    Stored(FileNumber),
    AlreadyListed,
    /// Another gateway sent it at the same time, and finished first.
    Overtaken,
}

impl Client {
    /// Calls `retire` once the mailbox has the message, whoever sent it. Only a bulletin
    /// `may_have_rivals`.
    pub(super) async fn send_unless_listed(
        &mut self,
        file: &[u8],
        identity: &Identity,
        may_have_rivals: bool,
        retire: impl FnOnce() -> Result<(), Error>,
    ) -> Result<Offer, Error> {
        let mut furthest = 0;
        let upload = async |client: &mut Self, ticket: &Ticket| {
            client.log_in(None).await?;
            match client.find(identity).await? {
                Some(number) if ticket.number() == Some(number) => {
                    return Ok(Offer::Stored(number));
                }
                Some(_) => return Ok(Offer::AlreadyListed),
                None => client.note_ready(),
            }
            let (number, offset) = match client.ask_to_upload(file, ticket, &mut furthest).await? {
                Grant::Complete(number) => return Ok(Offer::Stored(number)),
                Grant::From(number, offset) => (number, offset),
            };
            // FTL0 cannot withdraw an upload, but a mailbox rejects one that lacks its last byte.
            let pause_at = file.len().saturating_sub(may_have_rivals.into()).max(offset);
            let shown = client.send_data(file, offset..pause_at).await?;
            if may_have_rivals && client.is_overtaken(number, identity).await? {
                return match client.end_upload(file, shown).await {
                    Ok(()) => Ok(Offer::Stored(number)),
                    Err(Error::Refused(_)) => Ok(Offer::Overtaken),
                    Err(error) => Err(error),
                };
            }
            client.send_data(file, pause_at..file.len()).await?;
            client.end_upload(file, shown).await.map(|()| Offer::Stored(number))
        };
        self.with_ticket(file, upload, retire).await
    }

    /// Gateways that call at the same invitation upload in step, and would each find nothing. So
    /// the one with the later number lets the other finish first.
    async fn is_overtaken(&mut self, ours: FileNumber, identity: &Identity) -> Result<bool, Error> {
        let earlier = |count| ours.0.saturating_sub(count);
        // That one may itself be waiting, so each unfinished upload before it adds to our wait.
        let mut ahead = 0;
        while ahead < MOST_AHEAD && self.is_unfinished(earlier(ahead + 1)).await? {
            ahead += 1;
        }
        for _ in 0..ahead * PAUSES {
            self.station.run_until(self.station.now() + PAUSE).await;
            if !self.is_unfinished(earlier(1)).await? {
                break;
            }
        }
        Ok(self.find(identity).await?.is_some())
    }

    async fn is_unfinished(&mut self, number: u32) -> Result<bool, Error> {
        let file @ Target::File(_) = Target::from(number) else { return Ok(false) };
        match self.directory(file).await {
            Err(Error::Refused(ErrorCode::PARTIAL_FILE)) => Ok(true),
            result => result.map(|_| false),
        }
    }

    async fn find(&mut self, identity: &Identity) -> Result<Option<FileNumber>, Error> {
        let mut unread = self.select(&identity.equation()).await?;
        while unread > 0 {
            let (page, _) = self.directory(Target::Next(Direction::Forward)).await?;
            let found = page.iter().find(|entry| Identity::of(entry).as_ref() == Some(identity));
            if found.is_some() || page.is_empty() {
                return Ok(found.map(|entry| entry.number));
            }
            unread = unread.saturating_sub(page.len());
        }
        Ok(None)
    }
}
