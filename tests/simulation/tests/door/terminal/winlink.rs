//! Winlink clients, which answer the greeting with a SID and go on in B2F.

use pacsat_bbs::lzhuf::compress;
use pacsat_mailbox::FileNumber;

use super::prelude::*;
use crate::forwarding::wire::{self, block, transfer};
use crate::samples::Samples;
use crate::test_node::DAY;

const OLD_PAT: &str = "[Pat-0.13.1-B2FHMG$]";
const REGULAR: &str = "[BPQ-6.0.25.23-B2FIHJM$]";

struct Winlink(crate::caller::Caller);

fn letter(mid: &str, to: &[&str], text: &str) -> Vec<u8> {
    let to = String::from_iter(to.iter().map(|to| format!("To: {to}\r\n")));
    let len = text.len();
    format!("Mid: {mid}\r\nBody: {len}\r\nDate: 2026/12/24 20:03\r\nFrom: N0AAA\r\nSubject: Hi\r\n{to}\r\n{text}").into()
}

fn proposal(mid: &str, message: &[u8]) -> String {
    format!("FC EM {mid} {} {} 0", message.len(), compress(message).len())
}

impl Winlink {
    fn call(node: &mut TestNode, station: &str, sid: &str) -> Self {
        let mut client = Self(User::call(node, station).link);
        assert_eq!(client.say(node, format!(";FW: N0OTHER\r{sid}\r; N0SAT DE {station}\r")), "");
        client
    }

    fn say(&mut self, node: &mut TestNode, bytes: impl AsRef<[u8]>) -> String {
        String::from_utf8(self.0.send(node, bytes.as_ref()).concat()).unwrap()
    }

    /// Gives the board's next line, which acknowledges the message.
    fn leave(&mut self, node: &mut TestNode, mid: &str, message: &[u8]) -> String {
        assert_eq!(self.say(node, block(&[proposal(mid, message)])), "FS +\r");
        self.say(node, transfer(&compress(message)))
    }

    /// Takes all that is offered, to the end of the exchange.
    fn collect(mut self, node: &mut TestNode) -> Vec<Vec<u8>> {
        let mut messages = Vec::new();
        loop {
            let offers = self.say(node, "FF\r");
            if offers == "FQ\r" {
                assert!(!self.0.is_connected());
                return messages;
            }
            let lines = Vec::from_iter(
                offers.split('\r').filter(|it| it.starts_with("FC EM ")).map(String::from),
            );
            assert!(offers == block(&lines) && (1..=5).contains(&lines.len()), "{offers:?}");
            let answer = format!("FS {}\r", "+".repeat(lines.len()));
            messages.extend(wire::messages(&self.0.send(node, answer.as_bytes()).concat(), true));
        }
    }
}

#[test]
fn a_stations_letter_with_an_attachment_is_text_and_a_file_to_a_reader_and_to_pat() {
    use crate::pfh::Header;
    let files: [(&[u8], &[u8]); 2] =
        [(b"message.txt", b"See this.\n"), (b"../map.bin", &[1, 2, 3])];
    let archive = pacsat_programs::wire::zip::archive(&files, 0);
    let mut node = board();
    node.stock(&[Header::to(&["N0BBB"]).with(0x19, [2]).with(0x8F53, []).file(&archive)]);

    let [collected] = &Winlink::call(&mut node, "N0BBB", REGULAR).collect(&mut node)[..] else {
        panic!("not one message");
    };
    let collected = String::from_utf8_lossy(collected);
    assert!(collected.contains("File: 3 map.bin\r\n") && collected.contains("See this.\r\n"));
    let lines = User::call(&mut node, "N0BBB").text_of(&mut node, 1).unwrap();
    assert_eq!(lines[..3], ["See this.", "", "Attached: map.bin, 3 bytes"]);
}

#[test]
fn the_recorded_pat_leaves_a_message_that_is_read_at_the_terminal_and_collected_to_the_byte() {
    let Some(samples) = Samples::find() else { return };
    let recorded = samples.sent_by_caller("bbs/09-b2f-pat-calls-pat.txt");
    let until_its_answer = recorded.strip_prefix(b"N0AAA\r\r").unwrap().strip_suffix(b"FS +\rFF\r");
    let mut node = board();
    let mut pat = Winlink(User::call(&mut node, "N0AAA").link);
    assert_eq!(pat.say(&mut node, until_its_answer.unwrap()), "FS +\rFF\r");

    let lines = User::call(&mut node, "N0AAA").ask(&mut node, "R 1");
    assert_eq!(lines[1..4], ["From: N0AAA", "To: N0BBB", "Title: Blåbær på fjellet"]);
    assert_eq!(
        lines[5..9],
        ["Grüße from the hill.", "Second line.", "", "Attached: måling.bin, 256 bytes"]
    );
    let original = samples.bytes("bbs/lzhuf/3-b2-attachment-pat.plain");
    assert_eq!(Winlink::call(&mut node, "N0BBB-1", OLD_PAT).collect(&mut node), [original]);
}

