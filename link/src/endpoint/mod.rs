//! The table of all the links of one station.

mod follow;
mod lead;
mod pool;
mod route;
mod schedule;

use core::time::Duration;

use self::schedule::Port;
use crate::channel::HAS_SMALL_TABLES;
use crate::connection::{Answer, PeerHint, Scratch, SharedBuffer};
use crate::copies::{Fingerprint, Recent};
use crate::turns::Roster;
use crate::{
    Address, CloseReason, Connection, Frame, Instant, LinkSettings, MAX_PORTS, PortId, Radio,
    Route, Version,
};

#[cfg(not(feature = "alloc"))]
type Table<T, const MOST: usize> = heapless::Vec<T, MOST>;
#[cfg(feature = "alloc")]
type Table<T, const MOST: usize> = alloc::vec::Vec<T>;

/// Responses waiting for room in a TNC. More than this are dropped, and their callers try again.
const WAITING_ANSWERS: usize = match (cfg!(feature = "alloc"), HAS_SMALL_TABLES) {
    (true, _) => 32,
    (false, false) => 16,
    (false, true) => 14,
};

const MOST_SHARED_BUFFERS: usize = 4;

/// A datagram with this much information is part of a broadcast, and not a beacon.
const BULK_DATAGRAM: usize = 240;

/// A place in an endpoint's table. It names one link from `Opened`, or the call, to `Closed`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct LinkId(usize);

impl LinkId {
    /// The place, below the endpoint's `LINKS`.
    pub const fn index(self) -> usize {
        self.0
    }
}

/// A link began or ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkEvent {
    /// Data can now flow.
    Opened,
    /// The link, or the attempt to make one, is over.
    Closed(CloseReason),
}

/// What to do if a frame is a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Admission {
    /// Accept it if a link is free.
    Accept,
    /// Accept it only in place of a link that the caller already has.
    OnlyIfLinked,
    /// Answer with DM, ending any link that the caller has.
    Refuse,
}

#[derive(Debug)]
struct LinkEntry<const SEND: usize, const RECEIVE: usize> {
    connection: Connection<SEND, RECEIVE>,
    /// The owner has not yet heard that the link before this one, in this place, was reset.
    replaced_another: bool,
    announced: bool,
}

#[derive(Debug)]
struct WaitingAnswer {
    route: Route,
    answer: Answer,
    is_final: bool,
}

/// The buffers that the links share.
#[derive(Debug)]
struct Pool {
    free: heapless::Vec<SharedBuffer, MOST_SHARED_BUFFERS>,
    /// With those that are lent.
    count: usize,
    longest: u16,
}

impl Pool {
    fn take_longest(&mut self) -> Option<SharedBuffer> {
        let (index, _) = self.free.iter().enumerate().max_by_key(|(_, buffer)| buffer.0.len())?;
        Some(self.free.swap_remove(index))
    }

    fn take_back(&mut self, buffers: [Option<SharedBuffer>; 2]) {
        for buffer in buffers.into_iter().flatten() {
            self.free.push(buffer).ok();
        }
    }
}

/// Up to `LINKS` links, each with `SEND` and `RECEIVE` bytes of buffer, over any of its ports.
///
/// After [`receive`](Self::receive) and [`handle_timeouts`](Self::handle_timeouts), drain
/// [`poll_event`](Self::poll_event) before using the links. Then drain
/// [`poll_transmit`](Self::poll_transmit) for each port, and sleep until [`poll_at`](Self::poll_at).
#[derive(Debug)]
pub struct Endpoint<const LINKS: usize, const SEND: usize, const RECEIVE: usize> {
    settings: LinkSettings,
    ports: heapless::Vec<Port, MAX_PORTS>,
    /// Grows to the most links ever open at once.
    table: Table<Option<LinkEntry<SEND, RECEIVE>>, LINKS>,
    answers: heapless::Vec<WaitingAnswer, WAITING_ANSWERS>,
    pool: Pool,
    roster: Roster<LINKS>,
    scratch: Scratch,
    recent: Recent,
    /// About the station that was last called.
    peer_hint: Option<(Address, PeerHint)>,
}

