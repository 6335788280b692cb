//! Coded repair, between the real programs.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use pacsat_programs::wire::broadcast::Part;
use pacsat_programs::{Config, Daemon, FakeTnc, Ground, PATIENCE, ReservedPort, sample};

/// A daemon at 9600 bit/s full duplex with one file. Frames reach it through the TNC once that is on.
fn mailbox_with(body: &[u8], settings: &str) -> (Daemon, FakeTnc) {
    let tnc = FakeTnc::switched_off();
    let radio = Config::attached_to(tnc.mailbox_address(), 9600).and("full_duplex = true");
    let daemon = Daemon::start(radio.and(settings));
    daemon.home().write("photo.bin", body);
    daemon.admin(&["post", daemon.home().path("photo.bin").to_str().unwrap()]).assert_exit(0);
    (daemon, tnc)
}

#[test]
#[ignore = "takes a minute of real airtime; .ci/run runs it"]
fn ten_hidden_stations_that_lose_a_tenth_share_one_broadcast() {
    let body = sample::incompressible(30_000, 1);
    let ((_daemon, tnc), stations) = (mailbox_with(&body, ""), ReservedPort::any());
    let (mailbox, address) =
        (format!("tcp://{}", tnc.station_address()), stations.address().to_string());
    let operator = Ground::with_defaults().option("--bit-rate", 9600);
    let mut channel = operator.spawn(&[
        "--full-duplex",
        "channel",
        "--mailbox",
        &mailbox,
        "--stations",
        &address,
        "--hidden",
        "--slot-time-ms",
        "0",
        "--loss",
        "10",
    ]);
    let sent = Arc::new(Mutex::new(Vec::new()));
    let record = Arc::clone(&sent);
    tnc.meddle(move |direction, frame| {
        record.lock().unwrap().extend(Part::decode(&frame));
        vec![(direction, frame)]
    });
    tnc.switch_on();
    channel.wait_for_lines("the mailbox is attached", 1);

    let station = |n| Ground::new(&format!("N{n}STN"), stations.address());
    let grounds = Vec::from_iter((0..10).map(|n| station(n).option("--bit-rate", 9600)));
    let started = Instant::now();
    let sync = |ground: &Ground| ground.spawn(&["--full-duplex", "sync", "--query", "to:ALL"]);
    let mut commands = Vec::from_iter(grounds.iter().map(sync));
    for (command, ground) in commands.iter_mut().zip(&grounds) {
        command.finish_within(4 * PATIENCE).assert_exit(0);
        assert!(ground.home().read("inbox/1-photo.bin") == body, "the body changed");
    }

    let sent = sent.lock().unwrap();
    let ratio = sent.iter().map(|(_, len)| len).sum::<usize>() as f64 / body.len() as f64;
    println!("all ten had the file after {:.1?}, for {ratio:.2} of its bytes", started.elapsed());
    assert!(sent.iter().any(|&(part, _)| part == Part::Repair));
}

#[test]
fn the_carousel_gives_a_listener_a_file_of_which_some_blocks_never_arrive() {
    let body = sample::incompressible(3_000, 2);
    let (_daemon, tnc) = mailbox_with(&body, "[mailbox]\ncarousel_hours = 1");
    tnc.meddle(|direction, frame| match Part::decode(&frame) {
        Some((Part::Block(1000..1400), _)) => vec![],
        _ => vec![(direction, frame)],
    });
    tnc.switch_on();
    let ground = Ground::new("N0EAR", tnc.station_address());
    let mut listener = ground.spawn(&["--json", "listen", "--output", "heard"]);
    listener.wait_for_lines("1.pfh", 1);
    assert!(ground.home().read("heard/1.pfh").ends_with(&body), "the body changed");
    assert_eq!(tnc.carried(pacsat_programs::Direction::Uplink), 0);
}
