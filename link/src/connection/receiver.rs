//! The receiving half of a link: which frames to keep, and what to answer and when.

use core::mem::take;
use core::time::Duration;

use super::frames::Frames;
use super::receive_buffer::ReceiveBuffer;
use super::rhythm::Rhythm;
use super::terms::Terms;
use super::{Arrival, SHORT_FRAME};
use crate::copies::{LARGEST_WINDOW, Order};
use crate::xid::Recovery;
use crate::{Frame, Instant, MAX_PAYLOAD, Radio, Seq, Supervisory};

/// A silence this many frames long ends a burst. An answer in mid-burst would ask twice.
const FRAMES_OF_SILENCE: u32 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Gap {
    None,
    /// A frame is missing, and the peer has not been told.
    Seen,
    /// One REJ has gone; polls recover from its loss.
    Rejected,
}

/// An S frame. Its frames are counted from V(R).
#[derive(Debug, Clone, Copy)]
pub(super) struct Report {
    pub(super) kind: Supervisory,
    pub(super) nr: Seq,
    pub(super) is_final: bool,
    /// The other frames that an SREJ lists.
    pub(super) listed: Frames,
}

#[derive(Debug)]
pub(super) struct Receiver<const SIZE: usize> {
    buffer: ReceiveBuffer<SIZE>,
    /// V(R).
    expected: Seq,
    gap: Gap,
    /// How far beyond V(R) the last frame was.
    last_ahead: u8,
    /// What the answer under way has yet to ask for, and what earlier ones need not ask for again.
    to_request: Frames,
    requested: Frames,
    /// The length of a frame that was dropped for want of room.
    overflow: Option<u16>,
    /// The owner has asked the peer to wait.
    paused: bool,
    /// It is not the peer's turn. Its frames are kept, but are answered RNR.
    is_held: bool,
    told_busy: bool,
    unacknowledged: u8,
    ack_at: Option<Instant>,
    /// Whether `ack_at` is a guess at the end of a burst.
    awaiting_burst: bool,
    polled: bool,
    rhythm: Rhythm,
    has_seen_loss: bool,
    has_had_long_frame: bool,
    /// Where the frames were said to end in the answers to polls, before any long one came.
    reported_ends: Frames,
}

impl<const SIZE: usize> Receiver<SIZE> {
    pub(super) fn new() -> Self {
        Self {
            buffer: ReceiveBuffer::new(),
            expected: Seq::default(),
            gap: Gap::None,
            last_ahead: 0,
            to_request: Frames::NONE,
            requested: Frames::NONE,
            overflow: None,
            paused: false,
            is_held: false,
            told_busy: false,
            unacknowledged: 0,
            ack_at: None,
            awaiting_burst: false,
            polled: false,
            rhythm: Rhythm::new(),
            has_seen_loss: false,
            has_had_long_frame: false,
            reported_ends: Frames::NONE,
        }
    }

    pub(super) fn expected(&self) -> Seq {
        self.expected
    }

    pub(super) fn bytes(&self) -> &[u8] {
        self.buffer.ready()
    }

    pub(super) fn buffer_mut(&mut self) -> &mut ReceiveBuffer<SIZE> {
        &mut self.buffer
    }

    /// How many frames must come before all that are held are in order.
    pub(super) fn missing_frames(&self) -> u8 {
        self.buffer.missing().len().try_into().unwrap_or(u8::MAX)
    }

    /// Forgets the frames behind a gap. The answer to the next poll asks for them.
    pub(super) fn drop_held(&mut self) {
        self.buffer.drop_held();
        self.requested = Frames::NONE;
    }

    pub(super) fn consume(&mut self, count: usize) {
        self.buffer.consume(count);
        self.overflow = self.overflow.filter(|&len| self.bytes().len() + usize::from(len) > SIZE);
    }

