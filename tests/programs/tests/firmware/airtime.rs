//! The firmware on a paced channel, in real time.

use std::net::SocketAddr;
use std::thread;
use std::time::{Duration, Instant};

use pacsat_programs::{Config, Daemon, Ground, Process, ReservedPort, sample};

use crate::board::{Board, Image, PACED};

const BIT_RATE: u32 = 9600;
const FILE_LEN: usize = 32 * 1024;
const LONGEST_TRANSFER: Duration = Duration::from_secs(240);

/// Long enough for a new file's directory entry to be broadcast.
const REST: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Copy)]
struct Conditions {
    is_full_duplex: bool,
    loss_percent: u32,
    seed: u32,
}

const CLEAN: Conditions = Conditions { is_full_duplex: true, loss_percent: 0, seed: 1 };

/// `pacsat channel`, joined to a mailbox.
struct Channel {
    _process: Process,
    _operator: Ground,
    stations: ReservedPort,
    conditions: Conditions,
}

impl Conditions {
    fn flags<'a>(self, command: &[&'a str]) -> Vec<&'a str> {
        [Vec::from_iter(self.is_full_duplex.then_some("--full-duplex")), command.to_vec()].concat()
    }
}

impl Channel {
    fn open(conditions: Conditions, mailbox: [&str; 2], ready: &str) -> Self {
        let stations = ReservedPort::any();
        let address = stations.address().to_string();
        let [noise, seed] = [conditions.loss_percent, conditions.seed].map(|it| it.to_string());
        let slot_time = if conditions.is_full_duplex { "0" } else { "20" };
        let mut words = conditions.flags(&["channel", "--stations", &address, "--noise", &noise]);
        words.extend(["--seed", &seed, "--slot-time-ms", slot_time].iter().chain(&mailbox));
        let operator = Ground::with_defaults().option("--bit-rate", BIT_RATE);
        let mut process = operator.spawn(&words);
        process.wait_for_lines(ready, 1);
        Self { _process: process, _operator: operator, stations, conditions }
    }

    fn to_board(conditions: Conditions, address: SocketAddr) -> Self {
        Self::open(
            conditions,
            ["--mailbox", &format!("tcp://{address}")],
            "the mailbox is attached",
        )
    }

    /// Sends a file and fetches it, and gives the time of each command from its start to its exit.
    fn there_and_back(&self, call: &str, contents: &[u8]) -> [Duration; 2] {
        let station = Ground::new(call, self.stations.address()).option("--bit-rate", BIT_RATE);
        station.home().write("photo", contents);
        let timed = |command: &[&str]| {
            thread::sleep(REST);
            let started = Instant::now();
            let outcome =
                station.spawn(&self.conditions.flags(command)).finish_within(LONGEST_TRANSFER);
            (started.elapsed(), outcome)
        };
        let (up, sent) = timed(&["send", "photo"]);
        let (down, fetched) = timed(&["get", &sent.file_number().to_string(), "--output", "copy"]);
        fetched.assert_exit(0);
        assert!(station.home().read("copy") == contents, "the body changed");
        [up, down]
    }

    /// The percentage of the bit rate that a lone station gets, up and down.
    fn goodput(&self) -> [f64; 2] {
        let times = self.there_and_back("N0ONE", &sample::incompressible(FILE_LEN, 7));
        times.map(|time| 800.0 * FILE_LEN as f64 / f64::from(BIT_RATE) / time.as_secs_f64())
    }
}

fn goodput_of_image(image: &'static Image, conditions: Conditions) -> [f64; 2] {
    let board = Board::with_image(image);
    let shares = Channel::to_board(conditions, board.address()).goodput();
    board.assert_within_budget("paced transfers");
    shares
}

fn goodput_of_daemon(conditions: Conditions) -> [f64; 2] {
    let port = ReservedPort::any();
    let listen = ["--mailbox-listen", &port.address().to_string()];
    let channel = Channel::open(conditions, listen, "for stations");
    let settings =
        format!("full_duplex = {}\n[link]\nlongest_frame = 256", conditions.is_full_duplex);
    let _daemon = Daemon::start(Config::attached_to(port.address(), BIT_RATE).and(&settings));
    channel.goodput()
}

/// Runs all the seeds at once, since each mostly waits.
fn median(conditions: Conditions, run: impl Fn(Conditions) -> [f64; 2] + Sync) -> [f64; 2] {
    let seeds = if conditions.loss_percent == 0 { 1 } else { 7 };
    let runs = thread::scope(|scope| {
        let start = |seed| {
            let run = &run;
            scope.spawn(move || run(Conditions { seed, ..conditions }))
        };
        let threads = Vec::from_iter((1..=seeds).map(start));
        Vec::from_iter(threads.into_iter().map(|thread| thread.join().unwrap()))
    });
    println!("{conditions:?}: {runs:.1?}");
    [0, 1].map(|way| {
        let mut shares = Vec::from_iter(runs.iter().map(|run| run[way]));
        shares.sort_by(f64::total_cmp);
        shares[shares.len() / 2]
    })
}

/// A few seeds with loss differ by more than five points, so the simulation is what tests that.
fn print_whole_table(full_duplex: &'static Image, half_duplex: &'static Image) {
    thread::scope(|scope| {
        for (image, is_full_duplex) in [(half_duplex, false), (full_duplex, true)] {
            for loss_percent in [0, 10] {
                let conditions = Conditions { is_full_duplex, loss_percent, ..CLEAN };
                scope.spawn(move || {
                    let shares = median(conditions, |it| goodput_of_image(image, it));
                    println!(
                        "firmware, full duplex {is_full_duplex}, {loss_percent}% loss: {shares:.1?}"
                    );
                });
                scope.spawn(move || {
                    let shares = median(conditions, goodput_of_daemon);
                    println!(
                        "daemon, full duplex {is_full_duplex}, {loss_percent}% loss: {shares:.1?}"
                    );
                });
            }
        }
    });
}

#[test]
#[ignore = "needs QEMU"]
fn a_lone_station_gets_82_percent_of_a_clean_channel_at_full_duplex() {
    Board::build_images();
    let (full_duplex, half_duplex) = &*PACED;
    let shares = goodput_of_image(full_duplex, CLEAN);
    println!("up and down: {shares:.1?}");
    if let Some(half_duplex) = half_duplex {
        print_whole_table(full_duplex, half_duplex);
    }
    assert!(shares.iter().all(|&share| share >= 82.0), "{shares:.1?}");
}

#[test]
#[ignore = "needs QEMU"]
fn three_stations_at_once_share_one_buffer_on_a_lossy_channel() {
    let board = Board::with_image(&PACED.0);
    let channel = Channel::to_board(Conditions { loss_percent: 5, ..CLEAN }, board.address());
    thread::scope(|scope| {
        for (seed, call) in (1..).zip(["N0ONE", "N0TWO", "N0SIX"]) {
            let channel = &channel;
            scope.spawn(move || channel.there_and_back(call, &sample::incompressible(6_000, seed)));
        }
    });
    board.assert_within_budget("three links at once");
}
