//! A board with neighbours, and another BBS at the far end of one of its sockets.

use std::time::Duration;

use pacsat_bbs::lzhuf::compress;
use pacsat_bbs::{Neighbour, Settings, Standing, Way};
use pacsat_mailbox::SocketId;

use super::transcript::{Side, Transcript};
use super::wire::{block, commands, messages, transfer};
use crate::test_node::{TestNode, seconds};

/// 24 December 2026 at 20:10 UTC, just after the captures were made.
pub(crate) const NOW: u32 = 1_798_143_000;

pub(crate) const B1: &str = "[BPQ-6.0.25.23-B1FIHJM$]";

pub(crate) fn board_with(adjust: fn(&mut Settings)) -> TestNode {
    TestNode::with(|setup| (setup.bbs, setup.wall) = (Some(adjust), NOW))
}

/// One that is called by telnet when there is mail for it, and whose password is `secret`.
pub(crate) fn neighbour(callsign: &str, routes: &[&str], areas: &[&str]) -> Neighbour {
    let mut neighbour = Neighbour::new(callsign.parse().unwrap());
    neighbour.routes = routes.iter().map(|it| it.parse().unwrap()).collect();
    neighbour.areas = areas.iter().map(|it| it.parse().unwrap()).collect();
    neighbour.way = Some(Way::Telnet("127.0.0.1:1".into()));
    neighbour.password = Some("secret".into());
    neighbour.interval = None;
    neighbour
}

pub(crate) fn standing(node: &mut TestNode, neighbour: &str) -> Standing {
    node.run();
    let now = node.now();
    node.bbs().neighbours(now).find(|it| it.callsign.as_str() == neighbour).unwrap()
}

/// The length of each neighbour's queue.
pub(crate) fn queued(node: &mut TestNode) -> Vec<usize> {
    node.run();
    let now = node.now();
    node.bbs().neighbours(now).map(|it| it.queued).collect()
}

pub(crate) struct Bbs(SocketId);

impl Bbs {
    /// It has connected, and said nothing.
    pub(crate) fn connect(node: &mut TestNode) -> Self {
        Self(node.open_socket())
    }

    /// It has logged in and given its SID.
    #[track_caller]
    pub(crate) fn call(node: &mut TestNode, callsign: &str, sid: &str) -> Self {
        let bbs = Self::connect(node);
        node.wait(seconds(1));
        let greeting = bbs.say(node, format!("{callsign}\rsecret\r"));
        assert!(greeting.ends_with(">\r"), "{greeting:?}");
        node.peer(bbs.0).unsent.extend(format!("{sid}\r").bytes());
        bbs
    }

    /// Has the board call a neighbour now, unless it is already doing so.
    #[track_caller]
    pub(crate) fn answer(node: &mut TestNode, callsign: &str) -> Self {
        node.run();
        let call = node.bbs().take_call().unwrap_or_else(|| {
            node.bbs().call_now(callsign.parse().unwrap()).unwrap();
            node.run();
            node.bbs().take_call().unwrap()
        });
        assert_eq!(call.callsign().as_str(), callsign);
        Self(node.open_socket_to(Some(call.called_address())))
    }

    /// Gives all that has come back since the last time.
    pub(crate) fn send(&self, node: &mut TestNode, bytes: impl AsRef<[u8]>) -> Vec<u8> {
        node.peer(self.0).unsent.extend(bytes.as_ref());
        node.run();
        std::mem::take(&mut node.peer(self.0).received)
    }

    pub(crate) fn say(&self, node: &mut TestNode, bytes: impl AsRef<[u8]>) -> String {
        String::from_utf8_lossy(&self.send(node, bytes)).into()
    }

    pub(crate) fn is_closed(&self, node: &mut TestNode) -> bool {
        node.peer(self.0).is_closed
    }

    pub(crate) fn hang_up(self, node: &mut TestNode) {
        node.peer(self.0).has_finished = true;
        node.run();
    }

    /// Leaves one message in B1, and hangs up. `proposal` lacks its `FA` and its size.
    #[track_caller]
    pub(crate) fn leave(node: &mut TestNode, callsign: &str, proposal: &str, text: &str) {
        let bbs = Self::call(node, callsign, B1);
        assert_eq!(bbs.say(node, block(&[format!("FA {proposal} {}", text.len())])), "FS +\r");
        assert!(bbs.say(node, transfer(&compress(text.as_bytes()))).starts_with('F'));
        bbs.hang_up(node);
    }

    /// Takes all that there is in B1, and gives each proposal with its text.
    #[track_caller]
    pub(crate) fn collect(node: &mut TestNode, callsign: &str) -> Vec<(String, String)> {
        let (bbs, mut collected) = (Self::call(node, callsign, B1), Vec::new());
        loop {
            let mut proposals = commands(&bbs.send(node, "FF\r"));
            if proposals.pop().unwrap() == "FQ" {
                return collected;
            }
            let texts =
                messages(&bbs.send(node, format!("FS {}\r", "+".repeat(proposals.len()))), true);
            let texts = texts.iter().map(|text| String::from_utf8_lossy(text).into());
            collected.extend(proposals.into_iter().zip(texts));
        }
    }

    /// Plays one side of a recorded call, a line at a time, and hangs up. Gives all that the board sent.
    pub(crate) fn replay(self, node: &mut TestNode, call: &Transcript, side: Side) -> Vec<u8> {
        let mut sent = Vec::new();
        for (from, bytes) in &call.0 {
            if *from == side {
                sent.extend(self.send(node, bytes));
            } else {
                // A line of the login goes after a pause.
                node.wait(Duration::from_millis(1100));
            }
        }
        sent.extend(self.send(node, b""));
        self.hang_up(node);
        sent
    }
}