    pub(super) fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
    }

    pub(super) fn is_busy(&self) -> bool {
        self.paused || self.overflow.is_some()
    }

    pub(super) fn set_held(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    /// Whether only its turn keeps a peer that has been sent RNR from going on.
    pub(super) fn waits_for_turn(&self) -> bool {
        self.is_held && !self.is_busy() && (self.told_busy || self.answer_at().is_some())
    }

    /// Gives nothing for a frame that has come before, or that cannot be taken.
    pub(super) fn arrival_of(&self, terms: &Terms, ns: Seq) -> Option<Arrival> {
        let ahead = ns.steps_from(self.expected, terms.modulus());
        let shows_loss = match terms.is_selective() {
            true => ahead > self.buffer.held().last().map_or(0, |last| last + 1),
            false => self.gap == Gap::None,
        };
        match ahead {
            _ if self.is_busy() || ahead >= terms.window() => None,
            0 => Some(Arrival::InOrder),
            _ if shows_loss => Some(Arrival::AfterLoss),
            _ => Some(Arrival::OutOfOrder),
        }
    }

    pub(super) fn order_of(&self, terms: &Terms, ns: Seq) -> Order {
        let ahead = ns.steps_from(self.expected, terms.modulus());
        let can_hold = terms.is_selective() && ahead < LARGEST_WINDOW.into();
        match ahead {
            0 => Order::Next,
            _ if can_hold && !self.buffer.held().contains(ahead) => Order::Later,
            _ => Order::None,
        }
    }

    /// Owes a REJ, which has the peer send again whatever has not arrived.
    pub(super) fn reject(&mut self, now: Instant) {
        self.gap = Gap::Seen;
        self.ack_at = Some(now);
    }

    /// Owes a REJ once the burst has ended, unless one has gone.
    pub(super) fn miss(&mut self, now: Instant, radio: &Radio) {
        if self.gap == Gap::None {
            self.reject(now + self.rhythm.patience(radio, 0));
        }
    }

    pub(super) fn has_seen_loss(&self) -> bool {
        self.has_seen_loss
    }

    /// Whether this is a late copy of a long frame on trial. A partner cuts that up once it is told
    /// that its frames end there, and gives the number to the first piece.
    fn is_given_up(&self, terms: &Terms, ahead: usize, frame: &Frame<'_>) -> bool {
        terms.is_partner() && frame.info.len() > MAX_PAYLOAD && self.reported_ends.contains(ahead)
    }

    pub(super) fn answer_later(&mut self, at: Instant) {
        self.ack_at = self.ack_at.map(|_| at);
    }

    /// Stops waiting for the rest of a burst.
    pub(super) fn answer_by(&mut self, now: Instant) {
        self.ack_at = self.ack_at.map(|at| at.min(now));
    }

    /// Takes an I frame.
    pub(super) fn receive(
        &mut self,
        now: Instant,
        radio: &Radio,
        terms: &Terms,
        ns: Seq,
        frame: &Frame<'_>,
    ) {
        let ahead = ns.steps_from(self.expected, terms.modulus());
        if self.is_given_up(terms, ahead, frame) {
            return;
        }
        self.has_seen_loss |= ahead != 0;
        self.has_had_long_frame |= frame.info.len() > MAX_PAYLOAD && ahead < terms.window();
        let kept = ahead == 0 && !self.is_busy() && self.append(frame.data());
        self.to_request = Frames::NONE;

        let delay = if terms.is_selective() && !self.is_busy() {
            let is_held = (1..LARGEST_WINDOW.into()).contains(&ahead);
            if is_held {
                self.buffer.hold(ahead, frame.data());
            }
            self.gap = if self.buffer.held().is_empty() { Gap::None } else { Gap::Seen };
            self.rest_of_burst(radio, terms, frame, if is_held { ahead + 1 } else { 0 })
        } else if kept {
            self.gap = Gap::None;
            let delay = self.rhythm.hear(now, radio, frame.wire_len(), self.unacknowledged);
            self.awaiting_burst = terms.is_half_duplex && !delay.is_zero();
            delay
        } else {
            // A burst that starts again has lost the same frame again, and would wait out T1.
            let has_restarted = terms.is_half_duplex && ahead < self.last_ahead.into();
            if self.gap == Gap::None || self.is_busy() || has_restarted {
                self.gap = Gap::Seen;
            }
            self.awaiting_burst = false;
            // Nothing more of this burst can be kept, unless these are old frames come again.
            if (1..=2).contains(&ahead) {
                Duration::ZERO
            } else {
                self.rhythm.patience(radio, frame.wire_len())
            }
        };
        self.last_ahead = ahead.to_le_bytes()[0];
        if terms.is_half_duplex {
            self.requested = Frames::NONE;
        }
        if self.gap != Gap::Rejected {
            self.ack_at = Some(if terms.is_half_duplex { now + delay } else { now });
        }
    }

    fn append(&mut self, info: &[u8]) -> bool {
        let Some(frames) = self.buffer.append(info) else {
            self.overflow = Some(info.len().try_into().unwrap_or(u16::MAX));
            return false;
        };
        self.expected = self.expected.plus(frames);
        self.requested.advance(frames);
        self.reported_ends.advance(frames);
        self.unacknowledged =
            self.unacknowledged.saturating_add(frames.try_into().unwrap_or(u8::MAX));
        true
    }

    /// How long to wait for more frames, of which the peer's window allows only those from `next` on.
    fn rest_of_burst(
        &self,
        radio: &Radio,
        terms: &Terms,
        frame: &Frame<'_>,
        next: usize,
    ) -> Duration {
        let window_end = terms.window().saturating_sub(self.unacknowledged.into());
        let to_come = (Frames::span(next..window_end) - self.buffer.held()).len();
        let frames = match to_come {
            // A partner's poll may follow in a frame of its own.
            0 if terms.is_partner() => Duration::ZERO,
            0 => return Duration::ZERO,
            _ if frame.info.len() < SHORT_FRAME => radio.full_frame(),
            _ => {
                let count = FRAMES_OF_SILENCE.min(to_come.try_into().unwrap_or(u32::MAX));
                let longest = if terms.is_partner() {
                    radio.frame_of(terms.frame_len())
                } else {
                    Duration::ZERO
                };
                longest.max(radio.airtime(frame.wire_len()) * count)
            }
        };
        frames + radio.end_of_short_burst()
    }

    pub(super) fn poll(&mut self) {
        self.polled = true;
        self.awaiting_burst = false;
    }

    /// When the peer is owed a word, whether in an S frame or in an I frame.
    pub(super) fn answer_at(&self) -> Option<Instant> {
        if self.is_urgent() { Some(Instant::ZERO) } else { self.ack_at }
    }

    fn is_urgent(&self) -> bool {
        // A peer that is held and silent need not be told, and an RNR would make it poll.
        let has_changed = if self.told_busy { self.is_ready() } else { self.is_busy() };
        self.polled || has_changed || !self.to_request.is_empty()
    }

    fn is_ready(&self) -> bool {
        !self.is_busy() && !self.is_held
    }

    /// Whether the answer says more than an I frame's N(R) can.
    pub(super) fn needs_own_frame(&self) -> bool {
        self.is_urgent() || self.gap == Gap::Seen
    }

    /// The next S frame of the answer. Only a final SREJ acknowledges, so an RR goes before others.
    pub(super) fn answer(&mut self, terms: &Terms) -> Report {
        let is_final = take(&mut self.polled);
        if !is_final && !self.to_request.is_empty() {
            return self.request(terms, false);
        }
        if is_final && !self.has_had_long_frame {
            self.reported_ends |= Frames::one(self.buffer.held().last().map_or(0, |last| last + 1));
        }
        if self.awaiting_burst {
            self.rhythm.burst_ended(self.unacknowledged);
        }
        let mut kind = self.readiness();
        let is_news = self.unacknowledged > 0 || self.told_busy;
        if self.is_ready() && terms.is_selective() {
            let missing = self.buffer.missing();
            self.to_request = if is_final { missing } else { missing - self.requested };
            self.requested = missing;
            self.gap = Gap::None;
        } else if self.is_ready() && self.gap == Gap::Seen {
            kind = Supervisory::Rej;
            self.gap = Gap::Rejected;
        }
        self.told_busy = !self.is_ready();
        self.acknowledged();
        self.ack_at = None;
        if self.to_request.is_empty() || (is_news && !is_final) {
            return Report { kind, nr: self.expected, is_final, listed: Frames::NONE };
        }
        if let Some(last) = self.buffer.held().last().filter(|_| is_final && terms.is_partner()) {
            self.to_request |= Frames::one(last + 1);
        }
        self.request(terms, is_final)
    }

    fn request(&mut self, terms: &Terms, is_final: bool) -> Report {
        let first = self.to_request.first().unwrap_or(0);
        self.to_request = self.to_request - Frames::one(first);
        let listed = if terms.offer.recovery == Recovery::List {
            take(&mut self.to_request)
        } else {
            Frames::NONE
        };
        Report { kind: Supervisory::Srej, nr: self.expected.plus(first), is_final, listed }
    }

    pub(super) fn readiness(&self) -> Supervisory {
        if self.is_ready() { Supervisory::Rr } else { Supervisory::Rnr }
    }

    /// A frame of ours has carried N(R).
    pub(super) fn acknowledged(&mut self) {
        self.unacknowledged = 0;
        self.awaiting_burst = false;
        if self.gap != Gap::Seen {
            self.ack_at = None;
        }
    }
}
