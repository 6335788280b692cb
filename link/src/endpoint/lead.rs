//! Handing out turns: what the [`Master`] of a port hears, and what its decisions do to the links.

use core::time::Duration;

use super::schedule::{Bursts, Permit, Sharing};
use super::{Endpoint, LinkId};
use crate::connection::Gate;
use crate::turns::{Borrowing, Data, Master, Message, Need, Outcome, Phase, Step, Turn};
use crate::{Address, Connection, Control, Frame, Instant, PortId, Unnumbered, earliest};

impl<const LINKS: usize, const SEND: usize, const RECEIVE: usize> Endpoint<LINKS, SEND, RECEIVE> {
    /// Has this station, as `address`, hand out turns on `port` whenever it finds a crowd there.
    /// With no address, or on a port with no bit rate or a limited duty cycle, it does not.
    pub fn hand_out_turns(&mut self, port: PortId, address: Option<Address>) {
        let Some(state) = self.ports.get_mut(port.0) else { return };
        let radio = state.channel.radio;
        let may_lead = radio.bit_rate.is_some() && !radio.limits_duty_cycle();
        match (address.filter(|_| may_lead), &mut state.sharing) {
            (Some(address), Sharing::Master(master)) => master.address = address,
            (Some(address), sharing) => *sharing = Sharing::Master(Master::new(address, &radio)),
            (None, sharing) => *sharing = Sharing::None,
        }
        self.set_gates(port);
    }

    /// Whether a datagram that makes stations transmit, as a status frame does, may go now. While
    /// stations take turns, it must wait for a gap.
    pub fn may_invite(&self, port: PortId) -> bool {
        self.master(port).is_none_or(|master| {
            !master.is_on() || matches!(master.phase, Phase::Due { step: Step::Gap, .. })
        })
    }

    pub(super) fn master(&self, port: PortId) -> Option<&Master> {
        if let Sharing::Master(master) = &self.ports.get(port.0)?.sharing {
            Some(master)
        } else {
            None
        }
    }

    pub(super) fn master_mut(&mut self, port: PortId) -> Option<&mut Master> {
        self.ports.get_mut(port.0)?.sharing.master()
    }

    fn links_with(
        &self,
        port: PortId,
        station: Address,
    ) -> impl Iterator<Item = &Connection<SEND, RECEIVE>> {
        let links = self.links_on(port).map(|(_, link)| link);
        links.filter(move |link| link.route().remote == station && link.close_reason().is_none())
    }

    fn each_link_with(
        &mut self,
        port: PortId,
        station: Address,
        change: impl FnMut(&mut Connection<SEND, RECEIVE>),
    ) {
        self.links_on_mut(port).filter(|link| link.route().remote == station).for_each(change);
    }

    /// Takes a frame once the link that it is for, if any, has had it.
    pub(super) fn lead_on_hearing(
        &mut self,
        now: Instant,
        port: PortId,
        frame: &Frame<'_>,
        link: Option<LinkId>,
        data: Option<Data>,
    ) -> Option<()> {
        let (radio, station) = (self.radio(port)?, frame.source);
        let master = self.ports.get_mut(port.0)?.sharing.master()?;
        let is_for_us = frame.destination.callsign() == master.address.callsign();
        let message = Message::parse(frame).filter(|_| is_for_us);
        if is_for_us || link.is_some() {
            master.hear(now, &radio, frame);
        }
        if message.is_none() && link.is_none() {
            return None;
        }
        let had_missed = self.roster.get(port, station).is_some_and(|member| member.has_missed());
        let member = self.roster.hear(now, port, station, radio.shared_turn())?;
        member.has_link |= link.is_some();
        match (message, frame.control) {
            (Some(Message::Ask { need, failures }), _) => {
                master.hear_ask(now, &radio, failures, member.need != Need::Nothing);
                member.is_follower = true;
                member.has_asked = true;
                member.need = need;
            }
            (Some(Message::Over { need }), _) => {
                member.is_follower = true;
                member.need = need;
                master.hear_over(station, had_missed);
                self.each_link_with(port, station, |link| link.peer_has_finished(now));
            }
            (_, Control::Unnumbered(Unnumbered::Sabm | Unnumbered::Sabme)) => {
                // A follower calls in its turn, or straight after asking for one.
                member.is_follower &= member.need != Need::Nothing;
                if !member.is_follower {
                    master.hear_plain_call(now, &radio);
                }
            }
            (_, Control::Unnumbered(Unnumbered::Disc)) => member.need = Need::Nothing,
            _ => {
                if let Some(data) = data {
                    if !master.is_on() {
                        member.charge(radio.airtime(frame.wire_len()), radio.shared_turn());
                    }
                    let is_shared = self.roster.crowd(now, port, false) > 1;
                    master.hear_data(now, &radio, station, data, is_shared);
                }
            }
        }
        self.master_mut(port)?.note_deferral(now, &radio, frame);
        self.set_gates(port)
    }