impl<const LINKS: usize, const SEND: usize, const RECEIVE: usize> Endpoint<LINKS, SEND, RECEIVE> {
    /// An endpoint with no ports and no links.
    pub const fn new(settings: LinkSettings) -> Self {
        Self {
            settings,
            ports: heapless::Vec::new(),
            table: Table::new(),
            answers: heapless::Vec::new(),
            pool: Pool { free: heapless::Vec::new(), count: 0, longest: 0 },
            roster: Roster::new(),
            scratch: Scratch::new(),
            recent: Recent::new(),
            peer_hint: None,
        }
    }

    /// Adds a radio, unless there are [`MAX_PORTS`] already.
    pub fn add_port(&mut self, radio: Radio) -> Option<PortId> {
        self.ports.push(Port::new(radio)).ok()?;
        Some(PortId(self.ports.len() - 1))
    }

    /// Every port, in the order added.
    pub fn ports(&self) -> impl Iterator<Item = PortId> + use<LINKS, SEND, RECEIVE> {
        (0..self.ports.len()).map(PortId)
    }

    /// The timing of a port.
    pub fn radio(&self, port: PortId) -> Option<Radio> {
        Some(self.ports.get(port.0)?.channel.radio)
    }

    /// Changes the settings of links made from now on.
    pub fn set_settings(&mut self, settings: LinkSettings) {
        self.settings = settings;
    }

    /// The version that a call to `station` would begin with. After a v2.2 link to it has failed at
    /// its start, that is v2.0 for a while.
    pub fn version_for(&self, now: Instant, station: Address) -> Version {
        match self.peer_hint {
            Some((called, PeerHint::NeedsV2_0 { until })) if called == station && now < until => {
                Version::V2_0
            }
            _ => self.settings.version,
        }
    }

    /// Calls a station, unless the table is full or that link exists.
    pub fn connect(&mut self, now: Instant, route: Route) -> Option<LinkId> {
        if self.find(&route).is_some() {
            return None;
        }
        let radio = self.radio(route.port)?;
        let index = match self.table.iter().position(Option::is_none) {
            Some(index) => index,
            None if self.table.len() < LINKS => {
                self.table.extend([None]);
                self.table.len() - 1
            }
            None => return None,
        };
        let settings =
            LinkSettings { version: self.version_for(now, route.remote), ..self.settings };
        let connection = self.new_connection(now, route, radio, settings);
        *self.table.get_mut(index)? =
            Some(LinkEntry { connection, replaced_another: false, announced: false });
        Some(LinkId(index))
    }

    fn new_connection(
        &mut self,
        now: Instant,
        route: Route,
        radio: Radio,
        settings: LinkSettings,
    ) -> Connection<SEND, RECEIVE> {
        let station = route.remote;
        let mut connection = Connection::call(now, route, radio, settings);
        connection.expect_loans(self.pool.longest);
        if self.recent.recalls(now, Fingerprint::of_link_end(station)) {
            connection.expect_leftovers(self.recent.quiet_at(now, station));
        }
        connection
    }

    /// A link, until its `Closed` event has been taken.
    pub fn link(&mut self, id: LinkId) -> Option<&mut Connection<SEND, RECEIVE>> {
        Some(&mut self.table.get_mut(id.0)?.as_mut()?.connection)
    }

    /// The bytes that the link at this [place](LinkId::index) has yet to have acknowledged.
    pub fn unacknowledged_bytes(&self, index: usize) -> usize {
        let entry = self.table.get(index).and_then(Option::as_ref);
        entry.map_or(0, |entry| entry.connection.unacknowledged_bytes())
    }

    /// Every link.
    pub fn links(&mut self) -> impl Iterator<Item = (LinkId, &mut Connection<SEND, RECEIVE>)> {
        let table = self.table.iter_mut().enumerate();
        table.filter_map(|(index, entry)| Some((LinkId(index), &mut entry.as_mut()?.connection)))
    }

