//! Choosing and building the next file or directory frame.

use pacsat_link::{Instant, PortId, kiss};

use super::repairs::{self, FIRST_REPAIR};
use super::state::{Addressing, Broadcaster, EntryUnderWay, Info};
use crate::error::{Error, Refusal};
use crate::number::FileNumber;
use crate::rules::{Cursor, DirectoryEntry, File, Mailbox, Part, Reader};
use crate::store::{Store, StoreError};
use crate::time::UnixTime;
use crate::wire::broadcast::{
    BLOCK_LEN, Block, DIRECTORY_PID, EARLIEST_BOUND, EVERYONE, EntryPiece, FILE_PID, Hole,
    REPAIR_PID, Wish,
};
use crate::wire::header::pfh::{Pfh, item};
use crate::wire::header::{HeaderBuf, len32};

/// Other stations and the list wait for an entry's last piece, so no request may spin it out.
const SHORTEST_PIECE: u16 = 64;

/// In KISS: its framing, the AX.25 header, and an entry's own fields with every byte escaped.
const FRAME_OVERHEAD: usize = 3 + 16 + 2 * 19;

impl Broadcaster {
    /// When there is next a file or directory frame to send on `port`.
    pub(crate) fn bulk_at<S: Store>(&self, port: PortId, mailbox: &Mailbox<S>) -> Option<Instant> {
        let state = self.ports.get(port.index())?;
        if state.entry.is_some() || self.queue.places().iter().any(|place| place.port == port) {
            return Some(Instant::ZERO);
        }
        state.news.due_at(mailbox.last_public_upload())
    }

