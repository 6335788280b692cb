//! A mission's own points, commands and files.

use std::task::Poll;

use pacsat_flight::mission::{Definition, Payload};
use pacsat_mailbox::{Error, Expiry, FileNumber, Refusal};

use super::prelude::*;

const MISSION_FAILED: u8 = 16;
const MISSION_COMMAND: u8 = 32;
const OUT_OF_RANGE: u8 = 2;

fn with_camera() -> TestNode {
    let mut node = gateway();
    node.hardware().points.push(Definition::new("camera", "°C").operating(-1..=50_000));
    node.hardware().forced.extend([(192, 20_000), (193, 7)]);
    node
}

fn history(node: &mut TestNode) -> Vec<(u32, u32)> {
    let readings = records(&node.order(&[0x12])).into_iter().filter(|it| it.1 == 192);
    readings.map(|(time, _, value)| (time - T, value)).collect()
}

fn gathered(node: &mut TestNode, contents: &[u8]) -> Result<Payload, Error> {
    let mut payload = Payload::begin(&mut node.flight(), "image.raw", "An image")?;
    for piece in contents.chunks(700) {
        payload.write(&mut node.flight(), piece)?;
    }
    Ok(payload)
}

/// Gives the file's number, and the steps that it took.
fn finish(node: &mut TestNode, mut payload: Payload) -> Result<(FileNumber, u32), Error> {
    for step in 1.. {
        if let Poll::Ready(number) = payload.finish(&mut node.flight())? {
            return Ok((number, step));
        }
        node.run();
    }
    unreachable!()
}

fn file(node: &mut TestNode, number: FileNumber) -> Vec<u8> {
    node.own(&with_word(&[0x43, 0], number.0))
}

#[test]
fn only_a_point_that_is_defined_is_read_or_given_a_rate() {
    let mut node = with_camera();
    assert_eq!((node.point(192), node.point(193)), (Some(20_000), None));
    assert_eq!(node.try_order(&with_word(&[0x04, 193], 10)), Err(BAD_ARGUMENTS));
    node.wait(seconds(MINUTE));
    node.order(&with_word(&[0x04, 192], 10));
    node.wait(seconds(25));
    assert_eq!(history(&mut node), [(60, 20_000), (70, 20_000), (80, 20_000)]);
}

#[test]
fn a_point_is_logged_once_when_it_leaves_its_operating_range() {
    let mut node = with_camera();
    for (value, times) in [(50_000, 0), (50_001, 1), (60_000, 1), (0, 1), (-2, 2)] {
        node.hardware().forced.insert(192, value);
        node.wait(seconds(MINUTE));
        assert_eq!(node.logged(OUT_OF_RANGE), vec![192; times], "at {value}");
    }
}

#[test]
fn points_are_described_and_a_long_name_is_cut_between_letters() {
    let mut node = with_camera();
    let any = b"\0\0\0\x80\xFF\xFF\xFF\x7F";
    let camera =
        [&b"\xC0"[..], any, b"\xFF\xFF\xFF\xFF\x50\xC3\0\0", any, b"\x06camera\x03\xC2\xB0C"];
    assert_eq!(node.order(&[0x61]), camera.concat());

    node.hardware().points = vec![Definition::new("€".repeat(200).leak(), ""); 40];
    let described = node.order(&[0x61]);
    let last = [&b"\xDF"[..], any, any, any, &[63], "€".repeat(21).as_bytes(), &[0]].concat();
    assert!(described.len() == 32 * last.len() && described.ends_with(&last));
}

#[test]
fn a_command_gets_its_reply_or_its_status_and_is_logged() {
    let mut node = gateway();
    assert_eq!(node.order(b"\x60\x01ping"), b"ping");
    assert_eq!(node.try_order(&[0x60, 2]), Err(BAD_ARGUMENTS));
    assert_eq!(node.try_order(&[0x60, 3]), Err(UNKNOWN_OPCODE));
    assert_eq!(node.order(&[&[0x60][..], &[1; 81]].concat()), [1; 80]);
    assert_eq!(node.try_order(&[&[0x60][..], &[1; 201]].concat()), Err(MISSION_FAILED));
    assert_eq!(node.hardware().commands.last(), Some(&(1, vec![1; 200])));
    assert_eq!(node.logged(MISSION_COMMAND), [0x0001, 0x0302, 0x0203, 0x0001, 0x1001]);
}

#[test]
fn a_forged_replayed_or_overlong_command_never_reaches_the_mission() {
    let mut node = gateway();
    let genuine = node.sign(&[0x60, 1]);
    assert_eq!(node.submit(&genuine), Ok(vec![]));
    assert_eq!(node.submit(&genuine), Err(BAD_PASSWORD));
    assert_eq!(node.submit(&signed(&[0; 32], 9, &[0x60, 1])), Err(BAD_PASSWORD));
    let overlong = [&[0x60][..], &[1; 202]].concat();
    for command in [&[0x60][..], &overlong, &at(T + 1, &overlong)] {
        assert_eq!(node.try_order(command), Err(BAD_ARGUMENTS));
    }
    assert_eq!(node.hardware().commands, [(1, vec![])]);
}