    fn connections(&self) -> impl Iterator<Item = (LinkId, &Connection<SEND, RECEIVE>)> {
        let table = self.table.iter().enumerate();
        table.filter_map(|(index, entry)| Some((LinkId(index), &entry.as_ref()?.connection)))
    }

    fn links_on(&self, port: PortId) -> impl Iterator<Item = (LinkId, &Connection<SEND, RECEIVE>)> {
        self.connections().filter(move |(_, link)| link.route().port == port)
    }

    fn links_on_ids_mut(
        &mut self,
        port: PortId,
    ) -> impl Iterator<Item = (LinkId, &mut Connection<SEND, RECEIVE>)> {
        self.links().filter(move |(_, link)| link.route().port == port)
    }

    fn links_on_mut(
        &mut self,
        port: PortId,
    ) -> impl Iterator<Item = &mut Connection<SEND, RECEIVE>> {
        self.links_on_ids_mut(port).map(|(_, link)| link)
    }

    fn find(&self, route: &Route) -> Option<LinkId> {
        let mut live = self.connections().filter(|(_, link)| link.close_reason().is_none());
        live.find(|(_, link)| link.route().has_same_ends(route)).map(|(id, _)| id)
    }

    fn channel_was_busy(&mut self, port: PortId, busy: Duration) {
        let patience =
            self.ports.get(port.0).map_or(Duration::ZERO, |port| port.channel.patience());
        self.links_on_mut(port).for_each(|link| link.channel_was_busy(busy, patience));
    }

    /// Tells every link but the frame's `owner` that it does not have the channel to itself.
    fn share_channel(
        &mut self,
        now: Instant,
        port: PortId,
        owner: Option<LinkId>,
        frame: &Frame<'_>,
    ) {
        if !frame.is_datagram() || frame.info.len() >= BULK_DATAGRAM {
            self.share_with_others(now, port, owner.filter(|_| !frame.is_datagram()));
        }
    }

    fn share_with_others(&mut self, now: Instant, port: PortId, owner: Option<LinkId>) {
        let others =
            self.links().filter(|(id, link)| link.route().port == port && Some(*id) != owner);
        others.for_each(|(_, link)| link.share_channel(now));
    }

    /// Acts on the timers that have run out.
    pub fn handle_timeouts(&mut self, now: Instant) {
        for port in self.ports() {
            let mut was_clean = None;
            for link in self.links_on_mut(port) {
                let is_clean = !link.has_seen_loss();
                was_clean = link.handle_timeouts(now).then_some(is_clean).or(was_clean);
            }
            if let Some((was_clean, radio)) = was_clean.zip(self.radio(port))
                && let Some(master) = self.master_mut(port)
            {
                master.answer_missed(now, &radio, was_clean);
            }
            self.lead(now, port);
            self.update_follower(now, port);
        }
        self.obey_doubted_frames(now);
        self.lend(now);
    }

    /// The next link that has begun or ended. Taking `Closed` frees the link's place.
    pub fn poll_event(&mut self) -> Option<(LinkId, LinkEvent)> {
        self.table.iter_mut().enumerate().find_map(|(index, place)| {
            let entry = place.as_mut()?;
            let event = if core::mem::take(&mut entry.replaced_another) {
                LinkEvent::Closed(CloseReason::Reset)
            } else if let Some(reason) = entry.connection.close_reason() {
                let (link, station) = (&entry.connection, entry.connection.route().remote);
                self.recent.note(link.last_active(), Fingerprint::of_link_end(station));
                if link.has_left_answers_due() {
                    self.recent.expect_stragglers(link.last_active());
                }
                if self.peer_hint != Some((station, PeerHint::IsPartner)) {
                    self.peer_hint =
                        link.peer_hint().map(|peer_hint| (station, peer_hint)).or(self.peer_hint);
                }
                self.pool.take_back(entry.connection.abandon_loans());
                *place = None;
                LinkEvent::Closed(reason)
            } else if !entry.announced && entry.connection.is_open() {
                entry.announced = true;
                LinkEvent::Opened
            } else {
                return None;
            };
            Some((LinkId(index), event))
        })
    }
}
