//! A server, the channel and any number of clients, on a clock that jumps to the next deadline.

use std::cell::{RefCell, RefMut};
use std::ops::ControlFlow;
use std::time::Duration;

use pacsat::{Client, Options, Port};
use pacsat_flight::telemetry::Point;
use pacsat_flight::{Hardware, Io, Node, Settings};
use pacsat_host::PortEvent;
use pacsat_link::{AMPLE_BUFFER, Address, Frame, Instant, PortId, TurnMessage, earliest};
use pacsat_mailbox::broadcast::{BLOCK_LEN, Need, REPAIR_PID, Request};
use pacsat_mailbox::{Config, Dialect, Event, Mailbox, Now, Policy, Server, UnixTime};
use pacsat_storage::MemoryStore;
use tempfile::TempDir;
use tokio::sync::mpsc;

use crate::{Air, Conditions, Transmission};

/// The server's callsign.
pub const SERVER: Address = Address::constant("N0SAT", 0);

const START: UnixTime = UnixTime(1_800_000_000);

/// A test that needs more simulated time than this has hung.
const PATIENCE: Duration = Duration::from_secs(3 * 24 * 3600);

type Outgoing = (usize, Vec<u8>);

struct Inner<const SEND: usize, const RECEIVE: usize> {
    node: Box<Node<Box<Server<MemoryStore, 30, SEND, RECEIVE>>, NoHardware>>,
    port: PortId,
    channel: Channel,
    /// The stations' receivers, by radio, from 1.
    receivers: Vec<mpsc::Sender<PortEvent>>,
}

/// A gateway's computer, with no sensors.
struct NoHardware;

/// The air, and a record of all that the node has put out.
struct Channel {
    now: Now,
    air: Air,
    events: Vec<Event>,
    traffic: Vec<Transmission>,
    backlogs: Vec<usize>,
}

/// What a simulated test can reach. Each link of the server has `SEND` and `RECEIVE` bytes.
pub struct World<const SEND: usize = AMPLE_BUFFER, const RECEIVE: usize = AMPLE_BUFFER> {
    inner: RefCell<Inner<SEND, RECEIVE>>,
    address: Address,
    conditions: Conditions,
    started: tokio::time::Instant,
    outgoing: mpsc::UnboundedSender<Outgoing>,
    folder: TempDir,
}

/// Runs `test` against a server with an empty mailbox.
pub fn simulate<T>(conditions: Conditions, test: impl AsyncFnOnce(&World) -> T) -> T {
    simulate_several(conditions, [SERVER], async |[world]| test(world).await)
}

/// The same for a server whose buffers are not the daemon's.
pub fn simulate_with_buffers<T, const SEND: usize, const RECEIVE: usize>(
    conditions: Conditions,
    test: impl AsyncFnOnce(&World<SEND, RECEIVE>) -> T,
) -> T {
    run_worlds(conditions, [SERVER], async |[world]| test(world).await)
}

/// Runs `test` against several servers, each on a channel of its own.
pub fn simulate_several<T, const N: usize>(
    conditions: Conditions,
    servers: [Address; N],
    test: impl AsyncFnOnce(&[World; N]) -> T,
) -> T {
    run_worlds(conditions, servers, test)
}

fn run_worlds<T, const N: usize, const SEND: usize, const RECEIVE: usize>(
    conditions: Conditions,
    servers: [Address; N],
    test: impl AsyncFnOnce(&[World<SEND, RECEIVE>; N]) -> T,
) -> T {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.enable_time().start_paused(true).build().unwrap().block_on(async {
        let mut receivers = Vec::new();
        let worlds = servers.map(|server| {
            let (outgoing, from_stations) = mpsc::unbounded_channel();
            receivers.push(from_stations);
            World::new(conditions, server, outgoing)
        });
        let runs = worlds.iter().zip(receivers).map(|(world, from_stations)| world.run(from_stations));
        tokio::select! {
            biased;
            result = test(&worlds) => result,
            _ = futures_util::future::join_all(runs) => panic!("the test has hung (seed {})", conditions.seed),
        }
    })
}

