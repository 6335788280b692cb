//! Taking turns: what the [`Follower`] of a port hears, and what it lets the links transmit.

use core::time::Duration;

use super::schedule::{CAN_FOLLOW, Sharing};
use super::{Endpoint, LinkId};
use crate::connection::{Allowance, Gate};
use crate::turns::{Chance, Follower, Message, Need, Question};
use crate::{Address, Connection, Frame, Instant, PortId, earliest};

/// The poll that ends a burst and the frame that ends a turn, less one check and flag.
const CLOSING_BYTES: usize = 16 + 3 + 18;

/// A slower bit rate is not taken from a mailbox, since all waits would grow with it.
const SLOWEST_RATE: u32 = 300;

impl<const LINKS: usize, const SEND: usize, const RECEIVE: usize> Endpoint<LINKS, SEND, RECEIVE> {
    /// Has `station` share `port` with others that it cannot hear. It waits a random time before it
    /// calls or tries again, and takes turns when `mailbox` hands them out. The same `seed` gives
    /// the same waits.
    #[cfg(feature = "follow")]
    pub fn follow_turns(&mut self, port: PortId, station: Address, mailbox: Address, seed: u64) {
        if let Some(port) = self.ports.get_mut(port.0) {
            port.sharing = Sharing::Follower(Follower::new(station, mailbox, seed));
        }
    }

    /// Whether the mailbox on `port` is handing out turns.
    pub fn is_taking_turns(&self, port: PortId) -> bool {
        self.follower(port).is_some_and(Follower::is_following)
    }

    /// Says that the next call or datagram answers an invitation, which others have heard too.
    pub fn expect_rivals(&mut self, port: PortId) {
        if let Some(follower) = self.follower_mut(port) {
            follower.expect_rivals();
        }
    }

    /// Counts a station among the crowd that only the owner can tell is there.
    pub fn note_station(&mut self, now: Instant, port: PortId, station: Address) {
        if let Some(port) = self.ports.get_mut(port.0) {
            port.channel.note_station(now, station);
        }
    }

    /// Says whether the owner has a datagram for the mailbox that the port follows.
    pub fn set_datagram_waiting(&mut self, now: Instant, port: PortId, is_waiting: bool) {
        if let Some(follower) = self.follower_mut(port) {
            follower.has_datagram = is_waiting;
            self.update_follower(now, port);
        }
    }

    /// When that datagram may go, if that is known yet. In a turn it must go before
    /// [`poll_transmit`](Self::poll_transmit) is next called.
    pub fn waiting_datagram_at(&self, port: PortId) -> Option<Instant> {
        let follower = self.follower(port).filter(|follower| follower.has_datagram)?;
        match follower.chance {
            _ if !follower.is_following() => follower.question_at(&self.ports.get(port.0)?.channel),
            Chance::Offered { at, .. } => Some(at),
            _ => None,
        }
    }

    pub(super) fn follower(&self, port: PortId) -> Option<&Follower> {
        if CAN_FOLLOW && let Sharing::Follower(follower) = &self.ports.get(port.0)?.sharing {
            Some(follower)
        } else {
            None
        }
    }

    fn follower_mut(&mut self, port: PortId) -> Option<&mut Follower> {
        self.ports.get_mut(port.0)?.sharing.follower()
    }

    fn link_question(&self, port: PortId) -> Option<Question> {
        self.links_on(port).find_map(|(_, link)| link.question_due())
    }

    fn need(&self, port: PortId) -> Need {
        let is_waiting = self.follower(port).is_some_and(|follower| follower.has_datagram)
            || self.answers.iter().any(|answer| answer.route.port == port);
        let needs = self.links_on(port).map(|(_, link)| link.own_need());
        needs.fold(if is_waiting { Need::Short } else { Need::Nothing }, Need::max)
    }

