//! Publishing photos as one mailbox file. A step reads one of them, which is at most 2 KiB.

use core::fmt::Write;

use pacsat_mailbox::header::{Draft, Format, Tally};
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{FileNumber, Posting};

use super::bus::Context;
use super::files::{File, Folder};
use super::job::{Job, Publication};
use crate::bytes::len32;
use crate::command::{Field, Status};
use crate::control::failure::Failure;
use crate::state::{BUS, BUS_RESULT};

/// Enough of a file to tell its format.
const SIGNATURE_LEN: usize = 16;

impl<S: Store> Context<'_, '_, S> {
    pub(super) fn begin_publication(&mut self, first: u16, count: u16) -> Result<(), Failure> {
        let last = count.checked_sub(1).and_then(|more| first.checked_add(more));
        let (last, body) = (last.ok_or(Status::BadArguments)?, Tally::default());
        let publication = Publication { first, last, next: first, body, posting: None };
        self.bus.job = Some(Job::Publication(publication));
        Ok(())
    }

    /// Does one step. After the last, it gives the length of the command's result.
    #[inline(never)]
    pub(super) fn continue_publication(
        &mut self,
        mut publication: Publication,
    ) -> Result<Option<u32>, Failure> {
        let result = self.step(&mut publication);
        if let (Err(_), Some(posting)) = (result, publication.posting) {
            // What a failed store keeps expires, like any unfinished upload.
            self.mailbox().abandon_post(posting).ok();
        }
        self.bus.job = Some(Job::Publication(publication));
        result
    }

    fn step(&mut self, publication: &mut Publication) -> Result<Option<u32>, Failure> {
        let Publication { first, last, next, body, posting } = publication;
        self.photo(*next)?.contents.visit(self.mailbox(), |mailbox, _, piece| {
            match posting {
                Some(posting) => mailbox.continue_post(posting, piece)?,
                None => *body = body.plus(piece),
            }
            Ok(())
        })?;
        match *posting {
            _ if next < last => *next += 1,
            None => (*next, *posting) = (*first, Some(self.begin_file(*first, *body)?)),
            Some(posting) => return self.finish_file(posting).map(Some),
        }
        Ok(None)
    }

    fn photo(&mut self, number: u16) -> Result<File, Failure> {
        let found = self.file_from(Folder::Photos, number).map_err(|_| Status::NoRoom)?;
        Ok(found.filter(|photo| photo.number == number).ok_or(Status::NotFound)?)
    }

    // These two are not inlined, since each needs room on the stack for a header.

    #[inline(never)]
    fn begin_file(&mut self, first: u16, body: Tally) -> Result<Posting, Failure> {
        let (photo, mut start) = (self.photo(first)?, [0; SIGNATURE_LEN]);
        let format = Format::of(photo.contents.read(self.mailbox(), 0, &mut start)?);
        let mut title = heapless::Vec::<u8, 16>::new();
        write!(title, "Photo {first}").ok();
        let author = self.turn.server.config().pansat.callsign();
        let mut draft = Draft::default();
        draft.source = author.as_str().as_bytes();
        draft.title = &title;
        draft.file_type = format.map_or(Format::BINARY_TYPE, Format::file_type);
        draft.created = photo.time;
        draft.body = body;
        Ok(self.mailbox().begin_post(author, &draft)?)
    }

    #[inline(never)]
    fn finish_file(&mut self, posting: Posting) -> Result<u32, Failure> {
        let (file, mut result) =
            (self.mailbox().finish_post(posting)?, heapless::Vec::<u8, 8>::new());
        file.number.put(&mut result);
        file.pansat_number.unwrap_or(FileNumber(0)).put(&mut result);
        self.mailbox().annex().append(BUS, BUS_RESULT, &result)?;
        self.mailbox().commit()?;
        Ok(len32(&result))
    }
}
