//! A station's side of one port: when it may transmit to its mailbox.

use core::time::Duration;

use super::backoff::Backoff;
use super::gaps::WIDE_GAP;
use super::{Message, Need, Question};
use crate::channel::Channel;
use crate::{Address, Control, Frame, Instant, Radio, Role, Unnumbered};

/// With no frame from the master for this many full turns past the last one named, it is out of
/// reach or has stopped.
const TURNS_OF_SILENCE: u32 = 3;

/// No turn or gap is believed to last longer than this many full turns.
const LONGEST_STEP: u32 = 8;

/// A master that names this many turns of others, with no gap, is not obeyed.
const MOST_TURNS_WITHOUT_CHANCE: u8 = 200;

/// After each failure in a narrow gap, a station picks among four times as many slots, and leaves
/// out the gap if its slot is not in it. This many failures count.
const MOST_NARROW_FAILURES: u8 = 2;

/// What the master allows a station, from the time `at`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Chance {
    None,
    /// A request for a turn and then a call, if it can begin by `until`.
    Slot {
        at: Instant,
        until: Instant,
    },
    /// The request has gone, and the call may follow.
    Call,
    /// A turn that has yet to begin.
    Offered {
        at: Instant,
        length: Duration,
    },
    /// The rest of a turn.
    Turn {
        left: Duration,
    },
}

#[derive(Debug)]
pub(crate) struct Follower {
    pub(crate) station: Address,
    pub(crate) mailbox: Address,
    /// While the master hands out turns, when to stop waiting for it.
    follows_until: Option<Instant>,
    last_message_at: Instant,
    pub(crate) chance: Chance,
    /// When the master last had reason to give us another turn.
    listed_at: Option<Instant>,
    /// Its last turn was a brief one that it had not asked for, so the master thinks it may be below the horizon.
    is_doubted: bool,
    turns_without_chance: u8,
    /// The owner has a datagram to send.
    pub(crate) has_datagram: bool,
    /// On a free uplink: a request for turns has gone before the question, or is to follow it.
    pub(crate) has_asked: bool,
    pub(crate) owes_ask: bool,
    /// It asked in the last gap, and has not been answered.
    has_asked_in_gap: bool,
    narrow_failures: u8,
    backoff: Backoff,
}

