//! Our end of the air: one AX.25 link at a time, run on a port while someone is waiting on it.

use std::collections::VecDeque;
use std::time::Duration;

use pacsat_host::{Port, PortEvent};
use pacsat_link::{
    AMPLE_BUFFER, Address, Admission, CloseReason, Connection, Endpoint, Frame, Instant, LinkEvent,
    LinkId, MAX_PAYLOAD, Path, PortId, Route, Stream, TurnMessage, Version, earliest, kiss,
};
use pacsat_mailbox::broadcast::{self, Reply};
use pacsat_mailbox::packet::{Deframer, Packet};
use tokio::sync::watch;

use crate::conditions::{Conditions, LinkState};
use crate::error::Error;
use crate::options::Options;
use crate::remarks::Remarks;

const SEND: usize = AMPLE_BUFFER;
const RECEIVE: usize = AMPLE_BUFFER;

/// Longer than a mailbox's own idle timeout, so that this only catches one that has hung.
const IDLE_TIMEOUT: Duration = Duration::from_secs(120);

/// A mailbox that is serving nobody else greets a caller well within this time.
const GREETING_WAIT: Duration = Duration::from_secs(20);

/// Room in a KISS frame for all that goes before a packet's data, with the longest path.
const HEADERS_IN_KISS: usize = 82;

/// Datagrams that nobody has asked for yet. Older ones are dropped.
const WAITING_DATAGRAMS: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Link {
    Down(CloseReason),
    Calling(LinkId),
    Up(LinkId),
}

#[derive(Debug)]
enum Tnc {
    Starting,
    Up,
    Down(String),
}

#[derive(Debug)]
pub(crate) struct Station {
    call: Address,
    server: Address,
    port: Port,
    port_id: PortId,
    tnc: Tnc,
    endpoint: Box<Endpoint<1, SEND, RECEIVE>>,
    link: Link,
    /// Until then, answers to our repeated calls may still be queued in the mailbox's TNC.
    answers_due_until: Instant,
    /// When the mailbox was last heard serving another station.
    progress_at: Option<Instant>,
    /// The version that the last call began with.
    called_with: Version,
    has_rivals: bool,
    pub(crate) remarks: Remarks,
    pub(crate) conditions: watch::Sender<Conditions>,
    deframer: Deframer,
    /// The piece of file data that was last received.
    data: Vec<u8>,
    /// What a terminal's link has brought. It is kept here so that it outlasts the link.
    pub(crate) text: Option<Vec<u8>>,
    /// With the time that each was heard.
    datagrams: VecDeque<(Instant, Vec<u8>)>,
    started: tokio::time::Instant,
}

impl Station {
    pub(crate) fn new(port: Port, options: &Options) -> Self {
        let &Options { call, server, radio, link: mut settings, seed, .. } = options;
        settings.idle_timeout.get_or_insert(IDLE_TIMEOUT);
        let mut endpoint = Box::new(Endpoint::new(settings));
        let port_id = endpoint.add_port(radio).expect("a new endpoint has room for a port");
        endpoint.follow_turns(port_id, call, server, seed);
        Self {
            call,
            server,
            port,
            port_id,
            tnc: Tnc::Starting,
            endpoint,
            link: Link::Down(CloseReason::Local),
            answers_due_until: Instant::ZERO,
            progress_at: None,
            called_with: settings.version,
            has_rivals: false,
            remarks: Remarks::new(server.callsign()),
            conditions: watch::Sender::default(),
            deframer: Deframer::default(),
            data: Vec::new(),
            text: None,
            datagrams: VecDeque::new(),
            started: tokio::time::Instant::now(),
        }
    }

    pub(crate) fn now(&self) -> Instant {
        Instant::ZERO + self.started.elapsed()
    }

    /// Transmits what is due, then waits for frames, a timer or `limit`. Transmitting first lets a
    /// command that was just queued carry the acknowledgement of what came before it.
    pub(crate) async fn step(&mut self, limit: Option<Instant>) {
        self.transmit();
        self.show_conditions();
        let deadline = earliest([self.endpoint.poll_at(), limit]);
        let deadline = deadline.unwrap_or(self.now() + IDLE_TIMEOUT).since(Instant::ZERO);
        if let Ok(event) =
            tokio::time::timeout_at(self.started + deadline, self.port.next_event()).await
        {
            self.handle(event);
        }
        self.endpoint.handle_timeouts(self.now());
        self.note_link_events();
    }

