//! A node on a store in memory, in simulated time, with one port on which frames take no time.

use std::ops::ControlFlow;
use std::time::Duration;

use pacsat_bbs::Bbs;
use pacsat_flight::ecss::{App, Bus, Deframer};
use pacsat_flight::{Flight, Io, Node, Report, Settings, Turn};
use pacsat_link::{Address, Instant, PortId, Radio};
use pacsat_mailbox::{Config, Mailbox, Now, Policy, Server, SocketId, Sockets, UnixTime, Usage};
use pacsat_simulation::{Peer, Peers};
use pacsat_storage::MemoryStore;

use crate::ax25::{Frame, POLL, UI};
use crate::caller::Caller;
use crate::hardware::TestHardware;

pub(crate) const CALLSIGN: &str = "N0SAT";
/// The wall clock at the start: 1 March 1994, `80 85 72 2D` on the air.
pub(crate) const T: u32 = 762_480_000;

pub(crate) const FIRST_ANNEX_TABLE: u8 = 0x80;

pub(crate) const MINUTE: u32 = 60;
pub(crate) const HOUR: u32 = 60 * MINUTE;
pub(crate) const DAY: u32 = 24 * HOUR;

pub(crate) fn seconds(count: u32) -> Duration {
    Duration::from_secs(count.into())
}

type InnerNode = Node<Box<Server<MemoryStore, 30, 2560, 4096, Option<Bbs>, 4>>, TestHardware>;

/// What a test node starts with.
#[derive(Clone, Copy)]
pub(crate) struct Setup {
    pub(crate) config: Config,
    pub(crate) policy: Policy,
    pub(crate) wall: u32,
    pub(crate) flight: fn() -> Settings,
    pub(crate) has_ecss: bool,
    /// Turns the terminal door on, and changes its settings.
    pub(crate) bbs: Option<fn(&mut pacsat_bbs::Settings)>,
    radio: Radio,
}

pub(crate) struct TestNode {
    pub(crate) store: MemoryStore,
    inner: Box<InnerNode>,
    port: PortId,
    pub(crate) io: Recorder,
}

/// The clocks, and all that the node has sent.
pub(crate) struct Recorder {
    setup: Setup,
    monotonic: Instant,
    /// When the wall clock read `setup.wall`.
    wall_set_at: Instant,
    /// Transmitted, and not yet taken by a caller or a test.
    air: Vec<Frame>,
    /// What a digipeater has transmitted with a path.
    pub(crate) repeated: Vec<Vec<u8>>,
    /// By the id of the line.
    pub(crate) ecss: [Vec<u8>; 8],
    peers: Peers,
    fatal_reply: Option<Vec<u8>>,
    has_lost_power: bool,
}

impl Io for Recorder {
    fn now(&self) -> Now {
        let elapsed = u32::try_from(self.monotonic.since(self.wall_set_at).as_secs()).unwrap();
        Now { monotonic: self.monotonic, wall: UnixTime(self.setup.wall + elapsed) }
    }

