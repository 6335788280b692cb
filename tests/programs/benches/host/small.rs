//! The parts that each begin with an empty mailbox.

use std::time::Duration;
use std::{io, thread};

use pacsat_programs::wire::header::Header;
use pacsat_programs::{Config, Daemon, usage};

use crate::report::Target::{self, AtLeast, AtMost};
use crate::report::{median, row, time_row, timed};
use crate::station::{SMALL_FILE_BYTES, Station, file, log_in};
use crate::{crowd, machine};

pub(crate) fn idle() -> io::Result<()> {
    // Long enough to hold a round of beacons.
    const WATCH: Duration = Duration::from_secs(31);
    let daemon = Daemon::start(Config::listening());
    thread::sleep(Duration::from_secs(1));
    let before = usage::processor_time(daemon.id())?;
    thread::sleep(WATCH);
    let share = usage::processor_time(daemon.id())?.saturating_sub(before).div_duration_f64(WATCH);
    row("Idle and empty: peak resident", machine::peak_megabytes(&daemon)?, "MB", AtMost(12.0));
    row("Idle and empty: processor", share * 100.0, "%", AtMost(0.1));
    Ok(())
}

/// Uploads a small file, and gives the time from UPLOAD_CMD to UL_GO.
pub(crate) fn time_to_go(station: &mut Station, serial: u32) -> io::Result<Duration> {
    let file = file("N0ONE", serial, SMALL_FILE_BYTES);
    let time = timed(|| station.ask_to_upload(None, &file))?;
    station.send_data(&file)?;
    station.end_upload().map(|()| time)
}

pub(crate) fn uploads() -> io::Result<()> {
    const FILES: u32 = 5000;
    let daemon = Daemon::start(Config::listening());
    let mut station = log_in(&daemon, "N0ONE")?;
    let time = median(501, |serial| time_to_go(&mut station, serial))?;
    time_row("UPLOAD_CMD to UL_GO, median", time, AtMost(0.5));
    row("The disk's own syncs", machine::syncs_a_second(&daemon)?, "/s", Target::None);

    for (stations, target) in [(4, 600.0), (30, 600.0)] {
        let time = median(3, |_| {
            let daemon = Daemon::start(Config::listening());
            timed(|| crowd::upload(&daemon, stations, 0..FILES))
        })?;
        let rate = f64::from(FILES) / time.as_secs_f64();
        row(&format!("Synced uploads, {stations} stations"), rate, "/s", AtLeast(target));
    }
    Ok(())
}

/// The time to upload one file and download it again, and the daemon's peak memory.
fn round_trip(length: usize) -> io::Result<(Duration, f64)> {
    let daemon = Daemon::start(Config::listening().and("[mailbox]\nmax_file_bytes = \"100 MB\""));
    let (mut station, sent) = (log_in(&daemon, "N0ONE")?, file("N0ONE", 0, length));
    let mut received = Vec::new();
    let time = timed(|| {
        let number = station.upload(&sent)?;
        station.download(number).map(|file| received = file)
    })?;
    assert!(Header::open(&received).1 == Header::open(&sent).1, "the file has changed");
    Ok((time, machine::peak_megabytes(&daemon)?))
}

pub(crate) fn sizes() -> io::Result<()> {
    let ((short, low), (long, high)) = (round_trip(3_000_000)?, round_trip(30_000_000)?);
    time_row("A 3 MB file, up and down", short, Target::None);
    row("Ten times the size: time", long.div_duration_f64(short), "x", AtMost(10.0));
    row("A 3 MB file: peak resident", low, "MB", Target::None);
    // A quarter of the bytes added.
    row("Ten times the size: growth of that peak", high - low, "MB", AtMost(6.75));
    Ok(())
}
