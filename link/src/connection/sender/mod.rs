//! The sending half of a link: which frame goes next, and how a burst ends.

mod answers;

use core::time::Duration;

use super::SHORT_FRAME;
use super::frames::Frames;
use super::send_buffer::SendBuffer;
use super::terms::Terms;
use super::tuning::Tuning;
use crate::{Instant, MAX_PAYLOAD, MAX_PIECE, Radio, Seq};

/// Up to this many bytes are a reply, which goes ahead of other links' bulk data.
const REPLY_BYTES: usize = 64;

/// A turn that has room for no more than this is not filled by cutting a frame short.
const SHORTEST_CUT: usize = 32;

/// How much longer a burst may go on.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Allowance {
    /// The next frame goes even if it overruns.
    About(Duration),
    /// Another station may begin straight after, so the last frame is cut to fit or is left.
    AtMost(Duration),
}

/// A poll that has not been answered.
#[derive(Debug, Clone, Copy)]
struct Checkpoint {
    /// The frames whose latest copies went no later than the poll.
    covers: Frames,
    /// No answer to this poll can come sooner.
    answerable_at: Instant,
}

/// Whether a poll must go in a frame of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum OwedPoll {
    No,
    /// If there is no I frame to carry it.
    Unless,
    /// Now, to end a burst.
    Now,
}

/// An I frame to transmit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Next {
    pub(super) index: usize,
    pub(super) poll: bool,
    pub(super) ends_burst: bool,
}

/// Frames are counted from the oldest that is unacknowledged.
#[derive(Debug)]
pub(super) struct Sender<const SIZE: usize> {
    buffer: SendBuffer<SIZE>,
    tuning: Tuning,
    /// V(A).
    oldest: Seq,
    /// Bit n is set if V(A) has stood n frames further back.
    earlier_oldest: u8,
    /// For each half of the 128 numbers: until when copies of its last N(R)s can arrive.
    old_answers_until: [Instant; 2],
    /// How many frames have been transmitted at least once.
    sent: usize,
    /// How many went before a repeated call. The peer may have them, so they are not cut anew.
    fixed: u8,
    /// Those to send again.
    wanted: Frames,
    /// Those sent again, of which only the answer to a later poll can tell anything new.
    resent: Frames,
    checkpoint: Option<Checkpoint>,
    owed_poll: OwedPoll,
    /// The last frame sent is a long one on trial. Nothing follows it, so if it is lost it can
    /// be cut up without a change to any frame that the peer may have.
    is_on_trial: bool,
    /// Whether a new frame has gone since the last poll.
    is_mid_burst: bool,
    /// Frames are being sent again. Until a poll settles what arrived, a REJ may be about the
    /// earlier copies, and obeying it would send everything twice for ever.
    recovering: bool,
    /// Answers that have shown a loss since a frame was last acknowledged.
    setbacks: u8,
    pub(super) peer_busy: bool,
}

impl<const SIZE: usize> Sender<SIZE> {
    /// A longer piece would take too much of a small buffer.
    const PARTNER_PIECE: usize = if SIZE >= 8 * MAX_PIECE { MAX_PIECE } else { MAX_PAYLOAD };

