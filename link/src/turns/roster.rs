//! The stations that the master knows, and whose turn is next.
//!
//! Each round gives every station the same airtime, as *credit*. One that overruns carries the debt
//! into the next round, so the shares come out equal whatever kind of station it is.

use core::time::Duration;

use super::Need;
use crate::time::micros;
use crate::{Address, Instant, PortId, Radio};

/// After each turn in a row that a station leaves unused, it is passed over for this long. The
/// first may be one lost frame, and the next a fade. After the last it is taken to be below the horizon.
const RESTS_AFTER_MISSES: [Duration; 4] =
    [Duration::ZERO, Duration::from_secs(15), Duration::from_secs(60), Duration::from_secs(60)];

/// A station that has been silent for longer is no part of the crowd.
const RECENT: Duration = Duration::from_secs(30);

/// A plain station that has been told to wait polls about every 3 s, mostly unheard, and gives up
/// after ten tries.
const LONGEST_PLAIN_WAIT: Duration = Duration::from_secs(20);

/// A plain station's turn holds at least this many frames, sent one at a time: a letter of 4 kB.
const PLAIN_FRAMES: u32 = 20;

/// The most full turns that a station can owe.
const MOST_DEBT: i32 = 6;

/// What a station has to do with the shared buffers, while there are too few to go round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Borrowing {
    None,
    /// Without one, a turn would bring it a single frame.
    Waits,
    /// It needs a turn to empty one, in which it must repeat so many frames of its own.
    Holds {
        missing: u8,
    },
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Member {
    pub(crate) station: Address,
    port: PortId,
    pub(crate) need: Need,
    pub(crate) is_follower: bool,
    pub(crate) has_link: bool,
    pub(crate) borrowing: Borrowing,
    /// It has been sent RNR, and not yet RR.
    pub(crate) was_told_to_wait: bool,
    /// It has asked for turns, and will ask again in each gap until it has had one.
    pub(crate) has_asked: bool,
    /// It has yet to use up its first credit, and goes before those that have.
    is_new: bool,
    misses: u8,
    credit_ms: i32,
    /// When it was last heard, or last missed a turn.
    last_event: Instant,
}

fn millis(duration: Duration) -> i32 {
    (micros(duration) / 1000).try_into().unwrap_or(i32::MAX)
}

impl Member {
    fn wants_turn(&self, now: Instant) -> bool {
        let rest = self.misses.checked_sub(1).and_then(|n| RESTS_AFTER_MISSES.get(usize::from(n)));
        self.need != Need::Nothing && rest.is_none_or(|&rest| self.last_event + rest <= now)
    }

    fn has_credit(&self, share: Duration) -> bool {
        self.credit_ms > millis(share / 4)
    }

    fn holds_buffer(&self) -> bool {
        matches!(self.borrowing, Borrowing::Holds { .. })
    }

    /// Whether it goes before those with more to send, on borrowed credit if need be.
    fn is_urgent(&self, now: Instant, share: Duration) -> bool {
        if self.is_follower {
            self.has_asked
                || (self.need == Need::Short && self.credit_ms > -millis(share / 2))
                || (self.holds_buffer() && self.credit_ms > -millis(share))
        } else {
            self.was_told_to_wait && now.since(self.last_event) > LONGEST_PLAIN_WAIT
        }
    }

    /// A full turn holds the longest frame. A plain station gets several at once, since it polls
    /// over the others while it waits.
    pub(crate) fn turn_length(&self, radio: &Radio) -> Duration {
        let share = radio.shared_turn();
        let credit = Duration::from_millis(self.credit_ms.try_into().unwrap_or(0));
        match self.is_follower {
            true if self.misses > 1 => share / 16,
            true if !self.has_credit(share) => match self.borrowing {
                Borrowing::Holds { missing } => radio.full_frame() * missing.into() + share / 32,
                Borrowing::None | Borrowing::Waits => Duration::ZERO,
            }
            .clamp(share / 16, share),
            true => credit.max(share * 5 / 8),
            false if self.has_credit(share) => {
                (share * 2).max((radio.full_frame() + radio.turnaround()) * PLAIN_FRAMES)
            }
            false => share / 4,
        }
    }

    /// Whether it may be sending after all, with its first frame lost.
    pub(crate) fn has_missed_once(&self) -> bool {
        self.misses == 1 && self.is_follower
    }

    pub(crate) fn has_missed(&self) -> bool {
        self.misses > 0
    }

    /// Notes a turn left unused, and says whether the station is now taken to be below the horizon.
    pub(crate) fn miss(&mut self, now: Instant) -> bool {
        self.misses = self.misses.saturating_add(1);
        self.last_event = now;
        usize::from(self.misses) > RESTS_AFTER_MISSES.len()
    }