    /// Brings the follower up to date with its links, and them with it.
    pub(super) fn update_follower(&mut self, now: Instant, id: PortId) -> Option<()> {
        let follower = self.follower_mut(id)?;
        if follower.follows_until().is_some_and(|until| until <= now) {
            follower.stop_following();
            // Turns may be going on unheard, and a burst would spoil them.
            self.links_on_mut(id).for_each(|link| link.ask_before_sending(now));
        }
        let question = self.link_question(id);
        let port = self.ports.get_mut(id.0)?;
        let follower = port.sharing.follower()?;
        let question = question.or(follower.has_datagram.then_some(Question::Datagram));
        follower.update(now, question, &port.channel);
        let gate = if follower.is_following() { Gate::Turns } else { Gate::Open };
        self.links_on_mut(id).for_each(|link| link.set_gate(gate));
        Some(())
    }

    /// Takes a frame once the link that it is for, if any, has had it.
    pub(super) fn follow_on_hearing(
        &mut self,
        now: Instant,
        id: PortId,
        frame: &Frame<'_>,
    ) -> Option<()> {
        let has_link = self.links_on(id).any(|(_, link)| link.is_open());
        let radio = self.ports.get(id.0)?.channel.radio;
        let follower = self.follower_mut(id)?;
        if frame.source.callsign() != follower.mailbox.callsign() {
            return None;
        }
        let is_progress = if let Some(message) = Message::parse(frame) {
            self.obey(now, id, message);
            true
        } else {
            follower.hear(now, &radio, frame, has_link);
            frame.destination != follower.station && !frame.is_datagram()
        };
        if is_progress {
            self.links_on_mut(id).for_each(|link| link.peer_is_making_progress(now));
        }
        self.update_follower(now, id)
    }

    fn obey(&mut self, now: Instant, id: PortId, message: Message) -> Option<()> {
        let has_open_link = self.links_on(id).any(|(_, link)| link.is_open());
        // A digipeater knows nothing of turns, and would not keep to ours.
        if self.links_on(id).any(|(_, link)| !link.route().path.hops().is_empty()) {
            return self.follower_mut(id).map(Follower::stop_following);
        }
        let port = self.ports.get_mut(id.0)?;
        if let (None, Message::Gap { bit_rate, .. }) = (port.channel.radio.bit_rate, message) {
            port.channel.radio.bit_rate = bit_rate.filter(|rate| rate.get() >= SLOWEST_RATE);
        }
        let radio = Some(port.channel.radio).filter(|radio| radio.bit_rate.is_some())?;
        let follower = port.sharing.follower()?;
        let waited = follower.last_message_at().map_or(Duration::ZERO, |at| now.since(at));
        let is_alone = has_open_link && port.channel.others() == 0;
        follower.obey(now, &port.channel, message, is_alone);
        for link in self.links_on_mut(id) {
            link.set_radio(radio);
            link.peer_hands_out_turns();
            link.waited_for_turn(waited);
            if message == Message::Free && link.is_calling() {
                link.peer_had_chance(now, now);
            }
        }
        Some(())
    }

    /// The owner has given the TNC a datagram.
    pub(super) fn follow_on_datagram(&mut self, id: PortId) -> Option<()> {
        let port = self.ports.get_mut(id.0)?;
        let follower = port.sharing.follower()?;
        follower.has_datagram = false;
        if !follower.is_following() {
            follower.owes_ask = follower.should_ask(Question::Datagram, &port.channel);
            follower.asked();
        }
        Some(())
    }

    /// When a follower next has a frame or a deadline. `ordinary` is when its links have a frame.
    pub(super) fn follow_at(&self, id: PortId, ordinary: Option<Instant>) -> Option<Instant> {
        let (follower, channel) = (self.follower(id)?, &self.ports.get(id.0)?.channel);
        let frame_at = match follower.chance {
            _ if follower.owes_ask => Some(Instant::ZERO),
            _ if !follower.is_following() => match self.link_question(id) {
                Some(_) => ordinary.max(follower.question_at(channel)),
                None => ordinary,
            },
            Chance::None => None,
            Chance::Slot { at, .. } | Chance::Offered { at, .. } => Some(at),
            Chance::Call => Some(Instant::ZERO),
            Chance::Turn { .. } => Some(channel.room_in_turn_at()),
        };
        earliest([frame_at.map(|at| at.max(channel.short_room_at())), follower.follows_until()])
    }

