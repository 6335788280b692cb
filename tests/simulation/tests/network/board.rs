//! One mailbox of the network, on a disk that can lose power.

use std::ops::ControlFlow;

use pacsat_bbs::{Bbs, Settings};
use pacsat_flight::{Io, Node, Spacecraft};
use pacsat_link::{AMPLE_BUFFER, Address, Frame, Instant, PortId, Radio};
use pacsat_mailbox::{Config, Mailbox, Now, Policy, Server, SocketId, Sockets, UnixTime};
use pacsat_simulation::{Disk, Peer, Peers};

const START: UnixTime = UnixTime(1_800_000_000);

type BoardServer = Server<Disk, 4, AMPLE_BUFFER, AMPLE_BUFFER, Bbs, 16>;

pub(crate) struct Board {
    pub(crate) node: Box<Node<Box<BoardServer>, Spacecraft<64>>>,
    pub(crate) io: Ends,
    pub(crate) port: PortId,
    pub(crate) disk: Disk,
    pub(crate) wake_at: Option<Instant>,
}

pub(crate) struct Ends {
    pub(crate) now: Instant,
    pub(crate) peers: Peers,
    pub(crate) frames: Vec<Vec<u8>>,
    disk: Disk,
}

impl Io for Ends {
    fn now(&self) -> Now {
        Now { monotonic: self.now, wall: START.plus(self.now.since(Instant::ZERO)) }
    }

    fn transmit(&mut self, _: PortId, frame: &Frame<'_>) -> ControlFlow<()> {
        self.frames.push(frame.bytes().collect());
        if self.disk.health.borrow().is_off {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn sockets(&mut self) -> Option<&mut dyn Sockets> {
        Some(&mut self.peers)
    }
}

impl Board {
    pub(crate) fn boot(settings: Settings, radio: Radio, disk: Disk, now: Instant) -> Self {
        let io = Ends { now, peers: Peers::default(), frames: Vec::new(), disk: disk.clone() };
        let mailbox = Mailbox::open(disk.clone(), Policy::default(), io.now()).unwrap();
        let config = Config::new(settings.address.callsign());
        let server = Box::new(Server::with_doors(config, mailbox, Bbs::new(settings)));
        let flight = pacsat_flight::Settings::GATEWAY;
        let mut node = Box::new(Node::new(server, Spacecraft::default(), flight, now));
        let port = node.add_port(radio).unwrap();
        Self { node, io, port, disk, wake_at: Some(now) }
    }

    pub(crate) fn bbs(&mut self) -> &mut Bbs {
        self.node.server().doors()
    }

    pub(crate) fn has_power(&self) -> bool {
        !self.disk.health.borrow().is_off
    }

    pub(crate) fn open_socket(&mut self, called: Option<Address>) -> SocketId {
        let (now, door) = (self.io.now(), self.bbs().address());
        let socket = self.node.server().open_socket(now, door, called).unwrap();
        self.io.peers.0.insert(socket, Peer::default());
        socket
    }

    pub(crate) fn peer(&mut self, socket: SocketId) -> &mut Peer {
        self.wake_at = Some(self.io.now);
        self.io.peers.0.get_mut(&socket).unwrap()
    }

    /// Does all that it can without time passing.
    pub(crate) fn run(&mut self) {
        for _ in 0..100_000 {
            self.wake_at = self.node.poll(&mut self.io);
            if !self.has_power() || self.wake_at.is_none_or(|at| at > self.io.now) {
                return;
            }
        }
        panic!("the server is in a busy loop");
    }

    /// Logs in, types `lines` and hangs up. Gives all that came back before any loss of power.
    pub(crate) fn visit(&mut self, station: &str, lines: &str) -> String {
        let socket = self.open_socket(None);
        let peer = self.peer(socket);
        (peer.unsent, peer.has_finished) = (format!("{station}\rany\r{lines}\r").into(), true);
        self.run();
        String::from_utf8(std::mem::take(&mut self.peer(socket).received)).unwrap()
    }
}