    fn show_conditions(&self) {
        if self.conditions.is_closed() {
            return;
        }
        self.conditions.send_modify(|conditions| {
            conditions.is_taking_turns = self.is_taking_turns();
            conditions.link = match self.link {
                Link::Down(_) => LinkState::Down,
                Link::Calling(_) => LinkState::Calling,
                Link::Up(_) => LinkState::Up,
            };
            conditions.tnc_trouble = match &self.tnc {
                Tnc::Down(reason) => Some(reason.clone()),
                _ => None,
            };
        });
    }

    fn transmit(&mut self) {
        let now = self.now();
        while let Some(frame) = self.endpoint.poll_transmit(now, self.port_id) {
            self.port.send(frame.bytes().collect());
        }
    }

    fn handle(&mut self, event: PortEvent) {
        match event {
            PortEvent::Up => self.tnc = Tnc::Up,
            PortEvent::Down(reason) => {
                if matches!(self.tnc, Tnc::Up) {
                    self.remarks.say(format!("lost the TNC: {reason}; trying again"));
                }
                self.tnc = Tnc::Down(reason);
            }
            PortEvent::Frames(frames) => {
                for bytes in frames {
                    self.hear(bytes);
                }
            }
            PortEvent::Remark(remark) => self.remarks.say(remark),
            _ => {}
        }
    }

    fn hear(&mut self, bytes: Vec<u8>) {
        let Ok(frame) = Frame::parse(&bytes) else { return };
        // Another program may be using our callsign on this TNC, so its links are left alone.
        let peer = self.connection().map(|link| link.route().remote);
        let is_ours = frame.destination == self.call && peer == Some(frame.source);
        self.endpoint.receive(
            self.now(),
            self.port_id,
            &frame,
            is_ours.then_some(Admission::Refuse),
        );
        self.note_link_events();
        self.note_others(&frame);
        self.remarks.hear(&frame);
        if !self.conditions.is_closed() {
            let (mailbox, own) = (self.server.callsign(), self.call.callsign());
            self.conditions.send_modify(|conditions| conditions.hear(&frame, mailbox, own));
        }
        if frame.is_datagram() {
            if self.datagrams.len() == WAITING_DATAGRAMS {
                self.datagrams.pop_front();
            }
            self.datagrams.push_back((self.now(), bytes));
        }
    }

    /// Other stations may be out of earshot, but what the mailbox says to them shows them.
    fn note_others(&mut self, frame: &Frame<'_>) {
        if frame.source.callsign() != self.server.callsign() || frame.destination == self.call {
            return;
        }
        let is_reply = frame.is_datagram()
            && frame.pid == broadcast::FILE_PID
            && frame.destination != broadcast::EVERYONE
            && Reply::parse(frame.destination, frame.info).is_some();
        if is_reply {
            // The crowd leaves out the two ends of a link, which a station that only reads has never had.
            for station in [frame.destination, self.call, self.server] {
                self.endpoint.note_station(self.now(), self.port_id, station);
            }
        } else if !frame.is_datagram() || TurnMessage::parse(frame).is_some() {
            self.progress_at = Some(self.now());
        }
    }

    /// Whether the mailbox has been heard serving another station since `time`.
    pub(crate) fn has_heard_progress_since(&self, time: Instant) -> bool {
        self.progress_at.is_some_and(|at| at >= time)
    }

    pub(crate) fn is_taking_turns(&self) -> bool {
        self.endpoint.is_taking_turns(self.port_id)
    }

    /// The next call or request answers a frame that has invited others too.
    pub(crate) fn expect_rivals(&mut self) {
        self.has_rivals = true;
        self.endpoint.expect_rivals(self.port_id);
    }

    fn note_link_events(&mut self) {
        if let Some((text, (_, link))) = self.text.as_mut().zip(self.endpoint.links().next()) {
            text.extend(link.received());
            link.consume(link.received().len());
        }
        while let Some((id, event)) = self.endpoint.poll_event() {
            match (self.link, event) {
                (Link::Calling(_), LinkEvent::Opened) => self.link = Link::Up(id),
                (_, LinkEvent::Closed(reason)) => self.link = Link::Down(reason),
                // The mailbox has reset the link, and with it whatever we were doing.
                _ => {
                    if let Some(link) = self.endpoint.link(id) {
                        link.abort();
                    }
                }
            }
        }
    }

