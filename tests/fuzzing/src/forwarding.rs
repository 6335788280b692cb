//! A neighbour sends anything, in any protocol, as caller and as called. Another then collects what has
//! been stored, in each protocol. A gateway is given the same bytes.
//!
//! The board must come to rest, keep local mail to itself, and be able to pass on all that it has queued.

use std::io;
use std::time::Duration;

use pacsat_bbs::gateway::{
    Bid, Call, Letter, MessageType, Spool, Wish, letters_in_export, recipients,
};
use pacsat_bbs::{Neighbour, Settings, Way, lzhuf};
use pacsat_flight::Io;
use pacsat_host::Entry;
use pacsat_link::Address;
use pacsat_mailbox::{SocketId, UnixTime};

use crate::board::{BOARD, Board, in_b2, transfer};
use crate::script::{choices, join, steps};

const SENDER: Address = Address::constant("N0FBB", 0);
const COLLECTOR: Address = Address::constant("N0BPQ", 0);
const SIDS: [&str; 6] = [
    "[X-1-B2FHM$]",
    "[X-1-B1FHM$]",
    "[FBB-7.0-BFHM$]",
    "[X-1-FHM$]",
    "[X-1-HM$]",
    "[Pat-0.13-B2F$]",
];

choices! {
    Action {
        Send,
        /// The step's first line is a proposal, and the rest is compressed with true sums.
        Compressed,
        B2,
        /// The neighbour calls again, with one of the SIDs.
        Redial,
        /// The board calls it, and the rest of the step is its greeting.
        Answer,
        Wait,
    }
}

fn settings() -> Settings {
    let mut settings = Settings::new(BOARD);
    for address in [SENDER, COLLECTOR] {
        let mut neighbour = Neighbour::new(address);
        (neighbour.routes, neighbour.areas) =
            (vec!["*".parse().unwrap()], vec!["*".parse().unwrap()]);
        neighbour.way = (address == SENDER).then(|| Way::Telnet(String::new()));
        neighbour.login = vec!["N0SAT".into(), "C N0FBB".into()];
        settings.neighbours.push(neighbour);
    }
    settings
}

fn call(board: &mut Board, station: Address, sid: &str) -> SocketId {
    board.dial(format!("{station}\rx\r{sid}\r").as_bytes())
}

pub(crate) fn run(input: &[u8]) {
    let Some(mut board) = Board::for_input(input, settings()) else { return };
    let mut socket = call(&mut board, SENDER, SIDS[0]);
    let mut gateway = Call::new(BOARD.callsign(), Vec::new());
    for mut step in steps(input) {
        let (action, choice, rest) = (step.pick(Action::ALL), step.byte(), step.rest());
        let bytes = match action {
            Action::Send | Action::Answer => rest.into(),
            Action::B2 => in_b2(choice, rest),
            Action::Compressed => {
                let (line, text) =
                    rest.split_at(rest.iter().position(|&it| it == b'\r').unwrap_or(0));
                [line, b"\rF>\r", &transfer(&lzhuf::compress(text.get(1..).unwrap_or_default()))]
                    .concat()
            }
            Action::Redial | Action::Wait => Vec::new(),
        };
        if action == Action::Wait {
            board.io.elapsed += Duration::from_secs(choice.into());
        } else if matches!(action, Action::Redial | Action::Answer) {
            board.hang_up(socket);
            board.node.server().doors().call_now(SENDER.callsign()).unwrap();
            board.run();
            gateway = Call::new(BOARD.callsign(), Vec::new());
            socket = match action {
                Action::Redial => call(&mut board, SENDER, SIDS[usize::from(choice) % SIDS.len()]),
                _ => board.open(Some(SENDER), b""),
            };
        }
        board.send(socket, &bytes);
        board.run();
        gateway.exchange(board.io.now(), &bytes, &mut Files);
    }
    board.hang_up(socket);
    letters_in_export(input, BOARD.callsign(), UnixTime(0)).into_iter().for_each(check_as_file);
    collect(&mut board, SIDS[input.len() % 4]);
}

/// Takes one block after another, until the queue is empty.
fn collect(board: &mut Board, sid: &str) {
    let socket = call(board, COLLECTOR, sid);
    board.run();
    for _ in 0..1000 {
        let earlier = board.io.peers.0[&socket].received.len();
        board.send(socket, b"FF\r");
        board.run();
        let offers = board.io.peers.0[&socket].received[earlier..].escape_ascii().to_string();
        // Each proposal is followed by another, or by `F>`.
        let count = offers.matches("\\rF").count();
        if count == 0 {
            break;
        }
        board.send(socket, format!("FS {}\r", "+".repeat(count)).as_bytes());
        board.run();
    }
    assert!(board.hang_up(socket).ends_with(b"FQ\r"));
    let now = board.io.now();
    assert_eq!(board.node.server().doors().neighbours(now).last().unwrap().queued, 0);
}