    pub(super) fn new() -> Self {
        Self {
            buffer: SendBuffer::new(),
            tuning: Tuning::new(),
            oldest: Seq::default(),
            earlier_oldest: 0,
            old_answers_until: [Instant::ZERO; 2],
            sent: 0,
            fixed: 0,
            wanted: Frames::NONE,
            resent: Frames::NONE,
            checkpoint: None,
            owed_poll: OwedPoll::No,
            is_on_trial: false,
            is_mid_burst: false,
            recovering: false,
            setbacks: 0,
            peer_busy: false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.buffer.pieces() == 0
    }

    pub(super) fn has_seen_loss(&self) -> bool {
        self.tuning.has_seen_loss() || self.recovering
    }

    pub(super) fn is_on_trial(&self) -> bool {
        self.is_on_trial
    }

    pub(super) fn buffer(&self) -> &SendBuffer<SIZE> {
        &self.buffer
    }

    pub(super) fn buffer_mut(&mut self) -> &mut SendBuffer<SIZE> {
        &mut self.buffer
    }

    /// Whether the link's own buffer has no room for another piece, though the window would.
    pub(super) fn outgrows_own_buffer(&self, terms: &Terms) -> bool {
        self.buffer.len() + MAX_PAYLOAD > SIZE && self.tuning.window(terms) * MAX_PAYLOAD > SIZE
    }

    pub(super) fn piece_len(terms: &Terms) -> usize {
        if terms.is_partner() { Self::PARTNER_PIECE } else { MAX_PAYLOAD }
    }

    pub(super) fn is_short_of_window(&self, terms: &Terms) -> bool {
        let window = self.tuning.window(terms);
        if !terms.is_partner() {
            return self.buffer.pieces() < window;
        }
        let unsent = self.buffer.len() - self.buffer.span(0..self.sent).end;
        unsent < window.saturating_sub(self.sent) * self.tuning.frame_len(terms)
            && self.buffer.len() + Self::PARTNER_PIECE <= self.buffer.limit()
    }

    /// Queues a piece, or says that it does not fit.
    pub(super) fn push(&mut self, terms: &Terms, payload: &[u8]) -> bool {
        let lengthens = terms.is_partner() && self.buffer.pieces() > self.already_cut();
        payload.len() <= MAX_PAYLOAD && self.buffer.push(payload, lengthens)
    }

    pub(super) fn sequence(&self, index: usize) -> Seq {
        self.oldest.plus(index)
    }

    /// V(S).
    pub(super) fn next_sequence(&self) -> Seq {
        self.sequence(self.wanted.first().unwrap_or(self.sent))
    }

    fn already_cut(&self) -> usize {
        self.sent.max(self.fixed.into())
    }

    fn in_flight(&self) -> Frames {
        Frames::span(0..self.sent) - self.wanted
    }

    /// The frame that may go now, and its length. Only on a full-duplex channel that is running
    /// cleanly do frames follow a poll without waiting for its answer.
    fn sendable(&self, terms: &Terms) -> Option<(usize, usize)> {
        let is_waiting = self.checkpoint.is_some() && (terms.is_half_duplex || self.recovering);
        if self.peer_busy || is_waiting || self.owed_poll == OwedPoll::Now {
            return None;
        }
        let index = self.wanted.first().unwrap_or(self.sent);
        let piece = self.buffer.piece_len(index);
        if index >= self.tuning.window(terms).min(self.buffer.pieces()) {
            return None;
        } else if index < self.already_cut() {
            return Some((index, piece));
        }
        let room = terms.bytes_in_flight().saturating_sub(self.buffer.span(0..index).end);
        let can_try =
            self.is_mid_burst && self.checkpoint.is_none() && piece.min(room) >= terms.frame_len();
        let len = match can_try && self.tuning.is_trial_due(terms) {
            true => terms.frame_len(),
            false => piece.min(self.tuning.frame_len(terms)),
        };
        (!self.is_on_trial && self.buffer.can_cut() && len <= room).then_some((index, len))
    }

    pub(super) fn can_transmit(&self, terms: &Terms) -> bool {
        self.sendable(terms).is_some()
    }

    pub(super) fn has_bulk(&self, terms: &Terms) -> bool {
        self.can_transmit(terms) && {
            let unsent =
                self.buffer.span(self.sent..self.tuning.window(terms).max(self.sent)).len();
            unsent + self.wanted_bytes() > REPLY_BYTES
        }
    }

    /// Whether bulk data waits, inside the window or beyond it.
    pub(super) fn has_bulk_left(&self) -> bool {
        let unsent = self.buffer.len() - self.buffer.span(0..self.sent).end;
        unsent + self.wanted_bytes() > REPLY_BYTES
    }

    fn wanted_bytes(&self) -> usize {
        self.wanted.iter().map(|index| self.buffer.piece_len(index)).sum()
    }

    /// As [`sendable`](Self::sendable), in the time that is left. Only a partner's frames can be
    /// cut, and only before they have been sent.
    pub(super) fn next_within(
        &self,
        terms: &Terms,
        radio: &Radio,
        time_left: Allowance,
    ) -> Option<(usize, usize)> {
        let (index, len) = self.sendable(terms)?;
        let Allowance::AtMost(time) = time_left else { return Some((index, len)) };
        let fitting = radio.info_within(time, self.buffer.piece(index).get(..len)?);
        if fitting == len {
            return Some((index, len));
        }
        let can_cut = terms.is_partner() && index >= self.already_cut() && fitting >= SHORTEST_CUT;
        can_cut.then(|| (index, fitting.min(self.tuning.frame_len(terms))))
    }

    /// Takes the next frame, in a turn with `time_left`. The end of a burst polls, so that the peer
    /// answers at once; a lone reply need not cost that extra frame.
    pub(super) fn take_next(
        &mut self,
        terms: &Terms,
        radio: &Radio,
        time_left: Allowance,
    ) -> Option<Next> {
        let (index, mut len) = self.next_within(terms, radio, time_left)?;
        let is_new = index == self.sent;
        if index >= self.already_cut() {
            let (waiting, proven) = (self.buffer.piece(index), self.tuning.frame_len(terms));
            len = terms.harmless_len(waiting, len);
            // A frame on trial that had to be cut well short would not prove the full length.
            if len > proven && len < terms.frame_len() * 15 / 16 {
                len = terms.harmless_len(waiting, proven);
            }
            self.is_on_trial = len > proven;
            self.buffer.cut(index, len);
        }
        if is_new {
            self.sent = index + 1;
            self.is_mid_burst = true;
        } else {
            self.wanted = self.wanted - Frames::one(index);
            self.resent |= Frames::one(index);
        }
        if terms.is_selective() {
            self.tuning.count_sent(len);
        }

        let following = self.sendable(terms).map(|(_, following)| radio.frame_of(following));
        let ends_burst = match time_left {
            Allowance::About(time) => {
                following.is_none_or(|following| radio.frame_of(len) + following > time)
            }
            Allowance::AtMost(time) => {
                let rest = time.saturating_sub(radio.frame_with(self.buffer.piece(index)));
                self.next_within(terms, radio, Allowance::AtMost(rest)).is_none()
            }
        };
        let is_lone_reply = index == 0
            && is_new
            && !self.recovering
            && self.tuning.window(terms) > 1
            && (len < SHORT_FRAME || !terms.is_selective());
        let must_stop = following.is_none() || (ends_burst && terms.is_half_duplex);
        let mut poll =
            must_stop && !(is_lone_reply && following.is_none()) && self.checkpoint.is_none();
        // A short frame is far likelier to arrive, and a partner's answer to it tells as much.
        let is_risky = terms.is_partner() && terms.is_selective() && self.tuning.has_seen_loss();
        if poll && len >= SHORT_FRAME && (self.is_on_trial || is_risky) {
            poll = false;
            self.owed_poll = OwedPoll::Now;
        }
        Some(Next { index, poll, ends_burst })
    }

    pub(super) fn owes_poll(&self, terms: &Terms) -> bool {
        match self.owed_poll {
            OwedPoll::No => false,
            OwedPoll::Unless => !self.can_transmit(terms),
            OwedPoll::Now => true,
        }
    }

    pub(super) fn polled(&mut self, answerable_at: Instant) {
        self.checkpoint = Some(Checkpoint { covers: self.in_flight(), answerable_at });
        self.owed_poll = OwedPoll::No;
        self.is_mid_burst = false;
    }

    /// Whether our poll has left the TNC and is unanswered.
    pub(super) fn poll_has_left(&self, now: Instant) -> bool {
        self.checkpoint.is_some_and(|checkpoint| checkpoint.answerable_at <= now)
    }

    /// Whether the peer owes us an answer, so that T1 should run.
    pub(super) fn awaits_peer(&self) -> bool {
        !self.in_flight().is_empty()
            || self.checkpoint.is_some()
            || (self.peer_busy && !self.is_empty())
    }

    /// The oldest frame in flight, which can serve as a poll.
    pub(super) fn oldest_in_flight(&self) -> Option<&[u8]> {
        (self.in_flight().contains(0) && !self.peer_busy).then(|| self.buffer.piece(0))
    }
}