    fn connection(&mut self) -> Option<&mut Connection<SEND, RECEIVE>> {
        self.endpoint.links().next().map(|(_, link)| link)
    }

    pub(crate) fn open_link(&mut self) -> Result<&mut Connection<SEND, RECEIVE>, Error> {
        let lost = Error::LinkLost;
        match self.link {
            Link::Up(id) => self.endpoint.link(id).ok_or(lost(CloseReason::Local)),
            Link::Calling(_) => Err(lost(CloseReason::Local)),
            Link::Down(reason) => Err(lost(reason)),
        }
    }

    pub(crate) fn is_connected(&mut self) -> bool {
        self.open_link().is_ok_and(|link| link.is_open())
    }

    /// Waits for the port to say whether it is up, and then up to `patience` for a TNC that is down.
    pub(crate) async fn tnc_ready(&mut self, patience: Duration) -> Result<(), Error> {
        let limit = self.now() + patience;
        loop {
            match &self.tnc {
                Tnc::Up => return Ok(()),
                Tnc::Starting => self.step(None).await,
                Tnc::Down(reason) if self.now() >= limit => {
                    return Err(Error::NoTnc(reason.clone()));
                }
                Tnc::Down(_) => self.step(Some(limit)).await,
            }
        }
    }

    /// Calls the mailbox, and says whether the `first` command has gone with the call.
    pub(crate) async fn connect(
        &mut self,
        server: Address,
        path: &Path,
        first: Option<Packet<'_>>,
    ) -> Result<bool, Error> {
        self.remarks.seek_mailbox();
        self.set_request_waiting(false);
        self.hang_up().await;
        // A late answer to the last call would open the new link early, and old replies would follow.
        if matches!(self.link, Link::Down(CloseReason::ProtocolError | CloseReason::Reset)) {
            self.run_until(self.answers_due_until).await;
        }
        let called = self.now();
        let route =
            Route { port: self.port_id, local: self.call, remote: server, path: path.clone() };
        self.called_with = self.endpoint.version_for(called, server);
        self.link = Link::Calling(self.endpoint.connect(called, route).ok_or(Error::Busy(server))?);
        let is_alone = !std::mem::take(&mut self.has_rivals);
        if let Some((link, first)) = self.connection().zip(first.filter(|_| is_alone)) {
            link.send_with_call(&Vec::from_iter(first.bytes()));
        }
        self.deframer = Deframer::default();
        loop {
            self.step(None).await;
            self.answers_due_until = self.now() + self.now().since(called);
            match self.link {
                Link::Calling(_) => {}
                Link::Up(_) => return Ok(self.open_link()?.has_sent_with_call()),
                Link::Down(CloseReason::Refused) => return Err(Error::Busy(server)),
                Link::Down(reason) if self.has_fallen_back() => {
                    return Err(Error::LinkLost(reason));
                }
                Link::Down(_) => {
                    self.remarks.explain_silence();
                    return Err(Error::NoAnswer(server));
                }
            }
        }
    }

    /// Waits for the first byte of a link. A node that has taken SABME may never send it.
    pub(crate) async fn await_greeting(&mut self) -> Result<(), Error> {
        let opened = self.now();
        while self.open_link()?.received().is_empty() {
            let limit = self.progress_at.map_or(opened, |at| at.max(opened)) + GREETING_WAIT;
            let is_extended = self.open_link()?.version() == Version::V2_2;
            if is_extended && self.now() >= limit {
                self.hang_up().await;
                return Err(Error::LinkLost(CloseReason::Idle));
            }
            self.step(Some(limit).filter(|_| is_extended)).await;
        }
        Ok(())
    }

    /// Whether the last link failed in a way that the next, on v2.0, may not.
    pub(crate) fn has_fallen_back(&self) -> bool {
        self.endpoint.version_for(self.now(), self.server) < self.called_with
    }

    /// Sends a last command and hangs up without its answer, where that is safe. Says if it was.
    pub(crate) async fn leave_with(&mut self, packet: Packet<'_>) -> Result<bool, Error> {
        self.send(packet).await?;
        Ok(self.open_link()?.close_without_waiting())
    }

