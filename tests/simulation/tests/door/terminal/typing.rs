//! Lines as terminals really send them.

use super::prelude::*;
use super::user::lines;

fn stored_text(node: &mut TestNode, number: u32) -> Vec<u8> {
    node.call("N0LOOK", 12).body_of(node, number)
}

#[test]
fn any_line_end_and_any_cutting_into_frames_give_the_same_message() {
    for end in ["\r", "\n", "\r\n", "\r\0"] {
        for frame_len in [1, 2, 7, 256] {
            let mut node = board();
            let mut user = User::call(&mut node, "N0AAA");
            let typed = ["sb all", "Title", "one", "", "twö", "/Ex", "LL", ""].join(end);
            let frames = typed.as_bytes().chunks(frame_len);
            let replies = Vec::from_iter(frames.flat_map(|frame| user.link.send(&mut node, frame)));
            let replies = lines(&replies);
            assert_eq!(replies.iter().filter(|line| *line == PROMPT).count(), 2, "{replies:?}");
            assert_eq!(listed(&replies), [1]);
            assert_eq!(stored_text(&mut node, 1), "one\r\n\r\ntwö\r\n".as_bytes(), "{end:?}");
        }
    }
}

#[test]
fn ctrl_z_ends_a_text_with_or_without_enter_and_ctrl_c_cancels_it() {
    for (ending, stored) in [
        ("last\r\x1A", Some("last\r\n")),
        ("last\r\x1A\r\n", Some("last\r\n")),
        ("last\x1A\r", Some("last\r\n")),
        ("/EXtra\r /EX\r/ex \r", Some("/EXtra\r\n /EX\r\n")),
        ("last\r\x03\r", None),
    ] {
        let mut node = board();
        let replies =
            User::call(&mut node, "N0AAA").types(&mut node, format!("SB ALL\rTitle\r{ending}"));
        let verdict = if stored.is_some() { "Saved as message 1." } else { "Cancelled." };
        assert_eq!(replies[2..], [verdict, PROMPT], "{ending:?}");
        let text = (node.usage().files == 1).then(|| stored_text(&mut node, 1));
        assert_eq!(text.as_deref(), stored.map(str::as_bytes));
    }
}

#[test]
fn backspace_takes_back_one_character_in_either_encoding() {
    let mut node = board();
    let mut user = User::call(&mut node, "N0AAA");
    user.types(
        &mut node,
        b"\x08SX\x08B ALL\rTitle\rcaf\xC3\xA9\x7Fe\rna\xEF\x08ive\rno\x15yes\r/EX\r",
    );
    assert_eq!(stored_text(&mut node, 1), b"cafe\r\nnaive\r\nyes\r\n");
}

#[test]
fn long_lines_and_long_titles_lose_nothing() {
    let mut node = board();
    let (title, line) = ("é".repeat(60), "x".repeat(1024) + "/EX");
    let mut user = User::call(&mut node, "N0AAA");
    user.send(&mut node, "SB ALL", &title, &line);
    assert_eq!(stored_text(&mut node, 1), format!("{title}\r\n{line}\r\n").as_bytes());
    assert_eq!(user.ask(&mut node, "R 1")[3], format!("Title: {}", "é".repeat(40)));
}

#[test]
fn the_text_of_a_message_that_is_not_taken_is_never_obeyed() {
    let mut node = board();
    let mut user = User::call(&mut node, "N0AAA");
    user.send(&mut node, "SB ALL", "Keep me", "73");
    let too_long = format!("SB ALL\rTitle\r{}", "a line of text\r".repeat(7000));
    for start in ["SP N0!!!\rTitle\r", "SR 9\r", "SB ALL\r\r", &too_long] {
        let replies = user.ask(&mut node, &format!("{start}K 1\rB\r/EX"));
        assert!(
            replies.iter().any(|line| line.to_lowercase().contains("not saved")),
            "{replies:?}"
        );
    }
    assert_eq!(user.list(&mut node, "LL"), [1]);
}

#[test]
fn a_user_has_minutes_to_think_but_not_for_ever() {
    let mut node = board();
    let mut user = User::call(&mut node, "N0AAA");
    let mut think = |minutes| {
        for _ in 0..minutes * MINUTE {
            node.wait(seconds(1));
            user.link.listen(&mut node);
        }
        user.link.is_connected()
    };
    assert!(think(14));
    assert!(!think(2));
}

#[test]
fn text_that_follows_a_refused_command_slowly_kills_nothing() {
    let mut node = board();
    let mut user = User::call(&mut node, "N0AAA");
    user.send(&mut node, "SP N0BBB", "Title", "Text");
    user.ask(&mut node, "SP TOOLONGNAME");
    user.ask(&mut node, "Lunch");
    assert!(user.ask(&mut node, "K 1")[0].starts_with("Not killed"));
    user.ask(&mut node, "/EX");
    user.ask(&mut node, "SP TOOLONGNAME");
    assert_eq!(user.ask(&mut node, "K 1"), ["Message 1 killed."]);
}