fn with_usual_block_size(bytes: Vec<u8>) -> Vec<u8> {
    let frame = Frame::parse(&bytes).unwrap();
    let Some(mut request) = Request::parse(frame.pid, frame.info).filter(|_| frame.is_datagram())
    else {
        return bytes;
    };
    let mut info = Vec::new();
    request.block_len = BLOCK_LEN;
    request.emit(&mut info);
    Frame::datagram(frame.source, frame.destination, frame.pid, &info).bytes().collect()
}

/// The length of a frame with its delimiters, type and escapes.
pub fn len_in_kiss(frame: &[u8]) -> usize {
    3 + frame.len() + frame.iter().filter(|byte| matches!(byte, 0xC0 | 0xDB)).count()
}

/// Bytes that no archiver can shorten.
pub fn incompressible(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

impl<const SEND: usize, const RECEIVE: usize> World<SEND, RECEIVE> {
    fn new(
        conditions: Conditions,
        address: Address,
        outgoing: mpsc::UnboundedSender<Outgoing>,
    ) -> Self {
        let now = Now { monotonic: Instant::ZERO, wall: START };
        let mailbox = Mailbox::open(MemoryStore::default(), Policy::default(), now).unwrap();
        let server = Box::new(Server::new(Config::new(address.callsign()), mailbox));
        let mut node = Box::new(Node::new(server, NoHardware, Settings::GATEWAY, now.monotonic));
        let port = node.add_port(conditions.radio).unwrap();
        let air = Air::new(conditions);
        let channel = Channel { now, air, events: vec![], traffic: vec![], backlogs: vec![] };
        let inner = Inner { node, port, channel, receivers: vec![] };
        let (started, folder) = (tokio::time::Instant::now(), TempDir::new().unwrap());
        Self { inner: RefCell::new(inner), address, conditions, started, outgoing, folder }
    }

    /// A new radio on the channel.
    pub fn port(&self) -> Port {
        let (port, mut wire) = Port::with_wire();
        let mut inner = self.inner.borrow_mut();
        let (radio, outgoing) = (inner.channel.air.add_radio(), self.outgoing.clone());
        wire.events.try_send(PortEvent::Up).unwrap();
        inner.receivers.push(wire.events.clone());
        tokio::spawn(async move {
            while let Ok(frame) = wire.outgoing.recv().await {
                outgoing.send((radio, frame)).ok();
            }
        });
        port
    }

    /// The same for a station that knows nothing of repairs. It asks for the usual block size, and
    /// passes over every coded frame.
    pub fn port_without_repairs(&self) -> Port {
        self.port_with_old_end(|frame| frame.pid != REPAIR_PID)
    }

    /// The same for a station that finds the mailbox to know nothing of repairs. No request for them
    /// reaches it, and it reads each block size as the usual.
    pub fn port_to_mailbox_without_repairs(&self) -> Port {
        self.port_with_old_end(|_| true)
    }

    fn port_with_old_end(&self, hears: fn(&Frame<'_>) -> bool) -> Port {
        let ((port, mut wire), mut radio) = (Port::with_wire(), self.port());
        let is_heard = move |bytes: &Vec<u8>| {
            Frame::parse(bytes).is_ok_and(|it| hears(&it) || TurnMessage::parse(&it).is_some())
        };
        let is_need = |bytes: &[u8]| {
            Frame::parse(bytes)
                .is_ok_and(|it| it.pid == REPAIR_PID && Need::parse(it.info).is_some())
        };
        tokio::spawn(async move {
            loop {
                tokio::select! {
                    biased;
                    frame = wire.outgoing.recv() => match frame {
                        Ok(frame) if is_need(&frame) => {}
                        Ok(frame) => radio.send(with_usual_block_size(frame)),
                        Err(_) => return,
                    },
                    event = radio.next_event() => {
                        if !matches!(&event, PortEvent::Frames(it) if !it.iter().all(is_heard)) {
                            wire.events.try_send(event).ok();
                        }
                    }
                }
            }
        });
        port
    }

    /// The options of a station that never gives up. Each callsign has one state folder.
    pub fn options(&self, call: &str, dialect: Dialect) -> Options {
        let server = Address::new(self.address.callsign(), dialect.usual_ssid()).unwrap();
        let mut options =
            Options::new(call.parse().unwrap(), server, self.folder.path().join(call));
        options.dialect = dialect;
        options.radio = self.conditions.radio;
        options.keep_trying = true;
        options.seed = self.conditions.seed;
        options.link.longest_frame = self.server().config().link.longest_frame;
        options
    }

    /// Sets `longest_frame` at the server, and in the options of stations from now on.
    pub fn set_longest_frame(&self, len: u16) {
        let mut config = *self.server().config();
        config.link.longest_frame = len;
        self.server().set_config(config);
    }

    /// A folder for a station's own files.
    pub fn home(&self, call: &str) -> std::path::PathBuf {
        self.folder.path().join(call).join("home")
    }

    /// A client with a radio of its own.
    pub fn client(&self, options: &Options) -> Client {
        Client::new(self.port(), options.clone())
    }

    /// The server, until the next `await`.
    pub fn server(&self) -> RefMut<'_, Server<MemoryStore, 30, SEND, RECEIVE>> {
        RefMut::map(self.inner.borrow_mut(), |inner| inner.node.server())
    }

    /// All that the server has reported.
    pub fn events(&self) -> Vec<Event> {
        self.inner.borrow().channel.events.clone()
    }

    /// Takes the frames that have been on the air since this was last called.
    pub fn take_traffic(&self) -> Vec<Transmission> {
        std::mem::take(&mut self.inner.borrow_mut().channel.traffic)
    }

    /// For each frame that has been given to a TNC which held others: the bytes of all, in KISS.
    pub fn backlogs(&self) -> Vec<usize> {
        self.inner.borrow().channel.backlogs.clone()
    }

    /// The simulated time since the start.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The time, as the server is told it.
    pub fn now(&self) -> Now {
        Now { monotonic: Instant::ZERO + self.elapsed(), wall: START.plus(self.elapsed()) }
    }

    async fn run(&self, mut from_stations: mpsc::UnboundedReceiver<Outgoing>) {
        while self.elapsed() < PATIENCE {
            let deadline = self.inner.borrow_mut().poll(self.now());
            // Work takes a moment, or a deadline in the past would stop the clock.
            let deadline =
                deadline.since(Instant::ZERO).max(self.elapsed() + Duration::from_micros(1));
            if let Ok(Some((radio, frame))) =
                tokio::time::timeout_at(self.started + deadline, from_stations.recv()).await
            {
                self.inner.borrow_mut().channel.send(self.now().monotonic, radio, frame);
            }
        }
    }
}

impl Channel {
    fn send(&mut self, now: Instant, radio: usize, frame: Vec<u8>) {
        self.air.send(now, radio, frame);
        if self.air.waiting(radio).nth(1).is_some() {
            self.backlogs.push(self.air.waiting(radio).map(len_in_kiss).sum());
        }
    }
}

impl Io for Channel {
    fn now(&self) -> Now {
        self.now
    }

    fn transmit(&mut self, _port: PortId, frame: &Frame<'_>) -> ControlFlow<()> {
        self.send(self.now.monotonic, 0, frame.bytes().collect());
        ControlFlow::Continue(())
    }

    fn report(&mut self, pacsat_flight::Report { event, .. }: pacsat_flight::Report) {
        if let pacsat_flight::Event::Server(event) = event {
            self.events.push(event);
        }
    }
}

impl Hardware for NoHardware {
    fn name(&self) -> &str {
        "a simulation"
    }

    fn read(&mut self, _point: Point) -> Option<i32> {
        None
    }

    fn protected_memory(&mut self) -> &mut [u16] {
        &mut []
    }
}

impl<const SEND: usize, const RECEIVE: usize> Inner<SEND, RECEIVE> {
    fn poll(&mut self, now: Now) -> Instant {
        self.channel.now = now;
        while let Some(transmission) = self.channel.air.poll(now.monotonic) {
            for &radio in &transmission.heard_by {
                match radio.checked_sub(1) {
                    None => self.node.receive(&mut self.channel, self.port, &transmission.frame),
                    Some(station) => {
                        // A client that is not running hears nothing.
                        let frames = PortEvent::Frames(vec![transmission.frame.clone()]);
                        self.receivers[station].try_send(frames).ok();
                    }
                }
            }
            self.channel.traffic.push(transmission);
        }
        let deadline = self.node.poll(&mut self.channel);
        earliest([deadline, self.channel.air.poll_at()]).unwrap_or(Instant::ZERO + PATIENCE)
    }
}
