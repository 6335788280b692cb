//! `pacsat sync` and `pacsat forward`.

use std::fs;

use pacsat_programs::{Config, Daemon, Ground, sample};

use crate::mailbox_and_station;

#[test]
fn sync_delivers_from_one_folder_to_another_while_a_third_station_overhears() {
    let (daemon, sender) = mailbox_and_station();
    let [addressee, bystander] = ["N0TWO", "N0EAR"].map(|call| Ground::new(call, daemon.address()));
    let mut listener = bystander.spawn(&["listen", "--output", "heard", "--fill"]);
    let (photo, report) = (sample::incompressible(400_000, 1), sample::weather_report(100));
    fs::create_dir_all(sender.home().path("outbox/n0two")).unwrap();
    sender.home().write("outbox/n0two/photo.bin", &photo);
    sender.home().write("outbox/weather.txt", &report);
    sender.run(&["sync"]).assert_exit(0).assert_says("sent 2");
    assert_eq!(sender.home().read("sent/weather.txt"), report);

    addressee.run(&["sync", "--query", "to:ALL weather"]).assert_exit(0).assert_says("received 2");
    assert!(addressee.home().read("inbox/1-photo.bin") == photo, "the body changed");
    assert_eq!(addressee.home().read("inbox/2-weather.txt"), report);
    addressee.run(&["sync", "--query", "to:ALL weather"]).assert_exit(0).assert_says("received 0");

    listener.wait_for_lines("N0SAT sent", 2);
    listener.interrupt();
    listener.finish().assert_exit(0);
    assert!(bystander.home().read("heard/1.pfh").ends_with(&photo));
}

#[test]
fn sync_sends_and_fetches_many_letters_once_each() {
    let (daemon, sender) = mailbox_and_station();
    let addressee = Ground::new("N0TWO", daemon.address()).option("--dialect", "pansat");
    let mut monitor = addressee.spawn(&["monitor"]);
    fs::create_dir_all(sender.home().path("outbox/n0two")).unwrap();
    let mut letters = Vec::new();
    for dialect in ["ftl0", "pansat"] {
        for index in 0..20 {
            let letter = sample::incompressible(430, letters.len() as u64);
            sender.home().write(&format!("outbox/n0two/{dialect}-{index:02}.bin"), &letter);
            letters.push(letter);
        }
        sender.run(&["--dialect", dialect, "sync"]).assert_exit(0).assert_says("sent 20");
    }
    addressee.run(&["sync"]).assert_exit(0).assert_says("received 40");
    addressee.run(&["sync"]).assert_exit(0).assert_says("received 0");

    let inbox = fs::read_dir(addressee.home().path("inbox")).unwrap();
    let mut fetched: Vec<_> = inbox.map(|file| fs::read(file.unwrap().path()).unwrap()).collect();
    fetched.sort();
    letters.sort();
    assert!(fetched == letters, "the bodies changed");
    let listed = addressee.list(&[]);
    assert!(listed.len() == 40 && listed.iter().all(|entry| entry["downloads"] == 1));
    // The mailbox's greeting offered to take commands ahead.
    monitor.wait_for_lines("flags 0x80", 1);
}

#[test]
fn forward_keeps_what_it_has_collected_until_the_other_mailbox_is_there() {
    let (_east, gateway) = mailbox_and_station();
    let mut west = Daemon::start(Config::listening().called("N0WEST"));
    gateway.send("note", b"73", &["--to", "G1AAA,K0NOT"]);
    let tnc = format!("tcp://{}", west.address());
    let forward = ["forward", "G*", "--into", "N0WEST", "--into-tnc", &tnc];

    west.terminate().assert_exit(0);
    gateway.run(&forward).assert_exit(1).assert_says("cannot reach the TNC");
    west.restart();
    gateway.run(&forward).assert_exit(0).assert_says("collected 0, delivered 1");
    gateway.run(&forward).assert_exit(0).assert_says("collected 0, delivered 0");

    let reader = Ground::with_defaults().option("--server", "N0WEST").option("--tnc", &tnc);
    assert_eq!(reader.list(&[])[0]["to"], serde_json::json!(["G1AAA"]));
    assert_eq!(reader.get(1), b"73");
}
