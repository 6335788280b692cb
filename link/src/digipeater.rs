//! Repeating frames for stations that cannot hear each other.

use crate::channel::HAS_SMALL_TABLES;
use crate::{Address, Frame, PortId};

/// A window of full frames, with their addresses.
const WAITING_BYTES: usize = if HAS_SMALL_TABLES { 0 } else { 2304 };
const WAITING_FRAMES: usize = if HAS_SMALL_TABLES { 0 } else { 16 };

/// Frames waiting to be repeated on the port that heard them. With no room, a frame is dropped.
#[derive(Debug, Default)]
pub struct Digipeater {
    bytes: heapless::Vec<u8, WAITING_BYTES>,
    /// The port and length of each frame in `bytes`. One that has been taken has no port.
    frames: heapless::Vec<(Option<PortId>, usize), WAITING_FRAMES>,
}

impl Digipeater {
    /// Keeps `frame` if `address` is the next digipeater on its way.
    pub fn hear(&mut self, address: Address, port: PortId, frame: &Frame<'_>) {
        // With no room, the compiler can leave all this out.
        let Some(path) = frame.path.repeated_by(address).filter(|_| !HAS_SMALL_TABLES) else {
            return;
        };
        while let Some(&(None, len)) = self.frames.first() {
            self.bytes.drain(..len);
            self.frames.remove(0);
        }
        let len = frame.wire_len();
        if self.bytes.len() + len <= WAITING_BYTES && self.frames.push((Some(port), len)).is_ok() {
            self.bytes.extend(Frame { path, ..frame.clone() }.bytes());
        }
    }

    /// Whether a frame waits for `port`.
    pub fn has_frame(&self, port: PortId) -> bool {
        !HAS_SMALL_TABLES && self.frames.iter().any(|frame| frame.0 == Some(port))
    }

    /// The next frame to repeat on `port`.
    pub fn take(&mut self, port: PortId) -> Option<Frame<'_>> {
        let index = self.frames.iter().position(|frame| frame.0 == Some(port))?;
        let start = self.frames[..index].iter().map(|frame| frame.1).sum();
        self.frames[index].0 = None;
        Frame::parse(self.bytes.get(start..start + self.frames[index].1)?).ok()
    }
}
