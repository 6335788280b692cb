//! A bulletin board whose clients are given whatever a script says.

use std::ops::ControlFlow;
use std::time::Duration;

use pacsat_bbs::{Bbs, Settings};
use pacsat_flight::{Io, Node, Spacecraft};
use pacsat_link::{Address, Frame, Instant, PortId};
use pacsat_mailbox::{Config, Mailbox, Now, Policy, Server, SocketId, Sockets, UnixTime};
use pacsat_simulation::{Peer, Peers};
use pacsat_storage::MemoryStore;

pub(crate) const BOARD: Address = Address::constant("N0SAT", 0);

/// The title, text and BID of private mail that nobody may be given.
const SECRET: &str = "8E41C7D2";

const MOST_POLLS: usize = 100_000;

type BoardServer = Server<MemoryStore, 1, 512, 512, Bbs, 4>;

pub(crate) struct Board {
    pub(crate) node: Box<Node<Box<BoardServer>, Spacecraft<64>>>,
    pub(crate) io: Clients,
}

pub(crate) struct Clients {
    pub(crate) elapsed: Duration,
    pub(crate) peers: Peers,
}

impl Io for Clients {
    fn now(&self) -> Now {
        Now {
            monotonic: Instant::ZERO + self.elapsed,
            wall: UnixTime(1_800_000_000).plus(self.elapsed),
        }
    }

    fn transmit(&mut self, _: PortId, _: &Frame<'_>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn sockets(&mut self) -> Option<&mut dyn Sockets> {
        Some(&mut self.peers)
    }
}

impl Board {
    /// One that holds the secret. It gives nothing for an input that could write that, or log in as
    /// its addressee.
    pub(crate) fn for_input(input: &[u8], mut settings: Settings) -> Option<Self> {
        let upper = String::from_utf8_lossy(input).to_uppercase();
        if upper.contains("8E41") || upper.contains("Z9Q") {
            return None;
        }
        let io = Clients { elapsed: Duration::ZERO, peers: Peers::default() };
        let mailbox = Mailbox::open(MemoryStore::default(), Policy::default(), io.now()).unwrap();
        settings.needs_no_password = true;
        let server = Server::with_doors(Config::new(BOARD.callsign()), mailbox, Bbs::new(settings));
        let flight = pacsat_flight::Settings::GATEWAY;
        let node = Node::new(Box::new(server), Spacecraft::default(), flight, Instant::ZERO);
        let mut board = Self { node: Box::new(node), io };
        let sender =
            board.dial(format!("Z9QZ\nx\nSP Z9QY ${SECRET}\n{SECRET}\n{SECRET}\n/EX\n").as_bytes());
        assert!(board.hang_up(sender).ends_with(b"Saved as message 1.\r\nde N0SAT>\r\n"));
        Some(board)
    }

    pub(crate) fn dial(&mut self, typed: &[u8]) -> SocketId {
        self.open(None, typed)
    }

    /// `called` is given for a call of the board's own.
    pub(crate) fn open(&mut self, called: Option<Address>, typed: &[u8]) -> SocketId {
        let socket = self.node.server().open_socket(self.io.now(), BOARD, called).unwrap();
        self.io.peers.0.insert(socket, Peer { unsent: typed.into(), ..Peer::default() });
        socket
    }

    pub(crate) fn send(&mut self, socket: SocketId, bytes: &[u8]) {
        self.io.peers.0.get_mut(&socket).unwrap().unsent.extend(bytes);
    }

    /// Gives all that the client was sent.
    pub(crate) fn hang_up(&mut self, socket: SocketId) -> Vec<u8> {
        self.io.peers.0.get_mut(&socket).unwrap().has_finished = true;
        self.run();
        let peer = self.io.peers.0.remove(&socket).unwrap();
        assert!(peer.is_closed, "a session has outlived its client");
        assert!(
            !String::from_utf8_lossy(&peer.received).contains(SECRET),
            "private mail has leaked"
        );
        peer.received
    }

    pub(crate) fn run(&mut self) {
        let now = self.io.now().monotonic;
        let rests = (0..MOST_POLLS).any(|_| self.node.poll(&mut self.io).is_none_or(|at| at > now));
        assert!(rests, "the door is in a busy loop");
    }
}

/// The transfer of a payload, with a true checksum.
pub(crate) fn transfer(payload: &[u8]) -> Vec<u8> {
    let blocks = payload.chunks(256).flat_map(|it| [&[2, it.len().to_le_bytes()[0]], it].concat());
    let checksum = payload.iter().fold(0_u8, |sum, &byte| sum.wrapping_sub(byte));
    b"\x01\x04T\x000\0".iter().copied().chain(blocks).chain([4, checksum]).collect()
}

/// The proposal and the transfer of a B2 message, with true sums and sizes.
pub(crate) fn in_b2(number: u8, message: &[u8]) -> Vec<u8> {
    let payload = pacsat_bbs::lzhuf::compress(message);
    let mut expander = pacsat_bbs::lzhuf::Expander::new(message.len());
    payload.iter().for_each(|&byte| expander.push(byte).unwrap());
    assert_eq!(expander.finish().as_deref(), Ok(message));
    let proposal = format!("FC EM M{number} {} {} 0\rF>\r", message.len(), payload.len());
    [proposal.into_bytes(), transfer(&payload)].concat()
}
