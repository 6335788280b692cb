//! The captures of LinFBB and LinBPQ, with the board in the place of one of them. It is given the mail that
//! that one had, and must then write the same lines.

use pacsat_bbs::Settings;

use super::bbs::standing;
use super::prelude::*;

const FAR: &str = "SP N0USR @ N0BPQ.#TEST.CO.USA.NOAM $101_N0FBB";
const KNOWN: &str = "SB TEST @ WW $DUP001";

fn calls(name: &str) -> Option<Vec<Transcript>> {
    let text = Samples::find()?.bytes(&format!("bbs/{name}.txt"));
    Some(Transcript::parse_all(&String::from_utf8(text).unwrap()))
}

fn stand_in(settings: &mut Settings, own: &str, other: &str) {
    settings.address = own.parse().unwrap();
    settings.route = "#TEST.CO.USA.NOAM".parse().ok();
    settings.neighbours = vec![neighbour(other, &[], &["WW"])];
    settings.neighbours[0].login = vec![format!(".{own}"), "secret".into()];
}

fn with_mail(adjust: fn(&mut Settings), commands: &[&str]) -> TestNode {
    let mut node = board_with(adjust);
    for command in commands {
        type_in(&mut node, &format!("{command}\rTitle\rText.\r/EX"));
    }
    node
}

fn as_linfbb(commands: &[&str]) -> TestNode {
    with_mail(|it| stand_in(it, "N0FBB", "N0BPQ"), commands)
}

fn as_linbpq(commands: &[&str]) -> TestNode {
    with_mail(|it| stand_in(it, "N0BPQ", "N0FBB"), commands)
}

/// As the sysop, by radio. Gives what comes back.
fn type_in(node: &mut TestNode, lines: &str) -> String {
    type_as(node, "N0SYS", lines)
}

fn type_as(node: &mut TestNode, station: &str, lines: &str) -> String {
    let own = node.bbs().address().to_string();
    let mut link = crate::caller::Caller::connect(node, station, &own).unwrap();
    let replies = link.send(node, format!("{lines}\r").as_bytes()).concat();
    link.hang_up(node);
    String::from_utf8(replies).unwrap()
}

pub(super) fn halved(bytes: &[u8]) -> Vec<u8> {
    let mut was_first = false;
    let is_kept = |&byte: &u8| {
        was_first = byte == 0xFF && !was_first;
        byte != 0xFF || was_first
    };
    bytes.iter().copied().filter(is_kept).collect()
}

#[test]
fn linbpq_calls_in_b1_b0_and_mbl_and_is_answered_as_linfbb_answered() {
    let news = "SB NEWS @ WW $103_N0FBB";
    for (name, mail, texts) in [
        ("01-b1-bpq-calls-fbb", &[FAR, KNOWN, news][..], 2),
        ("04-b0-bpq-calls-fbb", &[FAR, KNOWN], 1),
        ("06-mbl-bpq-calls-fbb", &[FAR, KNOWN, news], 0),
    ] {
        let Some(call) = calls(name).map(|mut calls| calls.remove(0)) else { return };
        let mut node = as_linfbb(mail);
        let sent = Bbs::connect(&mut node).replay(&mut node, &call, Side::Caller);
        assert_eq!(commands(&sent), commands(&call.sent_by(Side::Called)), "{name}");
        let messages = messages(&sent, !name.contains("b0"));
        assert_eq!(messages.len(), texts);
        let first = messages
            .first()
            .map_or(sent.clone(), |it| it.iter().copied().filter(|&it| it != b'\n').collect());
        assert!(
            String::from_utf8_lossy(&first)
                .contains("R:261224/2010Z 1@N0FBB.#TEST.CO.USA.NOAM\r\rText.\r")
        );
        let shown = type_as(&mut node, "N0USR", "RM");
        assert!(shown.contains("From: N0SYS@N0BPQ.#TEST.CO.USA.NOAM (left by N0BPQ)\r"), "{shown}");
        assert!(
            shown.contains("Title: Private from bpq\r")
                && shown.contains("\rHello from the second BBS.\r")
        );
        assert!(!shown.contains("Text."), "mail that has gone is not also delivered here");
        let standing = standing(&mut node, "N0BPQ");
        assert_eq!((standing.queued, standing.last_error), (0, None), "{name}");
    }
}

