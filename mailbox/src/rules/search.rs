//! Running a selection over the files, oldest first and a few at a time.

use super::mailbox::Mailbox;
use super::reader::{File, Reader};
use crate::error::Error;
use crate::store::{Direction, Store, StoreError};
use crate::time::UnixTime;
use crate::wire::header::{Header, HeaderBuf};
use crate::wire::select::{Equation, Span};

/// Files examined in one step, so that a long search keeps no other link waiting.
pub(crate) const FILES_PER_STEP: usize = 128;

/// The upload times that a selection has still to look at.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Search {
    remaining: Span,
}

impl Search {
    pub(crate) fn new(equation: Option<Equation<'_>>) -> Self {
        Self { remaining: equation.map_or(Span::ALL, Equation::span) }
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.remaining.first > self.remaining.last
    }

    fn finish(&mut self) {
        self.remaining.first = i64::MAX;
    }
}

impl<S: Store> Mailbox<S> {
    /// Does one step of a search, in which every file matches if there is no equation. `found` takes
    /// each match, and says whether it wants more.
    pub(crate) fn search(
        &mut self,
        reader: Reader,
        equation: Option<Equation<'_>>,
        search: &mut Search,
        mut found: impl FnMut(&File) -> bool,
    ) -> Result<(), StoreError> {
        let mut header = HeaderBuf::new();
        for _ in 0..FILES_PER_STEP {
            let next = match search.remaining.first.try_into() {
                Ok(from) => self.next_file(reader, UnixTime(from), Direction::Forward)?,
                Err(_) => None,
            };
            let Some((uploaded, file)) =
                next.filter(|(at, _)| i64::from(at.0) <= search.remaining.last)
            else {
                search.finish();
                break;
            };
            search.remaining.first = i64::from(uploaded.0) + 1;
            if let Some(file) = file
                && equation
                    .map_or(Ok(true), |equation| self.matches(&file, equation, &mut header))?
                && !found(&file)
            {
                search.finish();
                break;
            }
            if self.is_step_over() {
                break;
            }
        }
        Ok(())
    }

    fn matches(
        &mut self,
        file: &File,
        equation: Equation<'_>,
        header: &mut HeaderBuf,
    ) -> Result<bool, StoreError> {
        // "New since" is the usual question, and needs no header.
        let mut loaded = None;
        let holds = equation.holds(|term| {
            if term.item == equation.upload_time_item() {
                return term.holds_for(&file.uploaded().0.to_le_bytes());
            }
            loaded.get_or_insert_with(|| self.header(file, header)).is_ok()
                && Header::parse(header).is_ok_and(|header| term.holds_in(header))
        });
        match loaded {
            None | Some(Ok(())) => Ok(holds),
            // One damaged file must not hide the others.
            Some(Err(Error::Refused(_) | Error::Store(StoreError::Damaged))) => Ok(false),
            Some(Err(Error::Store(error))) => Err(error),
        }
    }
}
