//! Private mail at the FTL0 door, as `docs/ftl0.md` has it.

use super::prelude::*;
use crate::caller::Caller;
use crate::pansat::client::letter;
use crate::pansat::mail::{Field, Mail};
use crate::terminal::user::{User, board};

const PRIVATE: u16 = 0x8F53;

fn private(to: &[&str]) -> Vec<u8> {
    Header::to(to).with(PRIVATE, []).file(b"for you")
}

/// Selects all of the caller's private mail, and gives the numbers.
#[track_caller]
fn own_mail(caller: &mut Caller, node: &mut TestNode) -> Vec<u32> {
    let reply = caller.send(node, &packet(29, &[&everything()[..], &[0]].concat())).concat();
    match reply[..] {
        [2, 17, 0, 0] => Vec::new(),
        [2, 17, _, 0] => caller.list(node, &dir_short(OLDEST_FIRST)),
        _ => panic!("not SELECT_RESP: {reply:02X?}"),
    }
}

#[test]
fn only_its_parties_reach_it_and_only_after_a_private_select() {
    let mut node = TestNode::new();
    node.stock(&[message(5), private(&["n0one-7 @ N0BBS", "N0TWO, N0SIX"])]);
    node.restart();
    for (station, is_addressee, may_read) in [
        ("N0ONE", true, true),
        ("N0SIX-3", true, true),
        ("G0K8KA", false, true),
        ("N0BBS", false, false),
        ("N0TW", false, false),
    ] {
        let mut caller = node.call(station, 12);
        assert_eq!(caller.send(&mut node, &download_cmd(2, 0, 0)), [dl_error(4)]);
        assert_eq!(own_mail(&mut caller, &mut node), Vec::from_iter(is_addressee.then_some(2)));
        if may_read {
            assert_eq!(caller.body_of(&mut node, 2), b"for you");
        } else {
            for command in [download_cmd(2, 0, 0), download_cmd(2, 0, 1), dir_long(2)] {
                assert_eq!(caller.send(&mut node, &command), [dl_error(4)], "{station}");
            }
        }
        assert_eq!(caller.matching(&mut node, &everything()), [1]);
        caller.hang_up(&mut node);
    }
    let mut addressee = node.call("N0TWO", 12);
    own_mail(&mut addressee, &mut node);
    assert_eq!(addressee.header_of(&mut node, 2).number(DOWNLOADS), 2, "the sender's counted");
}

#[test]
fn one_that_does_not_name_one_to_seven_stations_is_refused() {
    let (mut node, mut caller) = connected(&[]);
    let eight = ["N0A,N0B,N0C,N0D", "N0E N0F N0G N0H"];
    for to in [&[][..], &[" "], &["ALL"], &["N0ONE", "ALL @ WW"], &["N0TOOLONG"], &eight] {
        let file = private(to);
        caller.begin(&mut node, file.len());
        assert_eq!(caller.finish(&mut node, &file), [ul_nak(14)], "{to:?}");
        caller.upload(&mut node, &private(&["N0A,N0B,N0C,N0D", "N0E N0F N0G"]));
    }
    assert_eq!(node.catalogue(), [0; 0]);
}

#[test]
fn the_longest_pansat_header_is_translated_whole() {
    let mut node = TestNode::new();
    let to = ["N0AAAA", "N0BBBB", "N0CCCC", "N0DDDD", "N0EEEE", "N0FFFF", "N0CALL"];
    let (title, keywords) = ("t".repeat(30), "k".repeat(80));
    let mail = Mail::new("G0K8KA", &to).with_text(&title, &keywords);
    node.mail(&mail.with(Field::COMPRESSION, [2]).file(b"73"));
    let mut caller = node.call("N0CALL", 12);
    assert_eq!(own_mail(&mut caller, &mut node), [1]);
    let header = caller.header_of(&mut node, 1);
    assert_eq!(header.all(DESTINATION), to.map(str::as_bytes));
    assert_eq!((header.all(TITLE), header.all(PRIVATE)), (vec![title.as_bytes()], vec![&[][..]]));
    assert_eq!(caller.body_of(&mut node, 1), b"73");
}

#[test]
fn mail_of_every_door_has_one_number_here_and_at_the_terminal() {
    let mut node = board();
    node.stock(&[private(&["N0CALL"])]);
    node.mail(&letter("K1AB", &["N0CALL"], 5));
    let mut stranger = User::call(&mut node, "N0ELSE");
    stranger.send(&mut node, "SP N0CALL", "Title", "Text");
    assert_eq!(stranger.text_of(&mut node, 1), None);

    let mut caller = node.call("N0CALL", 12);
    assert_eq!(own_mail(&mut caller, &mut node), [1, 2, 3]);
    let mut addressee = User::call(&mut node, "N0CALL");
    assert_eq!(addressee.text_of(&mut node, 1).unwrap(), ["for you"]);
}
