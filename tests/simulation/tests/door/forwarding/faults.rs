//! Lost links, full mailboxes, and neighbours that are wrong or odd.

use pacsat_bbs::Settings;
use pacsat_bbs::lzhuf::compress;

use super::bbs::{B1, standing};
use super::prelude::*;
use super::wire::transfer_from;

const B0: &str = "[BPQ-6.0.25.23-BFIHJM$]";
const PLAIN: &str = "[FBB-7.0.11-AFHM$]";
const MBL: &str = "[BPQ-6.0.25.23-IHJM$]";
const PROPOSAL: &str = "FA P N0SYS N0SAT N0USR P1 5";

fn one(settings: &mut Settings) {
    settings.neighbours = vec![neighbour("N0FBB", &["*"], &["WW"])];
}

fn with_mail(texts: &[&str]) -> TestNode {
    let mut node = board_with(one);
    let mut user = User::call(&mut node, "N0AAA");
    for (index, text) in texts.iter().enumerate() {
        user.send(&mut node, &format!("SP N0X @ N0FAR.CO $P{index}"), "Title", text);
    }
    node
}

fn long_text() -> String {
    let mut random = fastrand::Rng::with_seed(1);
    (0..40).map(|_| String::from_iter((0..50).map(|_| random.alphanumeric())) + "\r\n").collect()
}

#[test]
fn a_message_is_durable_before_the_line_that_acknowledges_it_in_every_mode() {
    let payload = compress(b"Text.");
    for (sid, bytes, last) in [
        (B1, [block(&[PROPOSAL]).into(), transfer(&payload)].concat(), "FF\r"),
        (B0, [block(&[PROPOSAL]).into(), transfer(&payload[2..])].concat(), "FF\r"),
        (PLAIN, (block(&["FB P N0SYS N0SAT N0USR P1 5"]) + "T\rText.\r\x1A\r").into(), "FF\r"),
        (MBL, b"SP N0USR @ N0SAT < N0SYS $P1\rT\rText.\r/ex\r".into(), ">\r"),
    ] {
        let mut node = board_with(one);
        assert!(Bbs::call(&mut node, "N0FBB", sid).say(&mut node, bytes).ends_with(last), "{sid}");
        node.power_cut();
        assert_eq!(
            User::call(&mut node, "N0USR").text_of(&mut node, 1).unwrap(),
            ["Text."],
            "{sid}"
        );
        let bbs = Bbs::call(&mut node, "N0FBB", B1);
        assert_eq!(bbs.say(&mut node, block(&[PROPOSAL])), "FS -\rFF\r");
    }
}

#[test]
fn a_message_stays_queued_until_it_is_acknowledged() {
    let mut node = with_mail(&["Text."]);
    for (sid, lines) in [
        (B1, "FF\r"),
        (B1, "FF\rFS +\r"),
        (B1, "FF\rFS =\rFF\r"),
        (B1, "FF\rFS +\r*** Checksum error\r"),
        (B1, "FF\rFS +\rde N0FBB>\r"),
        (PLAIN, "FF\rFS +\r"),
        (MBL, "F>\rOK\r"),
        (MBL, "F>\rNothing doing\r"),
    ] {
        let bbs = Bbs::call(&mut node, "N0FBB", sid);
        assert!(bbs.say(&mut node, lines).contains("N0FAR.CO"), "{lines:?}");
        bbs.hang_up(&mut node);
        assert_eq!(queued(&mut node), [1], "{lines:?}");
    }
    assert_eq!(Bbs::collect(&mut node, "N0FBB").len(), 1);
    assert_eq!(queued(&mut node), [0]);
}

#[test]
fn two_calls_of_one_neighbour_are_not_offered_the_same_message() {
    let mut node = with_mail(&["Text."]);
    let first = Bbs::call(&mut node, "N0FBB", B1);
    assert!(first.say(&mut node, "FF\r").starts_with("FA"));
    assert_eq!(Bbs::collect(&mut node, "N0FBB"), []);
    first.hang_up(&mut node);
    assert_eq!(Bbs::collect(&mut node, "N0FBB").len(), 1);
}

#[test]
fn a_message_that_the_neighbour_cannot_take_does_not_hold_up_the_others() {
    let mut node = with_mail(&["Bad.", "Good.", "Good."]);
    for _ in 0..3 {
        let bbs = Bbs::call(&mut node, "N0FBB", B1);
        while let [proposals @ .., last] = &commands(&bbs.send(&mut node, "FF\r"))[..]
            && last == "F>"
        {
            let sent = bbs.send(&mut node, format!("FS {}\r", "+".repeat(proposals.len())));
            if messages(&sent, true).iter().any(|text| text.ends_with(b"Bad.\r\n")) {
                bbs.send(&mut node, "*** No\x1B[2J\r");
                break;
            }
        }
    }
    let standing = standing(&mut node, "N0FBB");
    assert_eq!(
        (standing.queued, standing.last_error.unwrap().1),
        (1, "it said: *** No�[2J".into())
    );
}