#[test]
fn linfbb_is_called_in_b1_as_linbpq_called_it() {
    let Some(calls) = calls("01-b1-bpq-calls-fbb") else { return };
    let mut node = as_linbpq(&["SP N0USR @ N0FBB $2_N0BPQ", KNOWN, "SB NEWS @ WW $3_N0BPQ"]);
    // LinBPQ left its bulletins for a second block, and we offer them in the first.
    let mut call = calls[0].clone();
    call.0.iter_mut().find(|(_, bytes)| bytes == b"FS Y\r").unwrap().1 = b"FS YNY\r".into();
    call.0.retain(|(_, bytes)| bytes != b"FS NY\r");
    let sent = Bbs::answer(&mut node, "N0FBB").replay(&mut node, &call, Side::Called);
    assert!(sent.starts_with(b".N0BPQ\rsecret\r[PACSATD-") && messages(&sent, true).len() == 2);
    let expected = [
        "FA P N0SYS N0FBB N0USR 2_N0BPQ",
        "FA B N0SYS WW TEST DUP001",
        "FA B N0SYS WW NEWS 3_N0BPQ",
    ];
    assert_eq!(commands(&sent), [&expected[..], &["F>", "FS +-+", "FF", "FQ"]].concat());
    assert!(
        type_as(&mut node, "N0USR", "RM").contains("Hello from the first BBS.\rSecond line.\r")
    );
    assert!(type_in(&mut node, "L@ WW").contains("Bulletin from fbb"));
}

#[test]
fn linfbb_is_called_in_b0_and_mbl_as_linbpq_called_it() {
    let own = "SP N0USR @ N0FBB $2_N0BPQ";
    for (name, flags, mail) in [
        ("04-b0-bpq-calls-fbb", "ABFHMR$", &[own][..]),
        ("06-mbl-bpq-calls-fbb", "AHMRX$", &[own, KNOWN, "SB NEWS @ WW $3_N0BPQ"]),
    ] {
        let Some(mut call) = calls(name).map(|mut calls| calls.remove(0)) else { return };
        // In the captures it was LinBPQ that had no better mode.
        let sid = call.0.iter_mut().find(|(_, bytes)| bytes.starts_with(b"[FBB")).unwrap();
        sid.1 = format!("[FBB-7.0.11-{flags}]\r").into();
        call.0.retain(|(_, bytes)| bytes != b"FS -\r");
        let mut node = as_linbpq(mail);
        let sent = Bbs::answer(&mut node, "N0FBB").replay(&mut node, &call, Side::Called);
        if name.contains("mbl") {
            assert_eq!(commands(&sent), commands(&call.sent_by(Side::Caller)));
            assert_eq!(standing(&mut node, "N0FBB").last_error, None);
        } else {
            assert!(messages(&sent, false)[0].ends_with(b"\r\n\r\nText.\r\n"));
        }
        assert!(
            type_as(&mut node, "N0USR", "RM").contains("Hello from the first BBS.\rSecond line.\r")
        );
        assert_eq!(queued(&mut node), [0]);
    }
}

#[test]
fn linfbb_calls_and_is_called_under_telnets_rules_with_and_without_compression() {
    let as_called: fn(&mut Settings) = |it| stand_in(it, "N0FBC", "N0FBB");
    let as_caller: fn(&mut Settings) = |it| stand_in(it, "N0FBB", "N0FBC");
    let back = ["SP N0USR @ N0FBB $101_N0FBC", KNOWN, "SB NEWS @ WW $103_N0FBC"];
    let out = ["SP N0USR @ N0FBC $101_N0FBB", KNOWN];
    for (name, recorded, adjust, mail, text) in [
        ("02-b1-fbb-calls-fbb", Side::Caller, as_called, &back[..], "Hello from N0FBB."),
        ("02-b1-fbb-calls-fbb", Side::Called, as_caller, &out, "Hello from N0FBC."),
        ("05-ascii-fbb-calls-fbb", Side::Caller, as_called, &back[..2], "Hello from N0FBB."),
    ] {
        let Some(call) = calls(name).map(|mut calls| calls.remove(0)) else { return };
        let mut node = with_mail(adjust, mail);
        let (bbs, ours) = match recorded {
            Side::Caller => (Bbs::connect(&mut node), Side::Called),
            Side::Called => (Bbs::answer(&mut node, "N0FBC"), Side::Caller),
        };
        let sent = halved(&bbs.replay(&mut node, &call, recorded));
        assert_eq!(commands(&sent), commands(&halved(&call.sent_by(ours))), "{name}");
        assert!(messages(&sent, true).iter().all(|text| text.ends_with(b"\r\n\r\nText.\r\n")));
        assert!(type_as(&mut node, "N0USR", "RM").contains(text), "{name}");
        assert_eq!(queued(&mut node), [0]);
    }
}