#[test]
fn the_recorded_linbpq_leaves_private_mail_and_a_bulletin() {
    let Some(samples) = Samples::find() else { return };
    let mut node = board();
    User::call(&mut node, "N0SYS").send(&mut node, "SP N0BPQ", "For the caller", "73");
    let recorded = samples.sent_by_caller("bbs/14-b2f-bpq-calls-bpq-ax25.txt");
    let mut link = User::call(&mut node, "N0BPQ").link;
    let replies = link.send(&mut node, &recorded).concat();
    assert!(
        replies.starts_with(b"FS +\rFC EM ")
            && replies.ends_with(b"FS +\rFF\r")
            && !link.is_connected()
    );
    assert_eq!(User::call(&mut node, "N0USR").list(&mut node, "LM"), [2]);
    assert_eq!(User::call(&mut node, "N0ELSE").list(&mut node, "LB"), [3]);
}

#[test]
fn each_of_many_addressees_collects_its_own_mail_once_and_nobody_elses() {
    let mut node = board();
    let to = ["N1A", "N2A", "N3A", "N4A", "N5A", "N6A", "N7A", "SMTP:N8A@N0BBS.CO"];
    let messages = Vec::from_iter((0..7).map(|n| letter(&format!("MID{n}"), &to, "Hello")));
    let mut sender = Winlink::call(&mut node, "N0AAA", REGULAR);
    for (n, message) in messages.iter().enumerate() {
        assert_eq!(sender.leave(&mut node, &format!("MID{n}"), message), "FF\r");
    }
    node.power_cut();
    for station in ["N1A", "N7A-3", "N8A"] {
        assert_eq!(Winlink::call(&mut node, station, OLD_PAT).collect(&mut node), messages);
        assert!(Winlink::call(&mut node, station, OLD_PAT).collect(&mut node).is_empty());
    }
    for station in ["N0AAA", "N0ELSE"] {
        assert!(Winlink::call(&mut node, station, OLD_PAT).collect(&mut node).is_empty());
    }
    assert_eq!(node.catalogue(), [0; 0]);
}

#[test]
fn mail_from_other_doors_is_made_into_b2_and_cannot_add_a_header() {
    let mut node = board();
    User::call(&mut node, "N0AAA").send(&mut node, "SP N0BBB $../../x", "Café", "Grüße");
    node.stock(&[Header::to(&["N0BBB"])
        .with(pfh::TITLE, b"a\r\nCc: X")
        .with(0x26, b"a.bin")
        .file(&[0, 1, 2, 3])]);
    let messages = Winlink::call(&mut node, "N0BBB", OLD_PAT).collect(&mut node);
    let [text, binary] = [0, 1].map(|index| String::from_utf8(messages[index].clone()).unwrap());
    assert!(
        text["Mid: ".len()..]
            .trim_start_matches(char::is_alphanumeric)
            .starts_with("\r\nBody: 9\r\n")
            && text.contains("Subject: =?utf-8?q?Caf=C3=A9?=\r\n"),
        "{text}"
    );
    assert!(text.ends_with("To: N0BBB\r\n\r\nGrüße\r\n"), "{text}");
    assert!(
        binary.ends_with("File: 4 a.bin\r\n\r\nAttached: a.bin\r\n\r\n\0\x01\x02\x03\r\n")
            && !binary.contains("Cc:"),
        "{binary}"
    );
}

#[test]
fn a_message_waits_until_its_receivers_next_line_has_come() {
    let mut node = board();
    Winlink::call(&mut node, "N0AAA", OLD_PAT).leave(
        &mut node,
        "M",
        &letter("M", &["N0BBB"], "Hello"),
    );
    for answer in ["FS +\r", "FS =\r", "FS R\r", "FS ++\r", "FS !99999\r"] {
        let mut client = Winlink::call(&mut node, "N0BBB", REGULAR);
        assert!(client.say(&mut node, "FF\r").starts_with("FC EM M "));
        client.0.send(&mut node, answer.as_bytes());
        client.0.hang_up(&mut node);
    }
    let mut client = Winlink::call(&mut node, "N0BBB", OLD_PAT);
    assert!(client.say(&mut node, "FF\r").starts_with("FC EM M "));
    assert_eq!(client.say(&mut node, "FS -\r"), "FQ\r");
    assert!(Winlink::call(&mut node, "N0BBB", OLD_PAT).collect(&mut node).is_empty());
}

