//! What a server holds, and setting one up.

use core::fmt;
use core::time::Duration;

use pacsat_link::{Address, Digipeater, Endpoint, Instant, LinkId, PortId, Radio};

use super::beacon_text::BeaconText;
use super::identity::Identity;
use super::session::{Session, Shared};
use super::socket::Buffers;
use super::status::{Beacons, OwnersBeacon};
use crate::config::Config;
use crate::counters::{Counters, Events};
use crate::door::{Broadcaster, Door};
use crate::rules::Mailbox;
use crate::store::{Store, StoreError};

/// A mailbox on the air, for up to `LINKS` stations with `SEND` and `RECEIVE` bytes of buffer each.
/// It may also have the added doors `D`, and up to `SOCKETS` sessions over sockets.
///
/// Give it what each port hears with [`receive`](Self::receive). After a batch of frames, or at
/// [`poll_at`](Self::poll_at), call [`poll`](Self::poll), then drain
/// [`poll_transmit`](Self::poll_transmit) for each port and [`poll_event`](Self::poll_event).
/// One commit serves the whole batch. The `Node` of `pacsat-flight` does all this for its owner.
pub struct Server<
    S,
    const LINKS: usize,
    const SEND: usize = 2560,
    const RECEIVE: usize = 4096,
    D: Door = (),
    const SOCKETS: usize = 0,
> {
    pub(super) config: Config,
    pub(super) shared: Shared<S, D>,
    pub(super) endpoint: Endpoint<LINKS, SEND, RECEIVE>,
    /// In the order of the endpoint's own table.
    pub(super) links: [Option<LinkSession<D>>; LINKS],
    pub(super) sockets: [Option<SocketSession<D>>; SOCKETS],
    pub(super) broadcaster: Broadcaster,
    pub(super) digipeater: Digipeater,
    pub(super) beacons: Beacons,
    pub(super) beacon_text: BeaconText,
    pub(super) identity: Identity,
    pub(super) control_call: Option<(LinkId, u32)>,
    pub(super) control_calls: u32,
    pub(super) owners_beacon: OwnersBeacon,
    /// Who last had to make way for others, and when it may call again.
    pub(super) dismissed: Option<(Address, Instant)>,
}

pub(super) struct LinkSession<D: Door> {
    pub(super) session: Session<D>,
    pub(super) station: Address,
    pub(super) port: PortId,
    /// False while a call of our own has no answer.
    pub(super) is_up: bool,
}

pub(super) struct SocketSession<D: Door> {
    pub(super) session: Session<D>,
    pub(super) buffers: Buffers,
    pub(super) idle_timeout: Option<Duration>,
    pub(super) moved_at: Instant,
    /// Something has changed since the door last looked.
    pub(super) is_due: bool,
}

impl<D: Door> SocketSession<D> {
    pub(super) fn idle_at(&self) -> Option<Instant> {
        self.idle_timeout.map(|timeout| self.moved_at + timeout)
    }
}

/// Why a session could not begin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum CallError {
    #[error("no door answers at that address")]
    NoSuchDoor,
    #[error("there is no room for another session")]
    Full,
    #[error("that station is already connected")]
    AlreadyLinked,
    #[error("the transmitter is off")]
    TransmitterOff,
}

impl<S: Store, const LINKS: usize, const SEND: usize, const RECEIVE: usize>
    Server<S, LINKS, SEND, RECEIVE>
{
    /// A server with no ports yet.
    pub fn new(config: Config, mailbox: Mailbox<S>) -> Self {
        Self::with_doors(config, mailbox, ())
    }
}

impl<
    S: Store,
    const LINKS: usize,
    const SEND: usize,
    const RECEIVE: usize,
    D: Door,
    const SOCKETS: usize,
> Server<S, LINKS, SEND, RECEIVE, D, SOCKETS>
{
    /// As [`new`](Server::new), with one more door, or a pair of them.
    pub fn with_doors(config: Config, mut mailbox: Mailbox<S>, doors: D) -> Self {
        mailbox.control_station = config.control_station;
        Self {
            config,
            shared: Shared {
                mailbox,
                events: Events::default(),
                doors: (Default::default(), doors),
            },
            endpoint: Endpoint::new(config.link),
            links: [const { None }; LINKS],
            sockets: [const { None }; SOCKETS],
            broadcaster: Broadcaster::default(),
            digipeater: Digipeater::default(),
            beacons: Beacons::default(),
            beacon_text: BeaconText::default(),
            identity: Identity::default(),
            control_call: None,
            control_calls: 0,
            owners_beacon: OwnersBeacon::default(),
            dismissed: None,
        }
    }

    /// The doors that were added.
    pub fn doors(&mut self) -> &mut D {
        &mut self.shared.doors.1
    }

    /// The settings in force.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Changes the settings. Links that are up keep theirs, so the doors should keep their addresses.
    pub fn set_config(&mut self, config: Config) {
        self.config = config;
        self.shared.mailbox.control_station = config.control_station;
        self.endpoint.set_settings(config.link);
        self.endpoint.ports().for_each(|port| self.set_turns(port));
    }

    /// Adds a radio, unless there are [`MAX_PORTS`](pacsat_link::MAX_PORTS) already.
    pub fn add_port(&mut self, radio: Radio) -> Option<PortId> {
        let port = self.endpoint.add_port(radio)?;
        self.broadcaster.add_port(radio, &self.shared.mailbox);
        self.set_turns(port);
        Some(port)
    }

    /// Gives the links one more buffer to share, as [`Endpoint::add_shared_buffer`] describes. With
    /// one of 7 kB, a server whose `SEND` and `RECEIVE` are small still fills a 9600 bit/s channel.
    pub fn add_shared_buffer(&mut self, buffer: &'static mut [u8]) -> bool {
        self.endpoint.add_shared_buffer(buffer)
    }

    fn set_turns(&mut self, port: PortId) {
        self.endpoint.hand_out_turns(port, self.config.turns.then_some(self.config.ftl0));
    }

    /// Changes what the status frame says while stations may call.
    pub fn set_beacon_text(&mut self, text: BeaconText) {
        self.beacon_text = text;
    }

    /// Announces the server on `port` at once, because someone new may be listening.
    pub fn announce(&mut self, port: PortId) {
        self.beacons.hasten(port);
    }

    /// Sends one UI frame on every port, with as much of `text` as fits 80 bytes.
    pub fn proclaim(&mut self, to: Address, text: &[u8]) {
        self.owners_beacon =
            OwnersBeacon::new(self.config.ground_control, to, text, self.endpoint.ports());
    }

    /// The mailbox, for the operator.
    pub fn mailbox(&mut self) -> &mut Mailbox<S> {
        &mut self.shared.mailbox
    }

    /// Running totals.
    pub fn counters(&self) -> Counters {
        self.shared.events.counters
    }

    /// Commits everything and gives the store back.
    pub fn close(self) -> Result<S, StoreError> {
        self.shared.mailbox.close()
    }
}

impl<S, const LINKS: usize, const SEND: usize, const RECEIVE: usize, D: Door, const SOCKETS: usize>
    fmt::Debug for Server<S, LINKS, SEND, RECEIVE, D, SOCKETS>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("config", &self.config).finish_non_exhaustive()
    }
}
