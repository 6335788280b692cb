//! The links and buffers of each board. The simulation reads this file too, to measure them.

/// What every link has of its own: one frame and some replies to send, and two frames received.
pub(crate) const SEND_BYTES: usize = 288;
pub(crate) const RECEIVE_BYTES: usize = 512;

/// A window of 26 full frames, which a lone link needs at half duplex.
const WINDOW_BYTES: usize = 6784;

/// What a link sends in one turn at 9600 bit/s, when others want the channel too.
const TURN_BYTES: usize = 4608;

#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub(crate) links: usize,
    /// The length of each buffer that the links share. They are statics, for which the board's
    /// map in `memory/` must have room.
    pub(crate) shared_buffers: &'static [usize],
}

#[allow(dead_code, reason = "an image is for one board")]
impl Sizes {
    pub(crate) const STM32F405: Self =
        Self { links: 30, shared_buffers: &[WINDOW_BYTES, TURN_BYTES] };
    pub(crate) const LM3S6965: Self = Self { links: 4, shared_buffers: &[WINDOW_BYTES] };

    pub(crate) const fn shared_bytes(self) -> usize {
        let (mut sum, mut rest) = (0, self.shared_buffers);
        while let [first, others @ ..] = rest {
            (sum, rest) = (sum + *first, others);
        }
        sum
    }
}
