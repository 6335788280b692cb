//! Where a link keeps the bytes of one direction: in its own buffer, or in one that it has borrowed.

use core::ops::{Deref, Range};
use core::panic::UnwindSafe;

/// A buffer that an endpoint lends to one link at a time.
#[derive(Debug)]
pub(crate) struct SharedBuffer(pub(crate) &'static mut [u8]);

/// Nobody else can reach the bytes, so they are as safe as if they were owned.
impl UnwindSafe for SharedBuffer {}

#[derive(Debug)]
pub(super) struct Room<const OWN: usize> {
    own: [u8; OWN],
    /// While there is one, it holds all the bytes. It is never smaller than `own`.
    borrowed: Option<SharedBuffer>,
    len: usize,
}

impl<const OWN: usize> Room<OWN> {
    pub(super) const fn new() -> Self {
        Self { own: [0; OWN], borrowed: None, len: 0 }
    }

    fn whole(&self) -> &[u8] {
        self.borrowed.as_ref().map_or(&self.own, |buffer| buffer.0)
    }

    fn whole_mut(&mut self) -> &mut [u8] {
        self.borrowed.as_mut().map_or(&mut self.own, |buffer| buffer.0)
    }

    pub(super) fn capacity(&self) -> usize {
        self.whole().len()
    }

    /// Opens a gap of `len` bytes at `offset`, if there is room.
    pub(super) fn insert(&mut self, offset: usize, len: usize) -> Option<&mut [u8]> {
        let end = self.len;
        if end + len > self.capacity() {
            return None;
        }
        self.len += len;
        let bytes = self.whole_mut();
        bytes.copy_within(offset..end, offset + len);
        bytes.get_mut(offset..offset + len)
    }

    pub(super) fn remove(&mut self, range: Range<usize>) {
        let end = self.len;
        self.len -= range.len();
        self.whole_mut().copy_within(range.end..end, range.start);
    }

    pub(super) fn move_to(&mut self, buffer: SharedBuffer) {
        buffer.0[..self.len].copy_from_slice(self);
        self.borrowed = Some(buffer);
    }

    /// Gives up the borrowed buffer, if the bytes fit without it.
    pub(super) fn move_back(&mut self) -> Option<SharedBuffer> {
        let own = self.own.get_mut(..self.len)?;
        let buffer = self.borrowed.take()?;
        own.copy_from_slice(&buffer.0[..self.len]);
        Some(buffer)
    }

    /// Gives up the borrowed buffer of a link that is about to be dropped.
    pub(super) fn abandon(&mut self) -> Option<SharedBuffer> {
        self.len = 0;
        self.borrowed.take()
    }
}

impl<const OWN: usize> Deref for Room<OWN> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.whole().get(..self.len).unwrap_or_default()
    }
}
