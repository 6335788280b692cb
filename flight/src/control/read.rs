//! Making a reply a piece at a time, because it may be as long as the mailbox.

use core::fmt::Write;
use core::task::Poll;

use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, FileNumber, Kind, Refusal, Summary, UnixTime, door};

use super::answer::{Answer, Body, Listing, PIECE_LEN, Piece};
use crate::bytes::{Bytes, len32};
use crate::command::{Description, Entrance, Field, User};
use crate::flight::Turn;
use crate::journal::RECORD_LEN;
use crate::memory;
use crate::mission::command::Reply;
use crate::server::Connected;
use crate::state::{BUS, BUS_RESULT};
use crate::telemetry::Point;

/// Has `read` fill up to `most` bytes of an empty piece.
fn fill(
    piece: &mut Piece,
    most: usize,
    read: impl FnOnce(&mut [u8]) -> Result<usize, Error>,
) -> Result<u32, Error> {
    piece.resize_default(most.min(PIECE_LEN)).ok();
    let len = read(piece)?;
    piece.truncate(len);
    Ok(len32(piece))
}

/// Drops the records of a journal that are from before `since`.
fn keep_since(piece: &mut Piece, since: UnixTime) {
    let mut kept = 0;
    for start in (0..piece.len() / RECORD_LEN).map(|index| index * RECORD_LEN) {
        if UnixTime::take(&mut &piece[start..]) >= Some(since) {
            piece.copy_within(start..start + RECORD_LEN, kept);
            kept += RECORD_LEN;
        }
    }
    piece.truncate(kept);
}

fn user(Connected { station, door, transfer }: Connected) -> User {
    let entrance = match door {
        door::name::CONTROL => Entrance::GroundControl,
        door::name::FTL0 => Entrance::Ftl0,
        door::name::PANSAT => Entrance::Pansat,
        door::name::TERMINAL => Entrance::Terminal,
        _ => Entrance::Other,
    };
    let (is_uploading, number, done, size) = transfer
        .map_or((false, FileNumber(0), 0, 0), |file| {
            (file.is_upload, file.number, file.done, file.size)
        });
    User { station, entrance, is_uploading, number, done, size }
}

