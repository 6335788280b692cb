//! Coded repair, as `docs/repair.md` has it. The expected repairs come from another Reed-Solomon coder.

use reed_solomon_erasure::galois_8::ReedSolomon;

use super::prelude::*;

const GROUP_LEN: usize = 128 * 240;
const UNKNOWN_LOSS: u8 = 0xFF;

/// Each shortfall is a group, a first index and a count.
fn need(number: u32, loss: u8, shortfalls: &[(u16, u8, u8)]) -> Request {
    let mut info = [&b"N"[..], &number.to_le_bytes(), &[loss]].concat();
    for &(group, first, count) in shortfalls {
        info.extend(group.to_le_bytes().into_iter().chain([first, count]));
    }
    (CODED_PID, info)
}

/// Its row 128 + n is the value at that point, which is repair n.
fn reference(file: &[u8], number: u32, group: usize, index: usize) -> Repair {
    let mut bytes = file.chunks(GROUP_LEN).nth(group).unwrap().to_vec();
    bytes.resize(bytes.len().next_multiple_of(240), 0);
    let (check, blocks) =
        (crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&bytes), bytes.len() / 240);
    bytes.resize(256 * 240, 0);
    let mut rows = Vec::from_iter(bytes.chunks_mut(240));
    ReedSolomon::new(blocks, 256 - blocks).unwrap().encode(&mut rows).unwrap();
    Repair { number, group, blocks, index, check, data: rows[128 + index].to_vec() }
}

#[test]
fn repairs_are_those_of_another_coder() {
    let mut node = stocked(&[GROUP_LEN + 1000, 200]);
    let [large, small] = [1, 2].map(|number| node.ask(start(number, 244)).file());
    let heard = node.ask(need(1, UNKNOWN_LOSS, &[(0, 127, 1), (1, 0, 2)]));
    assert_eq!(heard.addresses(), ["N0CALL", "QST-1", "QST-1", "QST-1", "PBLIST"]);
    assert_eq!(
        heard.repairs(),
        [(0, 127), (1, 0), (1, 1)].map(|(group, index)| reference(&large, 1, group, index))
    );
    assert_eq!(
        node.ask(need(2, UNKNOWN_LOSS, &[(0, 5, 1)])).repairs(),
        [reference(&small, 2, 0, 5)]
    );
}

#[test]
fn the_manuals_example_holds() {
    let file = [[0x01; 240], [0x03; 240]].concat();
    assert_eq!([0, 1].map(|index| reference(&file, 1, 0, index).data[0]), [0x1C, 0x1E]);
}

#[test]
fn a_station_that_takes_repairs_gets_plain_blocks_between_two_offers() {
    let mut node = stocked(&[1000]);
    let heard = node.ask(start(1, 245));
    assert_eq!(heard.spans()[3..], [(2, 720, 240), (0x22, 960, 40)]);
    let is_offer =
        |frame: &crate::ax25::Frame| frame.pid == Some(CODED_PID) && frame.info == b"C\x78\xA7";
    assert_eq!(Vec::from_iter((0..heard.0.len()).filter(|&it| is_offer(&heard.0[it]))), [1, 7]);
    assert!(node.ask(start(1, 244)).0.iter().all(|frame| frame.pid != Some(CODED_PID)));
}

#[test]
fn one_repair_serves_all_who_asked_and_is_left_out_of_the_count_of_bytes() {
    let mut node = stocked(&[5000]);
    node.request("N0ONE", need(1, UNKNOWN_LOSS, &[(0, 0, 2)]));
    node.request("N0TWO", need(1, UNKNOWN_LOSS, &[(0, 0, 3)]));
    assert_eq!(node.tune_in(1).repaired(), [(0, 0), (0, 1), (0, 2)]);
    assert_eq!(node.tune_in(2 * MINUTE).status("STATUS"), [""; 0]);
}

#[test]
fn reported_loss_adds_a_margin_for_a_quarter_of_an_hour_but_only_for_those_who_take_repairs() {
    let mut node = stocked(&[20 * 240]);
    assert_eq!(node.ask(need(1, 20, &[(0, 0, 4)])).repairs().len(), 5);
    assert_eq!(node.ask(start(1, 245)).repairs().len(), 5);
    assert_eq!(node.ask(start(1, 244)).repairs().len(), 0);
    assert_eq!(node.ask(need(1, 100, &[(0, 120, 128)])).repairs().len(), 8);
    node.tune_in(16 * MINUTE);
    assert_eq!(node.ask(start(1, 245)).repairs().len(), 0);
}

#[test]
fn a_need_that_makes_no_sense_brings_nothing() {
    let mut node = stocked(&[1000]);
    let cut_short = (CODED_PID, b"N\x01\0\0\0\0\0\0".to_vec());
    for (request, reply) in [
        (need(9, 0, &[(0, 0, 1)]), "NO -2 N0CALL\r"),
        (need(1, 0, &[]), "NO -5 N0CALL\r"),
        (need(1, 0, &[(0, 128, 1)]), "NO -5 N0CALL\r"),
        (need(1, 0, &[(0, 0, 0)]), "NO -5 N0CALL\r"),
        (cut_short, "NO -5 N0CALL\r"),
        (need(1, 0, &[(1, 0, 128), (0xFFFF, 127, 128)]), OK),
    ] {
        let heard = node.ask(request);
        assert_eq!((heard.replies("N0CALL"), heard.repaired()), (vec![reply.into()], vec![]));
    }
    assert!(node.ask((CODED_PID, b"A\x01\0".to_vec())).0.is_empty());
}

#[test]
fn private_mail_is_not_repaired() {
    let mut node = TestNode::with(|setup| setup.bbs = Some(|_| {}));
    crate::terminal::user::User::call(&mut node, "N0CALL").send(
        &mut node,
        "SP N0CALL",
        "Title",
        "Text",
    );
    assert_eq!(node.ask(need(1, 0, &[(0, 0, 1)])).replies("N0CALL"), ["NO -2 N0CALL\r"]);
}

#[test]
fn a_repair_with_enough_escapes_to_harm_a_bystander_is_not_sent() {
    let mut node = TestNode::new();
    node.stock(&[Header::to(&["ALL"]).file(&[0xC0; 2 * GROUP_LEN])]);
    assert_eq!(node.ask(need(1, 0, &[(1, 0, 3), (0, 0, 1)])).repaired(), [(0, 0)]);
}
