//! Login, packet framing, and what ends a link.

use proptest::collection::vec;
use proptest::prelude::*;

use super::prelude::*;

const LOGIN_AT_T: [u8; 7] = [0x05, 0x02, 0x80, 0x85, 0x72, 0x2D, 0x04];

#[test]
fn every_call_is_greeted_once_with_the_time_and_no_selection() {
    let (mut node, mut caller) = connected(&[message(1)]);
    assert_eq!(caller.greeting, [LOGIN_AT_T]);
    assert_eq!(caller.select(&mut node, &everything()), 1);

    let mut caller = node.call("N0CALL", 12);
    assert_eq!(caller.greeting, [LOGIN_AT_T]);
    assert_eq!(caller.send(&mut node, &dir_long(OLDEST_FIRST)), [dl_error(5)]);
}

#[test]
fn packets_of_up_to_2047_bytes_may_be_cut_across_frames_in_any_way() {
    let file = message(4200);
    let mut stream = [upload_cmd(0, file.len()), data(&[])].concat();
    stream.extend(file.chunks(2047).flat_map(data));
    stream.extend([DATA_END, &select_cmd(&everything())].concat());
    for frame_len in [1, 2, 3, 7, 11, 100, 254, 255, 256] {
        let (mut node, mut caller) = connected(&[]);
        let replies: Vec<_> =
            stream.chunks(frame_len).flat_map(|info| caller.send(&mut node, info)).collect();
        assert_eq!(replies, [&ul_go(1, 0), UL_ACK, &[2, 17, 1, 0]], "frames of {frame_len}");
        assert_eq!(caller.body_of(&mut node, 1), body(4200));
    }
}

#[test]
fn an_upload_runs_from_start_to_end_in_the_middle_of_a_download() {
    let (mut node, mut caller) = connected(&[message(20_000)]);
    let file = message(300);
    caller.post(&mut node, &download_cmd(1, 0, 0));
    for info in [&upload_cmd(0, file.len()), &data(&file[..254]), &data(&file[254..]), DATA_END] {
        node.run();
        caller.post(&mut node, info);
    }
    let mut replies = caller.listen(&mut node);
    assert_eq!(replies.last().unwrap(), DATA_END, "the upload waited for the download");
    let uplink: Vec<_> = replies.extract_if(.., |packet| packet[1] > 1).collect();
    assert_eq!(uplink, [&ul_go(2, 0), UL_ACK]);
    assert_eq!(checked_body(&transferred(&replies)), body(20_000));
    assert_eq!(caller.send(&mut node, &dl_ack(0)), [DL_COMPLETED]);
    assert_eq!(caller.body_of(&mut node, 2), body(300));
}

#[test]
fn a_command_of_the_wrong_length_is_error_1() {
    let (mut node, mut caller) = connected(&[message(1)]);
    let commands =
        [(3, 8, ul_error(1)), (8, 9, dl_error(1)), (14, 4, dl_error(1)), (15, 4, dl_error(1))];
    for (kind, right_len, error) in commands {
        for len in [0, right_len - 1, right_len + 1, 2047] {
            let replies = caller.send(&mut node, &packet(kind, &vec![1; len]));
            assert_eq!(replies, [&error[..]], "type {kind}, {len} bytes");
        }
    }
}

#[test]
fn an_unexpected_packet_closes_that_link_and_no_other() {
    let (uploading, downloaded) = (upload_cmd(0, 100), download_cmd(1, 0, 0));
    let never_valid = [2, 4, 5, 6, 7, 9, 10, 11].into_iter().chain(17..29).chain(30..32);
    let mut cases: Vec<_> = never_valid.map(|kind| (vec![], packet(kind, &[]))).collect();
    cases.extend([
        (vec![], data(b"early")),
        (vec![], DATA_END.to_vec()),
        (vec![], dl_ack(0)),
        // UPLOAD_AHEAD_CMD is only for AX.25 v2.2.
        (vec![], packet(26, &uploading[2..])),
        (vec![], packet(13, &[0])),
        (uploading.clone(), uploading.clone()),
        (uploading, packet(1, &[0])),
        (downloaded.clone(), downloaded.clone()),
        (downloaded.clone(), dir_long(1)),
        (downloaded.clone(), select_cmd(&everything())),
        (downloaded.clone(), packet(12, &[])),
        (downloaded, packet(12, &[0, 0])),
    ]);
    let (mut node, mut bystander) = connected(&[message(1)]);
    for (before, unexpected) in cases {
        let mut caller = node.call("N0BAD", 12);
        caller.send(&mut node, &before);
        assert_eq!(caller.send(&mut node, &unexpected), NOTHING, "{unexpected:02X?}");
        assert!(!caller.is_connected(), "{unexpected:02X?} after {before:02X?}");
    }
    assert_eq!(bystander.body_of(&mut node, 1), body(1));
}

#[test]
fn a_minute_without_packets_closes_the_link_even_if_it_is_polled() {
    let (mut node, mut caller) = connected(&[]);
    node.wait(seconds(59));
    assert_eq!(caller.select(&mut node, &everything()), 0);
    node.wait(seconds(59));
    caller.poll(&mut node);
    caller.listen(&mut node);
    assert!(caller.is_connected());
    node.wait(seconds(2));
    caller.listen(&mut node);
    assert!(!caller.is_connected());
}

/// Mostly commands that make sense, or the link would close before anything was tried.
fn any_packet() -> impl Strategy<Value = Vec<u8>> {
    let number = || prop_oneof![0..4_u32, Just(OLDEST_FIRST), any::<u32>()];
    let size = || prop_oneof![0..900_usize, Just(0xFFFF_FFFF)];
    let noise = |most| vec(any::<u8>(), 0..most);
    let upload = |bytes: Vec<u8>| [&upload_cmd(0, bytes.len()), &data(&bytes), DATA_END].concat();
    prop_oneof![
        noise(20),
        (0..32_u8, noise(12)).prop_map(|(kind, info)| packet(kind, &info)),
        (number(), size(), noise(300)).prop_map(|(number, len, bytes)| [
            upload_cmd(number, len),
            data(&bytes)
        ]
        .concat()),
        (0..150_usize, any::<u8>()).prop_map(move |(at, byte)| {
            let mut file = message(50);
            file[at] = byte;
            upload(file)
        }),
        (number(), size(), 0..3_u8).prop_map(|(number, at, lock)| download_cmd(number, at, lock)),
        (0..3_u8).prop_map(dl_ack),
        Just(DL_NAK.to_vec()),
        number().prop_map(dir_long),
        (0x80..0xD5_u8, 0..0x19_u16, noise(5))
            .prop_map(|(relop, item, constant)| select_cmd(&term(relop, item, constant))),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_packets_never_harm_a_stored_file(packets in vec(any_packet(), 1..30)) {
        let (mut node, mut reader) = connected(&[message(600)]);
        // The uploader's own callsign has the most power over the file.
        let mut caller = node.call("G0K8KA", 12);
        for bytes in packets {
            caller.send(&mut node, &bytes);
            if !caller.is_connected() {
                caller = node.call("G0K8KA", 12);
            }
        }
        prop_assert_eq!(reader.body_of(&mut node, 1), body(600));
    }
}
