//! The reply to a directory command: up to ten headers, end to end.

use super::selection::{Purpose, Selection};
use crate::error::Error;
use crate::rules::{Cursor, Mailbox, Part, Reader};
use crate::store::{Direction, Store};

const ENTRIES_PER_COMMAND: u8 = 10;

#[derive(Debug)]
pub(super) struct Directory {
    entry: Cursor,
    part: Part,
    /// Which way to go on through the selection, and for how many more entries.
    more: Option<(Direction, u8)>,
}

impl Directory {
    pub(super) fn new(first: Cursor, part: Part, direction: Option<Direction>) -> Self {
        Self {
            entry: first,
            part,
            more: direction.map(|direction| (direction, ENTRIES_PER_COMMAND - 1)),
        }
    }

    /// Fills `buffer` unless the entries run out, and gives the bytes read.
    pub(super) fn read<S: Store>(
        &mut self,
        selection: &mut Selection,
        reader: Reader,
        mailbox: &mut Mailbox<S>,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        let mut filled = 0;
        while filled < buffer.len() {
            if self.entry.remaining() == 0 {
                let Some((direction, left @ 1..)) = &mut self.more else { break };
                let Some(file) = selection.next(Purpose::Directory, *direction, reader, mailbox)?
                else {
                    break;
                };
                *left -= 1;
                self.entry = mailbox.cursor(file, self.part)?;
            }
            filled += mailbox.read(&mut self.entry, &mut buffer[filled..])?;
        }
        Ok(filled)
    }
}
