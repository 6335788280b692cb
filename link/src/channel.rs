//! An estimate of what each radio is doing, since a KISS TNC never says.

use core::ops::RangeInclusive;
use core::time::Duration;

use crate::crowd::Crowd;
use crate::radio::{CHANNEL_ACCESS, SHARED_TURN};
use crate::{Address, Frame, Instant, MAX_PIECE, Radio, kiss};

/// How many radios one endpoint can use.
pub const MAX_PORTS: usize = if HAS_SMALL_TABLES { 1 } else { 8 };

pub(crate) const HAS_SMALL_TABLES: bool =
    cfg!(all(feature = "small-tables", not(feature = "alloc")));

/// How much airtime may wait in the TNC. Enough that it never runs dry in mid-burst and has to key
/// up again; little enough that a reply is not long behind.
const QUEUE_LEAD: Duration = Duration::from_secs(2);

/// The same for bulk data on a full-duplex downlink while stations take turns. Each turn is handed
/// out from behind it.
const QUEUE_LEAD_IN_TURNS: Duration = Duration::from_millis(400);

/// How early the next burst is handed over on a channel that needs no gap for answers.
const FULL_DUPLEX_LEAD: Duration = Duration::from_millis(300);

/// How long timers stand still for traffic, with few stations and with many. A channel that is
/// never quiet must not keep a dead link alive.
const PATIENCE: RangeInclusive<Duration> = Duration::from_secs(45)..=Duration::from_secs(600);

/// Between the turns of a broadcast on a port that is not paced, so that its clients keep up.
const UNPACED_REST: Duration = Duration::from_millis(10);

/// Replies go without waiting for a rest, until the port is this much airtime and two frames over
/// its duty cycle. It is more than a burst, so that a peer gets answers during the rest after one.
const DUTY_CYCLE_EXCESS: Duration = Duration::from_secs(8);

/// One of an endpoint's radios.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PortId(pub(crate) usize);

impl PortId {
    /// The port's position among those added, from 0.
    pub const fn index(self) -> usize {
        self.0
    }
}

/// A call, or a frame about turns, is no longer than this.
const SHORT_FRAME: usize = 40;

/// What a frame takes of the channel and of the TNC.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Load {
    pub(crate) airtime: Duration,
    len: usize,
    has_many_escapes: bool,
}

impl Load {
    pub(crate) fn of(radio: &Radio, frame: &Frame<'_>) -> Self {
        let len = frame.wire_len();
        let has_many_escapes = kiss::fitting(frame.info, len + len / 32) < frame.info.len();
        Self { airtime: radio.airtime_of(frame.bytes()), len, has_many_escapes }
    }
}

/// A radio, and when its TNC will have sent all that it was given.
#[derive(Debug)]
pub(crate) struct Channel {
    pub(crate) radio: Radio,
    handed_at: Instant,
    clear_at: Instant,
    /// Of the frames handed over since the TNC was last empty.
    handed_bytes: usize,
    has_many_escapes: bool,
    longest_handed: usize,
    next_turn_at: Instant,
    heard_at: Instant,
    crowd: Crowd,
    /// Until then our next burst lets others go first, unless they fall silent.
    yields_until: Instant,
    is_taking_turns: bool,
    /// When all that was sent is within the duty cycle. No burst starts before then.
    rested_at: Instant,
    /// Until then the port is so far over its duty cycle that even replies wait.
    silent_until: Instant,
}

impl Channel {
    pub(crate) fn new(radio: Radio) -> Self {
        let start = Instant::ZERO;
        Self {
            radio,
            handed_at: start,
            clear_at: start,
            handed_bytes: 0,
            has_many_escapes: false,
            longest_handed: 0,
            next_turn_at: start,
            heard_at: start,
            crowd: Crowd::default(),
            yields_until: start,
            is_taking_turns: false,
            rested_at: start,
            silent_until: start,
        }
    }

    /// When the TNC's queue is short enough for another frame.
    pub(crate) fn room_at(&self) -> Instant {
        (self.clear_at - QUEUE_LEAD).max(self.buffer_room_at()).max(self.silent_until)
    }

    /// When the TNC's buffer has room for any frame. Escapes can double what it has been given.
    fn buffer_room_at(&self) -> Instant {
        if self.radio.bit_rate.is_none() || self.handed_bytes == 0 {
            return Instant::ZERO;
        }
        let (spare, lateness) = match self.radio.has_usual_software_tnc() {
            // Dire Wolf unkeys less the more it has, and nothing is lost just past the limit.
            true => {
                let next_frame = self.longest_handed.max(kiss::HARMLESS_LEN);
                let spare = (self.radio.tnc_buffer as usize).saturating_sub(next_frame);
                (self.radio.airtime(spare), Duration::ZERO)
            }
            false => (self.radio.spare_buffer(), self.radio.lateness()),
        };
        self.clear_at + lateness - spare / if self.has_many_escapes { 2 } else { 1 }
    }

    /// When it has room for a frame that is very short. No frame may go before then.
    pub(crate) fn short_room_at(&self) -> Instant {
        let fits = self.handed_bytes.saturating_add(SHORT_FRAME) <= self.radio.tnc_buffer as usize;
        if fits { Instant::ZERO } else { self.buffer_room_at() }
    }

    /// The same for a frame of a burst.
    pub(crate) fn bulk_room_at(&self) -> Instant {
        match self.is_taking_turns && self.radio.full_duplex {
            true => (self.clear_at - QUEUE_LEAD_IN_TURNS).max(self.buffer_room_at()),
            false => self.room_at(),
        }
    }

    /// The same for a frame of a turn, in which the TNC must not run dry.
    pub(crate) fn room_in_turn_at(&self) -> Instant {
        if self.radio.holds_bursts {
            self.buffer_room_at().max(self.silent_until)
        } else {
            self.room_at()
        }
    }