    fn set_gates(&mut self, id: PortId) -> Option<()> {
        let port = self.ports.get_mut(id.0)?;
        let master = port.sharing.master().filter(|master| master.is_on());
        port.channel.set_taking_turns(master.is_some());
        let is_starting = master.as_ref().is_some_and(|master| {
            matches!(master.phase, Phase::Starting { .. } | Phase::Due { is_first: true, .. })
        });
        let plain_turn = master.as_ref().and_then(|master| master.turn());
        let plain_turn = plain_turn.filter(|turn| !turn.is_closing).map(|turn| turn.station);
        let links = self.table.iter_mut().flatten().map(|entry| &mut entry.connection);
        for link in links.filter(|link| link.route().port == id) {
            let station = link.route().remote;
            link.set_gate(match self.roster.get(id, station) {
                _ if master.is_none() || is_starting => Gate::Open,
                Some(member) if member.is_follower => Gate::Turns,
                _ if plain_turn == Some(station) => Gate::Open,
                _ => Gate::Held,
            });
        }
        Some(())
    }

    /// When the turns that are starting can begin: at half duplex, when we would next transmit.
    fn start_at(&self, port: PortId, not_before: Instant) -> Option<Instant> {
        let reply_at = earliest(self.links_on(port).map(|(_, link)| link.reply_at()));
        let is_half_duplex = self.radio(port)?.is_half_duplex();
        Some(reply_at.filter(|_| is_half_duplex).map_or(not_before, |at| at.max(not_before)))
    }

    /// When the turn or gap under way ends.
    fn step_ends_at(&self, port: PortId) -> Option<Instant> {
        let (master, channel) = (self.master(port)?, &self.ports.get(port.0)?.channel);
        let ends_at = master.step_ends_at(channel)?;
        let Some(turn) = master.turn() else { return Some(ends_at) };
        if !turn.is_for_follower && self.links_with(port, turn.station).next().is_none() {
            return Some(Instant::ZERO);
        }
        let is_busy = self.ports.get(port.0)?.is_broadcasting
            || self.links_on(port).any(|(_, link)| link.bulk_at().is_some());
        let hand_on_at = master
            .hand_on_at(channel, is_busy)
            .filter(|&at| self.roster.waiting(at, port).any(|station| station != turn.station));
        earliest([Some(ends_at), hand_on_at])
    }

    /// When to prompt a plain station that has fallen silent in its turn.
    fn prompt_at(&self, port: PortId) -> Option<Instant> {
        self.master(port)?.prompt_at(&self.ports.get(port.0)?.channel)
    }