    pub(crate) fn charge(&mut self, airtime: Duration, share: Duration) {
        self.credit_ms =
            self.credit_ms.saturating_sub(millis(airtime)).max(-MOST_DEBT * millis(share));
        self.is_new &= self.has_credit(share);
        self.has_asked = false;
    }
}

/// A place for each link, and as many for stations that only send datagrams. Places are made as
/// they are needed: a filled array would have the firmware build its whole server twice on the stack.
#[derive(Debug)]
pub(crate) struct Roster<const LINKS: usize>(heapless::Vec<[Option<Member>; 2], LINKS>);

impl<const LINKS: usize> Roster<LINKS> {
    pub(crate) const fn new() -> Self {
        Self(heapless::Vec::new())
    }

    fn members(&self, port: PortId) -> impl Iterator<Item = &Member> {
        self.0.as_flattened().iter().flatten().filter(move |member| member.port == port)
    }

    pub(crate) fn members_mut(&mut self, port: PortId) -> impl Iterator<Item = &mut Member> {
        self.0.as_flattened_mut().iter_mut().flatten().filter(move |member| member.port == port)
    }

    pub(crate) fn get(&self, port: PortId, station: Address) -> Option<&Member> {
        self.members(port).find(|member| member.station == station)
    }

    pub(crate) fn get_mut(&mut self, port: PortId, station: Address) -> Option<&mut Member> {
        self.members_mut(port).find(|member| member.station == station)
    }

    /// A newcomer to a full roster takes the place of the station with no link that has been silent
    /// longest.
    pub(crate) fn hear(
        &mut self,
        now: Instant,
        port: PortId,
        station: Address,
        share: Duration,
    ) -> Option<&mut Member> {
        if self.get(port, station).is_none() {
            if self.0.as_flattened().iter().all(Option::is_some) {
                self.0.push([None; 2]).ok();
            }
            let places = self.0.as_flattened_mut().iter_mut();
            let place =
                places.min_by_key(|place| place.map(|old| (old.has_link, old.last_event)))?;
            *place = Some(Member {
                station,
                port,
                need: Need::Nothing,
                is_follower: false,
                has_link: false,
                borrowing: Borrowing::None,
                was_told_to_wait: false,
                has_asked: false,
                is_new: true,
                misses: 0,
                // With the first command, this holds a letter of 4 kB.
                credit_ms: millis(share * 5 / 4),
                last_event: now,
            });
        }
        let member = self.get_mut(port, station)?;
        member.misses = 0;
        member.last_event = now;
        Some(member)
    }

    /// Forgets those that have left, so that their next visit is a new one.
    pub(crate) fn tidy(&mut self, now: Instant, port: PortId) {
        for place in self.0.as_flattened_mut() {
            place.take_if(|member| {
                let is_idle = !member.has_link && member.need == Need::Nothing;
                member.port == port && is_idle && now.since(member.last_event) > RECENT
            });
        }
    }

    /// Those that are waiting for a turn.
    pub(crate) fn waiting(&self, now: Instant, port: PortId) -> impl Iterator<Item = Address> {
        self.members(port).filter(move |member| member.wants_turn(now)).map(|member| member.station)
    }

    /// How many may soon want the uplink. During a broadcast that includes those with no link.
    pub(crate) fn crowd(&self, now: Instant, port: PortId, is_broadcasting: bool) -> usize {
        let is_present = |member: &&Member| {
            let is_recent = member.misses == 0 && now.since(member.last_event) <= RECENT;
            member.wants_turn(now) || (is_recent && (member.has_link || is_broadcasting))
        };
        self.members(port).filter(is_present).count()
    }

    /// Who is next in this round, other than one that `is_sending` still.
    pub(crate) fn next(
        &self,
        now: Instant,
        port: PortId,
        share: Duration,
        is_sending: impl Fn(Address) -> bool,
    ) -> Option<Member> {
        let is_waiting = |member: &&Member| member.wants_turn(now) && !is_sending(member.station);
        let is_buffer_coming = self.members(port).filter(is_waiting).any(Member::holds_buffer);
        let can_use_turn = |member: &Member| {
            member.has_credit(share) && !(is_buffer_coming && member.borrowing == Borrowing::Waits)
        };
        self.members(port)
            .filter(is_waiting)
            .filter(|member| can_use_turn(member) || member.is_urgent(now, share))
            .min_by_key(|it| (!it.is_urgent(now, share), !it.is_new, !it.holds_buffer()))
            .copied()
    }

    pub(crate) fn begin_round(&mut self, port: PortId, share: Duration) {
        for member in self.members_mut(port) {
            member.credit_ms = member.credit_ms.saturating_add(millis(share)).min(millis(share));
        }
    }
}
