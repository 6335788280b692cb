//! The settings as the daemon uses them, once they have been checked.

use std::fmt;
use std::path::{Path, PathBuf};

use pacsat_flight::command::Key;
use pacsat_host::local::SOCKET_NAME;
use pacsat_host::{Attachment, LineEnd, SocketName};
use pacsat_link::{Address, Radio};
use pacsat_mailbox::{BeaconText, Config, Policy};

use super::bbs::BbsSettings;
use super::line::EcssLines;
use super::port::PortSettings;
use crate::machine::Machine;

/// The size of the server's table of links.
pub(crate) const MAX_LINKS: u16 = 128;

const TRY_OUT_STATION: Address = Address::constant("PACSAT", 0);
const TRY_OUT_ADDRESS: &str = "127.0.0.1:8100";
pub(super) const WEB_ADDRESS: &str = "127.0.0.1:8180";
pub(super) const DEFAULT_RESERVE: u64 = 64_000_000;

const NO_USER_LINK: &str = "`mailbox.max_links` is 1, and that link is kept for `control.callsign`, \
                            so no user can connect; make it 2 or more";

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    /// None for a try-out.
    pub(crate) file: Option<PathBuf>,
    pub(crate) data_dir: PathBuf,
    /// An image or device that holds the mailbox in place of sled.
    pub(crate) card: Option<PathBuf>,
    pub(crate) watch_dir: Option<PathBuf>,
    pub(crate) reserve_bytes: u64,
    pub(crate) server: Config,
    pub(crate) beacon_text: BeaconText,
    pub(crate) policy: Policy,
    pub(crate) ports: Vec<PortSettings>,
    pub(crate) key: Option<Key>,
    pub(crate) socket: PathBuf,
    pub(crate) machine: Machine,
    pub(crate) bbs: Option<BbsSettings>,
    pub(crate) web: Option<SocketName>,
    pub(crate) msg2: Option<LineEnd>,
    pub(crate) ecss: Option<EcssLines>,
}

impl Settings {
    /// Takes from `new` what can change while running, and names the keys that must wait for a restart.
    pub(crate) fn update(&mut self, new: Self) -> Vec<&'static str> {
        let doors =
            |server: &Config| (server.ftl0, server.pansat, server.broadcast, server.ground_control);
        let [old_bbs, new_bbs] =
            [&self.bbs, &new.bbs].map(|it| it.as_ref().map(BbsSettings::addresses));
        let has_bbs_moved = old_bbs != new_bbs;
        let fixed = [
            ("`[bbs]`, its `ssid` or its `telnet`", has_bbs_moved),
            ("`callsign` or `[ssid]`", doors(&new.server) != doors(&self.server)),
            ("`data_dir` or `card`", (&new.data_dir, &new.card) != (&self.data_dir, &self.card)),
            ("`watch_dir`", new.watch_dir != self.watch_dir),
            ("`control.socket`", new.socket != self.socket),
            ("`[telemetry]`", new.machine != self.machine),
            ("`[msg2]` or `[ecss]`", (&new.msg2, &new.ecss) != (&self.msg2, &self.ecss)),
            ("`[web]`", new.web != self.web),
            ("`[[port]]`", new.ports != self.ports),
        ];
        let mut server = new.server;
        server.ftl0 = self.server.ftl0;
        server.pansat = self.server.pansat;
        server.broadcast = self.server.broadcast;
        server.ground_control = self.server.ground_control;
        self.server = server;
        self.beacon_text = new.beacon_text;
        self.policy = new.policy;
        self.reserve_bytes = new.reserve_bytes;
        self.key = new.key;
        if let Some((old, new)) = self.bbs.as_mut().zip(new.bbs) {
            let address = old.door.address;
            old.door = new.door;
            old.door.address = address;
        }
        fixed.into_iter().filter(|&(_, has_changed)| has_changed).map(|(keys, _)| keys).collect()
    }

    /// Settings that will work, but probably not as meant.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        let ports = self.ports.iter().filter_map(|PortSettings { attachment, radio }| {
            Some(format!("port {attachment}: {}", attachment.warning(radio.bit_rate)?))
        });
        let has_no_user_link = self.server.max_links == 1 && self.server.control_station.is_some();
        ports.chain(has_no_user_link.then(|| NO_USER_LINK.into()))
    }

    /// Where the mail is.
    pub(crate) fn store_path(&self) -> &Path {
        self.card.as_deref().unwrap_or(&self.data_dir)
    }

    pub(super) fn try_out() -> Option<Self> {
        let attachment = Attachment::KissListen(TRY_OUT_ADDRESS.parse().ok()?);
        let data_dir = dirs::data_dir()?.join("pacsatd");
        Some(Self {
            file: None,
            key: None,
            card: None,
            watch_dir: None,
            msg2: None,
            ecss: None,
            socket: data_dir.join(SOCKET_NAME),
            machine: Machine::Host,
            bbs: Some(BbsSettings::try_out(TRY_OUT_STATION.callsign())),
            web: WEB_ADDRESS.parse().ok(),
            data_dir,
            reserve_bytes: DEFAULT_RESERVE,
            server: Config::new(TRY_OUT_STATION.callsign()),
            beacon_text: BeaconText::default(),
            policy: Policy::default(),
            ports: vec![PortSettings { attachment, radio: Radio::new(None) }],
        })
    }
}

