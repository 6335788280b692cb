//! A network of mailboxes that forward to each other, in simulated time.

mod board;
mod ring;

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;

use crate::ring::{BOARDS, Ring, callsign};

/// Some are long enough to be cut in the middle.
fn text(random: &mut Rng) -> String {
    let lines = if random.u8(..10) == 0 { 60 } else { random.usize(1..5) };
    let line = |_| String::from_iter((0..40).map(|_| random.alphanumeric())) + "\r";
    (0..lines).map(line).collect()
}

/// A user types it again until the board has said that it has it.
fn send(ring: &mut Ring, board: usize, lines: &str) {
    loop {
        let replies = ring.boards[board].visit("N9USR", lines);
        if replies.contains("Saved as message") || replies.contains("has been here before") {
            return;
        }
        assert!(!ring.boards[board].has_power(), "{replies}");
        ring.wait(Duration::from_secs(1));
    }
}

/// The text of each message that is shown, by its title. It fails if any is shown twice.
fn by_title(shown: &str) -> BTreeMap<String, String> {
    let mut messages = BTreeMap::new();
    for message in shown.split("\rTitle: ").skip(1) {
        let (title, rest) = message.split_once("\r\r").unwrap();
        let lines = rest.split_once("-- End of message").unwrap().0.split_inclusive('\r');
        let text = lines.filter(|line| !line.starts_with("R:") && *line != "\r").collect();
        assert_eq!(messages.insert(title.to_owned(), text), None, "{title} came twice");
    }
    messages
}

fn deliver(count: usize, seed: u64) {
    let (mut ring, mut random) = (Ring::new(seed), Rng::with_seed(seed));
    ring.rates = (0.0005, 0.01);
    let mut private = vec![BTreeMap::new(); BOARDS];
    let mut bulletins = BTreeMap::new();
    for index in 0..count {
        let (from, to, text) = (random.usize(..BOARDS), random.usize(..BOARDS), text(&mut random));
        let (command, expected) = match random.u8(..4) {
            0 => ("SB NEWS @ WW".into(), &mut bulletins),
            _ => (format!("SP N{to}USR @ {}", callsign(to)), &mut private[to]),
        };
        send(&mut ring, from, &format!("{command} $M{index}\rM{index}\r{text}/EX"));
        expected.insert(format!("M{index}"), text);
        if random.u8(..20) == 0 {
            ring.cut_power(random.usize(..BOARDS));
        }
        ring.wait(Duration::from_secs(random.u64(..10)));
    }
    let is_done = |_: &u32| {
        ring.wait(Duration::from_secs(60));
        ring.queued() == 0
    };
    let minutes = (0..24 * 60).find(is_done).expect("mail is still queued after a day");
    println!(
        "{:?}, and the queues were empty {minutes} minutes after the last message",
        ring.mishaps
    );
    assert!(ring.mishaps.power_cuts > count / 20 && ring.mishaps.cut_links > count / 20);

    ring.rates = (0.0, 0.0);
    (0..BOARDS).for_each(|board| ring.cut_power(board));
    ring.wait(Duration::from_secs(60));
    assert_eq!(ring.queued(), 0);
    for (index, board) in ring.boards.iter_mut().enumerate() {
        // Mail that only passed through must not be there for its addressee as well.
        for (user, mail) in private.iter().enumerate() {
            let unread = by_title(&board.visit(&format!("N{user}USR"), "RM"));
            assert!(
                unread == if user == index { mail.clone() } else { BTreeMap::new() },
                "user {user} at {index}"
            );
        }
        let listing = board.visit("N8USR", "LB");
        let numbers =
            listing.split('\r').filter_map(|line| line.get(..6)?.trim().parse::<u32>().ok());
        let commands = String::from_iter(numbers.map(|number| format!("R {number}\r")));
        assert!(by_title(&board.visit("N8USR", &commands)) == bulletins, "bulletins at {index}");
    }
}

#[test]
fn a_hundred_messages_each_arrive_once_through_cut_links_and_power_cuts() {
    deliver(100, 1);
}

#[test]
#[ignore = "takes a quarter of a minute"]
fn a_thousand_messages_each_arrive_once_through_cut_links_and_power_cuts() {
    deliver(1000, std::env::var("PACSAT_SEED").map_or(2, |seed| seed.parse().unwrap()));
}
