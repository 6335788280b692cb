//! Data that awaits its owner, and behind it the frames that came out of order.

use super::frames::Frames;
use super::room::Room;
use super::terms::ROOMY;
use crate::MAX_PAYLOAD;

/// The length that each held frame is kept with.
const PREFIX: usize = 2;

#[derive(Debug)]
pub(super) struct ReceiveBuffer<const SIZE: usize> {
    bytes: Room<SIZE>,
    /// How many of the bytes are in order.
    ready: usize,
    /// Counted from the next frame that is expected.
    held: Frames,
}

impl<const SIZE: usize> ReceiveBuffer<SIZE> {
    pub(super) const fn new() -> Self {
        Self { bytes: Room::new(), ready: 0, held: Frames::NONE }
    }

    pub(super) fn room(&mut self) -> &mut Room<SIZE> {
        &mut self.bytes
    }

    pub(super) fn ready(&self) -> &[u8] {
        self.bytes.get(..self.ready).unwrap_or_default()
    }

    pub(super) fn consume(&mut self, count: usize) {
        let count = count.min(self.ready);
        self.bytes.remove(0..count);
        self.ready -= count;
    }

    pub(super) fn held(&self) -> Frames {
        self.held
    }

    /// The gaps before the last frame that is held.
    pub(super) fn missing(&self) -> Frames {
        Frames::span(0..self.held.last().unwrap_or(0)) - self.held
    }

    /// Held frames have not been acknowledged, so the peer still has them.
    pub(super) fn drop_held(&mut self) {
        self.bytes.remove(self.ready..self.bytes.len());
        self.held = Frames::NONE;
    }

    /// Takes the frame that was expected, and says how many are now in order, or that there is no
    /// room. A borrowed buffer is only for held frames, so that unread data cannot keep it.
    pub(super) fn append(&mut self, info: &[u8]) -> Option<usize> {
        if self.bytes.len() + info.len() > self.bytes.capacity() {
            self.drop_held();
        }
        if self.ready + info.len() > SIZE {
            return None;
        }
        self.bytes.insert(self.ready, info.len())?.copy_from_slice(info);
        self.ready += info.len();

        let frames = 1 + (1..).take_while(|&index| self.held.contains(index)).count();
        for _ in 1..frames {
            let len = self.held_len(self.ready);
            self.bytes.remove(self.ready..self.ready + PREFIX);
            self.ready += len;
        }
        self.held.advance(frames);
        Some(frames)
    }

    /// Keeps a frame that is `ahead` of the expected one, if there is room.
    pub(super) fn hold(&mut self, ahead: usize, info: &[u8]) {
        let earlier = self.held & Frames::span(0..ahead);
        let offset =
            earlier.iter().fold(self.ready, |offset, _| offset + PREFIX + self.held_len(offset));
        // In a small buffer, the frame that fills the gap would at once push this one out.
        let spare = if SIZE < ROOMY { MAX_PAYLOAD } else { 0 };
        if !self.held.contains(ahead)
            && self.bytes.len() + PREFIX + info.len() + spare <= self.bytes.capacity()
            && let Ok(len) = u16::try_from(info.len())
            && let Some((prefix, rest)) = self
                .bytes
                .insert(offset, PREFIX + info.len())
                .and_then(<[u8]>::split_first_chunk_mut)
        {
            *prefix = len.to_le_bytes();
            rest.copy_from_slice(info);
            self.held |= Frames::one(ahead);
        }
    }

    fn held_len(&self, offset: usize) -> usize {
        let prefix = self.bytes.get(offset..).and_then(<[u8]>::first_chunk);
        prefix.map_or(0, |&prefix| u16::from_le_bytes(prefix).into())
    }
}
