//! Six mailboxes in a ring with a chord. Three links are by radio, at half duplex with losses and
//! collisions. Four are by telnet, each in another protocol.

use std::time::Duration;

use fastrand::Rng;
use pacsat_bbs::{Neighbour, Settings, Way};
use pacsat_flight::Io;
use pacsat_link::{Instant, Path, Route, earliest};
use pacsat_mailbox::SocketId;
use pacsat_simulation::{Air, Conditions, Disk, Spells};

use crate::board::Board;

pub(crate) const BOARDS: usize = 6;

/// Each link's ends, and the flags that it leaves in a SID. Board 2n has a radio link to board 2n + 1.
const TELNET_LINKS: [(usize, usize, &str); 4] =
    [(1, 2, "B1FHM$"), (3, 4, "FHM$"), (5, 0, "HM$"), (0, 3, "BFHM$")];

/// A telnet link carries this many bytes each way in each tick.
const TICK: Duration = Duration::from_millis(100);
const BYTES_PER_TICK: usize = 400;

pub(crate) fn callsign(board: usize) -> String {
    format!("N{board}BBS")
}

fn is_linked(a: usize, b: usize) -> bool {
    a ^ 1 == b || flags(a, b).is_some()
}

fn flags(a: usize, b: usize) -> Option<&'static str> {
    TELNET_LINKS.iter().find(|&&(x, y, _)| [(x, y), (y, x)].contains(&(a, b))).map(|link| link.2)
}

/// The first step of a shortest way.
fn next_hop(from: usize, to: usize) -> usize {
    let distance = |at: usize| match () {
        () if at == to => 0,
        () if is_linked(at, to) => 1,
        () => 3 - usize::from((0..BOARDS).any(|it| is_linked(at, it) && is_linked(it, to))),
    };
    (0..BOARDS).filter(|&it| is_linked(from, it)).min_by_key(|&it| distance(it)).unwrap()
}

fn settings(own: usize) -> Settings {
    let mut settings = Settings::new(callsign(own).parse().unwrap());
    settings.needs_no_password = true;
    for other in (0..BOARDS).filter(|&it| is_linked(own, it)) {
        let mut neighbour = Neighbour::new(callsign(other).parse().unwrap());
        let beyond = (0..BOARDS).filter(|&it| it != own && next_hop(own, it) == other);
        neighbour.routes = beyond.map(|it| callsign(it).parse().unwrap()).collect();
        neighbour.areas = vec!["WW".parse().unwrap()];
        neighbour.way = Some(Way::Radio { port: 0, path: Path::DIRECT, node: None });
        if flags(own, other).is_some() {
            neighbour.way = Some(Way::Telnet(other.to_string()));
            neighbour.login = vec![callsign(own), "any".into()];
        }
        settings.neighbours.push(neighbour);
    }
    settings
}

struct Connection {
    /// The caller, and the called.
    ends: [(usize, SocketId); 2],
    /// What is on its way to each.
    unread: [Vec<u8>; 2],
}

#[derive(Debug, Default)]
pub(crate) struct Mishaps {
    pub(crate) power_cuts: usize,
    pub(crate) cut_links: usize,
}

pub(crate) struct Ring {
    pub(crate) boards: Vec<Board>,
    pub(crate) mishaps: Mishaps,
    /// The chances that the power goes in one write, and that a telnet link is cut in one tick.
    pub(crate) rates: (f64, f64),
    pub(crate) now: Instant,
    conditions: Conditions,
    channels: Vec<Air>,
    connections: Vec<Connection>,
    tick_at: Instant,
    random: Rng,
}

impl Ring {
    pub(crate) fn new(seed: u64) -> Self {
        let fades = Spells { length: Duration::from_secs(200), period: Duration::from_secs(1000) };
        let conditions = Conditions::clean(9600)
            .with(|it| (it.loss, it.collisions, it.fades) = (0.05, true, Some(fades)));
        let channel = |index| {
            let mut air = Air::new(conditions.with(|it| it.seed = seed * 3 + index));
            air.add_radio();
            air
        };
        let disk = |index| Disk::new(seed * 6 + index as u64);
        let board = |it| Board::boot(settings(it), conditions.radio, disk(it), Instant::ZERO);
        Self {
            boards: (0..BOARDS).map(board).collect(),
            mishaps: Mishaps::default(),
            rates: (0.0, 0.0),
            now: Instant::ZERO,
            conditions,
            channels: (0..3).map(channel).collect(),
            connections: Vec::new(),
            tick_at: Instant::ZERO,
            random: Rng::with_seed(seed),
        }
    }