#[test]
fn what_is_malformed_gets_the_protocols_error_and_stores_nothing() {
    let payload = compress(long_text().as_bytes());
    let offer = |bytes: Vec<u8>| [block(&[PROPOSAL]).into(), bytes].concat();
    let changed = |place: usize, byte: u8| {
        let mut changed = payload.clone();
        changed[place] = byte;
        changed
    };
    let cases: [(&str, Vec<u8>, &str); _] = [
        (B1, offer(transfer(&changed(50, !payload[50]))), "CRC"),
        (B1, offer(transfer(&changed(5, 1))), "longer than was announced"),
        (B1, offer(transfer(&payload[..4])), "cut short"),
        (B1, offer(transfer_from(9, &payload[9..])), "offset was not asked for"),
        (B1, offer(b"Title\r".into()), "blocks are malformed"),
        (B1, format!("{PROPOSAL}\rF> 00\r").into(), "checksum"),
        (B1, block(&[PROPOSAL; 6]).into(), "one too many"),
        (B1, block(&["FC EM P1 1 1 0"]).into(), "does not belong"),
        (B0, offer(transfer(&changed(3, 1)[2..])), "longer than was announced"),
        (B0, offer(transfer(&changed(3, 99)[2..])), "cut short"),
        (B0, block(&["FA P N0SYS N0SAT N0USR 1234567890123 5"]).into(), "malformed"),
        (PLAIN, block(&["FB P N0SYS N0SAT"]).into(), "malformed"),
        (MBL, b"SP TOOLONGNAME\r".into(), "no send command"),
    ];
    for (sid, bytes, words) in cases {
        let mut node = board_with(one);
        let bbs = Bbs::call(&mut node, "N0FBB", sid);
        let replies = commands(&bbs.send(&mut node, bytes));
        let last = replies.last().unwrap();
        assert!(last.starts_with("*** ") && last.contains(words), "{words}: {replies:?}");
        assert!(bbs.is_closed(&mut node) && node.usage().files == 0);
        assert!(standing(&mut node, "N0FBB").last_error.unwrap().1.contains(words));
        Bbs::leave(&mut node, "N0FBB", "P N0SYS N0SAT N0USR P1", "Text.");
    }
}

#[test]
fn in_b1_a_bad_or_huge_proposal_is_answered_alone() {
    let mut node = board_with(one);
    let proposals = [
        "FA P N0SYS N0SAT N0USR 1234567890123 5",
        "FA B N0SYS WW NEWS B1 99999999",
        PROPOSAL,
        PROPOSAL,
    ];
    assert_eq!(Bbs::call(&mut node, "N0FBB", B1).say(&mut node, block(&proposals)), "FS ER+=\r");
}

#[test]
fn a_full_mailbox_defers_in_every_mode_and_a_quota_does_not_bind_a_neighbour() {
    let mut node = TestNode::with(|setup| {
        setup.bbs = Some(one);
        setup.policy.capacity_bytes = 1000;
    });
    assert_eq!(Bbs::call(&mut node, "N0FBB", B1).say(&mut node, block(&[PROPOSAL])), "FS =\rFF\r");
    let replies = Bbs::call(&mut node, "N0FBB", MBL).say(&mut node, "SP N0USR $P1\r");
    assert_eq!(replies, ">\r*** that message cannot be taken now\r");

    let mut node = TestNode::with(|setup| {
        setup.bbs = Some(one);
        setup.policy.quota_bytes = Some(10);
    });
    Bbs::leave(&mut node, "N0FBB", "P N0SYS N0SAT N0USR P1", "Text.");
    assert_eq!(node.usage().files, 1);
}

#[test]
fn a_kept_start_that_does_not_fit_is_dropped() {
    let (mut node, payload) = (board_with(one), compress(long_text().as_bytes()));
    let bbs = Bbs::call(&mut node, "N0FBB", B1);
    bbs.send(
        &mut node,
        [block(&[PROPOSAL]).as_bytes(), &transfer(&payload)[..6 + 2 * 258]].concat(),
    );
    bbs.hang_up(&mut node);
    let other = compress(format!("Changed. {}", long_text()).as_bytes());
    let bbs = Bbs::call(&mut node, "N0FBB", B1);
    assert_eq!(bbs.say(&mut node, block(&[PROPOSAL])), "FS !512\r");
    assert!(
        bbs.say(&mut node, transfer_from(512, &[&other[..6], &other[512..]].concat()))
            .starts_with("***")
    );
    Bbs::leave(&mut node, "N0FBB", "P N0SYS N0SAT N0USR P1", "Text.");
}

