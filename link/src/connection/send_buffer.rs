//! Bytes that await acknowledgement, and where they are cut into frames.

use core::ops::Range;

use super::room::Room;
use crate::MAX_PAYLOAD;
use crate::copies::LARGEST_WINDOW;

/// A full window, a few replies behind it, and a place for what is left over by a cut.
const PIECES: usize = LARGEST_WINDOW as usize + 6;

/// A piece that has been sent is a frame. The others may still grow, or be cut.
#[derive(Debug)]
pub(super) struct SendBuffer<const SIZE: usize> {
    bytes: Room<SIZE>,
    lengths: heapless::Vec<u16, PIECES>,
    /// Another link wants the borrowed buffer, so nothing is added until the bytes fit without it.
    pub(super) is_recalled: bool,
}

impl<const SIZE: usize> SendBuffer<SIZE> {
    pub(super) const fn new() -> Self {
        const { assert!(SIZE <= u16::MAX as usize, "send buffer too large") };
        Self { bytes: Room::new(), lengths: heapless::Vec::new(), is_recalled: false }
    }

    pub(super) fn room(&mut self) -> &mut Room<SIZE> {
        &mut self.bytes
    }

    /// How far the buffer may be filled.
    pub(super) fn limit(&self) -> usize {
        if self.is_recalled { SIZE } else { self.bytes.capacity() }
    }

    pub(super) fn pieces(&self) -> usize {
        self.lengths.len()
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn has_room(&self) -> bool {
        self.pieces() + 1 < PIECES && self.len() + MAX_PAYLOAD <= self.limit()
    }

    pub(super) fn can_cut(&self) -> bool {
        !self.lengths.is_full()
    }

    /// Adds a piece, or `lengthens` the last, or says that the bytes do not fit.
    pub(super) fn push(&mut self, payload: &[u8], lengthens: bool) -> bool {
        let Ok(len) = u16::try_from(payload.len()) else { return false };
        if self.pieces() + 1 >= PIECES {
            return false;
        }
        let Some(place) = self.bytes.insert(self.len(), payload.len()) else { return false };
        place.copy_from_slice(payload);
        match self.lengths.last_mut().filter(|_| lengthens) {
            Some(last) => *last += len,
            None => _ = self.lengths.push(len),
        }
        true
    }

    /// Makes a piece no longer than `longest`.
    pub(super) fn cut(&mut self, index: usize, longest: usize) {
        let longest = u16::try_from(longest).unwrap_or(u16::MAX);
        let rest = self.lengths.get(index).map_or(0, |len| len.saturating_sub(longest));
        if rest > 0 && self.lengths.insert(index + 1, rest).is_ok() {
            self.lengths[index] = longest;
        }
    }

    /// Where a run of pieces lies among the bytes.
    pub(super) fn span(&self, pieces: Range<usize>) -> Range<usize> {
        let offset = |count| self.lengths.iter().take(count).map(|&len| usize::from(len)).sum();
        offset(pieces.start)..offset(pieces.end)
    }

    pub(super) fn piece_len(&self, index: usize) -> usize {
        self.lengths.get(index).map_or(0, |&len| len.into())
    }

    pub(super) fn piece(&self, index: usize) -> &[u8] {
        self.bytes.get(self.span(index..index + 1)).unwrap_or_default()
    }

    pub(super) fn drop_first(&mut self, pieces: usize) {
        self.bytes.remove(self.span(0..pieces));
        self.lengths.drain(..pieces.min(self.pieces()));
    }
}
