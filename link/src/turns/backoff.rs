//! The random wait before a station speaks unasked on a free uplink, so that no two keep step.

use core::time::Duration;

use super::slot_length;
use crate::channel::Channel;
use crate::{Control, Frame, Instant, Unnumbered};

/// The wait is up to this many slots for each other station heard.
const SLOTS_FOR_EACH_STATION: u32 = 4;

/// And at least this many when a frame has invited all stations at once.
const SLOTS_WHEN_INVITED: u32 = 8;

/// Readers are all prompted by the same frames, and the few that are heard stand for many more.
const SLOTS_AMONG_READERS: u32 = 40;

/// The wait is this many slots longer after a call or datagram goes unanswered, for each of the first two times.
const SLOTS_FOR_FAILURE: u32 = 16;

const MOST_SLOTS: u32 = 64;

/// These take longer than the time between two status frames.
const MOST_FAILURES_IN_SILENCE: u8 = 6;

/// How long after the mailbox's last frame to another station that one may still be sending. At half
/// duplex that is a whole burst.
const BUSY_AT_FULL_DUPLEX: Duration = Duration::from_secs(4);
const BUSY_AT_HALF_DUPLEX: Duration = Duration::from_secs(28);

/// A frame that a station sends with nothing from the mailbox to answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Question {
    Call,
    /// A poll or a DISC, after T1 has run out.
    Retry,
    Datagram,
}

#[derive(Debug, Clone, Copy)]
struct Wait {
    /// When to speak, if the mailbox is not busy with another.
    at: Instant,
    /// When to stop holding back for a mailbox that is.
    holds_until: Instant,
}

#[derive(Debug)]
pub(super) struct Backoff {
    random: fastrand::Rng,
    wait: Option<Wait>,
    /// Questions in a row that the mailbox has not answered.
    pub(super) failures: u8,
    /// Those since it was last heard at all.
    failures_in_silence: u8,
    was_invited: bool,
    /// When the mailbox last spoke to another station, on a link that goes on.
    busy_at: Option<Instant>,
}

impl Backoff {
    #[cfg(feature = "follow")]
    pub(super) fn new(seed: u64) -> Self {
        let random = fastrand::Rng::with_seed(seed);
        Self {
            random,
            wait: None,
            failures: 0,
            failures_in_silence: 0,
            was_invited: false,
            busy_at: None,
        }
    }

    pub(super) fn pick(&mut self, choices: u8) -> u8 {
        self.random.u8(..choices.max(1))
    }

    fn part_of(&mut self, whole: Duration) -> Duration {
        whole * self.random.u32(..1024) / 1024
    }

    pub(super) fn invite(&mut self) {
        self.was_invited = true;
    }

    pub(super) fn asked(&mut self) {
        self.failures = self.failures.saturating_add(1);
        self.failures_in_silence = self.failures_in_silence.saturating_add(1);
        self.was_invited = false;
        self.wait = None;
    }

    /// Whether the failures more likely mean a mailbox out of reach than collisions.
    pub(super) fn is_out_of_reach(&self) -> bool {
        self.failures_in_silence > MOST_FAILURES_IN_SILENCE
    }

    /// Any frame has come from the mailbox.
    pub(super) fn mailbox_heard(&mut self) {
        if self.is_out_of_reach() {
            self.failures = 0;
        }
        self.failures_in_silence = 0;
    }

    pub(super) fn answered(&mut self) {
        self.failures = 0;
        self.wait = None;
    }

    /// Conditions have changed, so the random wait must be drawn again.
    pub(super) fn restart(&mut self) {
        self.wait = None;
        self.busy_at = None;
    }

    /// The mailbox has held a half-duplex channel for so long. Requests whose waits ran out meanwhile
    /// would all leave together at the end of its burst.
    pub(super) fn leave_out(&mut self, airtime: Duration) {
        if let Some(wait) = self.wait.as_mut() {
            wait.at += airtime;
        }
    }

    /// Takes a frame of a link between the mailbox and another station.
    pub(super) fn overhear(&mut self, now: Instant, frame: &Frame<'_>) {
        use Unnumbered::{Disc, Ua};
        match frame.control {
            // If this UA opened a link, the greeting follows at once.
            Control::Unnumbered(Ua | Disc) if self.busy_at.is_some() => self.restart(),
            Control::Unnumbered(_) => {}
            _ => self.busy_at = Some(now),
        }
    }

    /// On a port with no bit rate, stations are not taken to be in each other's way until one fails.
    fn slots(&self, question: Question, channel: &Channel) -> u32 {
        let (crowd, failures) = (channel.others(), u32::from(self.failures));
        let for_failures = match question {
            _ if self.is_out_of_reach() => return SLOTS_FOR_EACH_STATION,
            // Alone, a lost poll is noise, and waiting mends nothing.
            Question::Retry if crowd == 0 => 2 * failures.saturating_sub(1),
            _ => SLOTS_FOR_FAILURE * failures.min(2),
        };
        let least = match question {
            _ if channel.radio.bit_rate.is_none() => return for_failures,
            Question::Datagram if crowd > 0 => SLOTS_AMONG_READERS,
            Question::Datagram if self.was_invited => SLOTS_AMONG_READERS / 2,
            _ if self.was_invited => SLOTS_WHEN_INVITED,
            Question::Datagram => SLOTS_FOR_EACH_STATION,
            Question::Call | Question::Retry => 0,
        };
        (least.max(SLOTS_FOR_EACH_STATION * crowd) + for_failures).min(MOST_SLOTS)
    }

    /// Draws a wait when there is a new question, and drops it when there is none.
    pub(super) fn update(&mut self, now: Instant, question: Option<Question>, channel: &Channel) {
        let Some(question) = question else { return self.wait = None };
        if self.wait.is_none() {
            let radio = channel.radio;
            let (slot, slots) =
                (slot_length(&radio, radio.tx_delay), self.slots(question, channel));
            let window = slot * slots;
            // The mailbox's next frame may be a whole burst away.
            let has_just_spoken = self.busy_at.filter(|&at| now.since(at) < radio.turnaround());
            if let Some(at) = has_just_spoken.filter(|_| self.was_invited && !radio.full_duplex) {
                return self.wait = Some(Wait { at, holds_until: at });
            }
            let hold = radio.shared_turn() / 2 + self.part_of(radio.shared_turn() + window);
            let wait = match question {
                // Readers count from the same frame, so whole slots halve the chance of an overlap.
                Question::Datagram => slot * self.random.u32(..slots.max(1)),
                Question::Call | Question::Retry => self.part_of(window),
            };
            self.wait = Some(Wait { at: now + wait, holds_until: now + hold });
        }
    }

    /// When the question may go, if there is one.
    ///
    /// A station that has held back long enough speaks over the other, which makes the mailbox look
    /// for it. At half duplex it does so just after the mailbox, where a loss is most telling.
    pub(super) fn speak_at(&self, channel: &Channel) -> Option<Instant> {
        let Wait { at, holds_until } = self.wait?;
        let radio = channel.radio;
        let Some(busy_at) = self.busy_at.filter(|_| radio.bit_rate.is_some()) else {
            return Some(at);
        };
        // Those who held back together must not all begin when the mailbox falls silent.
        let spread =
            Duration::from_micros(crate::time::micros(at.since(Instant::ZERO)) % 1_999_993);
        let held_until = match radio.full_duplex {
            true => holds_until.min(busy_at + BUSY_AT_FULL_DUPLEX + spread),
            false if busy_at >= holds_until => busy_at,
            false => busy_at + BUSY_AT_HALF_DUPLEX + spread,
        };
        Some(at.max(held_until))
    }
}
