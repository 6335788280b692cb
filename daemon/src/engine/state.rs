//! The engine: it passes input to the node, and tells the log and systemd what comes of it.

use std::collections::BTreeMap;

use futures_util::future::join_all;
use pacsat_bbs::Bbs;
use pacsat_flight::ecss::{App, Deframer, LONGEST_PACKET};
use pacsat_flight::{Io, Node, Turn};
use pacsat_host::sysop::{NeighbourState, Stations};
use pacsat_host::{LineEvent, Peer, PortEvent};
use pacsat_link::{Frame, Instant, PortId, earliest};
use pacsat_mailbox::store::StoreError;
use pacsat_mailbox::{Mailbox, Server};
use tracing::{info, warn};

use super::bbs;
use super::ecss::EcssLine;
use super::heard::{HeardList, LastHeard};
use super::io::{DaemonIo, Input};
use super::log::{log_frame, log_report};
use super::msg2::Msg2Input;
use super::neighbours;
use super::node::DaemonNode;
use super::port::RadioPort;
use super::recent::Recent;
use crate::failure::Failure;
use crate::settings::Settings;
use crate::store::AnyStore;
use crate::supervisor::Supervisor;
use crate::welcome;

/// Batches taken from one port between polls, so that a flood cannot hold up replies or other ports.
const BATCHES_PER_POLL: usize = 64;

pub(crate) struct Engine {
    pub(super) node: Box<DaemonNode>,
    pub(super) io: DaemonIo,
    pub(super) recent: Recent,
    heard: HeardList,
    port_ids: Vec<PortId>,
    /// By the id of the line, and the peer on it.
    deframers: BTreeMap<(u8, Peer), Deframer<LONGEST_PACKET>>,
    /// What the ports have skipped because it was not a frame.
    noise: u64,
    supervisor: Supervisor,
}

impl Engine {
    pub(super) fn new(settings: &Settings, store: AnyStore, io: DaemonIo) -> Result<Self, Failure> {
        let now = io.now();
        let mut mailbox = Mailbox::open(store, settings.policy, now)?;
        // Neither is needed for the mailbox to work, and a store that fails is reported when polled.
        mailbox.abandon_posts().ok();
        if settings.policy.quota_bytes.is_some() {
            // The first count is long, so it is done before any link can wait for it.
            mailbox.bytes_by_station().ok();
        }
        let files = mailbox.usage().files;
        let bbs = bbs::open(settings, &io, &mut mailbox)?;
        let server = Box::new(Server::with_doors(settings.server, mailbox, bbs));
        let (hardware, mut flight) = settings.machine.build(&settings.data_dir);
        flight.key.clone_from(&settings.key);
        let mut node = Box::new(Node::new(server, hardware, flight, now.monotonic));
        let port_ids = io.ports.iter().filter_map(|port| node.add_port(port.radio)).collect();
        node.server().set_beacon_text(settings.beacon_text.clone());
        let heard = HeardList::load(node.mailbox());
        for LastHeard { station, time, .. } in Vec::from_iter(heard.latest()).into_iter().rev() {
            bbs::note_heard(node.server(), station, time);
        }
        io.ecss.iter().for_each(|line| node.ecss().attach(line.app));

        settings.warnings().for_each(|warning| warn!("{warning}"));
        let (callsign, folder) = (settings.server.ftl0.callsign(), settings.store_path().display());
        info!("{callsign} is ready, with {files} files in {folder}");
        if settings.file.is_none() {
            welcome::print(settings.web.as_ref(), io.telnet.as_ref().and_then(|it| it.address));
        }
        let mut engine = Self {
            node,
            io,
            recent: Recent::default(),
            heard,
            port_ids,
            deframers: BTreeMap::new(),
            noise: 0,
            supervisor: Supervisor::default(),
        };
        engine.poll();
        engine.supervisor.ready();
        Ok(engine)
    }