    /// When [`lead`](Self::lead) next has something to do.
    pub(super) fn lead_at(&self, port: PortId) -> Option<Instant> {
        let master = self.master(port)?;
        match master.phase {
            Phase::Off => master
                .jammed_at(&self.ports.get(port.0)?.channel)
                .filter(|_| self.links_on(port).any(|(_, link)| link.waits_for_partner())),
            Phase::Due { .. } => self.has_broadcast_stopped(port).then_some(Instant::ZERO),
            Phase::Starting { not_before, .. } => self.start_at(port, not_before),
            Phase::Choosing { .. } => Some(Instant::ZERO),
            Phase::Turn(_) | Phase::Gap { .. } => {
                earliest([self.step_ends_at(port), master.closes_at(), self.prompt_at(port)])
            }
        }
    }

    /// Ends the step under way if it is over, and chooses the next.
    pub(super) fn lead(&mut self, now: Instant, port: PortId) -> Option<()> {
        self.lead_at(port).filter(|&at| at <= now)?;
        let has_ended = self.step_ends_at(port).is_some_and(|at| at <= now);
        let is_prompt_due = self.prompt_at(port).is_some_and(|at| at <= now);
        let radio = self.radio(port)?;
        let master = self.master_mut(port)?;
        match &mut master.phase {
            Phase::Turn(turn) if !has_ended && is_prompt_due => {
                let station = turn.station;
                turn.prompted(now);
                self.each_link_with(port, station, |link| link.ask_for_repeat(now));
            }
            &mut Phase::Starting { sender, .. } => master.choose_first(now, &radio, sender),
            Phase::Turn(turn) if !has_ended => turn.is_closing = true,
            Phase::Turn(_) | Phase::Gap { .. } | Phase::Due { .. } => _ = self.end_step(now, port),
            Phase::Off => master.seems_jammed(now),
            Phase::Choosing { .. } => {}
        }
        if let Phase::Choosing { last } = self.master(port)?.phase {
            self.choose_step(now, port, last);
        }
        self.set_gates(port)
    }

    pub(super) fn end_step(&mut self, now: Instant, port: PortId) -> Option<()> {
        let radio = self.radio(port)?;
        let master = self.master_mut(port)?;
        let turn = master.turn().copied();
        let airtime = master.end_step(now, &radio);
        let links = self.table.iter_mut().flatten().map(|entry| &mut entry.connection);
        for link in links.filter(|link| link.route().port == port) {
            let station = link.route().remote;
            let is_waiting = self.roster.get(port, station).is_some_and(|m| m.need > Need::Nothing);
            if is_waiting && turn.is_none_or(|turn| turn.station != station) {
                link.waited_for_turn(airtime);
            }
        }
        self.end_turn(now, port, turn?, airtime)
    }

    fn end_turn(&mut self, now: Instant, port: PortId, turn: Turn, time: Duration) -> Option<()> {
        let (station, share) = (turn.station, self.radio(port)?.shared_turn());
        let owes_answer =
            self.links_with(port, station).any(|link| link.peer_need(true) > Need::Nothing);
        let member = self.roster.get_mut(port, station)?;
        member.charge(time, share);
        let mut has_set = false;
        match turn.outcome() {
            Outcome::Over => {}
            Outcome::Heard { has_sent_bulk: true } => member.need = Need::Bulk,
            Outcome::Heard { .. } if member.is_follower => member.need = Need::Short,
            Outcome::Unused if member.is_follower || owes_answer => has_set = member.miss(now),
            Outcome::Heard { .. } | Outcome::Unused => member.need = Need::Nothing,
        }
        if has_set {
            member.need = Need::Nothing;
            self.each_link_with(port, station, Connection::give_up);
        } else if turn.is_for_follower {
            self.each_link_with(port, station, |link| link.peer_had_chance(now, turn.starts_at));
        }
        Some(())
    }

