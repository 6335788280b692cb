//! A node on a card that takes time, in a main loop like the firmware's.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::Duration;

use pacsat_flight::command::Key;
use pacsat_flight::{Io, Node, Settings, Spacecraft};
use pacsat_link::{Instant, PortId, Radio};
use pacsat_mailbox::{Config, Mailbox, Now, Policy, Server};
use pacsat_programs::wire::ax25::{Frame, Kind};
use pacsat_storage::card::{Card, CardStore, Watchdog, Watched};

use crate::NOW;

pub(crate) const KEY: Key = Key::new([7; 32]);
const FRAMES_PER_POLL: usize = 8;

/// The time since the start, and a watchdog. Clones are the same clock.
#[derive(Clone, Default)]
pub(crate) struct Clock(Rc<Times>);

#[derive(Default)]
struct Times {
    now: Cell<Duration>,
    fed_at: Cell<Duration>,
    longest_unfed: Cell<Duration>,
}

impl Clock {
    pub(crate) fn now(&self) -> Duration {
        self.0.now.get()
    }

    pub(crate) fn pass(&self, time: Duration) {
        self.0.now.set(self.now() + time);
    }

    pub(crate) fn longest_unfed(&self) -> Duration {
        self.0.longest_unfed.get().max(self.now() - self.0.fed_at.get())
    }
}

impl Watchdog for Clock {
    /// In the firmware's ticks, and about to wrap.
    fn millis(&self) -> u32 {
        u32::try_from(self.now().as_millis() / 5 * 5).unwrap().wrapping_sub(300)
    }

    fn feed(&mut self) {
        self.0.longest_unfed.set(self.longest_unfed());
        self.0.fed_at.set(self.now());
    }
}

pub(crate) struct Air {
    pub(crate) clock: Clock,
    /// Every frame that has been sent, with its time.
    pub(crate) sent: Vec<(Duration, Vec<u8>)>,
}

impl Io for Air {
    fn now(&self) -> Now {
        Now { monotonic: Instant::ZERO + self.clock.now(), wall: NOW.wall.plus(self.clock.now()) }
    }

    fn transmit(&mut self, _port: PortId, frame: &pacsat_link::Frame<'_>) -> ControlFlow<()> {
        self.sent.push((self.clock.now(), frame.bytes().collect()));
        match self.sent.len() % FRAMES_PER_POLL {
            0 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }
}

type CardServer<C> = Server<CardStore<Watched<C, Clock>>, 30, 512, 512>;

pub(crate) struct Satellite<C: Card> {
    pub(crate) node: Box<Node<Box<CardServer<C>>, Spacecraft>>,
    pub(crate) air: Air,
    port: PortId,
    /// The longest that the node has kept the main loop.
    pub(crate) longest_round: Duration,
}

impl<C: Card> Satellite<C> {
    pub(crate) fn start(card: C, clock: &Clock, policy: Policy, radio: Radio) -> Self {
        let air = Air { clock: clock.clone(), sent: Vec::new() };
        let store = CardStore::new(Watched::new(card, clock.clone()));
        let mut config = Config::new("N0SAT".parse().unwrap());
        config.control_station = "N0CTL".parse().ok();
        let server = Box::new(Server::new(config, Mailbox::open_or_wait(store, policy, air.now())));
        let mut settings = Settings::SPACECRAFT;
        settings.key = Some(KEY);
        let mut node = Box::new(Node::new(server, Spacecraft::default(), settings, Instant::ZERO));
        let port = node.add_port(radio).unwrap();
        Self { node, air, port, longest_round: Duration::ZERO }
    }

    fn round<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.node.mailbox().store().card().begin_round();
        let began = self.air.clock.now();
        let result = work(self);
        self.longest_round = self.longest_round.max(self.air.clock.now() - began);
        result
    }

    pub(crate) fn hear(&mut self, frame: &Frame) {
        self.round(|it| it.node.receive(&mut it.air, it.port, &frame.encode()));
    }

    /// Polls once, and then sleeps if the node allows it, but for no more than a second.
    pub(crate) fn poll(&mut self) {
        let deadline = self.round(|it| it.node.poll(&mut it.air)).unwrap();
        let sleep = deadline.since(self.air.now().monotonic);
        self.air.clock.pass(sleep.clamp(Duration::from_millis(1), Duration::from_secs(1)));
    }

    pub(crate) fn run_for(&mut self, seconds: u64) {
        let end = self.air.clock.now() + Duration::from_secs(seconds);
        while self.air.clock.now() < end {
            self.poll();
        }
    }

    /// Takes what has been sent to a station.
    pub(crate) fn take_frames_for(&mut self, station: &str) -> Vec<Frame> {
        let is_for = |bytes: &[u8]| Frame::decode(bytes).is_some_and(|frame| frame.to == station);
        let taken = self.air.sent.extract_if(.., |(_, bytes)| is_for(bytes));
        taken.filter_map(|(_, bytes)| Frame::decode(&bytes)).collect()
    }

    pub(crate) fn call(&mut self, station: &str, door: &str) {
        self.hear(&Frame::poll(station, door, Kind::Connect));
    }

    /// When frames that hold this text were sent.
    pub(crate) fn times_of(&self, text: &str) -> Vec<Duration> {
        let holds = |bytes: &[u8]| String::from_utf8_lossy(bytes).contains(text);
        self.air.sent.iter().filter(|(_, bytes)| holds(bytes)).map(|&(at, _)| at).collect()
    }
}