    pub(crate) fn flight(&mut self) -> Turn<'_, AnyStore> {
        self.node.turn(self.io.now())
    }

    /// An idle mailbox has not been told the time since its last poll.
    pub(crate) fn mailbox(&mut self) -> &mut Mailbox<AnyStore> {
        let mailbox = self.node.mailbox();
        mailbox.set_time(self.io.now());
        mailbox
    }

    pub(crate) fn callsign(&mut self) -> pacsat_link::Callsign {
        self.node.server().config().ftl0.callsign()
    }

    /// Each station that has been heard by radio, once, the most recent first.
    pub(crate) fn recently_heard(&self) -> impl Iterator<Item = LastHeard> {
        self.heard.latest()
    }

    pub(crate) fn stations(&self) -> Stations {
        self.heard.stations()
    }

    pub(crate) fn bbs(&mut self) -> Option<&mut Bbs> {
        self.node.server().doors().as_mut()
    }

    pub(crate) fn neighbours(&mut self) -> Vec<NeighbourState> {
        self.mailbox();
        neighbours::states(&self.io, self.node.server())
    }

    pub(crate) fn feed_watchdog(&self) {
        self.supervisor.feed_watchdog();
    }

    pub(crate) fn reload(&mut self, settings: &Settings) {
        self.node.flight().set_key(settings.key.clone());
        self.node.server().set_config(settings.server);
        bbs::reload(settings, &self.io, self.node.server());
        self.node.server().set_beacon_text(settings.beacon_text.clone());
        self.mailbox().set_policy(settings.policy);
        self.mailbox().store().set_reserve(settings.reserve_bytes);
        settings.warnings().for_each(|warning| warn!("{warning}"));
        info!("reloaded the configuration");
    }

    /// Gives the time of the next poll.
    pub(super) fn poll(&mut self) -> Option<Instant> {
        self.heard.save_if_due(self.io.now().monotonic, self.node.mailbox());
        let earlier = self.io.reports.len();
        let deadline = self.node.poll(&mut self.io);
        self.note_calls(earlier, None);
        self.flush();
        let has_called = neighbours::attend(&mut self.io, &self.port_ids, self.node.server());
        self.report_status();
        earliest([deadline, self.heard.save_at(), has_called.then_some(Instant::ZERO)])
    }

    pub(super) fn handle(&mut self, input: Input) {
        match input {
            Input::Port(index, event) => self.handle_port(index, event),
            Input::Msg2(Msg2Input::Connected) => {}
            Input::Msg2(Msg2Input::Frame(peer, frame)) => {
                self.node.receive_msg2(&mut self.io, peer, frame)
            }
            Input::Msg2(Msg2Input::Disconnected(peer)) => {
                self.node.disconnect_msg2(&mut self.io, peer)
            }
            Input::Ecss(app, event) => self.handle_ecss(app, event),
            Input::Telnet(Some(client)) => bbs::admit(client, &mut self.io, self.node.server()),
            Input::Telnet(None) => {}
        }
    }

    /// Takes what else the ports have heard, so that one commit serves it all.
    pub(super) fn handle_waiting_frames(&mut self) {
        for index in 0..self.io.ports.len() {
            for _ in 0..BATCHES_PER_POLL {
                let Some(event) = self.io.ports[index].port.waiting_event() else { break };
                self.handle_port(index, event);
            }
        }
    }

    pub(super) async fn stop(mut self) -> Result<(), StoreError> {
        self.supervisor.stopping();
        self.heard.save(self.io.now().monotonic, self.node.mailbox());
        let committed = self.node.shut_down(&mut self.io, |io, until| {
            std::thread::sleep(until.since(io.now().monotonic))
        });
        self.flush();
        let counters = self.node.server().counters();
        let skipped = u64::from(counters.runts) + u64::from(counters.bad_addresses) + self.noise;
        info!(
            "heard {} frames, sent {}, skipped {skipped} malformed",
            counters.heard.frames, counters.sent.frames
        );
        let closed = self.node.into_server().close().map(drop);
        join_all(self.io.ports.into_iter().map(|port| port.port.close())).await;
        if let Some(telnet) = self.io.telnet {
            telnet.sockets.close_all().await;
        }
        committed.and(closed)
    }

    fn handle_port(&mut self, index: usize, event: PortEvent) {
        let (id, time) = (self.port_ids[index], self.mailbox().time());
        let RadioPort {
            attachment,
            down_because,
            is_connecting,
            remarks,
            radio,
            airtime_heard,
            ..
        } = &mut self.io.ports[index];
        match event {
            PortEvent::Frames(frames) => {
                *airtime_heard += frames.iter().map(|bytes| radio.airtime(bytes.len())).sum();
                for bytes in frames {
                    log_frame("heard", &bytes);
                    let earlier = self.io.reports.len();
                    self.node.receive(&mut self.io, id, &bytes);
                    self.note_calls(earlier, Some(id));
                    if let Ok(frame) = Frame::parse(&bytes) {
                        let time = self.node.mailbox().time();
                        self.heard.note_frame(frame.source, id, time);
                        bbs::note_heard(self.node.server(), frame.source, time);
                    }
                }
            }
            PortEvent::Noise(count) => self.noise += count,
            PortEvent::Up => {
                info!("port {attachment} is up");
                self.recent.note(time, format!("port {attachment} is up"));
                *down_because = None;
                *is_connecting = false;
                self.node.server().announce(id);
            }
            PortEvent::Down(reason) => {
                warn!("port {attachment} is down: {reason}; trying again");
                self.recent.note(time, format!("port {attachment} is down: {reason}"));
                *down_because = Some(reason);
                *is_connecting = false;
            }
            PortEvent::Remark(remark) if remarks.insert(remark) => {
                warn!("port {attachment}: {remark}");
                self.recent.note(time, format!("port {attachment}: {remark}"));
            }
            PortEvent::ClientAttached => self.node.server().announce(id),
            _ => {}
        }
    }

    /// Counts the calls in the reports after the `earlier` ones, which a frame on `port` may have caused.
    fn note_calls(&mut self, earlier: usize, port: Option<PortId>) {
        for report in &self.io.reports[earlier..] {
            self.heard.note_report(report, port, self.node.server());
        }
    }

    fn handle_ecss(&mut self, app: App, event: LineEvent) {
        match event {
            LineEvent::Bytes(peer, bytes) => {
                let deframer = self.deframers.entry((app as u8, peer)).or_default();
                self.node.receive_ecss(&mut self.io, app, deframer, &bytes);
            }
            LineEvent::Opened(_) => info!("ECSS {} is attached", app.name()),
            LineEvent::Closed(peer) => _ = self.deframers.remove(&(app as u8, peer)),
            LineEvent::Down(reason) => warn!("ECSS {} is down: {reason}; trying again", app.name()),
            _ => {}
        }
    }

    fn flush(&mut self) {
        self.io.ecss.iter_mut().for_each(EcssLine::flush);
        for report in self.io.reports.drain(..) {
            log_report(report);
            self.recent.note_report(report, self.node.mailbox());
        }
    }

    fn report_status(&mut self) {
        let down = |RadioPort { attachment, down_because, .. }: &RadioPort| {
            Some(format!("; port {attachment} is down: {}", down_because.as_ref()?))
        };
        let troubles: String = self.io.ports.iter().filter_map(down).collect();
        let server = self.node.server();
        let (callsign, stations) = (
            server.config().ftl0.callsign(),
            server.visitors().count() + server.socket_users().count(),
        );
        let files = server.mailbox().usage().files;
        self.supervisor.set_status(format!(
            "{callsign}: {files} files, {stations} stations connected{troubles}"
        ));
    }
}
