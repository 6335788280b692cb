//! Another BBS, as the sysop describes it.

use std::time::Duration;

use pacsat_link::{Address, Callsign, Path};

use crate::pattern::Pattern;

/// A BBS with which mail is exchanged.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Where it answers. It may call us from any SSID.
    pub address: Address,
    /// The private mail and traffic that go its way, beside what is for it.
    pub routes: Vec<Pattern>,
    /// The bulletins that it gets.
    pub areas: Vec<Pattern>,
    /// How we call it. With none, only it calls.
    pub way: Option<Way>,
    /// The lines that we send before it greets us.
    pub login: Vec<String>,
    /// What it must give when it calls by telnet. With none, it logs in as any user does.
    pub password: Option<String>,
    /// A caller by radio that gives its callsign is only a user.
    pub is_telnet_only: bool,
    /// How often to call it when we have nothing for it, if at all.
    pub interval: Option<Duration>,
}

/// How a neighbour is called.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Way {
    /// At this host and port.
    Telnet(String),
    /// By AX.25.
    Radio {
        /// The place of the port among the server's, from 0.
        port: usize,
        /// The digipeaters.
        path: Path,
        /// The node to connect to in its place, from which the login goes on.
        node: Option<Address>,
    },
}

impl Neighbour {
    /// One that calls us, and gets only the mail that is for it.
    pub fn new(address: Address) -> Self {
        Self {
            address,
            routes: Vec::new(),
            areas: Vec::new(),
            way: None,
            login: Vec::new(),
            password: None,
            is_telnet_only: false,
            interval: Some(Duration::from_secs(3600)),
        }
    }

    /// Without its SSID.
    pub fn callsign(&self) -> Callsign {
        self.address.callsign()
    }

    /// The station at the other end of a call of ours.
    pub fn called_address(&self) -> Address {
        match self.way {
            Some(Way::Radio { node: Some(node), .. }) => node,
            _ => self.address,
        }
    }

    pub(crate) fn is_called_by_radio(&self) -> bool {
        matches!(self.way, Some(Way::Radio { .. }))
    }
}
