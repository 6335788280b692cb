//! The engine's state as anyone may see it. The field names are the keys of `/api/status`.

use std::num::NonZeroU32;

use pacsat_flight::telemetry::Point;
use pacsat_host::sysop::NeighbourState;
use pacsat_mailbox::broadcast::Wish;
use pacsat_mailbox::{Access, FileNumber, Mailbox, UnixTime, Visitor, door};
use serde::{Deserialize, Serialize};

use super::heard::LastHeard;
use super::measurement::{Measurement, in_units};
use super::port::RadioPort;
use super::recent::Happening;
use super::state::Engine;
use crate::store::AnyStore;

const MOST_HEARD: usize = 50;

#[derive(Serialize)]
pub(crate) struct Status {
    callsign: String,
    version: &'static str,
    time: UnixTime,
    pub(crate) uptime_seconds: u64,
    pub(crate) healthy: bool,
    pub(crate) damaged_files: Vec<FileNumber>,
    pub(crate) repairs: u8,
    pub(crate) access: Access,
    pub(crate) public_files: u32,
    newest_public_file: Option<FileNumber>,
    pub(crate) used_bytes: u64,
    pub(crate) capacity_bytes: u64,
    /// The disk or card has less room than the settings allow.
    limited_by_disk: bool,
    max_file_bytes: u32,
    pub(crate) frames_heard: u64,
    pub(crate) frames_sent: u64,
    pub(crate) ports: Vec<PortStatus>,
    pub(crate) connected: Vec<Connection>,
    telnet_users: Vec<String>,
    neighbours: Vec<NeighbourState>,
    heard: Vec<HeardStation>,
    pub(crate) broadcast_queue: Vec<Request>,
    pub(crate) telemetry: Vec<Measurement>,
    events: Vec<Happening>,
}

#[derive(Serialize)]
pub(crate) struct PortStatus {
    name: String,
    bit_rate: Option<NonZeroU32>,
    pub(crate) down_because: Option<String>,
    connecting: bool,
    pub(crate) airtime: Airtime,
}

/// Totals since the start.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Airtime {
    pub(crate) heard_seconds: f64,
    pub(crate) sent_seconds: f64,
}

#[derive(Serialize)]
pub(crate) struct Connection {
    station: String,
    port: usize,
    door: &'static str,
    transfer: Option<Transfer>,
}

#[derive(Serialize)]
struct Transfer {
    direction: &'static str,
    file: FileNumber,
    done: u32,
    size: u32,
}

#[derive(Serialize)]
struct HeardStation {
    station: String,
    port: usize,
    time: UnixTime,
}

#[derive(Serialize)]
pub(crate) struct Request {
    station: String,
    /// None for the directory.
    file: Option<FileNumber>,
}

impl Connection {
    fn new(visitor: Visitor, mailbox: &mut Mailbox<AnyStore>) -> Self {
        let door = visitor.door;
        // Whatever passes at another door may be private, and here a download may be.
        let transfer = visitor.transfer.filter(|transfer| {
            door == door::name::FTL0
                && (transfer.is_upload || mailbox.is_public_file(transfer.number))
        });
        let transfer = transfer.map(|progress| Transfer {
            direction: if progress.is_upload { "upload" } else { "download" },
            file: progress.number,
            done: progress.done,
            size: progress.size,
        });
        Self { station: visitor.station.to_string(), port: visitor.port.index(), door, transfer }
    }
}

impl From<&RadioPort> for PortStatus {
    fn from(port: &RadioPort) -> Self {
        Self {
            name: port.attachment.to_string(),
            bit_rate: port.radio.bit_rate,
            down_because: match port.is_connecting {
                true => Some("still connecting".into()),
                false => port.down_because.clone(),
            },
            connecting: port.is_connecting,
            airtime: port.airtime(),
        }
    }
}

impl RadioPort {
    fn airtime(&self) -> Airtime {
        Airtime {
            heard_seconds: self.airtime_heard.as_secs_f64(),
            sent_seconds: self.airtime_sent.as_secs_f64(),
        }
    }
}

/// One moment of the plots. It is stored too, by `web/history.rs`.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sample {
    time: UnixTime,
    pub(crate) uptime_seconds: u64,
    pub(crate) airtime: Vec<Airtime>,
    /// Each sensor's point and value.
    telemetry: Vec<(u8, f64)>,
}

impl Engine {
    fn public_readings(
        &mut self,
        points: impl Iterator<Item = Point>,
    ) -> impl Iterator<Item = (Point, i32)> {
        let mut flight = self.flight();
        points
            .filter(|point| point.is_public())
            .filter_map(move |point| Some((point, flight.reading(point)?.value)))
    }

    pub(crate) fn sample(&mut self) -> Sample {
        let sensors = Point::all().filter(|point| point.unit().is_some());
        let telemetry = self
            .public_readings(sensors)
            .map(|(point, raw)| (point.0, in_units(point, raw)))
            .collect();
        Sample {
            time: self.mailbox().time(),
            uptime_seconds: self.io.started.elapsed().as_secs(),
            airtime: self.io.ports.iter().map(RadioPort::airtime).collect(),
            telemetry,
        }
    }

    pub(crate) fn status(&mut self) -> Status {
        let readings = self.public_readings(Point::all());
        let telemetry = readings.map(|(point, raw)| Measurement::new(point, raw)).collect();
        let heard = self
            .recently_heard()
            .take(MOST_HEARD)
            .map(|LastHeard { station, port, time }| HeardStation {
                station: station.to_string(),
                port: port.into(),
                time,
            })
            .collect();
        let broadcast_queue = self
            .node
            .server()
            .broadcast_queue()
            .map(|(station, wish)| Request {
                station: station.to_string(),
                file: if let Wish::File(number) = wish { Some(number) } else { None },
            })
            .collect();
        let visitors = Vec::from_iter(self.node.server().visitors());
        let connected =
            visitors.into_iter().map(|it| Connection::new(it, self.mailbox())).collect();
        let sockets = self.node.server().socket_users();
        let telnet_users = sockets.filter_map(|(_, station)| Some(station?.to_string())).collect();
        let (counters, usage) = (self.node.server().counters(), self.mailbox().usage());
        let (capacity_bytes, policy) = (self.mailbox().capacity(), self.mailbox().policy());
        let newest = self.mailbox().public_file_until(UnixTime(u32::MAX)).ok().flatten();
        Status {
            callsign: self.node.server().config().ftl0.callsign().to_string(),
            version: env!("CARGO_PKG_VERSION"),
            time: self.mailbox().time(),
            uptime_seconds: self.io.started.elapsed().as_secs(),
            healthy: self.mailbox().is_healthy(),
            damaged_files: self.mailbox().damaged_files().collect(),
            repairs: self.mailbox().repairs(),
            access: self.mailbox().access(),
            public_files: usage.public_files,
            newest_public_file: newest.map(|(number, _)| number),
            used_bytes: usage.bytes,
            capacity_bytes,
            limited_by_disk: capacity_bytes < policy.capacity_bytes,
            max_file_bytes: policy.max_file_bytes,
            frames_heard: counters.heard.frames,
            frames_sent: counters.sent.frames,
            ports: self.io.ports.iter().map(PortStatus::from).collect(),
            connected,
            telnet_users,
            neighbours: self.neighbours(),
            heard,
            broadcast_queue,
            telemetry,
            events: self.recent.events.iter().cloned().collect(),
        }
    }
}