#[test]
fn the_rest_of_a_message_follows_its_first_six_bytes_but_linfbb_gets_the_whole() {
    let mut node = with_mail(&[long_text().replace('\n', "").trim()]);
    let mut sent = |sid, answer| {
        let bbs = Bbs::call(&mut node, "N0FBB", sid);
        bbs.send(&mut node, "FF\r");
        let Piece::Transfer { offset, payload, .. } =
            pieces(&bbs.send(&mut node, answer)).remove(0)
        else {
            panic!()
        };
        bbs.hang_up(&mut node);
        (offset, payload)
    };
    let (_, whole) = sent(B1, "FS +\r");
    assert_eq!(sent(B1, "FS !500\r"), (500, [&whole[..6], &whole[500..]].concat()));
    assert_eq!(sent("[FBB-7.0.11-AB1FHM$]", "FS A500\r"), (0, whole.clone()));
    assert_eq!(sent("[FBB-7.0.11-ABFHM$]", "FS +\r"), (0, whole[2..].into()));
    assert_eq!(sent("[FBB-7.0.11-ABFHM$]", "FS Y\r"), (0, whole));
}

#[test]
fn a_caller_that_announces_b0_may_send_a_crc() {
    let mut node = board_with(one);
    let bytes = [block(&[PROPOSAL]).into(), transfer(&compress(b"Text."))].concat();
    assert_eq!(
        Bbs::call(&mut node, "N0FBB", "[FBB-7.0.11-ABFHM$]").say(&mut node, bytes),
        "FS +\rFF\r"
    );
    assert_eq!(User::call(&mut node, "N0USR").text_of(&mut node, 1).unwrap(), ["Text."]);
}

#[test]
fn no_text_can_end_an_uncompressed_message_early() {
    let mut node = board_with(one);
    let long = "x".repeat(300);
    node.stock(&[crate::pfh::Header::to(&["N0X@N0FAR"])
        .with(crate::pfh::TITLE, b"/ex\rK 1")
        .file(format!("a\x1Ab\n/EXTRA\r/about\n{long}/EX").as_bytes())]);
    let sent = Bbs::call(&mut node, "N0FBB", "[OLD-1-$]").say(&mut node, "F>\rOK\r");
    let lines = Vec::from_iter(sent.split('\r'));
    assert!(lines[1].starts_with("SP N0X @ N0FAR < ") && lines[2] == " /ex K 1", "{lines:?}");
    assert_eq!(lines[5..], ["ab", " /EXTRA", " /about", &format!("{long} /EX"), "\x1A", ""]);
}

#[test]
fn a_programs_text_is_kept_byte_for_byte_and_one_with_no_bid_is_known_again() {
    let mut node = board_with(one);
    for _ in 0..2 {
        let bbs = Bbs::call(&mut node, "N0FBB", MBL);
        assert_eq!(
            bbs.say(&mut node, b"S N0USR\rT\ra\x08\x03\x15\x7F\xFF\r***\r\x1A\r"),
            ">\rOK\r>\r"
        );
        bbs.hang_up(&mut node);
    }
    assert_eq!(node.usage().files, 1);
    let file = node.mailbox().summary(pacsat_mailbox::FileNumber(1)).unwrap();
    let mut body = [0; 13];
    node.mailbox().read_file(file.number, file.header_len.into(), &mut body).unwrap();
    assert_eq!(&body, b"a\x08\x03\x15\x7F\xFF\r\n***\r\n");
}

#[test]
fn an_mbl_answer_may_go_on_after_its_word() {
    let mut node = with_mail(&["One.", "Two."]);
    Bbs::call(&mut node, "N0FBB", MBL).send(&mut node, "F>\rOK, go ahead\rF>\rNO: BID\r");
    assert_eq!(queued(&mut node), [0]);
}

#[test]
fn headers_have_room_to_grow_on_their_way_and_a_flood_of_them_is_refused() {
    let padding = format!("X-Padding: {}\r\n", "x".repeat(1600));
    let trace = "R:261224/2000Z 1@N0FBB\r\n";
    let files = "File: 0 a\r\n".repeat(70_000);
    for (headers, text, parts, reply) in
        [(&padding, trace, 0, "FF"), (&padding, "", 0, "***"), (&files, trace, 70_000, "***")]
    {
        let ends = "\r\n".repeat(parts);
        let message = format!("Body: {}\r\nTo: N0USR\r\n{headers}\r\n{text}{ends}", text.len());
        let (mut node, payload) = (board_with(one), compress(message.as_bytes()));
        let proposal = block(&[format!("FC EM M {} {} 0", message.len(), payload.len())]);
        let bbs = Bbs::call(&mut node, "N0FBB", "[X-1-B2FHM$]");
        let replies =
            commands(&bbs.send(&mut node, [proposal.into(), transfer(&payload)].concat()));
        assert!(replies[1].starts_with(reply), "{replies:?}");
    }
}
