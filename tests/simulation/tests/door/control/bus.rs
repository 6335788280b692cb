//! ECSS packets inside signed commands, and publishing photos.

use pacsat_flight::ecss::{App, Deframer};
use pacsat_flight::mission::Payload;

use super::prelude::*;

const OBC: u8 = 1;
const EPS: u8 = 2;

fn with_bus() -> TestNode {
    spacecraft_with(|setup| setup.has_ecss = true)
}

/// Its count is 9, and its peer is the ground.
fn packet(first: u8, app: u8, ack: u8, kind: [u8; 2], data: &[u8]) -> Vec<u8> {
    let [high, low] = u16::try_from(data.len() + 5).unwrap().to_be_bytes();
    let head = [first, app, 0xC0, 9, high, low, 0x10 | ack, kind[0], kind[1], 6];
    let sum = head.iter().chain(data).fold(0, |sum, byte| sum ^ byte);
    [&head, data, &[0, sum]].concat()
}

/// It waits for 2000 ms.
fn request(to: u8, kind: [u8; 2], data: &[u8]) -> Vec<u8> {
    [vec![0x51, 0xD0, 0x07], packet(0x18, to, 1, kind, data)].concat()
}

fn store_photo(node: &mut TestNode, number: u8, contents: &[u8]) {
    let answers = node.order(&request(OBC, [15, 14], &[&[12, 0, number], contents].concat()));
    assert_eq!(answers[7..9], [1, 1]);
}

#[test]
fn a_ping_gets_its_reply_and_its_report_and_the_line_gets_neither() {
    let mut node = with_bus();
    let reply = [0x08, 1, 0xC0, 0, 0, 5, 0x10, 17, 2, 6, 0, 0xC9];
    let report = [0x08, 1, 0xC0, 1, 0, 9, 0x10, 1, 1, 6, 0x18, 1, 0xC0, 9, 0, 0x07];
    assert_eq!(node.order(&request(OBC, [17, 1], &[])), [&reply[..], &report].concat());
    assert_eq!(node.io.ecss[App::Ground as usize], b"");
}

#[test]
fn what_is_forged_misshapen_or_for_no_bus_is_refused() {
    let (mut node, ping) = (with_bus(), request(OBC, [17, 1], &[]));
    assert_eq!(node.submit(&signed(&[7; 32], 1, &ping)), Err(BAD_PASSWORD));
    for command in [
        &ping[..3],
        &ping[..8],
        &request(6, [17, 1], &[]),
        &request(OBC, [15, 14], &[0; 2052]),
        &[&ping[..3], &packet(0x08, OBC, 0, [17, 2], &[])].concat(),
        &at(T + 60, &ping),
        &at(T + 60, &[0x52, 1, 0, 1, 0]),
        &[0x52, 1, 0, 0, 0],
        &[0x52, 0xFF, 0xFF, 2, 0],
    ] {
        assert_eq!(node.try_order(command), Err(BAD_ARGUMENTS), "{command:02X?}");
    }
    // The bus itself reports a packet that is cut short.
    assert_eq!(node.order(&ping[..14])[7..15], [1, 2, 6, 0x18, 1, 0xC0, 9, 1]);
    for command in [&ping[..], &[0x52, 1, 0, 1, 0]] {
        assert_eq!(spacecraft().try_order(command), Err(UNKNOWN_OPCODE));
    }
}