    fn transmit(&mut self, _port: PortId, frame: &pacsat_link::Frame<'_>) -> ControlFlow<()> {
        let bytes = Vec::from_iter(frame.bytes());
        if self.setup.config.digipeater.is_some() && bytes[13] & 1 == 0 {
            self.repeated.push(bytes);
        } else {
            let frame = Frame::parse(&bytes);
            self.has_lost_power = self.fatal_reply.as_ref() == Some(&frame.info);
            self.air.push(frame);
        }
        if self.has_lost_power { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Shown if the test fails.
    fn report(&mut self, Report { event, .. }: Report) {
        println!("{event}");
    }

    fn sockets(&mut self) -> Option<&mut dyn Sockets> {
        Some(&mut self.peers)
    }

    fn has_ecss(&self) -> bool {
        self.setup.has_ecss
    }

    fn send_ecss(&mut self, line: App, bytes: &[u8]) {
        self.ecss[line as usize].extend(bytes);
    }
}

impl TestNode {
    pub(crate) fn new() -> Self {
        Self::with(|_| {})
    }

    pub(crate) fn with(adjust: impl FnOnce(&mut Setup)) -> Self {
        let config = Config::new(CALLSIGN.parse().unwrap());
        let mut setup = Setup {
            config,
            policy: Policy::default(),
            wall: T,
            flight: || Settings::GATEWAY,
            has_ecss: false,
            bbs: None,
            radio: Radio::new(None),
        };
        adjust(&mut setup);
        Self::boot(setup, MemoryStore::default())
    }

    fn boot(setup: Setup, store: MemoryStore) -> Self {
        let io = Recorder {
            setup,
            monotonic: Instant::ZERO,
            wall_set_at: Instant::ZERO,
            air: Vec::new(),
            repeated: Vec::new(),
            ecss: Default::default(),
            peers: Peers::default(),
            fatal_reply: None,
            has_lost_power: false,
        };
        let mailbox = Mailbox::open(store.clone(), setup.policy, io.now()).unwrap();
        let bbs = setup.bbs.map(|adjust| {
            let mut settings = pacsat_bbs::Settings::new(CALLSIGN.parse().unwrap());
            adjust(&mut settings);
            Bbs::new(settings)
        });
        let server = Box::new(Server::with_doors(setup.config, mailbox, bbs));
        let settings = (setup.flight)();
        let mut inner =
            Box::new(Node::new(server, TestHardware::new(&settings), settings, io.monotonic));
        let port = inner.add_port(setup.radio).unwrap();
        let mut node = Self { store, inner, port, io };
        node.run();
        node
    }

    /// Connects `station` to one of the server's SSIDs.
    #[track_caller]
    pub(crate) fn call(&mut self, station: &str, ssid: u8) -> Caller {
        self.try_call(station, ssid).expect("the call was refused")
    }

    /// Gives nothing if the call is answered with DM.
    pub(crate) fn try_call(&mut self, station: &str, ssid: u8) -> Option<Caller> {
        let server = if ssid == 0 { CALLSIGN.into() } else { format!("{CALLSIGN}-{ssid}") };
        Caller::connect(self, station, &server)
    }

    /// Opens a socket to the terminal door.
    pub(crate) fn open_socket(&mut self) -> SocketId {
        self.open_socket_to(None)
    }

    /// The same for a call of the board's own, if `called` is given.
    pub(crate) fn open_socket_to(&mut self, called: Option<Address>) -> SocketId {
        let (now, door) = (self.now(), self.bbs().address());
        let socket = self.inner.server().open_socket(now, door, called).unwrap();
        self.io.peers.0.insert(socket, Peer::default());
        self.run();
        socket
    }

    pub(crate) fn peer(&mut self, socket: SocketId) -> &mut Peer {
        self.io.peers.0.get_mut(&socket).unwrap()
    }

    pub(crate) fn bbs(&mut self) -> &mut Bbs {
        self.inner.server().doors().as_mut().unwrap()
    }

    /// Gives the server a frame. It does not answer before the next [`run`](Self::run).
    pub(crate) fn hear(&mut self, frame: &[u8]) {
        self.inner.receive(&mut self.io, self.port, frame);
    }

    /// Gives the ECSS bus bytes on one of its lines.
    pub(crate) fn hear_ecss(&mut self, line: App, deframer: &mut Deframer, bytes: &[u8]) {
        self.inner.receive_ecss(&mut self.io, line, deframer, bytes);
    }

    pub(crate) fn poll_once(&mut self) {
        self.inner.poll(&mut self.io);
    }

    /// Lets the server do all that it can without time passing.
    pub(crate) fn run(&mut self) {
        for _ in 0..1000 {
            let deadline = self.inner.poll(&mut self.io);
            if self.io.has_lost_power {
                return self.power_cut();
            }
            if deadline.is_none_or(|at| at > self.io.monotonic) {
                return;
            }
        }
        panic!("the server is in a busy loop");
    }

    /// Lets time pass, waking the server only when it has asked. No caller answers meanwhile.
    pub(crate) fn wait(&mut self, duration: Duration) {
        let end = self.io.monotonic + duration;
        self.run();
        while let Some(at) = self.inner.poll_at(&self.io).filter(|&at| at <= end) {
            self.io.monotonic = at;
            self.run();
        }
        self.io.monotonic = end;
    }

    /// Takes the connected-mode frames that have been sent to `station`.
    pub(crate) fn frames_for(&mut self, station: &str) -> Vec<Frame> {
        self.io.air.extract_if(.., |frame| frame.to == station && !is_datagram(frame)).collect()
    }

    /// Takes the UI frames that have been sent.
    pub(crate) fn datagrams(&mut self) -> Vec<Frame> {
        self.io.air.extract_if(.., |frame| is_datagram(frame)).collect()
    }

    pub(crate) fn wall(&self) -> u32 {
        self.now().wall.0
    }

    pub(crate) fn set_wall(&mut self, wall: u32) {
        self.io.setup.wall = wall;
        self.io.wall_set_at = self.io.monotonic;
    }

    /// Tells the server that a client has attached to its port.
    pub(crate) fn attach(&mut self) {
        self.inner.server().announce(self.port);
        self.run();
    }

    pub(crate) fn usage(&mut self) -> Usage {
        self.inner.mailbox().usage()
    }

    /// The mailbox, as the operator has it.
    pub(crate) fn mailbox(&mut self) -> &mut Mailbox<MemoryStore> {
        let now = self.io.now();
        self.inner.mailbox().set_time(now);
        self.inner.mailbox()
    }

    /// The bytes in the store's blobs: of mail, and of the annex, where the flight software logs.
    pub(crate) fn blob_bytes(&self) -> (u64, u64) {
        let blobs = self.store.dump().1;
        let total = |is_annex: bool| {
            let chosen =
                blobs.iter().filter(|(key, _)| (key.table >= FIRST_ANNEX_TABLE) == is_annex);
            chosen.map(|(_, blob)| blob.len() as u64).sum()
        };
        (total(false), total(true))
    }

    /// Stops the server cleanly and starts it again.
    pub(crate) fn restart(&mut self) {
        // Callers start afresh too, so they are not shown the DISCs.
        let air = std::mem::take(&mut self.io.air);
        let wait_until = |io: &mut Recorder, at: Instant| io.monotonic = at.max(io.monotonic);
        self.inner.shut_down(&mut self.io, wait_until).unwrap();
        self.io.air = air;
        let spare = Self::boot(self.io.setup, MemoryStore::default()).inner;
        std::mem::replace(&mut self.inner, spare).into_server().close().unwrap();
        self.power_cut();
    }

    /// Restarts on another radio. Callers need one on which frames take no time.
    pub(crate) fn restart_on(&mut self, radio: Radio) {
        self.io.setup.radio = radio;
        self.restart();
    }

    /// Starts again with only what was committed.
    pub(crate) fn power_cut(&mut self) {
        let air = std::mem::take(&mut self.io.air);
        *self =
            Self::boot(Setup { wall: self.wall(), ..self.io.setup }, self.store.after_power_cut());
        self.io.air.splice(..0, air);
    }

    /// Cuts the power the moment that a frame with this information has left.
    pub(crate) fn power_cut_after(&mut self, reply: &[u8]) {
        self.io.fatal_reply = Some(reply.to_vec());
    }

    /// The flight software, as the owner has it.
    pub(crate) fn flight(&mut self) -> Turn<'_, MemoryStore> {
        self.inner.turn(self.io.now())
    }

    /// Starts the flight software afresh, with the store as it is.
    pub(crate) fn restart_flight(&mut self) {
        *self.inner.flight() = Flight::new((self.io.setup.flight)(), self.io.monotonic);
    }

    /// The hardware, which is new after each restart.
    pub(crate) fn hardware(&mut self) -> &mut TestHardware {
        self.inner.hardware()
    }

    pub(crate) fn ecss(&mut self) -> &mut Bus {
        self.inner.ecss()
    }

    pub(crate) fn now(&self) -> Now {
        self.io.now()
    }
}

fn is_datagram(frame: &Frame) -> bool {
    frame.control & !POLL == UI
}
