//! The notice of private mail, as `docs/broadcast.md` has it.

use super::prelude::*;

/// The span, and each hash with its time.
type Notice = ((u32, u32), Vec<(u16, u32)>);

fn notices(heard: &Heard) -> Vec<Notice> {
    let read = |info: &[u8]| {
        let pair = |pair: &[u8]| (u16::from_le_bytes([pair[0], pair[1]]), integer(&pair[2..]));
        let span = (integer(&info[1..5]), integer(&info[5..9]));
        (span, checked(info)[9..].chunks(6).map(pair).collect())
    };
    heard.to("QST-1", CODED_PID).filter(|info| info[0] == b'M').map(read).collect()
}

fn regular(node: &mut TestNode) -> Option<Notice> {
    node.tune_in(1);
    notices(&node.tune_in(MINUTE)).pop()
}

#[test]
fn it_names_each_addressee_once_and_goes_before_the_list_only_while_there_is_private_mail() {
    let mut node = TestNode::new();
    node.stock(&[message(0)]);
    node.mail(&letter("K1AB", &["N0ONE", "N0TWO"], 5));
    node.mail(&letter("K1AB", &["N0ONE"], 5));
    node.stock(&[message(0)]);
    let listed = vec![(crc(b"N0ONE "), T + 2), (crc(b"N0TWO "), T + 1)];
    assert_eq!(regular(&mut node), Some(((0, T + 3), listed)));
    node.tune_in(10 * MINUTE);
    assert_eq!(node.tune_in(30).addresses(), ["QST-1", "PBLIST"]);

    assert_eq!(regular(&mut stocked(&[200])), None);
}

#[test]
fn its_span_ends_where_it_is_full_or_has_looked_far_enough() {
    let mut node = TestNode::new();
    for station in 0..9 {
        node.mail(&letter("K1AB", &[&format!("N{station}A")], 5));
    }
    let (span, listed) = regular(&mut node).unwrap();
    assert_eq!((span, listed.len()), ((T + 1, T + 8), 8));

    let start = node.wall();
    node.stock(&vec![message(0); 64]);
    assert_eq!(regular(&mut node), Some(((start, start + 63), vec![])));
}

#[test]
fn a_directory_request_draws_one_only_from_a_station_that_takes_repairs() {
    let mut node = stocked(&[]);
    node.mail(&letter("K1AB", &["N0CALL"], 5));
    assert_eq!(notices(&node.ask(whole_directory())), []);
    let (pid, mut info) = whole_directory();
    info[1] = 245;
    assert_eq!(notices(&node.ask((pid, info))).len(), 1);
}
