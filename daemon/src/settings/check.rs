//! From the file's keys to settings that make sense. Each complaint names its key.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use pacsat_host::local::{SYSTEM_FILE, socket_path};
use pacsat_host::settings::{Parsed, SettingsError, load, load_key};
use pacsat_link::{Address, LinkSettings, MAX_PORTS};
use pacsat_mailbox::{Config, Expiry, Policy};

use super::checked::{DEFAULT_RESERVE, MAX_LINKS, Settings, WEB_ADDRESS};
use super::file::{self, File};
use super::port;
use super::value::{Checked, set, within};
use crate::machine::Machine;

impl Settings {
    /// Reads the file named, or else the system's, or else makes a try-out.
    pub(crate) fn find(named: Option<&Path>) -> Result<Self, SettingsError> {
        let system = Path::new(SYSTEM_FILE);
        // A file that we may not even look for is an error, not a reason for a try-out.
        let has_system_file = || system.try_exists().unwrap_or(true);
        match named.or_else(|| has_system_file().then_some(system)) {
            Some(path) => {
                settings(load(path)?, path).map_err(|problem| SettingsError::new(path, problem))
            }
            None => Self::try_out().ok_or_else(|| {
                SettingsError::new(system, "not found, and there is no home folder for a try-out")
            }),
        }
    }
}

fn millis(count: u16) -> Duration {
    Duration::from_millis(count.into())
}

fn seconds(count: u16) -> Duration {
    Duration::from_secs(count.into())
}

fn days(count: u16) -> Duration {
    seconds(count) * 24 * 60 * 60
}

fn settings(file: File, path: &Path) -> Checked<Settings> {
    if !(1..=MAX_PORTS).contains(&file.port.len()) {
        return Err(format!("there must be from 1 to {MAX_PORTS} `[[port]]` sections"));
    }
    if file.data_dir.as_os_str().is_empty() {
        return Err("`data_dir` is empty".into());
    }
    let Parsed(callsign) = file.callsign;
    let server = server(&file)?;
    let beacon_text = file.mailbox.beacon_text.clone().map(|Parsed(text)| text).unwrap_or_default();
    let check_port = |(index, section)| {
        port::check(section, path)
            .and_then(|port| port.under(callsign))
            .and_then(|port| port.with_status(server.status_interval, &beacon_text))
            .map_err(|problem| format!("port {}: {problem}", index + 1))
    };
    let folder = path.parent().unwrap_or(Path::new(""));
    let beside = |name: &Path| folder.join(name);
    let data_dir = beside(&file.data_dir);
    if file.control.key_file.is_some() && file.control.callsign.is_none() {
        return Err(
            "`control.key_file` needs `control.callsign`, the station that has the key".into()
        );
    }
    let key = file.control.key_file.as_deref().map(|name| load_key(&beside(name))).transpose();
    let web = |web: &file::Web| {
        web.address.clone().map_or_else(|| WEB_ADDRESS.parse(), |Parsed(address)| Ok(address))
    };
    if file.bbs.is_none() && !file.neighbour.is_empty() {
        return Err("`[[neighbour]]` needs a `[bbs]` section, which turns forwarding on".into());
    }
    let bbs = file.bbs.as_ref().map(|bbs| bbs.check(&server, &file.neighbour, file.port.len()));
    Ok(Settings {
        bbs: bbs.transpose()?,
        key: key.map_err(|error| format!("`control.key_file`: {error}"))?,
        socket: socket_path(path, &file.data_dir, file.control.socket.as_deref()),
        msg2: file.msg2.as_ref().map(|section| section.plain("msg2", folder)).transpose()?,
        ecss: file.ecss.as_ref().map(|section| section.ecss(folder)).transpose()?,
        card: file.card.as_deref().map(beside),
        watch_dir: super::watch::folder(&file, path)?,
        machine: file.telemetry.hardware.map_or(Machine::Host, |Parsed(machine)| machine),
        web: file.web.as_ref().map(web).transpose()?,
        file: Some(path.into()),
        data_dir,
        server,
        beacon_text: beacon_text.clone(),
        policy: policy(&file.mailbox)?,
        reserve_bytes: file.mailbox.reserve_bytes.map_or(DEFAULT_RESERVE, |Parsed(size)| size.0),
        ports: file.port.into_iter().enumerate().map(check_port).collect::<Checked<_>>()?,
    })
}