#[test]
fn the_call_that_linbpq_could_not_read_is_read() {
    let Some(calls) = calls("03-b1-fbb-calls-bpq-FAILS") else { return };
    let mut node = as_linbpq(&[KNOWN]);
    let sent = Bbs::connect(&mut node).replay(&mut node, &calls[0], Side::Caller);
    assert_eq!(commands(&sent)[..2], ["FS +-+", "FA B N0SYS WW TEST DUP001"]);
    assert!(type_in(&mut node, "R 3").contains("\r0003 after oscillator wire"));
}

#[test]
fn a_transfer_that_was_cut_goes_on_from_where_it_stopped_even_after_a_restart() {
    let Some(calls) = calls("08-resume-bpq-to-fbb-FAILS") else { return };
    let mut node = as_linfbb(&[]);
    Bbs::connect(&mut node).replay(&mut node, &calls[0], Side::Caller);
    node.restart();
    let sent = commands(&Bbs::connect(&mut node).replay(&mut node, &calls[1], Side::Caller));
    assert!(
        sent[0].strip_prefix("FS !").unwrap().parse::<usize>().unwrap() >= 500 && sent[1] == "FF"
    );
    assert!(type_as(&mut node, "N0USR", "RM").contains("\r0005 valve earth tower wire"));

    let calls = self::calls("07-resume-fbb-to-bpq").unwrap();
    let mut node = as_linbpq(&["SP N0USR @ N0FBB $1_N0BPQ"]);
    Bbs::answer(&mut node, "N0FBB").replay(&mut node, &calls[0], Side::Called);
    let sent =
        commands(&Bbs::answer(&mut node, "N0FBB").replay(&mut node, &calls[1], Side::Called));
    assert_eq!(sent, ["FF", "FS !613", "FF"]);
    assert!(type_as(&mut node, "N0USR", "RM").contains("\r0004 tower wire hill filter"));
}

#[test]
fn linbpq_is_called_in_b2_as_pat_and_as_linbpq_called_it() {
    let Some(calls) = calls("12-b2f-pat-calls-bpq") else { return };
    let mail = ["SP N0USR @ N0BPQ $LBVPVCULQFGJ", "SP N0SYS @ N0BPQ $YLPC25HGBH76"];
    let mut node = with_mail(|it| stand_in(it, "N0NEW", "N0BPQ"), &mail);
    let sent = Bbs::answer(&mut node, "N0BPQ").replay(&mut node, &calls[0], Side::Called);
    assert_eq!(commands(&sent), commands(&calls[0].sent_by(Side::Caller)));
    let first = String::from_utf8(messages(&sent, true).remove(0)).unwrap();
    assert!(
        first.contains("From: N0SYS@N0NEW.#TEST.CO.USA.NOAM\r\n")
            && first.contains("To: N0USR@N0BPQ\r\n")
    );
    assert!(type_as(&mut node, "N0NEW", "RM").contains("Collected with B2F."));

    let calls = self::calls("14-b2f-bpq-calls-bpq-ax25").unwrap();
    let mut node = with_mail(|it| stand_in(it, "N0BPR", "N0BPQ"), &["SP N0USR @ N0BPQ $1_N0BPR"]);
    let mut link = crate::caller::Caller::connect(&mut node, "N0BPQ", "N0BPR").unwrap();
    let sent = link.send(&mut node, &calls[0].sent_by(Side::Caller)).concat();
    assert_eq!(commands(&sent), commands(&calls[0].sent_by(Side::Called)));
    assert!(type_as(&mut node, "N0USR", "RM").contains("Hello over the air."));
}
