//! The terminal door: setting it up, and letting telnet clients in.

use pacsat_bbs::{Bbs, passwords};
use pacsat_flight::Io;
use pacsat_host::Client;
use pacsat_link::Address;
use pacsat_mailbox::{CallError, Mailbox, UnixTime};
use tracing::debug;

use super::io::DaemonIo;
use super::neighbours;
use super::node::DaemonServer;
use super::telnet::{MOST_FROM_ONE_ADDRESS, Telnet};
use crate::failure::Failure;
use crate::settings::{BbsSettings, Settings};
use crate::store::AnyStore;

/// A telnet user can cause transmissions, so nobody from elsewhere may come without a password.
pub(super) fn open(
    settings: &Settings,
    io: &DaemonIo,
    mailbox: &mut Mailbox<AnyStore>,
) -> Result<Option<Bbs>, Failure> {
    let mut neighbours = settings.bbs.iter().flat_map(|bbs| &bbs.door.neighbours);
    if let Some(address) =
        io.telnet.as_ref().filter(|it| !it.is_on_loopback()).and_then(|it| it.address)
        && !neighbours.any(|neighbour| neighbour.password.is_some())
        && passwords::stations(mailbox)?.is_empty()
    {
        return Err(Failure::NoPasswords(address));
    }
    Ok(settings.bbs.as_ref().map(|bbs| Bbs::new(door_settings(bbs, io))))
}

pub(super) fn reload(settings: &Settings, io: &DaemonIo, server: &mut DaemonServer) {
    if let Some((door, bbs)) = server.doors().as_mut().zip(settings.bbs.as_ref()) {
        door.set_settings(door_settings(bbs, io));
    }
}

fn door_settings(bbs: &BbsSettings, io: &DaemonIo) -> pacsat_bbs::Settings {
    let mut settings = bbs.door.clone();
    settings.needs_no_password = io.telnet.as_ref().is_some_and(Telnet::is_on_loopback);
    settings
}

pub(super) fn note_heard(server: &mut DaemonServer, station: Address, time: UnixTime) {
    if let Some(door) = server.doors() {
        door.note_heard(station, time);
    }
}

pub(super) fn admit(client: Client, io: &mut DaemonIo, server: &mut DaemonServer) {
    if let Some(called) = client.called {
        return neighbours::answered(client, called, io, server);
    }
    let now = io.now();
    let door = server.doors().as_ref().map(|door| door.address());
    let Some((telnet, door)) = io.telnet.as_mut().zip(door) else { return };
    debug!("telnet: {} has connected", client.address);
    let has_its_share = !client.address.is_loopback()
        && telnet.sockets.sessions_from(client.address) >= MOST_FROM_ONE_ADDRESS;
    let session =
        if has_its_share { Err(CallError::Full) } else { server.open_socket(now, door, None) };
    telnet.sockets.admit(client, session);
}
