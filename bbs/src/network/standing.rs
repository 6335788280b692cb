//! How forwarding stands, for the sysop.

use pacsat_link::Callsign;
use pacsat_mailbox::{FileNumber, UnixTime};

/// How things stand with one neighbour.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    /// Who it is.
    pub callsign: Callsign,
    /// The messages that it has yet to acknowledge.
    pub queued: usize,
    /// Whether a call is being made, or is going on.
    pub is_connected: bool,
    /// When we will next call it.
    pub next_call: Option<UnixTime>,
    /// When mail was last exchanged to the end, even if there was none.
    pub last_contact: Option<UnixTime>,
    /// When an exchange last failed, and why.
    pub last_error: Option<(UnixTime, String)>,
}

/// A message that is for elsewhere, and does not go.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stuck {
    /// Its file.
    pub number: FileNumber,
    /// Whom it is for.
    pub destination: String,
    /// Why it does not go.
    pub reason: String,
}
