//! Making the board's calls to its neighbours, and telling how they go.

use pacsat_bbs::{Neighbour, Way};
use pacsat_flight::Io;
use pacsat_host::Client;
use pacsat_host::sysop::NeighbourState;
use pacsat_link::{Address, PortId, Route};
use tracing::{info, warn};

use super::io::DaemonIo;
use super::node::DaemonServer;

/// Makes the calls that are due, and logs what has happened. Says whether the server must be polled again.
pub(super) fn attend(io: &mut DaemonIo, ports: &[PortId], server: &mut DaemonServer) -> bool {
    let mut has_changed = false;
    while let Some((called, reason)) =
        io.telnet.as_mut().and_then(|it| it.sockets.take_failed_call())
    {
        note_failure(called, reason, io, server);
        has_changed = true;
    }
    while let Some(neighbour) = server.doors().as_mut().and_then(|door| door.take_call()) {
        if let Err(reason) = call(&neighbour, io, ports, server) {
            note_failure(neighbour.address, reason, io, server);
        }
        has_changed = true;
    }
    while let Some(note) = server.doors().as_mut().and_then(|door| door.take_note()) {
        let station = note.neighbour.map(|neighbour| neighbour.to_string());
        if note.is_warning { warn!(station, "{note}") } else { info!(station, "{note}") }
    }
    has_changed
}

/// Begins the session of a call by telnet that has been answered.
pub(super) fn answered(
    client: Client,
    called: Address,
    io: &mut DaemonIo,
    server: &mut DaemonServer,
) {
    let Some(door) = server.doors().as_ref().map(|door| door.address()) else { return };
    let session = server.open_socket(io.now(), door, Some(called));
    if let Err(error) = session {
        note_failure(called, error.to_string(), io, server);
    }
    if let Some(telnet) = &mut io.telnet {
        telnet.sockets.admit(client, session);
    }
}

pub(super) fn states(io: &DaemonIo, server: &mut DaemonServer) -> Vec<NeighbourState> {
    let now = pacsat_mailbox::Now { wall: server.mailbox().time(), ..io.now() };
    let standings = server.doors().iter().flat_map(|door| door.neighbours(now));
    let state = |it: pacsat_bbs::Standing| NeighbourState {
        callsign: it.callsign.to_string(),
        queued: it.queued,
        connected: it.is_connected,
        next_call: it.next_call,
        last_contact: it.last_contact,
        last_error_time: it.last_error.as_ref().map(|&(time, _)| time),
        last_error: it.last_error.map(|(_, error)| error),
    };
    standings.map(state).collect()
}

fn call(
    neighbour: &Neighbour,
    io: &mut DaemonIo,
    ports: &[PortId],
    server: &mut DaemonServer,
) -> Result<(), String> {
    match (&neighbour.way, server.doors().as_ref(), &mut io.telnet) {
        (Some(Way::Telnet(address)), _, Some(telnet)) => {
            telnet.sockets.call(&address.parse()?, neighbour.address);
            Ok(())
        }
        (Some(Way::Radio { port, path, .. }), Some(door), _) => {
            let (&id, radio) =
                ports.get(*port).zip(io.ports.get(*port)).ok_or("its port needs a restart")?;
            if let Some(reason) = &radio.down_because {
                return Err(format!("port {port} is down: {reason}"));
            }
            let (local, remote) = (door.address(), neighbour.called_address());
            let route = Route { port: id, local, remote, path: path.clone() };
            server.call(io.now(), route).map_err(|error| error.to_string())
        }
        _ => Err("there is no way to call it".into()),
    }
}

fn note_failure(neighbour: Address, reason: String, io: &DaemonIo, server: &mut DaemonServer) {
    let now = pacsat_mailbox::Now { wall: server.mailbox().time(), ..io.now() };
    if let Some(door) = server.doors() {
        door.note_failed_call(now, neighbour.callsign(), reason);
    }
}
