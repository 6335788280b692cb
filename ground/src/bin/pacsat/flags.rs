//! The options that every command takes, and the types of their values.

use std::fmt;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use pacsat::Attachment;
use pacsat_link::{Address, AddressError, Radio, Version};

#[derive(Debug, Clone, clap::Args)]
pub(crate) struct Flags {
    /// Your callsign [default: N0CALL]
    #[arg(long, global = true)]
    pub(crate) call: Option<Address>,

    /// The mailbox's callsign, with an SSID if it is not the usual one [default: PACSAT]
    #[arg(long, global = true, value_name = "CALL")]
    pub(crate) server: Option<Server>,

    /// Where the mailbox takes requests for broadcasts [default: its callsign, with SSID 11]
    #[arg(long, global = true, value_name = "CALL")]
    pub(crate) broadcast: Option<Address>,

    /// The TNC, as tcp://HOST:PORT, agwpe://HOST:PORT or serial://DEVICE, which may end in
    /// ?baud=N [default: tcp://127.0.0.1:8100]
    #[arg(long, global = true, value_name = "URL")]
    pub(crate) tnc: Option<Tnc>,

    /// Bits a second on the air. Give it whenever there is a radio, so that timers allow for airtime
    #[arg(long, global = true, value_name = "N")]
    pub(crate) bit_rate: Option<NonZeroU32>,

    /// The radio can hear while it transmits, as on most satellite links
    #[arg(long, global = true)]
    pub(crate) full_duplex: bool,

    /// The newest AX.25 to call with: 2.0, or 2.2, which falls back by itself [default: 2.2]
    #[arg(long, global = true, value_name = "VERSION")]
    pub(crate) ax25: Option<Version>,

    /// A digipeater on the way to the mailbox; repeat it for more
    #[arg(long, global = true, value_name = "CALL")]
    pub(crate) via: Vec<Address>,

    /// The mailbox's protocol: ftl0, pansat or msg2 [default: ftl0]
    #[arg(long, global = true)]
    pub(crate) dialect: Option<DialectName>,

    /// Keep calling until the mailbox answers, however long that takes
    #[arg(long, global = true)]
    pub(crate) wait: bool,

    /// How long sync waits for a status frame before it transmits without one, as a mailbox with no
    /// beacons needs [default: 60, or 3 with no bit rate, or forever at full duplex]
    #[arg(long, global = true, value_name = "SECONDS|forever")]
    pub(crate) invitation_wait: Option<InvitationWait>,

    /// Where unfinished transfers are remembered [default: ~/.local/state/pacsat]
    #[arg(long, global = true, value_name = "DIR")]
    pub(crate) state_dir: Option<PathBuf>,

    /// Read defaults from this file
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,

    /// Take the defaults of this [profile.NAME] in that file, to work another mailbox
    #[arg(long, global = true, value_name = "NAME")]
    pub(crate) profile: Option<String>,

    /// Print results as JSON
    #[arg(long, global = true)]
    pub(crate) json: bool,
}

/// A mailbox's callsign, with or without the SSID of a door.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Server {
    address: Address,
    has_ssid: bool,
}

impl Server {
    pub(crate) const DEFAULT: Self =
        Self { address: Address::constant("PACSAT", 0), has_ssid: false };

    pub(crate) fn bare(self) -> Address {
        self.address.callsign().into()
    }

    pub(crate) fn or_ssid(self, usual: u8) -> Address {
        let usual = Address::new(self.address.callsign(), usual).ok();
        usual.filter(|_| !self.has_ssid).unwrap_or(self.address)
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let call = self.address.callsign();
        if self.has_ssid { write!(f, "{call}-{}", self.address.ssid()) } else { call.fmt(f) }
    }
}

impl FromStr for Server {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        Ok(Self { address: text.parse()?, has_ssid: text.contains('-') })
    }
}

/// None has no end.
#[derive(Debug, Clone, Copy)]
pub(crate) struct InvitationWait(pub(crate) Option<Duration>);

impl InvitationWait {
    /// Full duplex suggests a satellite, which is silent because it has set. With no radio, a
    /// mailbox that has beacons sends them as soon as a station attaches.
    pub(crate) fn usual(radio: Radio) -> Self {
        let seconds = if radio.bit_rate.is_some() { 60 } else { 3 };
        Self((!radio.full_duplex).then_some(Duration::from_secs(seconds)))
    }
}

impl FromStr for InvitationWait {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("forever") {
            return Ok(Self(None));
        }
        let seconds: u16 = text.parse().map_err(|_| "give seconds up to 65535, or `forever`")?;
        Ok(Self(Some(Duration::from_secs(seconds.into()))))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Tnc {
    pub(crate) attachment: Attachment,
    /// As it was typed.
    pub(crate) url: String,
}

impl FromStr for Tnc {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (scheme, place) = text.split_once("://").unwrap_or(("tcp", text));
        let attachment = match scheme {
            "tcp" => Attachment::KissTcp(place.parse()?),
            "serial" => Attachment::KissSerial(place.parse()?),
            "agwpe" => Attachment::Agwpe(place.parse()?),
            _ => return Err("a TNC is tcp://HOST:PORT, serial://DEVICE or agwpe://HOST:PORT"),
        };
        Ok(Self { attachment, url: format!("{scheme}://{place}") })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DialectName {
    Ftl0,
    Pansat,
    Msg2,
}

impl FromStr for DialectName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "ftl0" => Ok(Self::Ftl0),
            "pansat" => Ok(Self::Pansat),
            "msg2" => Ok(Self::Msg2),
            _ => Err("the dialects are ftl0, pansat and msg2"),
        }
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct LineArgument {
    /// With --dialect msg2: the line, as HOST:PORT or a device, which may end in ?baud=N
    /// [default: the TNC if one is named, or else 127.0.0.1:8102]
    #[arg(id = "line", long = "line", value_name = "ADDRESS|DEVICE", value_parser = line)]
    pub(crate) tnc: Option<Tnc>,
}

fn line(text: &str) -> Result<Tnc, &'static str> {
    // Names under /dev/serial/by-path have colons too.
    let is_device = !text.contains("://") && (text.contains('/') || !text.contains(':'));
    if is_device { format!("serial://{text}").parse() } else { text.parse() }
}
