//! Posting a file whose length and sum are not known until its last piece.
//!
//! A header comes before its body and states both, and a stored file is never modified. So the
//! pieces are gathered in the annex, and then copied in steps.

use core::task::Poll;

use pacsat_mailbox::header::{Draft, Format, Tally};
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, FileNumber, Posting, Refusal};

use crate::bytes::{Bytes, len32};
use crate::control::state::Handover;
use crate::flight::Turn;
use crate::state::{SCRATCH, scratch};

/// The most bytes in a payload's file name, and in its title.
pub const LONGEST_LABEL: usize = 80;

/// More than the header takes with both labels at their longest.
const HEADER_BYTES: u32 = 512;

/// The most that is copied in one call.
const STEP_BYTES: u32 = 4096;

/// A caller that seldom polls must not pile up changes in the store.
const COMMIT_BYTES: u32 = 256 * 1024;

/// A payload's file on its way into the mailbox, where it becomes a bulletin.
///
/// A node has one at a time. A piece or a step that is refused for want of room changes nothing, and
/// may be tried again after a poll, since expired files are removed a few at a time. After any other
/// error, [`abandon`](Self::abandon) it.
#[derive(Debug)]
#[must_use]
pub struct Payload {
    file_name: heapless::Vec<u8, LONGEST_LABEL>,
    title: heapless::Vec<u8, LONGEST_LABEL>,
    body: Tally,
    /// Once the copy has begun, with the bytes copied so far.
    copy: Option<(Posting, u32)>,
}

impl Payload {
    /// Begins a file, and drops what is left of any earlier one.
    pub fn begin<S: Store>(
        turn: &mut Turn<'_, S>,
        file_name: &str,
        title: &str,
    ) -> Result<Self, Error> {
        let label =
            |text: &str| heapless::Vec::from_slice(text.as_bytes()).map_err(|_| Refusal::IllFormed);
        let (file_name, title) = (label(file_name)?, label(title)?);
        turn.core.has_begun_payload = true;
        // Meanwhile an unfinished bulletin may be a photo that the ECSS bus is publishing.
        if !matches!(turn.core.control.handover, Handover::Running) {
            turn.mailbox().abandon_posts()?;
        }
        Self::discard_pieces(turn)?;
        Ok(Self { file_name, title, body: Tally::default(), copy: None })
    }

    /// Adds a piece of any length to the end. It is refused once the file is being finished.
    pub fn write<S: Store>(&mut self, turn: &mut Turn<'_, S>, piece: &[u8]) -> Result<(), Error> {
        if self.copy.is_some() {
            return Err(Refusal::AlreadyComplete.into());
        }
        self.check_gathered(turn)?;
        let (mailbox, body) = (turn.mailbox(), self.body.plus(piece));
        // Room for the copy, so that a file that cannot be posted is refused early.
        mailbox.make_room_for_post(body.len.saturating_add(HEADER_BYTES), len32(piece))?;
        if !piece.is_empty() {
            mailbox.annex().append(SCRATCH, scratch::PAYLOAD, piece)?;
        }
        let before = core::mem::replace(&mut self.body, body);
        if before.len / COMMIT_BYTES != body.len / COMMIT_BYTES {
            mailbox.commit()?;
        }
        Ok(())
    }

    /// Does a step of the posting. Call it again, with polls between, until it gives the file's
    /// number. The file is then durable.
    pub fn finish<S: Store>(&mut self, turn: &mut Turn<'_, S>) -> Result<Poll<FileNumber>, Error> {
        self.check_gathered(turn)?;
        let gathered = Bytes::blob(SCRATCH, scratch::PAYLOAD, self.body.len);
        let (posting, copied) = match &mut self.copy {
            Some(copy) => copy,
            None => {
                let posting = self.begin_post(turn, gathered)?;
                self.copy.insert((posting, 0))
            }
        };
        let (mailbox, before) = (turn.mailbox(), *copied);
        gathered.part(before, STEP_BYTES).visit(mailbox, |mailbox, _, piece| {
            mailbox.continue_post(posting, piece)?;
            *copied += len32(piece);
            Ok(())
        })?;
        if *copied < self.body.len {
            if before / COMMIT_BYTES != *copied / COMMIT_BYTES {
                mailbox.commit()?;
            }
            return Ok(Poll::Pending);
        }
        let file = mailbox.finish_post(*posting)?;
        mailbox.annex().discard(SCRATCH, scratch::PAYLOAD)?;
        mailbox.commit()?;
        Ok(Poll::Ready(file.number))
    }

    /// Drops the file, and frees its room.
    pub fn abandon<S: Store>(self, turn: &mut Turn<'_, S>) -> Result<(), Error> {
        if let Some((posting, _)) = self.copy {
            turn.mailbox().abandon_post(posting)?;
        }
        Self::discard_pieces(turn)
    }

    /// It commits, or a rollback could put these pieces in the place of the next file's.
    fn discard_pieces<S: Store>(turn: &mut Turn<'_, S>) -> Result<(), Error> {
        let mailbox = turn.mailbox();
        mailbox.annex().discard(SCRATCH, scratch::PAYLOAD)?;
        if mailbox.has_changes() { Ok(mailbox.commit()?) } else { Ok(()) }
    }

    /// A store that fails goes back to its last commit, and so loses pieces.
    fn check_gathered<S: Store>(&self, turn: &mut Turn<'_, S>) -> Result<(), Error> {
        turn.mailbox().fault().map_or(Ok(()), Err)?;
        let len = turn.mailbox().annex().blob_len(SCRATCH, scratch::PAYLOAD)?;
        if len == self.body.len { Ok(()) } else { Err(Refusal::Superseded.into()) }
    }

    fn begin_post<S: Store>(
        &self,
        turn: &mut Turn<'_, S>,
        gathered: Bytes<'_>,
    ) -> Result<Posting, Error> {
        let (author, mut start) = (turn.server.config().pansat.callsign(), [0; 256]);
        let start = gathered.read(turn.mailbox(), 0, &mut start)?;
        let is_text =
            start.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        let mut draft = Draft::default();
        draft.source = author.as_str().as_bytes();
        draft.title = &self.title;
        draft.file_name = &self.file_name;
        draft.file_type = match Format::of(start) {
            Some(format) => format.file_type(),
            None if is_text => Format::TEXT_TYPE,
            None => Format::BINARY_TYPE,
        };
        draft.created = turn.mailbox().time();
        draft.body = self.body;
        turn.mailbox().begin_post(author, &draft)
    }
}