    /// Builds the next file or directory frame. What fails is given up, so it cannot block the rest.
    pub(crate) fn next_bulk<S: Store>(
        &mut self,
        now: Instant,
        port: PortId,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Option<Addressing>, StoreError> {
        self.info.clear();
        let result = self.build(now, port, mailbox);
        self.finish_bulk(now, result)
    }

    /// When the carousel has its next frame for `port`.
    #[cfg(feature = "carousel")]
    pub(crate) fn carousel_at(&self, port: PortId) -> Option<Instant> {
        Some(self.ports.get(port.index())?.carousel.due_at)
    }

    /// Builds that frame. `recent` is the age of the oldest file that is sent without being pinned.
    #[cfg(feature = "carousel")]
    pub(crate) fn next_of_carousel<S: Store>(
        &mut self,
        now: Instant,
        port: PortId,
        recent: core::time::Duration,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Option<Addressing>, StoreError> {
        use super::carousel::Turn;
        use crate::wire::broadcast::Group;

        self.info.clear();
        let Some(state) = self.ports.get_mut(port.index()) else { return Ok(None) };
        let carousel = &mut state.carousel;
        let result = match carousel.next(now, recent, mailbox) {
            Ok(Some(Turn::Entry(time))) => {
                let found = mailbox.directory_entry(time).map_err(Error::from);
                found.and_then(|found| self.send_entry(port, found, BLOCK_LEN, mailbox))
            }
            Ok(Some(Turn::Frame(number, hole))) => {
                let sent =
                    emit_frame(number, hole, Group::BLOCK_LEN.into(), mailbox, &mut self.info);
                carousel.note_sent(sent.ok().map(|(sent, _)| sent));
                sent.map(|(_, addressing)| addressing)
            }
            Ok(None) => return Ok(None),
            Err(error) => Err(error),
        };
        self.finish_bulk(now, result)
    }

    fn finish_bulk(
        &mut self,
        now: Instant,
        result: Result<Addressing, Error>,
    ) -> Result<Option<Addressing>, StoreError> {
        self.clear_out(now);
        // PacSat Ground compares the count with what it has heard, and passes over repairs.
        if result.is_ok_and(|addressing| addressing.pid != REPAIR_PID) {
            self.bytes_sent = self.bytes_sent.wrapping_add(len32(&self.info));
        }
        match result {
            Ok(_) if self.info.is_empty() => Ok(None),
            Ok(addressing) => Ok(Some(addressing)),
            Err(Error::Refused(_)) => Ok(None),
            Err(Error::Store(error)) => Err(error),
        }
    }

    fn build<S: Store>(
        &mut self,
        now: Instant,
        port: PortId,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Addressing, Error> {
        let state = self.ports.get_mut(port.index()).ok_or(Refusal::NoSuchFile)?;
        if let Some(entry) = state.entry.take() {
            return self.send_piece(port, entry, mailbox);
        }
        if let Some(time) = state.news.take(now, mailbox.last_public_upload()) {
            let found = mailbox.directory_entry(time);
            let reached = found.iter().flatten().map(|found| *found.bounds.end()).next();
            state.news.settle(reached.unwrap_or(mailbox.last_public_upload()));
            return self.send_entry(port, found?, BLOCK_LEN, mailbox);
        }
        let place = self.queue.rotate(port).ok_or(Refusal::NoSuchFile)?;
        let (wish, block_len) = (place.wish, place.block_len);
        let hole = *place.holes.first().ok_or(Refusal::NoSuchFile)?;
        let result = match wish {
            Wish::File(number) => {
                let sent = emit_frame(number, hole, block_len, mailbox, &mut self.info);
                sent.inspect(|&(sent, _)| self.queue.strike(port, wish, sent)).map(|(_, it)| it)
            }
            _ => mailbox
                .directory_entry(UnixTime(hole.first))
                .map_err(Error::from)
                .and_then(|found| self.send_entry(port, found, block_len, mailbox)),
        };
        result.inspect_err(|_| self.queue.cancel(|place| place.wish == wish))
    }

    fn send_entry<S: Store>(
        &mut self,
        port: PortId,
        found: Option<DirectoryEntry>,
        block_len: u16,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Addressing, Error> {
        let DirectoryEntry { file, bounds, is_newest } = found.ok_or(Refusal::NoSuchFile)?;
        let first = if *bounds.start() == EARLIEST_BOUND { 0 } else { bounds.start().0 };
        let last = if is_newest { u32::MAX } else { bounds.end().0 };
        self.queue.strike_entry(port, file.uploaded().0, Hole { first, last });
        let piece_len = block_len.clamp(SHORTEST_PIECE, EntryPiece::LONGEST);
        self.send_piece(
            port,
            EntryUnderWay { number: file.number(), bounds, is_newest, piece_len, offset: 0 },
            mailbox,
        )
    }

    fn send_piece<S: Store>(
        &mut self,
        port: PortId,
        entry: EntryUnderWay,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Addressing, Error> {
        let EntryUnderWay { number, ref bounds, is_newest, piece_len, offset } = entry;
        let file = mailbox.file(Reader::LISTENER, number)?;
        let mut cursor = mailbox.cursor(file, Part::Header)?;
        cursor.offset = offset;
        let mut data = [0; BLOCK_LEN as usize];
        let len = read_for_frame(mailbox, &mut cursor, &mut data[..piece_len.into()])?;
        let is_last = cursor.remaining() == 0;
        EntryPiece {
            number,
            offset,
            bounds: bounds.clone(),
            is_last,
            is_newest,
            data: &data[..len],
        }
        .emit(&mut self.info);
        if let Some(state) = self.ports.get_mut(port.index()) {
            state.entry = (!is_last).then_some(EntryUnderWay { offset: cursor.offset, ..entry });
        }
        Ok(Addressing { to: EVERYONE, pid: DIRECTORY_PID })
    }
}

/// Reads no more than makes a frame that harms no bystander, however many escapes it needs.
fn read_for_frame<S: Store>(
    mailbox: &mut Mailbox<S>,
    cursor: &mut Cursor,
    data: &mut [u8],
) -> Result<usize, Error> {
    let (start, read) = (cursor.offset, mailbox.read(cursor, data)?);
    let data = &data[..kiss::fitting(&data[..read], kiss::HARMLESS_LEN - FRAME_OVERHEAD)];
    cursor.offset = start + len32(data);
    Ok(data.len())
}

/// Writes the first block or repair of `hole`, and gives what that settles.
fn emit_frame<S: Store>(
    number: FileNumber,
    hole: Hole,
    block_len: u16,
    mailbox: &mut Mailbox<S>,
    info: &mut Info,
) -> Result<(Hole, Addressing), Error> {
    let (sent, pid) = match hole.first {
        FIRST_REPAIR.. => (repairs::emit(number, hole.first, mailbox, info)?, REPAIR_PID),
        _ => (emit_block(number, hole, block_len, mailbox, info)?, FILE_PID),
    };
    Ok((sent, Addressing { to: EVERYONE, pid }))
}

/// Not inlined, because a board's stack has no room for this header under the one that reading makes.
#[inline(never)]
fn file_type<S: Store>(file: &File, mailbox: &mut Mailbox<S>) -> Result<u8, Error> {
    let mut header = HeaderBuf::new();
    mailbox.header(file, &mut header)?;
    let header = Pfh::parse(&header).ok();
    Ok(header.and_then(|header| header.get(item::FILE_TYPE)?.first().copied()).unwrap_or(0))
}

/// A hole past the end gets a block with no data, without which old PacSat Ground asks for ever.
#[inline(never)]
fn emit_block<S: Store>(
    number: FileNumber,
    hole: Hole,
    block_len: u16,
    mailbox: &mut Mailbox<S>,
    info: &mut Info,
) -> Result<Hole, Error> {
    let file = mailbox.file(Reader::LISTENER, number)?;
    let file_type = file_type(&file, mailbox)?;
    let mut cursor = mailbox.cursor(file, Part::Whole)?;
    let offset = hole.first.min(cursor.len());
    cursor.offset = offset;
    let mut data = [0; BLOCK_LEN as usize];
    let wanted = (hole.last - hole.first).saturating_add(1).min(block_len.into());
    let len = read_for_frame(mailbox, &mut cursor, &mut data[..wanted as usize])?;
    let is_last = cursor.remaining() == 0;
    Block { number, file_type, offset, is_last, data: &data[..len] }.emit(info);
    Ok(Hole { first: offset, last: if is_last { FIRST_REPAIR } else { cursor.offset } - 1 })
}
