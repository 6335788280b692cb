//! A server's settings.

use core::time::Duration;

use pacsat_link::{Address, Callsign, LinkSettings};

use crate::wire::broadcast::USUAL_SSID;
use crate::wire::header::Dialect;

/// The addresses, limits and timers of a server.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// Where stations call for FTL0.
    pub ftl0: Address,
    /// Where stations call for PANSAT mail.
    pub pansat: Address,
    /// Where the control station calls. Nobody else is let in there.
    pub ground_control: Address,
    /// Where stations ask for broadcasts, and where those come from.
    pub broadcast: Address,
    /// Frames that name this as their next digipeater are repeated.
    pub digipeater: Option<Address>,
    /// The station that lockouts do not keep out, and for which one link is kept free.
    pub control_station: Option<Callsign>,
    /// How many stations may be connected at once, if the server's table is that large.
    pub max_links: usize,
    /// How often to announce whether stations may call.
    pub status_interval: Duration,
    /// The longest that a port with a bit rate may transmit without identifying the station.
    pub identify_interval: Option<Duration>,
    /// The windows, timers and retries of each link.
    pub link: LinkSettings,
    /// Whether to hand out turns on the uplink when there is a crowd.
    pub turns: bool,
    /// Whether an idle full-duplex downlink sends the pinned public files again and again, and those
    /// that are younger than this.
    #[cfg(feature = "carousel")]
    pub carousel: Option<Duration>,
}

impl Config {
    /// The SSID at which ground control usually answers.
    pub const GROUND_CONTROL_SSID: u8 = 2;

    /// The customary SSIDs and timers.
    pub fn new(callsign: Callsign) -> Self {
        let on_ssid = |ssid| Address::new(callsign, ssid).unwrap_or(callsign.into());
        let mut link = LinkSettings::default();
        link.idle_timeout = Some(Duration::from_secs(60));
        Self {
            ftl0: on_ssid(Dialect::Ftl0.usual_ssid()),
            pansat: on_ssid(Dialect::Pansat.usual_ssid()),
            broadcast: on_ssid(USUAL_SSID),
            ground_control: on_ssid(Self::GROUND_CONTROL_SSID),
            digipeater: None,
            control_station: None,
            max_links: 30,
            status_interval: Duration::from_secs(30),
            identify_interval: Some(Duration::from_secs(600)),
            link,
            turns: true,
            #[cfg(feature = "carousel")]
            carousel: None,
        }
    }
}
