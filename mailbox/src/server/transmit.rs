//! What goes on the air next: link replies, then short datagrams, then bursts in rotation.

use pacsat_link::{Address, Frame, Instant, PortId, earliest};

use super::state::Server;
use crate::counters::{Counters, bump};
use crate::door::{Addressing, Door};
use crate::event::Event;
use crate::store::{Store, StoreError};
use crate::time::Now;

/// Where a server says why it is closed.
const FAULT: Address = Address::constant("FAULT", 0);

/// How long after its call a station that uploads ahead can hold up the news.
const LETTERS_TIME: core::time::Duration = core::time::Duration::from_secs(30);

/// A datagram that has been decided on.
enum Datagram {
    Identity,
    OwnersBeacon,
    Repeat,
    Status,
    Notice(Addressing),
    Bulk(Addressing),
}

fn count(counters: &mut Counters, frame: &Frame<'_>, is_on_air: bool) {
    if is_on_air { counters.sent.note(frame) } else { bump(&mut counters.frames_withheld) }
}

impl<
    S: Store,
    const LINKS: usize,
    const SEND: usize,
    const RECEIVE: usize,
    D: Door,
    const SOCKETS: usize,
> Server<S, LINKS, SEND, RECEIVE, D, SOCKETS>
{
    /// The next frame for the TNC on `port`.
    pub fn poll_transmit(&mut self, now: Now, port: PortId) -> Option<Frame<'_>> {
        self.settle();
        if !self.shared.mailbox.may_transmit() {
            // Links run as if their frames were being lost, and so time out.
            self.broadcaster.dismiss(now.monotonic, |_| true);
            while self.next_frame(now.monotonic, port).is_some() {}
            return None;
        }
        self.next_frame(now.monotonic, port)
    }

    fn next_frame(&mut self, now: Instant, port: PortId) -> Option<Frame<'_>> {
        let is_on_air = self.shared.mailbox.may_transmit();
        let is_radio = self.endpoint.radio(port)?.bit_rate.is_some();
        let interval = self.config.identify_interval.filter(|_| is_radio);
        let Some(datagram) = self.next_datagram(now, port) else {
            let frame = self.endpoint.poll_transmit(now, port)?;
            self.identity.transmitted(now, port, interval);
            count(&mut self.shared.events.counters, &frame, is_on_air);
            return Some(frame);
        };
        self.identity.transmitted(now, port, interval);
        let frame = match datagram {
            Datagram::Identity => self.identity.take(port, self.config.ftl0.callsign().into()),
            Datagram::OwnersBeacon => self.owners_beacon.take(port)?,
            Datagram::Repeat => self
                .digipeater
                .take(port)
                .inspect(|_| bump(&mut self.shared.events.counters.frames_repeated))?,
            Datagram::Status => self.availability(None).frame(self.config.ftl0, &self.beacon_text),
            Datagram::Notice(addressing) | Datagram::Bulk(addressing) => {
                self.broadcaster.frame(self.config.broadcast, addressing)
            }
        };
        match datagram {
            Datagram::Bulk(_) => self.endpoint.broadcast_sent(now, port, &frame),
            _ => self.endpoint.datagram_sent(now, port, &frame),
        }
        count(&mut self.shared.events.counters, &frame, is_on_air);
        Some(frame)
    }

    fn next_datagram(&mut self, now: Instant, port: PortId) -> Option<Datagram> {
        let has_beacons = self.has_beacons(port);
        if !has_beacons && self.beacons.sent(now, port, self.config.status_interval) {
            self.broadcaster.release(port);
        }
        if self.endpoint.is_free_for_datagram(now, port) {
            let may_invite = self.endpoint.may_invite(port);
            if self.identity.due_at(port).is_some_and(|at| at <= now) {
                return Some(Datagram::Identity);
            } else if self.digipeater.has_frame(port) {
                return Some(Datagram::Repeat);
            } else if has_beacons && self.status_at(port) <= now {
                if self.beacons.sent(now, port, self.config.status_interval) {
                    let tells_of_mail = self.shared.mailbox.may_hold_private_mail()
                        && self.availability(None).takes_requests();
                    self.broadcaster.announce(port, tells_of_mail);
                    if let Some(fault) = self.shared.mailbox.fault() {
                        self.proclaim(
                            FAULT,
                            heapless::format!(80; "NO MAILBOX: {fault}\r")
                                .unwrap_or_default()
                                .as_bytes(),
                        );
                    }
                }
                return Some(Datagram::Status);
            } else if has_beacons && self.owners_beacon.is_due(port) {
                return Some(Datagram::OwnersBeacon);
            }
            match self.broadcaster.next_mail_notice(port, &mut self.shared.mailbox) {
                Ok(Some(addressing)) => return Some(Datagram::Notice(addressing)),
                Ok(None) => {}
                Err(error) => self.shared.events.push(Event::StorageFault(error)),
            }
            if self.broadcaster.has_notice(port, may_invite) {
                let is_open = self.availability(None).takes_requests();
                return self.broadcaster.next_notice(port, is_open).map(Datagram::Notice);
            }
        }
        loop {
            self.endpoint
                .set_broadcasting(port, self.broadcast_at(port).is_some_and(|at| at <= now));
            if !self.endpoint.is_broadcast_turn(now, port) {
                return None;
            }
            match self.next_bulk(now, port) {
                Ok(Some(addressing)) => return Some(Datagram::Bulk(addressing)),
                Ok(None) => {}
                Err(error) => self.shared.events.push(Event::StorageFault(error)),
            }
        }
    }

    fn has_beacons(&self, port: PortId) -> bool {
        self.endpoint.radio(port).is_some_and(|radio| radio.beacons)
    }

    /// On a shared channel, news that nobody has asked for waits for a lone station's letters to end.
    fn broadcast_at(&self, port: PortId) -> Option<Instant> {
        let due_at = self.bulk_at(port)?;
        let mut links = self.links.iter().flatten().filter(|link| link.port == port);
        if let (Some(link), None) = (links.next(), links.next())
            && self.shared.status(&link.session).uploads_ahead
            && !self.endpoint.radio(port)?.full_duplex
            && self.broadcaster.waiting().next().is_none()
        {
            return Some(due_at.max(link.session.since + LETTERS_TIME));
        }
        Some(due_at)
    }

    fn status_at(&self, port: PortId) -> Instant {
        match self.endpoint.may_invite(port) {
            true => self.beacons.due_at(port),
            false => self.beacons.overdue_at(port),
        }
    }

    fn bulk_at(&self, port: PortId) -> Option<Instant> {
        // A new entry is announced only once, so it waits for the transmitter.
        let is_on_air = self.shared.mailbox.may_transmit();
        let due_at = self.broadcaster.bulk_at(port, &self.shared.mailbox);
        #[cfg(feature = "carousel")]
        let due_at =
            earliest([due_at, self.carousel(port).and(self.broadcaster.carousel_at(port))]);
        due_at.filter(|_| is_on_air)
    }

    fn next_bulk(&mut self, now: Instant, port: PortId) -> Result<Option<Addressing>, StoreError> {
        #[cfg(feature = "carousel")]
        if let Some(recent) = self.carousel(port)
            && self.broadcaster.bulk_at(port, &self.shared.mailbox).is_none_or(|at| at > now)
        {
            return self.broadcaster.next_of_carousel(now, port, recent, &mut self.shared.mailbox);
        }
        self.broadcaster.next_bulk(now, port, &mut self.shared.mailbox)
    }

    /// The carousel's setting, if it may use `port` now. It takes airtime from nobody.
    #[cfg(feature = "carousel")]
    fn carousel(&self, port: PortId) -> Option<core::time::Duration> {
        let (recent, radio) = (self.config.carousel?, self.endpoint.radio(port)?);
        let has_own_downlink = radio.full_duplex && radio.bit_rate.is_some() && radio.beacons;
        let is_idle = self.links.iter().flatten().all(|link| link.port != port);
        let is_open =
            self.shared.mailbox.is_healthy() && !self.shared.mailbox.access().all_users_locked_out;
        (has_own_downlink && is_idle && is_open).then_some(recent)
    }

    /// When there is next a datagram to send on `port`.
    pub(super) fn datagram_at(&self, port: PortId) -> Option<Instant> {
        let may_invite = self.endpoint.may_invite(port);
        let has_beacons = self.has_beacons(port);
        let is_waiting = self.digipeater.has_frame(port)
            || (has_beacons && self.owners_beacon.is_due(port))
            || self.broadcaster.has_notice(port, may_invite);
        let short = earliest([
            is_waiting.then_some(Instant::ZERO),
            has_beacons.then(|| self.status_at(port)),
            self.identity.due_at(port),
        ]);
        let short = short.zip(self.endpoint.datagram_at(port)).map(|(due, room)| due.max(room));
        let bulk = self
            .broadcast_at(port)
            .zip(self.endpoint.broadcast_at(port))
            .map(|(due, turn)| due.max(turn));
        earliest([short, bulk])
    }
}