impl<S: Store> Turn<'_, S> {
    /// Fills `buffer` unless the reply ends first, and gives the bytes read. Until
    /// [`is_answer_ready`](Self::is_answer_ready), it is refused as unfinished.
    pub fn read_answer(&mut self, answer: &mut Answer, buffer: &mut [u8]) -> Result<usize, Error> {
        if !self.is_answer_ready(answer) {
            return Err(Refusal::Unfinished.into());
        }
        let mut filled = 0;
        loop {
            let (len, has_paused) = self.read_step(answer, &mut buffer[filled..])?;
            filled += len;
            if !has_paused {
                return Ok(filled);
            }
        }
    }

    /// One step of that. Also says whether it has paused, with the buffer not full and more to come.
    pub(super) fn read_step(
        &mut self,
        Answer { ready, rest, .. }: &mut Answer,
        buffer: &mut [u8],
    ) -> Result<(usize, bool), Error> {
        let (mut filled, mut should_pause) = (0, false);
        while filled < buffer.len() && !(ready.is_empty() && matches!(rest, Body::Done)) {
            if should_pause {
                return Ok((filled, true));
            }
            if ready.is_empty() && !self.next_piece(rest, ready)? {
                *rest = Body::Done;
            }
            let len = ready.len().min(buffer.len() - filled);
            buffer[filled..filled + len].copy_from_slice(ready.drain(..len).as_slice());
            filled += len;
            should_pause = self.mailbox().is_step_over();
        }
        Ok((filled, false))
    }

    /// Writes the next piece, which may be empty, and says whether more may follow.
    fn next_piece(&mut self, body: &mut Body, piece: &mut Piece) -> Result<bool, Error> {
        Ok(match body {
            Body::Done | Body::Unfinished(_) => false,
            Body::Fixed(bytes) | Body::Mission(Reply(bytes)) => {
                piece.extend(bytes.iter().copied());
                false
            }
            Body::OsInformation => {
                let (version, uptime) = (env!("CARGO_PKG_VERSION"), self.uptime_seconds());
                writeln!(piece, "pacsatd {version} on {}, up {uptime} s", self.hardware.name())
                    .ok();
                self.list_software(piece);
                false
            }
            Body::Memory(range) => {
                let words = self.hardware.protected_memory();
                piece.extend(
                    range
                        .take(PIECE_LEN)
                        .map(|address| words.get(address).copied().map_or(0, memory::decode)),
                );
                !piece.is_empty()
            }
            Body::Telemetry { next } => {
                let point = Point::polled().nth(core::mem::replace(next, *next + 1));
                point.and_then(|point| self.reading(point)).inspect(|reading| reading.put(piece));
                point.is_some()
            }
            Body::Definitions { next } => Point::of_mission(core::mem::replace(next, *next + 1))
                .and_then(|point| self.definition(point).map(|it| it.put(point, piece)))
                .is_some(),
            Body::Users { next } => self
                .server
                .visitor(core::mem::replace(next, *next + 1))
                .inspect(|&visitor| user(visitor).put(piece))
                .is_some(),
            // The clock may have been set back, so every record is looked at.
            Body::Journal(journal, position, since) => {
                let len = fill(piece, PIECE_LEN, |buffer| {
                    Ok(journal.read(&mut self.mailbox().annex(), position, buffer)?.len())
                })?;
                keep_since(piece, *since);
                len > 0
            }
            Body::FromBus { handover, unread } if *handover == self.core.control.handovers => {
                let result = Bytes::blob(BUS, BUS_RESULT, unread.end);
                unread.start += fill(piece, PIECE_LEN, |buffer| {
                    Ok(result.read(self.mailbox(), unread.start, buffer)?.len())
                })?;
                !piece.is_empty()
            }
            Body::AwaitingBus { .. } | Body::FromBus { .. } => {
                return Err(Refusal::Superseded.into());
            }
            Body::Schedule { entry: Some(entry), offset } if *offset < entry.len.into() => {
                *offset += fill(piece, PIECE_LEN, |buffer| {
                    Ok(entry.command().read(self.mailbox(), *offset, buffer)?.len())
                })?;
                true
            }
            Body::Schedule { entry, offset } => {
                *entry = self.scheduled_after(*entry)?;
                *offset = 0;
                entry.inspect(|entry| entry.put(piece)).is_some()
            }
            Body::File { number, offset } => {
                *offset += fill(piece, PIECE_LEN, |buffer| {
                    self.mailbox().read_file(*number, *offset, buffer)
                })?;
                !piece.is_empty()
            }
            Body::Files { listing, reading: reading @ Some(_), .. } => {
                if let Some((number, unread)) = reading {
                    unread.start += fill(piece, unread.len(), |buffer| match listing {
                        Listing::Whole => {
                            self.mailbox().read_as_pansat(*number, unread.start, buffer)
                        }
                        _ => self.mailbox().read_file(*number, unread.start, buffer),
                    })?;
                }
                reading.take_if(|_| piece.is_empty());
                true
            }
            Body::Files { listing, filter, after, reading } => {
                let found = self.mailbox().poll_match(filter, after)?;
                let Poll::Ready(Some(file)) = found else { return Ok(found.is_pending()) };
                *reading = Some((file.number, 0..self.begin_file(*listing, &file, piece)))
                    .filter(|(_, unread)| !unread.is_empty());
                true
            }
        })
    }

    /// Writes what comes before a file's own bytes, and says how many of those follow.
    fn begin_file(&mut self, listing: Listing, file: &Summary, piece: &mut Piece) -> u32 {
        match listing {
            Listing::Whole => u32::MAX,
            Listing::Numbers => {
                file.pansat_number.unwrap_or(file.number).put(piece);
                0
            }
            Listing::Descriptions => {
                // A damaged file is listed with no header, so that it can be found and deleted.
                let header_len = self
                    .mailbox()
                    .read_file(file.number, 0, &mut [])
                    .map_or(0, |_| file.header_len);
                let pansat_number = file.pansat_number.unwrap_or(FileNumber(0));
                Description {
                    number: file.number,
                    pansat_number,
                    is_private: file.is_private,
                    is_own: file.kind != Kind::Mail,
                    header_len,
                }
                .put(piece);
                header_len.into()
            }
        }
    }
}