/// What `--check` prints.
impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.file {
            Some(file) => writeln!(f, "{} is valid.", file.display())?,
            None => writeln!(f, "There is no configuration file, so this would be a try-out.")?,
        }
        let Config { ftl0, pansat, broadcast, digipeater, .. } = self.server;
        writeln!(f, "Doors: {ftl0} for FTL0, {broadcast} for broadcast, {pansat} for PANSAT")?;
        if let Some(BbsSettings { door, telnet }) = &self.bbs {
            let telnet = telnet.as_ref().map(|address| format!(", and by telnet at {address}"));
            writeln!(f, "BBS:   {}{}", door.address, telnet.unwrap_or_default())?;
            for neighbour in &door.neighbours {
                writeln!(f, "Neighbour: {}", super::neighbour::describe(neighbour))?;
            }
        }
        if let Some(digipeater) = digipeater {
            writeln!(f, "Digipeater: {digipeater}")?;
        }
        for port in &self.ports {
            match port.radio.bit_rate {
                Some(rate) => writeln!(f, "Port:  {}, {rate} bit/s", port.attachment)?,
                None => writeln!(f, "Port:  {}, not paced", port.attachment)?,
            }
            if !port.radio.beacons {
                writeln!(f, "       It transmits only in answer, and to identify")?;
            }
            if port.radio.duty_cycle_percent < 100 {
                writeln!(f, "       Its duty cycle is at most {}%", port.radio.duty_cycle_percent)?;
            }
        }
        match self.server.control_station.filter(|_| self.key.is_some()) {
            Some(station) => {
                writeln!(f, "Ground control: {}, for {station}", self.server.ground_control)?
            }
            None => writeln!(f, "Ground control: off, for want of a key")?,
        }
        if let Some(address) = &self.web {
            writeln!(f, "Web:   http://{address}/")?;
        }
        if let Some(line) = &self.msg2 {
            writeln!(f, "MSG2:  {line}")?;
        }
        if let Some(lines) = &self.ecss {
            writeln!(
                f,
                "ECSS:  {}, with {} real subsystems",
                lines.ground,
                lines.subsystems.len()
            )?;
        }
        if let Some(folder) = &self.watch_dir {
            writeln!(f, "Watch: {}", folder.display())?;
        }
        write!(f, "Data:  {}", self.store_path().display())?;
        self.warnings().try_for_each(|warning| write!(f, "\nWarning: {warning}"))
    }
}
