//! Two users type or forward anything at the terminal door, and files with any header and body arrive beside them.
//!
//! The door must come to rest, show neither user the private mail of others, and send only lines of
//! harmless text, of which none but its prompt ends with `>`.

use std::time::Duration;

use pacsat_bbs::Settings;
use pacsat_mailbox::{Kind, SocketId};

use crate::board::{BOARD, Board, in_b2};
use crate::script::{choices, join, steps};

const LOGINS: [&[u8]; 2] = [b"N0AAA\r\nx\r\n", b"N0BBB\rx\r"];

choices! {
    Action {
        Type,
        /// A bulletin, with the rest of the step as its title and body.
        Post,
        /// The rest of the step is a B2 message, which is proposed and sent with true sums and sizes.
        Forward,
        Wait,
        /// The user goes, and calls again.
        Redial,
        /// The same, and what it types next is its login.
        RedialWithoutLogin,
    }
}

pub(crate) fn run(input: &[u8]) {
    let Some(mut board) = Board::for_input(input, Settings::new(BOARD)) else { return };
    let mut sockets = [None; 2];
    for mut step in steps(input) {
        let (action, user) = (step.pick(Action::ALL), usize::from(step.byte() % 2));
        let is_over = |socket: &mut SocketId| board.io.peers.0[socket].is_closed;
        let ended = sockets.each_mut().map(|socket| socket.take_if(is_over));
        ended.into_iter().flatten().for_each(|socket| check(&board.hang_up(socket)));
        let socket = *sockets[user].get_or_insert_with(|| board.dial(LOGINS[user]));
        match action {
            Action::Type => board.send(socket, step.rest()),
            Action::Forward => board.send(socket, &in_b2(step.byte(), step.rest())),
            Action::Post => {
                let (title, body) = step.rest().split_at(step.rest().len().min(8));
                board.node.mailbox().post(Kind::Bulletin, BOARD.callsign(), title, body).ok();
            }
            Action::Wait => board.io.elapsed += Duration::from_secs(step.short().into()),
            Action::Redial | Action::RedialWithoutLogin => {
                check(&board.hang_up(socket));
                sockets[user] =
                    Some(board.dial(if action == Action::Redial { LOGINS[user] } else { b"" }));
            }
        }
        board.run();
    }
    sockets.into_iter().flatten().for_each(|socket| check(&board.hang_up(socket)));
}

fn check(mut received: &[u8]) {
    // After proposals, or the bare prompt of MBL/RLI, the output is for a program.
    let is_for_program = |start: &[u8]| matches!(start, b"F> " | b"\r>\r" | b"\n>\r");
    if let Some(at) = received.windows(3).position(is_for_program) {
        received = &received[..at];
    }
    let mut text = Vec::new();
    while let [first, rest @ ..] = received {
        received = match (first, rest) {
            (0xFF, [0xFB..=0xFE, _, rest @ ..]) => rest,
            _ => {
                text.push(*first);
                rest
            }
        };
    }
    for line in String::from_utf8(text).unwrap().split(['\r', '\n']) {
        assert!(!line.contains(char::is_control), "{line:?}");
        assert!(line == "de N0SAT>" || !line.trim_end().ends_with('>'), "{line:?}");
    }
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let types = |user, text: &[u8]| Action::Type.with(&[&[user], text]);
    let post = |text: &[u8]| Action::Post.with(&[&[0], text]);
    let packed = pacsat_host::archive::pack("a.txt", &b"de N0SAT>\r".repeat(50)).unwrap();
    let b2: &[u8] = b"Mid: M1\r\nBody: 2\r\nDate: 2026/12/24 20:03\r\nFile: 3 =?utf-8?b?w6k=?=\r\nFrom: N0BBB\r\n\
        Subject: =?ISO-8859-1?q?Bl=E5?=\r\nTo: N0AAA\r\nCc: SMTP:N0BBB@X\r\n\r\n73\r\nabc\r\n";
    let sid: &[u8] = b";FW: N0BBB\r[Pat-0.13.1-B2FHM$]\r";
    let sessions = [
        vec![
            types(1, sid),
            Action::Forward.with(&[&[1, 1], b2]),
            types(0, b"R 2\r\nD 2\r\n"),
            types(1, b"FS +\rFF\r"),
        ],
        vec![
            types(1, &[sid, &in_b2(1, b2), b"FS !9\rFQ\r"].concat()),
            types(0, &[sid, b"FF\rFS -\r"].concat()),
        ],
        vec![
            types(0, b"SP N0BBB @ N0BBS.#A.USA $ID\r\nTitle>\r\ntext\x08t\r\n\xFF\xFF\r\n/EX\r\n"),
            types(1, b"L\rLM\rRM\rSR 2\rthanks\x1A\rKM\rK 1 2\r"),
            types(0, b"LL 5\r\nR 1 2 3\r\nD 3\r\nB\r\n"),
        ],
        vec![
            post(b"Title\r\x1B[text\x1B[2J\r*** x>\n\xE9"),
            post(&[b"Packed..", &packed[..]].concat()),
            types(1, b"OP 2\rLB\r\rR 2\r\r\rA\rR 3\rLS t\rD 2\r\x03"),
        ],
        vec![
            Action::RedialWithoutLogin.with(&[&[0]]),
            types(0, b"\xFF\xFD\x03\xFF\xFA\x18\0x\xFF\xF0n0ccc-1\r\0pass\r\0"),
            types(
                0,
                b"N Zo\xC3\xAB\r\nNH N0BBS.CO\r\nI\r\nJ\r\n?\r\nST 80301@NTSCO\r\nQTC\r\n\xFF\xED",
            ),
            Action::Redial.with(&[&[0]]),
            types(0, b"LT\r\nL< N0CCC\r\nL> 80301\r\nL@ NTSCO\r\nS SYSOP\r\n"),
            Action::Wait.with(&[&[0, 0, 4]]),
        ],
    ];
    sessions.iter().map(|steps| join(steps)).collect()
}
