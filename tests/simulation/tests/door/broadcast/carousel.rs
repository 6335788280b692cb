//! What an idle downlink sends by itself.

use std::num::NonZeroU32;

use pacsat_link::Radio;
use pacsat_mailbox::FileNumber;

use super::prelude::*;

/// Files 1 and 2 are a day old, and the first is pinned. File 3 is new, and file 4 is private and pinned.
fn with_carousel(adjust: fn(&mut Radio)) -> TestNode {
    let mut node = TestNode::with(|setup| {
        setup.config.carousel = Some(seconds(HOUR));
        setup.bbs = Some(|_| {});
    });
    node.stock(&[message(1500), message(10)]);
    node.set_wall(T + DAY);
    node.stock(&[message(10)]);
    crate::terminal::user::User::call(&mut node, "N0CALL").send(
        &mut node,
        "SP N0CALL",
        "Title",
        "Text",
    );
    for number in [1, 4] {
        node.mailbox().pin(FileNumber(number)).unwrap();
    }
    let mut radio = Radio::new(NonZeroU32::new(9600));
    radio.full_duplex = true;
    adjust(&mut radio);
    node.datagrams();
    node.restart_on(radio);
    node
}

#[test]
fn pinned_and_recent_public_files_go_round_with_their_entries_and_fresh_repairs() {
    let mut node = with_carousel(|_| {});
    let first = node.tune_in(20);
    assert_eq!(Vec::from_iter(first.blocks().iter().map(|it| it.number)), [1, 1, 1, 1, 1, 1, 1, 3]);
    assert!([1, 3].iter().all(|&number| first.entries().iter().any(|it| it.number == number)));
    assert_eq!(first.repaired(), [(0, 0), (0, 1), (0, 0)]);
    assert_eq!(node.tune_in(30).repaired(), [(0, 2), (0, 3), (0, 1)]);
    node.mailbox().remove(FileNumber(1)).unwrap();
    node.set_wall(node.wall() + HOUR);
    assert_eq!(node.tune_in(2 * MINUTE).blocks(), []);
}

#[test]
fn it_is_silent_on_a_shared_channel_and_on_a_quiet_port() {
    for adjust in [
        (|it| it.full_duplex = false) as fn(&mut Radio),
        |it| it.beacons = false,
        |it| it.bit_rate = None,
    ] {
        assert_eq!(with_carousel(adjust).tune_in(2 * MINUTE).blocks(), []);
    }
}