    /// Says whether this station is handing out turns.
    pub(crate) fn set_taking_turns(&mut self, is_taking_turns: bool) {
        self.is_taking_turns = is_taking_turns;
    }

    /// When a frame would have left if it were handed over now.
    pub(crate) fn would_leave_at(&self, now: Instant, airtime: Duration) -> Instant {
        let starts_at =
            if self.clear_at <= now { now + self.radio.tx_delay } else { self.clear_at };
        starts_at + airtime
    }

    /// When our own frames stop keeping others from transmitting, which at full duplex they never do.
    pub(crate) fn shared_clear_at(&self) -> Instant {
        if self.radio.full_duplex { Instant::ZERO } else { self.clear_at }
    }

    /// The same for all frames, ours and those heard.
    pub(crate) fn shared_quiet_since(&self) -> Instant {
        if self.radio.full_duplex { Instant::ZERO } else { self.clear_at.max(self.heard_at) }
    }

    /// About how many other stations use the channel.
    pub(crate) fn others(&self) -> u32 {
        self.crowd.others()
    }

    pub(crate) fn note_station(&mut self, now: Instant, station: Address) {
        self.crowd.add(now, station);
    }

    /// When the next burst of bulk data may start.
    pub(crate) fn next_turn_at(&self) -> Instant {
        let silence_at =
            self.heard_at + self.radio.listening_gap() + self.radio.frame_of(MAX_PIECE);
        let room_at = self.room_at().max(self.rested_at);
        self.next_turn_at.max(room_at).max(self.yields_until.min(silence_at))
    }

    /// How long a station may have to wait for its turn, or for its peer's.
    pub(crate) fn patience(&self) -> Duration {
        (2 * self.crowd.others() * self.radio.shared_turn())
            .clamp(*PATIENCE.start(), *PATIENCE.end())
    }

    /// Lets most other stations have a turn. If all kept a burst waiting in their TNCs, the
    /// mailbox would seldom win the channel to answer, and luck would decide who is served.
    pub(crate) fn give_way(&mut self, now: Instant) {
        if self.radio.is_half_duplex() {
            self.yields_until = now + self.radio.shared_turn() * self.crowd.others() * 3 / 4;
        }
    }

    /// When everything handed over so far will have left.
    pub(crate) fn clear_at(&self) -> Instant {
        self.clear_at
    }

    /// Accounts for a frame given to the TNC, and says how long it will occupy the channel.
    pub(crate) fn hand_over(&mut self, now: Instant, load: Load) -> Duration {
        let mut busy = load.airtime;
        if self.clear_at + self.radio.lateness() <= now {
            self.handed_bytes = 0;
            self.has_many_escapes = false;
        }
        self.handed_bytes = self.handed_bytes.saturating_add(load.len);
        self.longest_handed = self.longest_handed.max(load.len);
        self.has_many_escapes |= load.has_many_escapes;
        if self.clear_at <= now {
            self.handed_at = now;
            self.clear_at = now;
            busy += self.radio.start_up(load.airtime);
        }
        self.clear_at += busy;
        if self.radio.limits_duty_cycle() {
            let excess = DUTY_CYCLE_EXCESS + 2 * self.radio.full_frame();
            self.rested_at = self.rested_at.max(now) + self.radio.with_rest(busy);
            self.silent_until = self.rested_at - self.radio.with_rest(excess);
        }
        busy
    }

    /// Accounts for a frame heard, and says for how long it kept the channel busy, with any keying
    /// up. On a half-duplex channel nothing of ours left meanwhile.
    pub(crate) fn hear(&mut self, now: Instant, frame: &Frame<'_>) -> Duration {
        let airtime = self.radio.airtime(frame.wire_len());
        let silence = now.since(self.heard_at).saturating_sub(airtime);
        let was_keying = self.radio.bit_rate.is_some()
            && silence < self.radio.tx_delay + CHANNEL_ACCESS
            && self.crowd.others() > 0;
        let busy = if was_keying { airtime + silence } else { airtime };
        self.heard_at = now;
        self.crowd.note(now, frame);

        let blocked_from = (now - busy).max(self.handed_at);
        if self.radio.is_half_duplex() && self.clear_at > blocked_from {
            let delay = now.since(blocked_from);
            self.clear_at += delay;
            self.next_turn_at += delay;
            self.handed_at = now;
        }
        busy
    }

    /// Ends a burst, leaving a gap in which other stations can be heard.
    pub(crate) fn end_turn(&mut self) {
        self.next_turn_at = if self.radio.is_half_duplex() {
            self.clear_at + self.radio.listening_gap()
        } else {
            self.clear_at - FULL_DUPLEX_LEAD
        };
    }

    /// How many frames a broadcast sends in one turn.
    pub(crate) fn broadcast_frames(&self) -> u8 {
        (2..=16).rfind(|&count| self.radio.full_frame() * count.into() <= SHARED_TURN).unwrap_or(2)
    }

    /// Ends a turn, and says when the broadcast may have another. Its gap is longer than a link's,
    /// because no answer tells us how long the TNC waited to begin.
    pub(crate) fn end_broadcast_turn(&mut self, now: Instant) -> Instant {
        self.end_turn();
        match self.radio.bit_rate {
            None => now + UNPACED_REST,
            Some(_) if self.radio.full_duplex => now,
            Some(_) => self.next_turn_at + CHANNEL_ACCESS,
        }
    }

    /// The answer that the gap was left for has come.
    pub(crate) fn end_gap(&mut self, now: Instant) {
        if self.radio.is_half_duplex() {
            self.next_turn_at = self.next_turn_at.min(now);
        }
    }
}