    /// Tells the roster what the links know of each station.
    fn update_roster(&mut self, now: Instant, port: PortId, is_half_duplex: bool) {
        for member in self.roster.members_mut(port) {
            member.has_link = false;
            member.was_told_to_wait = false;
            member.borrowing = Borrowing::None;
        }
        let are_buffers_scarce = self.roster.waiting(now, port).count() > self.pool.count;
        let links = self.table.iter().flatten().map(|entry| &entry.connection);
        for link in links.filter(|link| link.route().port == port && link.close_reason().is_none())
        {
            if let Some(member) = self.roster.get_mut(port, link.route().remote) {
                member.has_link = true;
                if are_buffers_scarce && member.is_follower {
                    member.borrowing = member.borrowing.max(link.borrowing());
                }
                member.was_told_to_wait |= link.has_told_peer_to_wait();
                member.need =
                    member.need.max(link.peer_need(is_half_duplex || !member.is_follower));
            }
        }
        for member in self.roster.members_mut(port) {
            if !member.is_follower && !member.has_link {
                member.need = Need::Nothing;
            }
        }
        self.roster.tidy(now, port);
    }

    fn choose_step(&mut self, now: Instant, id: PortId, last: Step) -> Option<()> {
        let is_half_duplex = self.radio(id)?.is_half_duplex();
        self.update_roster(now, id, is_half_duplex);
        let port = self.ports.get_mut(id.0)?;
        if is_half_duplex {
            port.end_burst();
        }
        let is_broadcasting = is_half_duplex && port.is_broadcasting;
        let master = port.sharing.master()?;
        master.choose(now, (id, &port.channel), &mut self.roster, last, is_broadcasting);
        match master.phase {
            _ if is_half_duplex => {
                self.links_on_mut(id).for_each(|link| link.peer_has_finished(now));
            }
            Phase::Due { step: Step::Turn { station, .. }, .. } => {
                self.each_link_with(id, station, |link| link.peer_has_finished(now));
            }
            _ => {}
        }
        Some(())
    }

    /// What the master lets the port transmit.
    pub(super) fn master_permit(&self, master: &Master, is_half_duplex: bool) -> Permit {
        match master.phase {
            Phase::Off => Permit::ALL,
            Phase::Starting { .. } | Phase::Choosing { .. } => Permit::NOTHING,
            Phase::Due { is_first: true, .. } => Permit { message: true, ..Permit::NOTHING },
            Phase::Due { step: Step::Broadcast, .. } => {
                Permit { bursts: Bursts::Broadcast, ..Permit::ALL }
            }
            Phase::Due { step: Step::Turn { station, is_follower: true, .. }, .. }
                if is_half_duplex =>
            {
                Permit { replies: true, bursts: Bursts::To(station), message: true }
            }
            Phase::Due { .. } => Permit { replies: true, bursts: Bursts::None, message: true },
            // The next turn's frame would have to wait behind a burst that began now.
            Phase::Turn(turn) if !is_half_duplex && turn.is_about_to_end() => {
                Permit { bursts: Bursts::None, ..Permit::ALL }
            }
            Phase::Turn(_) | Phase::Gap { .. } if !is_half_duplex => Permit::ALL,
            Phase::Turn(turn) if !turn.is_for_follower => {
                Permit { bursts: Bursts::To(turn.station), ..Permit::ALL }
            }
            Phase::Turn(_) | Phase::Gap { .. } => Permit::NOTHING,
        }
    }

    /// The frame that begins the step that is due.
    pub(super) fn announce_step(&mut self, now: Instant, id: PortId) -> Option<Frame<'_>> {
        let radio = self.radio(id)?;
        let longest_frame = match self.master(id)?.phase {
            Phase::Due { step: Step::Turn { station, .. }, .. } => {
                self.links_with(id, station).map(Connection::longest_frame_heard).max()
            }
            _ => None,
        };
        let stations = self.roster.waiting(now, id).count();
        let port = self.ports.get_mut(id.0)?;
        let leaves_at = port.channel.would_leave_at(now, radio.airtime(Message::LONGEST_FRAME));
        let master = port.sharing.master()?;
        let frame = longest_frame.unwrap_or(radio.full_frame());
        let (message, address) =
            (master.announce((now, leaves_at), &radio, stations, frame)?, master.address);
        self.set_gates(id);
        self.transmit_message(now, id, message, (address, address))
    }
}
