//! What the kernel says of the daemon, and what the disk can do by itself.

use std::fs::{self, File};
use std::io::{self, Write};
use std::process::Command;

use pacsat_programs::Daemon;
use pacsat_programs::text::number_after;

use crate::report::timed;

/// The most that has been resident since the daemon started.
pub(crate) fn peak_megabytes(daemon: &Daemon) -> io::Result<f64> {
    let status = fs::read_to_string(format!("/proc/{}/status", daemon.id()))?;
    Ok(number_after(&status, "VmHWM:") as f64 * 1024.0 / 1e6)
}

/// In whole pages, as the kernel counts what it must send to the disk.
pub(crate) fn bytes_written(daemon: &Daemon) -> io::Result<usize> {
    Ok(number_after(&fs::read_to_string(format!("/proc/{}/io", daemon.id()))?, "write_bytes:"))
}

pub(crate) fn megabytes_on_disk(daemon: &Daemon) -> io::Result<f64> {
    let output = Command::new("du").args(["-s", "-B1"]).arg(daemon.home().path("data")).output()?;
    Ok(number_after(&String::from_utf8_lossy(&output.stdout), "") as f64 / 1e6)
}

/// Appends of 4 KiB, each followed by `fdatasync`, beside the daemon's data.
pub(crate) fn syncs_a_second(daemon: &Daemon) -> io::Result<f64> {
    const SYNCS: u32 = 1000;
    let mut file = File::create(daemon.home().path("syncs"))?;
    let sync = |_| file.write_all(&[0x55; 4096]).and_then(|()| file.sync_data());
    Ok(f64::from(SYNCS) / timed(|| (0..SYNCS).try_for_each(sync))?.as_secs_f64())
}
