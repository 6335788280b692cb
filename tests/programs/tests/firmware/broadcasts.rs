//! Broadcasts from the firmware, to a station that never calls.

use std::io::{Read, Write};
use std::net::TcpStream;

use pacsat_programs::wire::ax25::{Frame, Kind};
use pacsat_programs::wire::header::Header;
use pacsat_programs::wire::kiss;
use pacsat_programs::{Ground, MAILBOX_CALL, PATIENCE, sample, wait_until};

use crate::board::Board;

const UI: u8 = 0x03;
/// The protocol identifier, the flags, a block size of 244, and all time as the one hole.
const WHOLE_DIRECTORY: &[u8] = b"\xBD\x10\xF4\0\0\0\0\0\xFF\xFF\xFF\x7F";
/// The protocol identifier, the flags, file 1, and the same block size.
const FIRST_FILE: &[u8] = b"\xBB\x10\x01\0\0\0\xF4\0";

#[test]
#[ignore = "needs QEMU"]
fn the_directory_and_a_file_are_broadcast_on_request() {
    let (board, body) = (Board::with_blank_card(), sample::incompressible(9000, 7));
    let ground = Ground::new("N0ONE", board.address());
    ground.send("photo.bin", &body, &[]);
    ground.send("note", b"73", &[]);

    let mut radio = TcpStream::connect(board.address()).unwrap();
    radio.set_read_timeout(Some(PATIENCE)).unwrap();
    for (station, request) in [("N0TWO", WHOLE_DIRECTORY), ("N0SIX", FIRST_FILE)] {
        let frame = Frame::poll(station, &format!("{MAILBOX_CALL}-11"), Kind::Other(UI));
        let head = Frame { poll_final: false, ..frame }.encode();
        radio.write_all(&kiss::encode(&[&head, request].concat())).unwrap();
    }
    let (mut recording, mut bytes) = (Vec::new(), [0; 16_384]);
    wait_until("both entries and the file", PATIENCE, || {
        let length = radio.read(&mut bytes).unwrap();
        recording.extend(&bytes[..length]);
        let listener = Ground::with_defaults();
        listener.home().write("pass.kss", &recording);
        let heard = listener.run(&["--json", "listen", "--from", "pass.kss", "--output", "heard"]);
        let file = std::fs::read(listener.home().path("heard/1.pfh"));
        file.is_ok_and(|file| Header::open(&file).1 == body)
            && heard.stdout.matches(r#""event":"entry""#).count() >= 2
    });
    board.assert_within_budget("broadcasts");
}
