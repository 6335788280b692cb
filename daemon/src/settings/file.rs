//! The keys of the configuration file, exactly as they are written.

use std::path::PathBuf;

use bytesize::ByteSize;
use pacsat_host::SocketName;
use pacsat_host::settings::Parsed;
use pacsat_link::{Address, Callsign, Version};
use pacsat_mailbox::BeaconText;
use serde::Deserialize;

use crate::machine::Machine;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    pub(super) callsign: Parsed<Callsign>,
    pub(super) data_dir: PathBuf,
    pub(super) card: Option<PathBuf>,
    pub(super) watch_dir: Option<PathBuf>,
    #[serde(default)]
    pub(super) port: Vec<super::port::Section>,
    #[serde(default)]
    pub(super) mailbox: Mailbox,
    #[serde(default)]
    pub(super) ssid: Ssids,
    #[serde(default)]
    pub(super) link: Link,
    #[serde(default)]
    pub(super) control: Control,
    #[serde(default)]
    pub(super) telemetry: Telemetry,
    pub(super) bbs: Option<super::bbs::Section>,
    #[serde(default, alias = "neighbor")]
    pub(super) neighbour: Vec<super::neighbour::Section>,
    pub(super) web: Option<Web>,
    pub(super) msg2: Option<super::line::Section>,
    pub(super) ecss: Option<super::line::Section>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Control {
    pub(super) callsign: Option<Parsed<Address>>,
    pub(super) key_file: Option<PathBuf>,
    pub(super) socket: Option<PathBuf>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Telemetry {
    pub(super) hardware: Option<Parsed<Machine>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Web {
    pub(super) address: Option<Parsed<SocketName>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Mailbox {
    pub(super) capacity_bytes: Option<Parsed<ByteSize>>,
    pub(super) quota_bytes: Option<Parsed<ByteSize>>,
    pub(super) max_file_bytes: Option<Parsed<ByteSize>>,
    pub(super) reserve_bytes: Option<Parsed<ByteSize>>,
    pub(super) keep_days: Option<Parsed<u16>>,
    pub(super) keep_partial_days: Option<Parsed<u16>>,
    pub(super) purge_on_expiry: Option<bool>,
    pub(super) max_links: Option<Parsed<u16>>,
    pub(super) status_seconds: Option<Parsed<u16>>,
    pub(super) beacon_text: Option<Parsed<BeaconText>>,
    pub(super) identify_minutes: Option<Parsed<u16>>,
    pub(super) carousel_hours: Option<Parsed<u16>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Ssids {
    pub(super) ftl0: Option<Parsed<u8>>,
    pub(super) pansat: Option<Parsed<u8>>,
    pub(super) control: Option<Parsed<u8>>,
    pub(super) broadcast: Option<Parsed<u8>>,
    pub(super) digipeater: Option<Parsed<u8>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Link {
    pub(super) ax25: Option<Parsed<Version>>,
    pub(super) longest_frame: Option<Parsed<u16>>,
    pub(super) key_down_seconds: Option<Parsed<u16>>,
    pub(super) window: Option<Parsed<u8>>,
    pub(super) retries: Option<Parsed<u8>>,
    pub(super) t1_ms: Option<Parsed<u16>>,
    pub(super) t3_seconds: Option<Parsed<u16>>,
    pub(super) idle_seconds: Option<Parsed<u16>>,
}
