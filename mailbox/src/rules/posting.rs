//! The operator's posting of a file of any size, a piece at a time, while links are served.

use pacsat_link::Callsign;

use super::mailbox::Mailbox;
use super::summary::Summary;
use super::upload::{Terms, Upload};
use crate::error::{Error, Refusal};
use crate::store::Store;
use crate::tables::{Kind, Source};
use crate::wire::header::{Dialect, Draft, MAX_HEADER_LEN, len32, pfh};

/// A bulletin whose body is on its way in. It must be finished or abandoned.
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Posting(Upload);

impl<S: Store> Mailbox<S> {
    /// Begins a bulletin under a PACSAT File Header. `draft.body` must be the tally of its whole body.
    pub fn begin_post(&mut self, author: Callsign, draft: &Draft<'_>) -> Result<Posting, Error> {
        let mut header = [0; MAX_HEADER_LEN];
        let len = pfh::write(draft, &mut header).map_err(|_| Refusal::IllFormed)?;
        let header = &header[..len];
        let size = len32(header).saturating_add(draft.body.len);
        let mut posting =
            Posting(self.begin_upload(Dialect::Ftl0, Kind::Bulletin, author, size)?);
        if let Err(error) = self.continue_post(&mut posting, header) {
            self.abandon_post(posting)?;
            return Err(error);
        }
        Ok(posting)
    }

    /// Removes expired files until a bulletin of `size` bytes would fit after `annex_bytes` more have
    /// gone into the annex, or says why it would not.
    pub fn make_room_for_post(&mut self, size: u32, annex_bytes: u32) -> Result<(), Error> {
        self.change(|mailbox| {
            mailbox.make_room(Source::Bulletins, size)?;
            mailbox.make_room_on_medium(u64::from(size) + u64::from(annex_bytes))
        })
    }

    /// Adds the next piece of the body.
    pub fn continue_post(&mut self, posting: &mut Posting, piece: &[u8]) -> Result<(), Error> {
        self.continue_upload(&mut posting.0, piece)
    }

    /// Checks the body against its tally, and publishes the bulletin. It is durable after the next
    /// [`commit`](Self::commit), together with whatever else has been changed.
    pub fn finish_post(&mut self, posting: Posting) -> Result<Summary, Error> {
        self.finish_upload(&posting.0, Terms::default())?;
        self.summary(posting.0.serial)
    }

    /// Drops a bulletin, unless it has been finished.
    pub fn abandon_post(&mut self, posting: Posting) -> Result<(), Error> {
        self.change(|mailbox| Ok(mailbox.drop_partial(posting.0.serial)?))
    }

    /// Drops every unfinished bulletin, such as those that a power cut has left.
    pub fn abandon_posts(&mut self) -> Result<(), Error> {
        self.change(|mailbox| {
            for number in mailbox.tables.source(Source::Bulletins)?.partials {
                mailbox.drop_partial(number)?;
            }
            Ok(())
        })
    }
}
