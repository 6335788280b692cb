//! What the sysop chooses.

use std::time::Duration;

use pacsat_link::{Address, Callsign};

use crate::address::Route;
use crate::neighbour::Neighbour;

/// The settings of a [`Bbs`](crate::Bbs).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Where stations call.
    pub address: Address,
    /// Who gets the mail for `SYSOP`.
    pub sysop: Callsign,
    /// The sysop's lines in the greeting.
    pub welcome: String,
    /// The sysop's lines in the answer to `I`.
    pub info: String,
    /// Our hierarchical address, after the callsign.
    pub route: Option<Route>,
    /// How long a user may think.
    pub idle_timeout: Duration,
    /// How often to announce who has unread mail, if at all.
    pub mail_for_interval: Option<Duration>,
    /// While no password is set, a telnet user may give any. This is only for loopback.
    pub needs_no_password: bool,
    /// The BBSs with which mail is exchanged. Each has another callsign.
    pub neighbours: Vec<Neighbour>,
    /// A message that is older than this when it comes is not passed on.
    pub greatest_age: Duration,
    /// Nor is one that has passed through this many BBSs.
    pub most_hops: u8,
}

impl Settings {
    /// A board at `address`, whose sysop has the same callsign.
    pub fn new(address: Address) -> Self {
        Self {
            address,
            sysop: address.callsign(),
            welcome: String::new(),
            info: String::new(),
            route: None,
            idle_timeout: Duration::from_secs(15 * 60),
            mail_for_interval: None,
            needs_no_password: false,
            neighbours: Vec::new(),
            greatest_age: Duration::from_secs(30 * 24 * 3600),
            most_hops: 30,
        }
    }

    pub(crate) fn neighbour(&self, callsign: Callsign) -> Option<&Neighbour> {
        self.neighbours.iter().find(|neighbour| neighbour.callsign() == callsign)
    }

    /// Our whole hierarchical address.
    pub(crate) fn full_address(&self) -> String {
        match &self.route {
            Some(route) => format!("{}.{route}", self.address.callsign()),
            None => self.address.callsign().to_string(),
        }
    }
}
