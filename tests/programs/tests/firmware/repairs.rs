//! Coded repair from the firmware.

use std::net::{SocketAddr, TcpStream};
use std::{io, thread};

use pacsat_programs::wire::broadcast::Part;
use pacsat_programs::{FakeTnc, Ground, sample};

use crate::board::Board;

/// Passes bytes between two listeners until one of them closes.
fn join(one: SocketAddr, other: SocketAddr) {
    let (one, other) = (TcpStream::connect(one).unwrap(), TcpStream::connect(other).unwrap());
    for (from, to) in [(&one, &other), (&other, &one)] {
        let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
        thread::spawn(move || io::copy(&mut from, &mut to));
    }
}

#[test]
#[ignore = "needs QEMU"]
fn a_station_gets_a_file_of_which_a_tenth_of_the_blocks_never_arrive() {
    let (board, body) = (Board::with_blank_card(), sample::incompressible(33_000, 5));
    Ground::new("N0ONE", board.address()).send("photo.bin", &body, &["--to", "N0TWO"]);

    let tnc = FakeTnc::switched_off();
    // However often they are asked for, so that only repairs can make up for them.
    tnc.meddle(|direction, frame| match Part::decode(&frame) {
        Some((Part::Block(offset), _)) if offset / 240 % 10 == 3 => vec![],
        _ => vec![(direction, frame)],
    });
    tnc.switch_on();
    join(board.address(), tnc.mailbox_address());
    let addressee = Ground::new("N0TWO", tnc.station_address()).option("--bit-rate", 9600);
    addressee.spawn(&["sync"]).finish_within(3 * pacsat_programs::PATIENCE).assert_exit(0);
    assert!(addressee.home().read("inbox/1-photo.bin") == body, "the body changed");
    board.assert_within_budget("a broadcast with repairs");
}
