//! Listing and searching a station's folder of 10,000 messages.

use std::{fs, io};

use pacsat_programs::wire::header::Header;
use pacsat_programs::{
    Config, Daemon, FTL0_ADDRESS, Ftl0Client, Ground, KissLink, StationPage, sample,
};

use crate::report::{Target, median, time_row, timed};

const MESSAGES: usize = 10_000;

/// The PANSAT door has 999 numbers for each.
const MESSAGES_OF_A_SENDER: usize = 500;

const TARGET: Target = Target::AtMost(200.0);

/// They are fetched by the real `sync`, so that each has the record that a user's would.
fn station_with_mail(daemon: &Daemon) -> io::Result<Ground> {
    for first in (0..MESSAGES).step_by(MESSAGES_OF_A_SENDER) {
        let call = format!("N{}A", first / MESSAGES_OF_A_SENDER);
        let link = KissLink::connect(daemon.address(), &call, FTL0_ADDRESS);
        let mut sender = link.and_then(Ftl0Client::log_in)?;
        for number in first..first + MESSAGES_OF_A_SENDER {
            let body = ["Météo\n".as_bytes(), &sample::weather_report(10 + number % 40)].concat();
            let header = Header::message(&call, "N0TWO", &format!("Note {number}"));
            sender.upload(&header.attach_to(&body))?;
        }
    }
    let station = Ground::new("N0TWO", daemon.address());
    let mut sync = station.spawn(&["--dialect", "pansat", "sync"]);
    sync.finish_within(std::time::Duration::from_secs(900)).assert_exit(0);
    assert_eq!(fs::read_dir(station.home().path("inbox"))?.count(), MESSAGES);
    Ok(station)
}

pub(crate) fn run() -> io::Result<()> {
    let mut daemon = Daemon::start(Config::listening());
    let station = station_with_mail(&daemon)?;
    daemon.terminate().assert_exit(0);
    for (name, words, lines) in [
        ("`pacsat mail list` of 10,000 messages", &["mail", "list"][..], MESSAGES + 1),
        ("The same with a search", &["mail", "list", "meteo", "note", "9876"], 2),
    ] {
        let list = || {
            assert_eq!(station.run(words).stdout.lines().count(), lines);
            Ok(())
        };
        time_row(name, median(5, |_| timed(list))?, TARGET);
    }
    let page = StationPage::start(&station, &[]);
    let total = |query: &str, total: usize| {
        timed(|| {
            assert_eq!(page.get(&format!("/api/messages?q={query}"))["total"], total);
            Ok(())
        })
    };
    time_row("`pacsat web`: the list", median(5, |_| total("", MESSAGES))?, TARGET);
    time_row("`pacsat web`: the first search", total("meteo+note+9876", 1)?, TARGET);
    time_row("`pacsat web`: a later search", median(5, |_| total("meteo+note+9875", 1))?, TARGET);
    Ok(())
}