impl Follower {
    #[cfg(feature = "follow")]
    pub(crate) fn new(station: Address, mailbox: Address, seed: u64) -> Self {
        // Stations that are given the same seed must still differ.
        let mix = |seed: u64, byte| (seed ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
        Self {
            station,
            mailbox,
            follows_until: None,
            last_message_at: Instant::ZERO,
            chance: Chance::None,
            listed_at: None,
            is_doubted: false,
            turns_without_chance: 0,
            has_datagram: false,
            has_asked: false,
            owes_ask: false,
            has_asked_in_gap: false,
            narrow_failures: 0,
            backoff: Backoff::new(station.emit(false, false).into_iter().fold(seed, mix)),
        }
    }

    pub(crate) fn follows_until(&self) -> Option<Instant> {
        self.follows_until
    }

    pub(crate) fn last_message_at(&self) -> Option<Instant> {
        self.is_following().then_some(self.last_message_at)
    }

    pub(crate) fn is_following(&self) -> bool {
        self.follows_until.is_some()
    }

    pub(crate) fn expect_rivals(&mut self) {
        self.backoff.invite();
    }

    pub(crate) fn stop_following(&mut self) {
        if self.follows_until.take().is_some() {
            self.chance = Chance::None;
            self.listed_at = None;
            self.backoff.restart();
        }
    }

    fn answered(&mut self) {
        self.has_asked_in_gap = false;
        self.narrow_failures = 0;
        self.backoff.answered();
    }

    /// Takes any frame from the mailbox but a turn message. `has_link` says whether ours is open.
    pub(crate) fn hear(&mut self, now: Instant, radio: &Radio, frame: &Frame<'_>, has_link: bool) {
        self.backoff.mailbox_heard();
        if frame.destination == self.station {
            self.answered();
            let is_prompt =
                frame.role == Role::Command || frame.control == Control::Unnumbered(Unnumbered::Ua);
            let expects_more = has_link && is_prompt && !frame.is_datagram();
            if expects_more && self.is_following() {
                self.listed_at = Some(now);
            }
        } else if !frame.is_datagram() {
            self.backoff.overhear(now, frame);
        } else if self.has_datagram && !has_link && radio.is_half_duplex() {
            self.backoff.leave_out(radio.airtime_of(frame.bytes()));
        }
    }

    /// Takes a message from the master. `is_alone` says that our link has had the uplink to itself.
    pub(crate) fn obey(
        &mut self,
        now: Instant,
        channel: &Channel,
        message: Message,
        is_alone: bool,
    ) {
        self.backoff.mailbox_heard();
        let share = channel.radio.shared_turn();
        let (chance, lasts) = match message {
            Message::Turn { station, delay, length } if station == self.station => {
                self.is_doubted = length < share / 8 && self.backoff.failures == 0;
                self.answered();
                self.turns_without_chance = 0;
                // The frame that ends our last turn is still to leave, and will end this one.
                let is_sending = self.listed_at.is_some()
                    && channel.clear_at() > now + delay + channel.radio.turnaround();
                let offer = Chance::Offered { at: now + delay, length };
                (if is_sending { self.rest_of_turn(length) } else { offer }, delay + length)
            }
            Message::Turn { .. } if self.turns_without_chance >= MOST_TURNS_WITHOUT_CHANCE => {
                return self.stop_following();
            }
            Message::Turn { delay, length, .. } => {
                self.turns_without_chance += 1;
                (self.rest_of_turn(delay), delay + length)
            }
            Message::Gap { delay, slots, slot, stations, .. } => {
                self.turns_without_chance = 0;
                let has_failed = core::mem::take(&mut self.has_asked_in_gap);
                self.narrow_failures =
                    MOST_NARROW_FAILURES.min(self.narrow_failures + u8::from(has_failed));
                let round = share * (2 * u32::from(stations) + 2);
                let is_listed = self.listed_at.is_some_and(|at| now.since(at) < round);
                // The gap that begins the turns is there to find others.
                let chance = match is_listed || (is_alone && !self.is_following()) {
                    true => self.rest_of_turn(delay),
                    false => self.pick_slot(now + delay, slots, slot),
                };
                (chance, delay + slot * slots.into())
            }
            Message::Free => {
                // Asking again at once spoils the next frame, which tells the master of a crowd.
                self.owes_ask |= core::mem::take(&mut self.has_asked_in_gap);
                self.backoff.failures = self.backoff.failures.min(1);
                return self.stop_following();
            }
            Message::Ask { .. } | Message::Over { .. } => return,
        };
        self.chance = chance;
        self.last_message_at = now;
        self.follows_until = Some(now + lasts.min(share * LONGEST_STEP) + share * TURNS_OF_SILENCE);
    }

    /// At full duplex the next step is named `delay` before ours ends. A TNC that is fed as it goes
    /// may still have our last frames to take.
    fn rest_of_turn(&mut self, delay: Duration) -> Chance {
        match self.chance {
            Chance::Turn { left } => Chance::Turn { left: left.min(delay) },
            _ => Chance::None,
        }
    }

    fn pick_slot(&mut self, start: Instant, slots: u8, slot: Duration) -> Chance {
        if slots >= WIDE_GAP {
            self.narrow_failures = 0;
        }
        match self.backoff.pick(slots.max(1 << (2 * self.narrow_failures))) {
            index if index < slots => {
                let at = start + slot * index.into();
                Chance::Slot { at, until: at + slot / 2 }
            }
            _ => Chance::None,
        }
    }

    /// Gives the request for turns that goes with a question.
    pub(crate) fn ask(&self, need: Need) -> Message {
        Message::Ask { need, failures: self.backoff.failures }
    }

    /// A question or a request for turns has gone.
    pub(crate) fn asked(&mut self) {
        self.backoff.asked();
        self.has_asked = false;
        self.has_asked_in_gap = self.is_following();
    }

    pub(crate) fn end_turn(&mut self, now: Instant, need: Need) -> Message {
        self.chance = Chance::None;
        self.has_datagram = false;
        self.listed_at = (need != Need::Nothing && !self.is_doubted).then_some(now);
        Message::Over { need }
    }

    /// Whether a question on a free uplink should also ask for turns, because others are about.
    pub(crate) fn should_ask(&self, question: Question, channel: &Channel) -> bool {
        let has_rivals = channel.others() > 0;
        let has_failed = self.backoff.failures > 0;
        channel.radio.bit_rate.is_some()
            && !self.backoff.is_out_of_reach()
            && match question {
                Question::Call => has_rivals || has_failed,
                Question::Retry => has_rivals,
                // At full duplex, requests have the uplink to themselves. At half duplex one that arrives
                // serves many readers, and turns would hold up its answer.
                Question::Datagram => channel.radio.is_half_duplex() && self.backoff.failures >= 2,
            }
    }

    /// Notes what the station has to ask on a free uplink.
    pub(crate) fn update(&mut self, now: Instant, question: Option<Question>, channel: &Channel) {
        self.backoff.update(now, question.filter(|_| !self.is_following()), channel);
    }

    /// When the question that is waiting for a free uplink may go.
    pub(crate) fn question_at(&self, channel: &Channel) -> Option<Instant> {
        self.backoff.speak_at(channel)
    }
}
