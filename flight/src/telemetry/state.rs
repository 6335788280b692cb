//! What telemetry remembers between polls.

use pacsat_mailbox::{FileNumber, UnixTime};

#[derive(Debug, Default)]
pub(super) struct Peaks {
    pub(super) frames_heard: u64,
    pub(super) last_batch: u64,
    pub(super) longest_batch: u64,
    pub(super) longest_queue: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Telemetry {
    pub(crate) trim: Option<Trim>,
    /// A bit for each point that has been logged as out of range, until it is nominal again.
    pub(super) alarms: [u8; 32],
    pub(super) peaks: Peaks,
}

/// How many files of telemetry are left in the mailbox.
const USER_FILES: usize = 4;

/// A search for the files of telemetry that are to go.
#[derive(Debug, Default)]
pub(crate) struct Trim {
    pub(super) after: UnixTime,
    pub(super) newest: heapless::Deque<FileNumber, USER_FILES>,
}