/// What a gateway puts on a satellite must come down as it went up.
fn check_as_file(letter: Letter) {
    let Ok(file) = letter.to_file() else { return };
    let entry = Entry::parse(&file).unwrap();
    let again = Letter::from_file(&entry, &file[entry.header.len()..], BOARD.callsign()).unwrap();
    assert_eq!((again.bid(), again.message_type()), (letter.bid(), letter.message_type()));
    for recipient in recipients(&entry, BOARD.callsign()) {
        assert_eq!(again.for_recipient(&recipient).bid(), &recipient.bid);
    }
}

struct Files;

impl Spool for Files {
    fn next(&mut self) -> io::Result<Option<Letter>> {
        Ok(None)
    }

    fn delivered(&mut self, _: &Bid) -> io::Result<()> {
        panic!("nothing was offered");
    }

    fn rejected(&mut self, _: &Bid) -> io::Result<()> {
        panic!("nothing was offered");
    }

    fn answer(&mut self, _: &Bid, _: MessageType) -> io::Result<Wish> {
        Ok(Wish::Send)
    }

    fn store(&mut self, letter: Letter) -> io::Result<()> {
        check_as_file(letter);
        Ok(())
    }
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let send = |bytes: &[u8]| Action::Send.with(&[&[0], bytes]);
    let redial = |sid| Action::Redial.with(&[&[sid]]);
    let text = "R:270115/0800Z @:N0FBB.#A.USA #:1 [Town]\r\nR:270115/0700Z 2@N0FAR.EU\r\n\r\nText\r\n/ABC\r\n";
    let compressed =
        |line: &str| Action::Compressed.with(&[&[0], line.as_bytes(), b"\r", text.as_bytes()]);
    let b2: &[u8] = b"Mid: M1\r\nBody: 2\r\nDate: 2027/01/15 08:00\r\nFile: 3 =?utf-8?b?w6k=?=\r\nFrom: N0BBB\r\n\
        Subject: =?ISO-8859-1?q?Bl=E5?=\r\nTo: N0AAA@N0BPQ\r\nCc: SMTP:N0BBB@X.EU\r\n\r\n73\r\n\0b\xFF\r\n";
    let long = lzhuf::compress(&pacsat_simulation::incompressible(1, 400));
    let proposal: &[u8] = b"FA B N0SYS WW NEWS LONG 400\rF>\r";
    let sessions = [
        vec![Action::B2.with(&[&[1], b2]), send(b"FS +\rFF\r")],
        vec![
            redial(1),
            compressed("FA P N0SYS N0BPQ.CO N0USR 1_N0FBB 9"),
            compressed("FA B N0SYS WW NEWS $2 9"),
            send(b"FQ\r"),
        ],
        vec![
            redial(2),
            compressed("FA T N0SYS NTSCO 80301 3 9"),
            send(&[proposal, &transfer(&long[2..])].concat()),
        ],
        vec![
            redial(3),
            send(format!("FB P N0SYS N0SAT SYSOP 4 9\rF> 00\rTitle\r{text}\x1A\rFF\r").as_bytes()),
        ],
        vec![
            redial(4),
            send(
                format!("SP N0USR @ N0BPQ < N0SYS $5\rTitle\r{text}/EX\rSB ALL@WW\r\r\x1A\rF>\r")
                    .as_bytes(),
            ),
        ],
        vec![
            redial(1),
            send(&[proposal, &transfer(&long)[..300]].concat()),
            redial(1),
            send(
                &[
                    proposal,
                    b"\x01\x06T\x00256\0",
                    &transfer(&[&long[..6], &long[256..]].concat())[6..],
                ]
                .concat(),
            ),
        ],
        vec![
            Action::Answer.with(&[&[0], b"\xFF\xFC\x01Callsign : "]),
            Action::Wait.with(&[&[2]]),
            Action::Wait.with(&[&[2]]),
            send(b"Connected to N0FBB\r[PACSATD-1-B2FHM$]\r\nde N0FBB>\r\n"),
            Action::B2.with(&[&[2], b2]),
        ],
        vec![
            Action::Answer.with(&[&[0], b"[X-1-HM$]\r>\r>\r"]),
            send(format!("SB NEWS @ WW < N0SYS $6\rTitle\r{text}\x1A\r*** Done\r").as_bytes()),
        ],
    ];
    sessions.iter().map(|steps| join(steps)).collect()
}
