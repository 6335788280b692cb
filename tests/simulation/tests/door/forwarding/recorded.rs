//! Our own calls with Debian's LinFBB and Pat, which the rig's tests recorded. The board is given the mail
//! that it had then, and hears the other program's side again.

use std::fs;

use pacsat_bbs::Settings;

use super::bbs::standing;
use super::captures::halved;
use super::prelude::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/door/forwarding/recordings");

/// The end of a recording's name says who called. The rig numbers its BIDs in this order.
const WAYS: [&str; 3] = ["linfbb-calls", "pacsatd-calls", "pacsatd-calls-without-dot"];

/// A recorded call, and a board whose clock shows its time.
fn open(name: &str, adjust: fn(&mut Settings)) -> (Transcript, TestNode) {
    let text = fs::read_to_string(format!("{FOLDER}/{name}.txt")).unwrap();
    let time = text.lines().find_map(|line| line.strip_prefix("# Unix time: ")).unwrap();
    let node =
        TestNode::with(|setup| (setup.bbs, setup.wall) = (Some(adjust), time.parse().unwrap()));
    (Transcript::parse_all(&text).remove(0), node)
}

fn beside(settings: &mut Settings, callsign: &str, login: &str) {
    settings.route = "#TEST.CO.USA.NOAM".parse().ok();
    settings.neighbours = vec![neighbour(callsign, &[callsign], &["WW"])];
    settings.neighbours[0].login = vec![login.into(), "secret".into()];
}

/// Gives what the board sent now, and what it sent in the recording.
fn replay(node: &mut TestNode, call: &Transcript, called: Option<&str>) -> [Vec<u8>; 2] {
    let (bbs, theirs, ours) = match called {
        Some(callsign) => (Bbs::answer(node, callsign), Side::Called, Side::Caller),
        None => (Bbs::connect(node), Side::Caller, Side::Called),
    };
    [bbs.replay(node, call, theirs), call.sent_by(ours)]
}

/// What the board sent as each message's R: line and text, with lines that end in CR.
fn texts(sent: &[u8], has_crc: bool) -> String {
    let expanded = messages(sent, has_crc).concat();
    String::from_utf8_lossy(if expanded.is_empty() { sent } else { &expanded }).replace('\n', "")
}

fn replay_linfbb(mode: &str, ways: usize) {
    for (n, way) in WAYS.into_iter().enumerate().take(ways) {
        let (name, has_dot) = (format!("{mode}-{way}"), way == "pacsatd-calls");
        let (call, mut node) = match has_dot {
            true => open(&name, |it| beside(it, "N0FBB", ".N0SAT")),
            false => open(&name, |it| beside(it, "N0FBB", "N0SAT")),
        };
        let mut user = User::call(&mut node, "N0USR");
        for (command, title, text) in [
            (format!("SP N0OPR @ N0FBB $P{n}_N0SAT"), "Søndag", "Tusen takk, søte.\r\r*** 73"),
            (format!("SB SALE @ WW $B{n}_N0SAT"), "Mast", "A mast for sale."),
            (format!("SB NEWS @ WW $KNOWN{n}"), "Known", "Our copy."),
        ] {
            user.send(&mut node, &command, title, text);
        }

        let called = (way != "linfbb-calls").then_some("N0FBB");
        let [sent, recorded] =
            replay(&mut node, &call, called).map(|it| if has_dot { it } else { halved(&it) });

        assert_eq!(commands(&sent), commands(&recorded), "{name}");
        let texts = texts(&sent, mode != "b0");
        for text in [
            "Z 1@N0SAT.#TEST.CO.USA.NOAM\r\rTusen takk, søte.\r\r*** 73\r",
            "Z 2@N0SAT.#TEST.CO.USA.NOAM\r\rA mast for sale.\r",
        ] {
            assert!(texts.contains(text), "{name}: {texts:?}");
        }
        assert!(!texts.contains("Our copy."), "{name}");
        let private = user.ask(&mut node, "R 4").join("\n");
        assert!(private.contains("private mail") && private.contains("Title: Blåbær"), "{name}");
        assert!(private.contains("\nGrüße aus L'Haÿ.\n\n  Indented.\n--"), "{name}: {private}");
        assert_eq!(user.text_of(&mut node, 5).unwrap().last().unwrap(), "Net at eight.", "{name}");
        assert_eq!(user.text_of(&mut node, 6), None, "{name}");
        let standing = standing(&mut node, "N0FBB");
        assert_eq!((standing.queued, standing.last_error), (0, None), "{name}");
    }
}

#[test]
fn linfbb_in_b1() {
    replay_linfbb("b1", 3);
}

#[test]
fn linfbb_in_b0() {
    replay_linfbb("b0", 2);
}

#[test]
fn linfbb_that_announces_b0_and_uses_b1() {
    replay_linfbb("b1-as-b0", 1);
}

#[test]
fn linfbb_uncompressed() {
    replay_linfbb("fbb", 3);
}

#[test]
fn linfbb_in_mbl_rli() {
    replay_linfbb("mbl", 3);
}

#[test]
fn pat_as_caller_and_as_called() {
    for ((call, mut node), called) in [
        (open("b2-pat-calls", |it| it.needs_no_password = true), None),
        (open("b2-pacsatd-calls", |it| beside(it, "N0AAA", "N0SAT")), Some("N0AAA")),
    ] {
        let mut user = User::call(&mut node, "N0USR");
        user.send(&mut node, "SP N0AAA $P0_N0SAT", "Søndag", "Tusen takk, søte.");

        let [sent, recorded] = replay(&mut node, &call, called);

        assert_eq!(commands(&sent), commands(&recorded));
        assert!(texts(&sent, true).ends_with("\rTusen takk, søte.\r"));
        assert!(user.ask(&mut node, "R 2").contains(&"Title: Blåbær".into()));
        assert_eq!(user.text_of(&mut node, 2).unwrap(), ["Grüße."]);
        assert!(queued(&mut node).iter().all(|&len| len == 0));
    }
}