#[test]
fn a_mid_is_refused_for_ninety_days_though_its_message_has_gone_and_the_turn_suits_the_program() {
    let (mut node, message) = (board(), letter("MID", &["N0BBB"], "Hello"));
    Winlink::call(&mut node, "N0AAA", OLD_PAT).leave(&mut node, "MID", &message);
    node.power_cut();
    node.mailbox().remove(FileNumber(1)).unwrap();
    for (days, sid, answer) in [
        (0, OLD_PAT, "FS -\r"),
        (0, "[Pat-0.17.0-B2FHM$]", "FS -\rFF\r"),
        (89, REGULAR, "FS -\rFF\r"),
        (2, REGULAR, "FS +\r"),
    ] {
        let (now, later) = (node.now(), node.mailbox().time().plus(seconds(days * DAY)));
        node.mailbox().set_clock(now, later).unwrap();
        node.restart();
        node.wait(seconds(61 * MINUTE));
        let mut client = Winlink::call(&mut node, "N0AAA", sid);
        assert_eq!(client.say(&mut node, block(&[proposal("mid", &message)])), answer, "{days}");
    }
}

#[test]
fn a_full_mailbox_defers_and_mail_for_the_internet_is_held() {
    let mut node = TestNode::with(|setup| {
        setup.bbs = Some(|_| {});
        setup.policy.capacity_bytes = 10_000;
    });
    let (large, small) =
        (letter("L", &["N0BBB"], &"x".repeat(9000)), letter("S", &["SMTP:a@example.org"], "Hi"));
    let mut client = Winlink::call(&mut node, "N0AAA", REGULAR);
    let offers = [proposal("L", &large), "FC EM HUGE 4000000000 9 0".into(), proposal("S", &small)];
    assert_eq!(client.say(&mut node, block(&offers)), "FS ==+\r");
    assert_eq!(client.say(&mut node, transfer(&compress(&small))), "FF\r");
    assert!(node.mailbox().summary(FileNumber(1)).unwrap().is_held);
}

#[test]
fn what_is_malformed_gets_an_error_and_stores_nothing() {
    let message = letter("M", &["N0BBB"], "Hello");
    let (payload, len) = (compress(&message), message.len());
    let offer = |line: String, bytes: Vec<u8>| [block(&[line]).into_bytes(), bytes].concat();
    let whole = |message: &[u8]| offer(proposal("M", message), transfer(&compress(message)));
    let flipped = |mut bytes: Vec<u8>, from_end: usize| {
        *bytes.iter_mut().nth_back(from_end).unwrap() ^= 1;
        bytes
    };
    let cases: [(Vec<u8>, &str); _] = [
        // The checksum of this line is E1.
        (b"FC EM 2_N0BPQ 270 228 0\rF> E2\r".into(), "proposals' checksum"),
        (block(&["FC EM 1234567890123 1 1 0"]).into(), "malformed"),
        (block(&vec![proposal("M", &message); 6]).into(), "one too many"),
        (b"FB P N0SYS N0BPQ N0USR 101_N0FBB 39\r".into(), "does not belong"),
        (flipped(whole(&message), 0), "message's checksum"),
        (offer(proposal("M", &message), transfer(&flipped(payload.clone(), 9))), "CRC"),
        (offer(format!("FC EM M {} {} 0", len - 1, payload.len()), transfer(&payload)), "longer"),
        (offer(format!("FC EM M {} {} 0", len + 1, payload.len()), transfer(&payload)), "shorter"),
        (offer(format!("FC EM M {len} 9 0"), transfer(&payload)), "longer"),
        (whole(&message[..len - 1]), "sizes"),
        (whole(&letter("M", &[], "Hello")), "addressee"),
    ];
    for (bytes, words) in cases {
        let mut node = board();
        let mut client = Winlink::call(&mut node, "N0AAA", REGULAR);
        let replies = client.say(&mut node, bytes);
        let last = replies.split_terminator('\r').next_back().unwrap();
        assert!(last.starts_with("*** ") && last.contains(words), "{words}: {replies:?}");
        assert!(!client.0.is_connected() && node.usage().files == 0);
        assert_eq!(
            Winlink::call(&mut node, "N0AAA", REGULAR).leave(&mut node, "M", &message),
            "FF\r"
        );
    }
}
