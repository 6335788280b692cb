//! What a protocol sees of the link that carries it.

use core::time::Duration;

/// The most information that every station takes in one frame.
pub const MAX_PAYLOAD: usize = 256;

/// The longest frame that we send, and only to a station that has shown that it gets them.
pub const MAX_PIECE: usize = 1024;

/// The longest that we send unless a setting allows more. With its header and a few escapes it
/// fills [`HARMLESS_LEN`](crate::kiss::HARMLESS_LEN).
pub(crate) const USUAL_PIECE: u16 = 480;

/// A buffer of this size, each way, holds the longest burst at 9600 bit/s.
pub const AMPLE_BUFFER: usize = 32 * 1024;

/// An ordered, reliable byte stream. Each piece sent begins a frame, unless the peer has said that it
/// does not mind where frames are cut.
pub trait Stream {
    /// The bytes that have arrived and have not been consumed.
    fn received(&self) -> &[u8];

    /// How long [`received`](Self::received) is sure to grow if nothing is consumed.
    fn receive_limit(&self) -> usize;

    /// Drops bytes from the front of [`received`](Self::received).
    fn consume(&mut self, count: usize);

    /// Whether there is room to queue one more piece.
    fn can_send(&self) -> bool;

    /// Whether another piece of bulk data would keep the link busy. Stopping here, short of
    /// [`can_send`](Self::can_send), leaves room for replies.
    fn wants_data(&self) -> bool;

    /// The airtime of what has been queued and not yet acknowledged. A person who asks for output to
    /// stop still gets this much.
    fn backlog(&self) -> Duration {
        Duration::ZERO
    }

    /// The best length for a piece of bulk data, from [`MAX_PAYLOAD`] to [`MAX_PIECE`]. That much fits
    /// whenever the link [`wants_data`](Self::wants_data), in one piece or several.
    fn piece_len(&self) -> usize {
        MAX_PAYLOAD
    }

    /// Whether this is an AX.25 v2.2 link, which the oldest programs cannot make.
    fn is_extended(&self) -> bool {
        false
    }

    /// Queues a piece of at most [`MAX_PAYLOAD`] bytes. If it does not fit, the link is closed
    /// rather than left with a gap.
    fn send(&mut self, payload: &[u8]);

    /// Hangs up once everything queued has been delivered.
    fn close(&mut self);

    /// Hangs up, dropping whatever is queued.
    fn abort(&mut self);
}
