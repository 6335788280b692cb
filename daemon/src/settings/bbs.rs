//! The `[bbs]` section.

use pacsat_bbs::Route;
use pacsat_host::SocketName;
use pacsat_host::settings::Parsed;
use pacsat_link::{Address, Callsign};
use pacsat_mailbox::Config;
use serde::Deserialize;

use super::neighbour;
use super::value::{Checked, minutes, set, within};

const TRY_OUT_TELNET: &str = "127.0.0.1:8104";

/// In bytes. Every caller is sent the welcome.
const LONGEST_WELCOME: usize = 1000;
const LONGEST_INFO: usize = 10_000;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Section {
    ssid: Option<Parsed<u8>>,
    welcome: Option<String>,
    info: Option<String>,
    sysop: Option<Parsed<Address>>,
    route: Option<Parsed<Route>>,
    telnet: Option<Parsed<SocketName>>,
    idle_minutes: Option<Parsed<u16>>,
    mail_for_minutes: Option<Parsed<u16>>,
    max_age_days: Option<Parsed<u16>>,
    max_hops: Option<Parsed<u8>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct BbsSettings {
    pub(crate) door: pacsat_bbs::Settings,
    pub(crate) telnet: Option<SocketName>,
}

impl BbsSettings {
    pub(super) fn try_out(callsign: Callsign) -> Self {
        let mut door = pacsat_bbs::Settings::new(callsign.into());
        door.welcome = "This is a try-out mailbox.".into();
        Self { door, telnet: TRY_OUT_TELNET.parse().ok() }
    }

    /// What cannot change without a restart.
    pub(super) fn addresses(&self) -> (Address, Option<&SocketName>) {
        (self.door.address, self.telnet.as_ref())
    }
}

impl Section {
    pub(super) fn check(
        &self,
        server: &Config,
        neighbours: &[neighbour::Section],
        ports: usize,
    ) -> Checked<BbsSettings> {
        let ssid = within("bbs.ssid", self.ssid, 0..=15)?.unwrap_or(0);
        let address = Address::new(server.ftl0.callsign(), ssid).map_err(|it| it.to_string())?;
        let others = [
            ("ssid.ftl0", server.ftl0),
            ("ssid.pansat", server.pansat),
            ("ssid.control", server.ground_control),
            ("ssid.broadcast", server.broadcast),
        ];
        if let Some((other, _)) = others.iter().find(|(_, taken)| *taken == address) {
            return Err(format!("`{other}` and `bbs.ssid` are both {ssid}, but must differ"));
        }
        let mut door = pacsat_bbs::Settings::new(address);
        door.welcome = text("bbs.welcome", self.welcome.as_deref(), LONGEST_WELCOME)?;
        door.info = text("bbs.info", self.info.as_deref(), LONGEST_INFO)?;
        door.route = self.route.clone().map(|Parsed(route)| route);
        set(&mut door.sysop, self.sysop.map(|Parsed(sysop)| sysop.callsign()));
        let idle = within("bbs.idle_minutes", self.idle_minutes, 1..=240)?;
        set(&mut door.idle_timeout, idle.map(minutes));
        let mail_for = within("bbs.mail_for_minutes", self.mail_for_minutes, 0..=1440)?;
        door.mail_for_interval = mail_for.filter(|&count| count > 0).map(minutes);
        // A BID is remembered for 90 days, and a message that outlived that could come round again.
        let days = within("bbs.max_age_days", self.max_age_days, 1..=90)?;
        set(&mut door.greatest_age, days.map(|days| minutes(days) * 24 * 60));
        set(&mut door.most_hops, within("bbs.max_hops", self.max_hops, 1..=100)?);
        door.neighbours = neighbour::check(neighbours, address.callsign(), ports)?;
        Ok(BbsSettings { door, telnet: self.telnet.clone().map(|Parsed(address)| address) })
    }
}

fn text(key: &str, value: Option<&str>, longest: usize) -> Checked<String> {
    let text = value.unwrap_or_default().trim_end();
    if text.len() > longest {
        return Err(format!("`{key}` has {} bytes, but may have {longest}", text.len()));
    }
    Ok(text.replace('\t', "    "))
}
