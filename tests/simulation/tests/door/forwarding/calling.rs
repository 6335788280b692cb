//! When the board calls, and how it gets as far as the other BBS's prompt.

use std::time::Duration;

use pacsat_bbs::{NoCall, Settings};

use super::bbs::standing;
use super::prelude::*;

const GREETING: &str = "[BPQ-6.0.25.23-B1FWIHJM$]\rde N0FBB>\r";

fn hourly(settings: &mut Settings) {
    settings.neighbours = vec![neighbour("N0FBB", &["*"], &[])];
    settings.neighbours[0].interval = Some(seconds(HOUR));
}

/// The seconds until the board's next call, which it leaves to be answered.
fn next_call(node: &mut TestNode) -> u32 {
    let is_calling = |_: &u32| {
        standing(node, "N0FBB").is_connected || {
            node.wait(seconds(1));
            false
        }
    };
    (0..2 * HOUR).find(is_calling).unwrap()
}

fn fail(node: &mut TestNode) {
    let (call, now) = (node.bbs().take_call().unwrap(), node.now());
    node.bbs().note_failed_call(now, call.callsign(), "no answer".into());
}

fn send(node: &mut TestNode) {
    let mut user = User::call(node, "N0AAA");
    user.send(node, "SP N0X @ N0FAR", "Title", "Text.");
    user.leave(node);
}

#[test]
fn it_calls_at_the_start_on_its_schedule_soon_after_new_mail_and_when_asked() {
    let mut node = board_with(hourly);
    assert!(next_call(&mut node) <= 3);
    Bbs::answer(&mut node, "N0FBB").send(&mut node, format!("{GREETING}FQ\r"));
    assert!((HOUR..=HOUR + MINUTE).contains(&next_call(&mut node)));
    Bbs::answer(&mut node, "N0FBB").send(&mut node, format!("{GREETING}FQ\r"));
    send(&mut node);
    assert!((2..=3).contains(&next_call(&mut node)));
    Bbs::answer(&mut node, "N0FBB").send(&mut node, format!("{GREETING}FS +\rFF\r"));
    assert_eq!(standing(&mut node, "N0FBB").last_contact, Some(node.now().wall));
    node.bbs().call_now("N0FBB".parse().unwrap()).unwrap();
    assert_eq!(next_call(&mut node), 0);
    let stranger = "N0ELSE".parse().unwrap();
    assert_eq!(node.bbs().call_now(stranger), Err(NoCall::NotANeighbour(stranger)));
}

#[test]
fn it_backs_off_to_an_hour_whatever_mail_comes_and_remembers_the_error() {
    let mut node = board_with(hourly);
    next_call(&mut node);
    for least in [30, 60, 120, 240, 480, 960, 1920, HOUR, HOUR] {
        fail(&mut node);
        send(&mut node);
        assert!((least..=least + MINUTE).contains(&next_call(&mut node)), "{least}");
    }
    node.restart();
    let standing = standing(&mut node, "N0FBB");
    assert_eq!(
        (standing.queued, standing.last_contact, standing.last_error.unwrap().1),
        (9, None, "no answer".into())
    );
}

#[test]
fn what_was_deferred_is_offered_again_after_a_growing_wait() {
    let mut node = board_with(hourly);
    send(&mut node);
    for least in [30, 60, 120] {
        assert!(
            Bbs::answer(&mut node, "N0FBB")
                .say(&mut node, format!("{GREETING}FS =\rFF\r"))
                .ends_with("FQ\r")
        );
        assert!((least..=least + least / 4 + 1).contains(&next_call(&mut node)));
    }
}

#[test]
fn each_line_of_the_login_waits_for_a_prompt_or_for_a_second_of_silence() {
    let mut node = board_with(|it| {
        hourly(it);
        it.neighbours[0].login = ["N0SAT", "secret", "BBS", "UNUSED"].map(String::from).into();
    });
    let bbs = Bbs::answer(&mut node, "N0FBB");
    for (prompt, millis, line) in
        [("user:", 110, "N0SAT\r"), ("password:", 110, "secret\r"), ("", 1000, "BBS\r")]
    {
        assert_eq!(bbs.say(&mut node, prompt), "");
        node.wait(Duration::from_millis(millis));
        assert_eq!(bbs.say(&mut node, ""), line);
    }
    assert!(bbs.say(&mut node, GREETING).ends_with("-B1FHM$]\rFF\r"));
}