fn server(file: &File) -> Checked<Config> {
    let Parsed(callsign) = file.callsign;
    let mut config = Config::new(callsign);
    config.control_station = file.control.callsign.map(|Parsed(station)| station.callsign());
    ssids(&file.ssid, &mut config)?;
    set(&mut config.max_links, within("mailbox.max_links", file.mailbox.max_links, 1..=MAX_LINKS)?);
    let status = within("mailbox.status_seconds", file.mailbox.status_seconds, 1..=3600)?;
    set(&mut config.status_interval, status.map(seconds));
    if let Some(minutes) =
        within("mailbox.identify_minutes", file.mailbox.identify_minutes, 0..=1440)?
    {
        config.identify_interval = (minutes > 0).then(|| seconds(minutes) * 60);
    }
    let carousel = within("mailbox.carousel_hours", file.mailbox.carousel_hours, 0..=8760)?;
    config.carousel = carousel.map(|hours| seconds(hours) * 60 * 60);
    link(&file.link, &mut config.link)?;
    Ok(config)
}

fn ssids(section: &file::Ssids, config: &mut Config) -> Checked<()> {
    let doors = [
        ("ssid.ftl0", section.ftl0, &mut config.ftl0),
        ("ssid.pansat", section.pansat, &mut config.pansat),
        ("ssid.control", section.control, &mut config.ground_control),
        ("ssid.broadcast", section.broadcast, &mut config.broadcast),
    ];
    let mut taken = BTreeMap::new();
    for (key, ssid, address) in doors {
        let ssid = within(key, ssid, 0..=15)?.unwrap_or(address.ssid());
        set(address, Address::new(address.callsign(), ssid).ok());
        if let Some(other) = taken.insert(ssid, key) {
            return Err(format!("`{other}` and `{key}` are both {ssid}, but must differ"));
        }
    }
    let digipeater = within("ssid.digipeater", section.digipeater, 0..=15)?;
    config.digipeater = digipeater.and_then(|ssid| Address::new(config.ftl0.callsign(), ssid).ok());
    Ok(())
}

fn link(section: &file::Link, link: &mut LinkSettings) -> Checked<()> {
    set(&mut link.window, within("link.window", section.window, 1..=63)?);
    set(&mut link.version, section.ax25.map(|Parsed(version)| version));
    set(&mut link.longest_frame, within("link.longest_frame", section.longest_frame, 32..=1024)?);
    set(
        &mut link.key_down,
        within("link.key_down_seconds", section.key_down_seconds, 1..=255)?.map(seconds),
    );
    set(&mut link.retries, within("link.retries", section.retries, 1..=100)?);
    set(&mut link.answer_timeout, within("link.t1_ms", section.t1_ms, 100..=60_000)?.map(millis));
    set(
        &mut link.keep_alive,
        within("link.t3_seconds", section.t3_seconds, 1..=3600)?.map(seconds),
    );
    set(
        &mut link.idle_timeout,
        within("link.idle_seconds", section.idle_seconds, 1..=3600)?.map(seconds),
    );
    Ok(())
}

fn policy(section: &file::Mailbox) -> Checked<Policy> {
    let bytes = |size: Option<Parsed<bytesize::ByteSize>>| size.map(|Parsed(size)| Parsed(size.0));
    let mut policy = Policy::default();
    let capacity = within("mailbox.capacity_bytes", bytes(section.capacity_bytes), 1..=1 << 50)?;
    set(&mut policy.capacity_bytes, capacity);
    policy.quota_bytes = within("mailbox.quota_bytes", bytes(section.quota_bytes), 1..=1 << 50)?;
    let max_file =
        within("mailbox.max_file_bytes", bytes(section.max_file_bytes), 1..=u32::MAX.into())?;
    set(&mut policy.max_file_bytes, max_file.and_then(|size| u32::try_from(size).ok()));
    set(&mut policy.stay, within("mailbox.keep_days", section.keep_days, 1..=36_500)?.map(days));
    let partial_days = within("mailbox.keep_partial_days", section.keep_partial_days, 1..=365)?;
    set(&mut policy.partial_stay, partial_days.map(days));
    if section.purge_on_expiry == Some(false) {
        policy.expiry = Expiry::WhenFull;
    }
    Ok(policy)
}