#[test]
fn a_command_that_has_run_is_never_said_to_be_refused() {
    for writes in 0..14 {
        let mut node = gateway();
        node.store.fail_after(writes);
        let result = node.submit(&signed(&KEY, 1, &[0x60, 1]));
        assert_eq!(result.is_ok(), node.hardware().commands.len() == 1, "write {writes}");
    }
}

#[test]
fn a_time_tagged_command_outlasts_a_power_cut_and_its_reply_is_posted() {
    let mut node = gateway();
    for command in [&b"\x60\x01later"[..], &[0x60, 1], &[0x60, 2]] {
        node.order(&at(T + HOUR, command));
    }
    node.power_cut();
    node.wait(seconds(HOUR - 1));
    assert_eq!(node.hardware().commands, []);
    node.wait(seconds(MINUTE));
    node.power_cut();
    assert_eq!(node.logged(MISSION_COMMAND), [0x0001, 0x0001, 0x0302]);
    let posted = node.own(b"\x0D\x03      \0\0\0\0");
    assert!(posted.windows(20).any(|title| title == b"Reply to scheduled 1"));
    assert!(node.bulletins() == 1 && posted.ends_with(b"later"));
}

#[test]
fn a_payload_is_posted_in_steps_and_is_then_durable() {
    for (len, steps) in [(0, 1), (4096, 1), (4097, 2), (300_000, 74)] {
        let (mut node, contents) = (gateway(), body(len));
        let payload = gathered(&mut node, &contents).unwrap();
        assert_eq!(node.bulletins(), 0);
        let (number, taken) = finish(&mut node, payload).unwrap();
        node.power_cut();
        let file = file(&mut node, number);
        assert!(taken == steps && file.ends_with(&contents) && file.len() < len + 300, "{len}");
        assert!(node.blob_bytes().1 < 1000, "the pieces were left in the annex");
    }
}

#[test]
fn what_a_power_cut_leaves_of_a_payload_goes_at_the_start_or_when_the_next_begins() {
    let mut node = gateway();
    let mut payload = gathered(&mut node, &body(20_000)).unwrap();
    assert_eq!(payload.finish(&mut node.flight()), Ok(Poll::Pending));
    let late = payload.write(&mut node.flight(), b"late");
    assert_eq!(late, Err(Refusal::AlreadyComplete.into()));
    node.wait(seconds(MINUTE));
    node.power_cut();
    assert_eq!((node.bulletins(), node.usage().partials), (0, 1));
    assert!(node.blob_bytes().1 < 1000, "the pieces were left in the annex");

    let payload = gathered(&mut node, b"second").unwrap();
    let (number, _) = finish(&mut node, payload).unwrap();
    assert!(file(&mut node, number).ends_with(b"\0\0\0second") && node.usage().partials == 0);
}

#[test]
fn a_payload_that_has_lost_pieces_is_not_posted() {
    let mut node = gateway();
    let mut payload = gathered(&mut node, &body(2000)).unwrap();
    node.power_cut();
    let lost = Error::from(Refusal::Superseded);
    assert_eq!(payload.write(&mut node.flight(), b"more"), Err(lost));
    assert_eq!((finish(&mut node, payload), node.bulletins()), (Err(lost), 0));
}

#[test]
fn a_rollback_does_not_bring_back_the_pieces_of_an_earlier_payload() {
    let mut node = gateway();
    let _first = gathered(&mut node, b"ab").unwrap();
    node.mailbox().commit().unwrap();
    let second = gathered(&mut node, b"ba").unwrap();
    node.store.fail_after(0);
    node.mailbox().commit().unwrap_err();
    node.wait(seconds(MINUTE));
    assert_eq!(finish(&mut node, second), Err(Refusal::Superseded.into()));
}

#[test]
fn a_piece_is_taken_only_if_its_file_can_be_posted() {
    let outcomes = (9_000..11_000).step_by(50).map(|len| {
        let mut node = gateway();
        node.store.limit_room(20_000);
        // There is no poll, in which the logs would take room too.
        let (mut turn, label) = (node.flight(), "x".repeat(80));
        let mut payload = Payload::begin(&mut turn, &label, &label).unwrap();
        let is_taken = payload.write(&mut turn, &body(len)).is_ok();
        while is_taken && payload.finish(&mut turn).unwrap().is_pending() {}
        is_taken
    });
    assert_eq!(std::collections::BTreeSet::from_iter(outcomes).len(), 2);
}

#[test]
fn a_payload_takes_the_room_of_expired_files_only() {
    let mut node = spacecraft_with(|setup| {
        setup.flight = || pacsat_flight::Settings::GATEWAY;
        setup.policy.capacity_bytes = 30_000;
        setup.policy.expiry = Expiry::WhenFull;
        setup.policy.stay = seconds(HOUR);
    });
    let post = |node: &mut TestNode| {
        gathered(node, &body(20_000)).and_then(|payload| finish(node, payload)).map(|_| ())
    };
    assert_eq!(post(&mut node), Ok(()));
    assert_eq!(post(&mut node), Err(Refusal::MailboxFull.into()));
    node.wait(seconds(2 * HOUR));
    assert_eq!((post(&mut node), node.bulletins()), (Ok(()), 1));
}
