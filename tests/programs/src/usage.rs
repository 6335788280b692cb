//! How busy the computer and a program are, for the benchmarks.

use std::time::Duration;
use std::{fs, io};

use crate::text::number_after;

/// The three load averages.
pub fn load() -> io::Result<String> {
    Ok(fs::read_to_string("/proc/loadavg")?.split(' ').take(3).collect::<Vec<_>>().join(" "))
}

/// Of all threads. The scheduler counts nanoseconds, where `stat` has only ticks.
pub fn processor_time(process: u32) -> io::Result<Duration> {
    fs::read_dir(format!("/proc/{process}/task"))?
        .map(|thread| {
            let counts = fs::read_to_string(thread?.path().join("schedstat"))?;
            Ok(Duration::from_nanos(number_after(&counts, "") as u64))
        })
        .sum()
}
