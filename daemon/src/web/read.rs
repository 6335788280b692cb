//! Reading one public file from the engine, a little at a time.

use pacsat_host::Entry;
use pacsat_mailbox::{Error, FileNumber, Mailbox};

use super::problem::Problem;
use crate::engine::handle::Handle;
use crate::store::AnyStore;

const USUAL_HEADER_BYTES: u32 = 1 << 10;
pub(super) const LONGEST_HEADER_BYTES: u32 = 64 << 10;
pub(super) const PIECE_BYTES: u32 = 16 << 10;

/// Gives fewer than `len` bytes only at the file's end.
fn read(
    mailbox: &mut Mailbox<AnyStore>,
    number: FileNumber,
    mut offset: u32,
    len: u32,
) -> Result<Vec<u8>, Error> {
    let (mut bytes, mut filled) = (vec![0; len as usize], 0);
    while filled < bytes.len() {
        let count = mailbox.read_public(number, offset, &mut bytes[filled..])?;
        if count == 0 {
            break;
        }
        filled += count;
        offset = offset.saturating_add(len32(count));
    }
    bytes.truncate(filled);
    Ok(bytes)
}

fn len32(len: usize) -> u32 {
    len.try_into().unwrap_or(u32::MAX)
}

pub(super) fn read_entry(
    mailbox: &mut Mailbox<AnyStore>,
    number: FileNumber,
) -> Result<Entry, Problem> {
    for len in [USUAL_HEADER_BYTES, LONGEST_HEADER_BYTES] {
        if let Ok(entry) = Entry::parse(&read(mailbox, number, 0, len)?) {
            return Ok(entry);
        }
    }
    Err(Problem::NotFound)
}

/// The part of a file's body that is yet to be read.
#[derive(Clone)]
pub(super) struct Remainder {
    engine: Handle,
    number: FileNumber,
    offset: u32,
    pub(super) len: u32,
}

impl Remainder {
    pub(super) async fn open(
        engine: &Handle,
        number: FileNumber,
    ) -> Result<(Entry, Self), Problem> {
        let entry = engine.call(move |engine| read_entry(engine.mailbox(), number)).await??;
        let body = Self::of(engine, &entry);
        Ok((entry, body))
    }

    pub(super) fn of(engine: &Handle, entry: &Entry) -> Self {
        let offset = len32(entry.header.len());
        let len = entry.size.saturating_sub(offset);
        Self { engine: engine.clone(), number: entry.number, offset, len }
    }

    pub(super) async fn next_piece(&mut self) -> Result<Option<Vec<u8>>, Problem> {
        let (number, offset, len) = (self.number, self.offset, self.len.min(PIECE_BYTES));
        if len == 0 {
            return Ok(None);
        }
        let piece =
            self.engine.call(move |engine| read(engine.mailbox(), number, offset, len)).await??;
        self.offset += len;
        self.len -= len;
        (len32(piece.len()) == len).then_some(Some(piece)).ok_or(Problem::Unavailable)
    }

    pub(super) fn after(&self, skipped: u32) -> Self {
        let skipped = skipped.min(self.len);
        Self { offset: self.offset + skipped, len: self.len - skipped, ..self.clone() }
    }

    pub(super) async fn first(mut self, limit: u32) -> Result<Vec<u8>, Problem> {
        self.len = self.len.min(limit);
        let mut bytes = Vec::new();
        while let Some(piece) = self.next_piece().await? {
            bytes.extend(piece);
        }
        Ok(bytes)
    }
}