    pub(crate) async fn hang_up(&mut self) {
        while let Some(link) = self.connection() {
            if !link.is_closing_without_waiting() {
                link.abort();
            }
            self.step(None).await;
        }
    }

    pub(crate) async fn send(&mut self, packet: Packet<'_>) -> Result<(), Error> {
        while !self.open_link()?.wants_data() {
            self.step(None).await;
        }
        packet.send(self.open_link()?);
        Ok(())
    }

    /// Sends short commands in as few frames as will hold them, even before the link's terms are agreed.
    pub(crate) async fn send_together(&mut self, packets: &[Packet<'_>]) -> Result<(), Error> {
        let bytes: Vec<u8> = packets.iter().flat_map(Packet::bytes).collect();
        for piece in bytes.chunks(MAX_PAYLOAD) {
            while !self.open_link()?.can_send() {
                self.step(None).await;
            }
            self.open_link()?.send(piece);
        }
        Ok(())
    }

    /// Waits until a packet has arrived or the link wants more data, and says if it is the former.
    pub(crate) async fn is_interrupted(&mut self) -> Result<bool, Error> {
        loop {
            let deframer = self.deframer;
            let link = self.open_link()?;
            if deframer.peek(link).is_some() {
                return Ok(true);
            } else if link.wants_data() {
                return Ok(false);
            }
            self.step(None).await;
        }
    }

    /// The start of `data`, as much as suits one packet. Other servers expect each in a frame of
    /// its own, and the link would cut one that has too many escapes.
    pub(crate) fn next_block<'a>(&mut self, data: &'a [u8]) -> Result<&'a [u8], Error> {
        let link = self.open_link()?;
        let block = &data[..data.len().min(Packet::data_len(link))];
        Ok(match link.piece_len() {
            MAX_PAYLOAD => &block[..kiss::fitting(block, kiss::HARMLESS_LEN - HEADERS_IN_KISS)],
            _ => block,
        })
    }

    pub(crate) fn unacknowledged_bytes(&mut self) -> usize {
        self.connection().map_or(0, |link| link.unacknowledged_bytes())
    }

    pub(crate) async fn receive(&mut self) -> Result<Packet<'_>, Error> {
        loop {
            let (mut deframer, mut data) = (self.deframer, std::mem::take(&mut self.data));
            let link = self.open_link()?;
            let Some((packet, step)) = deframer.peek(link) else {
                self.step(None).await;
                continue;
            };
            data.clear();
            let packet = packet.map(|packet| packet.detach(|info| data.extend(info)));
            deframer.advance(link, step);
            self.deframer = deframer;
            self.data = data;
            match packet {
                Some(Packet::Data(_)) => return Ok(Packet::Data(&self.data)),
                Some(packet) => return Ok(packet),
                None => {}
            }
        }
    }

    pub(crate) fn forget_datagrams(&mut self) {
        self.datagrams.clear();
    }

    /// Says whether a request waits to be sent, and gives whether it may go now.
    pub(crate) fn set_request_waiting(&mut self, is_waiting: bool) -> bool {
        let now = self.now();
        self.endpoint.set_datagram_waiting(now, self.port_id, is_waiting);
        self.endpoint.waiting_datagram_at(self.port_id).is_some_and(|at| at <= now)
    }

    pub(crate) fn send_datagram(&mut self, frame: &Frame<'_>) {
        self.endpoint.datagram_sent(self.now(), self.port_id, frame);
        self.port.send(frame.bytes().collect());
    }

    pub(crate) fn has_datagram(&self) -> bool {
        !self.datagrams.is_empty()
    }

    /// The next UI frame and when it was heard. Gives nothing if `limit` comes first, or the moment
    /// for a request that is waiting.
    pub(crate) async fn datagram(&mut self, limit: Instant) -> Option<(Instant, Vec<u8>)> {
        while self.datagrams.is_empty() {
            let request_at = self.endpoint.waiting_datagram_at(self.port_id);
            let limit = request_at.map_or(limit, |at| at.min(limit));
            if self.now() >= limit {
                break;
            }
            self.step(Some(limit)).await;
        }
        self.datagrams.pop_front()
    }

    pub(crate) async fn run_until(&mut self, limit: Instant) {
        while self.now() < limit {
            self.step(Some(limit)).await;
        }
    }

    pub(crate) async fn close(mut self) {
        self.transmit();
        self.port.close().await;
    }
}