#[test]
fn a_real_subsystem_is_waited_for_until_its_report_or_the_time_given() {
    let mut node = with_bus();
    node.ecss().attach(App::Eps);
    let framed = |packet: &[u8]| [&[0x7E], packet, &[0x7E]].concat();
    let reply = packet(0x08, EPS, 0, [17, 2], &[]);
    let [other_report, report] =
        [8, 9].map(|it| packet(0x08, EPS, 0, [1, 1], &[0x18, EPS, 0xC0, it]));
    let (ping, (mut caller, counter)) = (request(EPS, [17, 1], &[]), node.log_in());

    assert!(caller.send(&mut node, &packets(&signed(&KEY, counter + 1, &ping))).is_empty());
    assert_eq!(node.io.ecss[App::Eps as usize], framed(&ping[3..]));
    for packet in [&other_report, &reply, &report] {
        node.hear_ecss(App::Eps, &mut Deframer::default(), &framed(packet));
    }
    let answer = [&[0x51, 0][..], &reply, &report].concat();
    assert_eq!(caller.listen(&mut node).concat(), packets(&answer));
    assert_eq!(node.io.ecss[App::Ground as usize], framed(&other_report));

    caller.send(&mut node, &packets(&signed(&KEY, counter + 2, &ping)));
    node.wait(seconds(1));
    assert!(caller.listen(&mut node).is_empty());
    let (mut flight, mut status) = (node.flight(), [0; 2]);
    let mut second = flight.command(&ping);
    flight.read_answer(&mut second, &mut status).unwrap();
    assert_eq!(status, [0x51, NO_ROOM]);
    node.wait(seconds(1));
    assert_eq!(caller.listen(&mut node).concat(), packets(&[0x51, 0]));
}

#[test]
fn a_reset_of_the_computer_is_answered_and_done() {
    let mut node = with_bus();
    assert_eq!(node.order(&request(EPS, [8, 1], &[2, 1]))[7..9], [1, 1]);
    assert_eq!(node.hardware().actions, [Action::BootRom]);
}

#[test]
fn a_photo_in_parts_is_copied_one_part_in_each_poll() {
    let mut node = with_bus();
    let picture = [&[0xFF, 0xD8, 0xFF], &body(20 * 2048 - 100)[..]].concat();
    picture.chunks(2048).zip(5..).for_each(|(part, number)| store_photo(&mut node, number, part));
    assert_eq!(node.try_order(&[0x52, 5, 0, 21, 0]), Err(NOT_FOUND));

    let (mut answer, mut polls) = (node.flight().command(&[0x52, 5, 0, 20, 0]), 0);
    while !node.flight().is_answer_ready(&mut answer) {
        let before = node.blob_bytes().0;
        node.poll_once();
        polls += 1;
        assert!(node.blob_bytes().0 - before <= 2048 && polls <= 40);
    }
    assert_eq!(polls, 40);
    node.power_cut();
    node.run();
    assert!(node.order(&[0x43, 0, 1, 0, 0, 0]).ends_with(&picture));
}

#[test]
fn a_photo_is_published_though_a_payload_begins_and_is_abandoned_meanwhile() {
    let mut node = with_bus();
    (1..=4).for_each(|number| store_photo(&mut node, number, &body(2048)));
    let _answer = node.flight().command(&[0x52, 1, 0, 4, 0]);
    (0..6).for_each(|_| node.poll_once());
    let payload = Payload::begin(&mut node.flight(), "image.raw", "An image").unwrap();
    payload.abandon(&mut node.flight()).unwrap();
    node.run();
    assert_eq!(node.bulletins(), 1);
}

#[test]
fn a_photo_that_is_erased_or_loses_power_while_it_is_copied_is_not_published() {
    for is_erased in [true, false] {
        let mut node = with_bus();
        (1..=4).for_each(|number| store_photo(&mut node, number, &body(2048)));
        let mut answer = node.flight().command(&[0x52, 1, 0, 4, 0]);
        (0..6).for_each(|_| node.poll_once());
        assert_eq!(node.usage().partials, 1);
        if is_erased {
            let erase = [&[0x7E], &packet(0x18, OBC, 0, [15, 11], &[12, 7, 0, 0])[..], &[0x7E]];
            node.hear_ecss(App::Ground, &mut Deframer::default(), &erase.concat());
            node.run();
            let mut status = [0; 2];
            node.flight().read_answer(&mut answer, &mut status).unwrap();
            assert_eq!(
                (status, node.usage().partials, node.bulletins()),
                ([0x52, NOT_FOUND], 0, 0)
            );
        } else {
            node.mailbox().commit().unwrap();
            node.power_cut();
            node.run();
            assert_eq!(node.bulletins(), 0);
            node.order(&[0x52, 1, 0, 4, 0]);
            assert_eq!(node.bulletins(), 1);
        }
    }
}
