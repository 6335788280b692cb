//! The state of a command from ground control that the bus is carrying out.

use pacsat_link::Instant;
use pacsat_mailbox::Posting;
use pacsat_mailbox::header::Tally;

use super::packet::RawHeader;

/// A packet that has been sent on the bus, whose answers go back to ground control.
#[derive(Debug, Clone, Copy)]
pub(super) struct Request {
    pub(super) header: RawHeader,
    /// The packet is being obeyed, so whatever is sent to the ground answers it.
    pub(super) is_obeying: bool,
    pub(super) answers_len: u32,
    pub(super) ends_at: Instant,
}

/// Photos on their way into one file. They are read once for its header, and again for its body.
#[derive(Debug, Clone, Copy)]
pub(super) struct Publication {
    pub(super) first: u16,
    pub(super) last: u16,
    pub(super) next: u16,
    pub(super) body: Tally,
    /// None during the first reading.
    pub(super) posting: Option<Posting>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Job {
    Request(Request),
    Publication(Publication),
}

impl Job {
    pub(super) fn poll_at(self) -> Instant {
        match self {
            Self::Request(request) => request.ends_at,
            Self::Publication(_) => Instant::ZERO,
        }
    }
}