    pub(crate) fn wait(&mut self, duration: Duration) {
        let end = self.now + duration;
        while self.now < end {
            self.step();
            let boards = self.boards.iter().map(|board| board.wake_at);
            let channels = self.channels.iter().map(Air::poll_at);
            let tick = (!self.connections.is_empty()).then_some(self.tick_at);
            let next = earliest(boards.chain(channels).chain([tick, Some(end)])).unwrap();
            self.now = next.max(self.now + Duration::from_micros(1));
        }
        self.step();
    }

    pub(crate) fn queued(&mut self) -> usize {
        let queued = |board: &mut Board| {
            let now = board.io.now();
            board.bbs().neighbours(now).map(|it| it.queued).sum::<usize>()
        };
        self.boards.iter_mut().map(queued).sum()
    }

    /// Whatever was not committed is lost, and so are its connections.
    pub(crate) fn cut_power(&mut self, index: usize) {
        self.mishaps.power_cuts += 1;
        let (lost, kept) = std::mem::take(&mut self.connections)
            .into_iter()
            .partition(|it| it.ends.iter().any(|&(board, _)| board == index));
        self.connections = kept;
        Vec::into_iter(lost).for_each(|connection| self.cut(&connection));
        let mut disk = self.boards[index].disk.clone();
        disk.power_cycle();
        disk.health.borrow_mut().cut_rate = 0.0;
        self.boards[index] = Board::boot(settings(index), self.conditions.radio, disk, self.now);
    }

    fn step(&mut self) {
        self.boards.iter_mut().for_each(|board| board.io.now = self.now);
        for (pair, air) in self.channels.iter_mut().enumerate() {
            while let Some(transmission) = air.poll(self.now) {
                for radio in transmission.heard_by {
                    let board = &mut self.boards[2 * pair + radio];
                    board.node.receive(&mut board.io, board.port, &transmission.frame);
                    board.wake_at = Some(self.now);
                }
            }
        }
        if self.tick_at <= self.now {
            self.tick_at = self.now + TICK;
            for connection in std::mem::take(&mut self.connections) {
                self.carry(connection);
            }
        }
        for index in 0..BOARDS {
            let board = &mut self.boards[index];
            board.disk.health.borrow_mut().cut_rate = self.rates.0;
            if board.wake_at.is_some_and(|at| at <= self.now) {
                board.run();
            }
            if !board.has_power() {
                self.cut_power(index);
                continue;
            }
            for frame in board.io.frames.drain(..) {
                self.channels[index / 2].send(self.now, index % 2, frame);
            }
            while let Some(neighbour) = self.boards[index].bbs().take_call() {
                self.call(index, &neighbour);
            }
        }
    }

    fn call(&mut self, from: usize, neighbour: &Neighbour) {
        let board = &mut self.boards[from];
        board.wake_at = Some(self.now);
        let Some(Way::Telnet(to)) = &neighbour.way else {
            let (now, local) = (board.io.now(), board.bbs().address());
            let route =
                Route { port: board.port, local, remote: neighbour.address, path: Path::DIRECT };
            if let Err(error) = board.node.server().call(now, route) {
                board.bbs().note_failed_call(now, neighbour.callsign(), error.to_string());
            }
            return;
        };
        let (caller, to) =
            (board.open_socket(Some(neighbour.address)), to.parse::<usize>().unwrap());
        let called = self.boards[to].open_socket(None);
        self.boards[to].wake_at = Some(self.now);
        self.connections
            .push(Connection { ends: [(from, caller), (to, called)], unread: Default::default() });
    }

    fn carry(&mut self, mut connection: Connection) {
        let flags = flags(connection.ends[0].0, connection.ends[1].0).unwrap();
        let mut has_ended = false;
        for (from, to) in [(0, 1), (1, 0)] {
            let (board, socket) = connection.ends[from];
            let sender = self.boards[board].peer(socket);
            let (unread, is_closed) = (&mut connection.unread[to], sender.is_closed);
            unread.append(&mut sender.received);
            if let Some(at) = unread.windows(7).position(|it| it == b"B2FHM$]") {
                unread.splice(at..at + 6, flags.bytes());
            }
            let (board, socket) = connection.ends[to];
            let piece = unread.drain(..unread.len().min(BYTES_PER_TICK));
            self.boards[board].peer(socket).unsent.extend(piece);
            has_ended |= is_closed && unread.is_empty();
        }
        let is_cut = self.random.f64() < self.rates.1;
        self.mishaps.cut_links += usize::from(is_cut);
        if has_ended || is_cut { self.cut(&connection) } else { self.connections.push(connection) }
    }

    fn cut(&mut self, connection: &Connection) {
        for (board, socket) in connection.ends {
            self.boards[board].peer(socket).has_finished = true;
        }
    }
}