    /// A follower's next frame.
    pub(super) fn follow(&mut self, now: Instant, id: PortId) -> Option<Frame<'_>> {
        self.update_follower(now, id);
        let (need, question) = (self.need(id), self.link_question(id));
        let port = self.ports.get_mut(id.0)?;
        let follower = port.sharing.follower()?;
        let addresses = (follower.station, follower.mailbox);
        let ask = follower.ask(need);
        if core::mem::take(&mut follower.owes_ask) {
            return self.transmit_message(now, id, ask, addresses);
        }
        match (follower.chance, question) {
            (_, Some(question)) if !follower.is_following() => {
                if follower.question_at(&port.channel)?.max(port.channel.room_at()) > now {
                    return None;
                } else if follower.should_ask(question, &port.channel) && !follower.has_asked {
                    follower.has_asked = true;
                    return self.transmit_message(now, id, ask, addresses);
                }
                follower.asked();
                self.transmit_chosen(now, id)
            }
            _ if !follower.is_following() => self.transmit_chosen(now, id),
            (Chance::Slot { at, until }, _) if at <= now => {
                follower.chance = Chance::None;
                if now > until || need == Need::Nothing {
                    return None;
                }
                follower.chance = Chance::Call;
                follower.asked();
                self.transmit_message(now, id, ask, addresses)
            }
            (Chance::Call, _) => {
                follower.chance = Chance::None;
                let (caller, link) =
                    self.links_on_ids_mut(id).find(|(_, link)| link.is_calling())?;
                link.peer_had_chance(now, now);
                let outgoing = link.next_frame(now, None)?;
                self.hand_over_on_link(now, caller, outgoing)?;
                self.frame_on_link(caller, outgoing)
            }
            (Chance::Offered { at, length }, _) if at <= now => {
                self.begin_turn(now, id, length);
                self.transmit_in_turn(now, id)
            }
            _ => self.transmit_in_turn(now, id),
        }
    }

    /// The mailbox sends what it owes before it gives a turn, so anything unanswered is overdue.
    fn begin_turn(&mut self, now: Instant, id: PortId, length: Duration) -> Option<()> {
        for link in self.links_on_mut(id) {
            link.peer_has_finished(now);
            link.peer_had_chance(now, now);
        }
        let longest = self.links_on(id).map(|(_, link)| link.longest_turn()).min();
        let port = self.ports.get_mut(id.0)?;
        let radio = port.channel.radio;
        let closing = radio.airtime(CLOSING_BYTES) + 2 * radio.pause_between_frames();
        let spent = port.channel.clear_at().since(now) + closing;
        let left = length.min(longest.unwrap_or(length)).saturating_sub(spent);
        port.sharing.follower()?.chance = Chance::Turn { left };
        Some(())
    }

    fn transmit_in_turn(&mut self, now: Instant, id: PortId) -> Option<Frame<'_>> {
        let Chance::Turn { left } = self.follower(id)?.chance else { return None };
        if self.ports.get(id.0)?.channel.room_in_turn_at() > now {
            return None;
        } else if let Some(index) = self.answers.iter().position(|answer| answer.route.port == id) {
            return self.transmit_answer(now, index);
        }
        let next_frame = |(id, link): (LinkId, &mut Connection<SEND, RECEIVE>)| {
            Some((id, link.next_frame(now, Some(Allowance::AtMost(left)))?))
        };
        let next = self.links_on_ids_mut(id).find_map(next_frame);
        let Some((link, outgoing)) = next else {
            // A turn kept for a station that has left is wasted. If the UA is lost, it asks again.
            let is_leaving = self.links_on(id).any(|(_, link)| link.is_hanging_up());
            let need = if is_leaving { Need::Nothing } else { self.need(id) };
            let follower = self.follower_mut(id)?;
            let addresses = (follower.station, follower.mailbox);
            let over = follower.end_turn(now, need);
            return self.transmit_message(now, id, over, addresses);
        };
        let left = left.saturating_sub(self.hand_over_on_link(now, link, outgoing)?);
        self.follower_mut(id)?.chance = Chance::Turn { left };
        self.frame_on_link(link, outgoing)
    }
}