#[test]
fn a_call_that_is_never_greeted_ends_with_the_last_words_but_not_the_password() {
    let mut node = board_with(|it| {
        hourly(it);
        it.neighbours[0].login = ["N0SAT", "hunter2"].map(String::from).into();
    });
    let bbs = Bbs::answer(&mut node, "N0FBB");
    node.wait(seconds(5));
    bbs.say(&mut node, "Password error !\r\nhunter2?\r\nCallsign :\r\n");
    node.wait(seconds(MINUTE));
    assert!(bbs.is_closed(&mut node));
    let error = standing(&mut node, "N0FBB").last_error.unwrap().1;
    assert_eq!(error, "no BBS greeted us; it said: Password error !");
}

#[test]
fn a_second_request_for_the_callsign_ends_the_call_at_once() {
    let mut node = board_with(hourly);
    let bbs = Bbs::answer(&mut node, "N0FBB");
    bbs.say(&mut node, "Callsign :\rPassword :\rThat is wrong.\rCallsign :\r");
    let error = standing(&mut node, "N0FBB").last_error.unwrap().1;
    assert_eq!(error, "the login was refused; it said: That is wrong.");
}

#[test]
fn a_script_waits_for_each_node_to_connect_and_stops_if_one_cannot() {
    let mut node = board_with(|it| {
        hourly(it);
        it.neighbours[0].login = ["C N0NOD2", "c 2 N0FBB"].map(String::from).into();
    });
    let bbs = Bbs::answer(&mut node, "N0FBB");
    bbs.say(&mut node, "Connected to NODE1\r");
    node.wait(seconds(20));
    assert_eq!(bbs.say(&mut node, "NODE1:N0NOD1} Connected to NODE2:N0NOD2\r"), "C N0NOD2\r");
    node.wait(seconds(20));
    assert_eq!(bbs.say(&mut node, "NODE2:N0NOD2} Failure with N0FBB\r"), "c 2 N0FBB\r");
    let error = standing(&mut node, "N0FBB").last_error.unwrap().1;
    assert_eq!(error, "a node could not connect; it said: NODE2:N0NOD2} Failure with N0FBB");
}

#[test]
fn the_best_mode_of_the_sid_is_chosen() {
    for (flags, ours) in [
        ("B12FWIHJM$", "B2F"),
        ("B1B2FHM$", "B2F"),
        ("AB1FHMR$", "B1F"),
        ("BFHM$", "BF"),
        ("AFHMRX$", "F"),
        ("B1HM$", ""),
    ] {
        let mut node = board_with(hourly);
        let sent =
            Bbs::answer(&mut node, "N0FBB").say(&mut node, format!("[X-1-{flags}]\r; Hello>\r"));
        assert!(
            sent.starts_with("[PACSATD-") && sent.contains(&format!("-{ours}HM$]\r")),
            "{sent}"
        );
    }
}

#[test]
fn with_no_schedule_new_mail_after_a_failure_brings_a_call() {
    let mut node = board_with(|it| it.neighbours = vec![neighbour("N0FBB", &["*"], &[])]);
    Bbs::answer(&mut node, "N0FBB").hang_up(&mut node);
    assert_eq!(standing(&mut node, "N0FBB").next_call, None);
    send(&mut node);
    assert!(next_call(&mut node) <= 3);
}

#[test]
fn a_change_of_settings_ends_the_backing_off() {
    let mut node = board_with(hourly);
    next_call(&mut node);
    fail(&mut node);
    let settings = node.bbs().current_settings().clone();
    node.bbs().set_settings(settings);
    assert!(next_call(&mut node) <= 3);
}

#[test]
fn a_message_that_always_draws_an_error_leaves_the_neighbour_a_turn_and_the_calls_grow_rarer() {
    let mut node = board_with(hourly);
    send(&mut node);
    let (mut offers, mut waits) = (Vec::new(), Vec::new());
    for _ in 0..7 {
        let bbs = Bbs::answer(&mut node, "N0FBB");
        let is_offered = bbs.say(&mut node, GREETING).contains("FA P");
        bbs.send(&mut node, if is_offered { "FS +\r*** No\r" } else { "FQ\r" });
        offers.push(is_offered);
        waits.push(next_call(&mut node));
    }
    assert_eq!(offers, [true, true, false, true, false, true, false]);
    assert!(waits[6] >= 120, "{waits:?}");
}
