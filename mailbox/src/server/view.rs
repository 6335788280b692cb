//! What a server shows its owner, and the link that it lends for ground control.

use core::fmt;

use pacsat_link::{Address, PortId, Stream};

use super::state::{LinkSession, Server};
use crate::door::Door;
use crate::event::Progress;
use crate::store::Store;
use crate::wire::broadcast::Wish;
use crate::wire::header::Dialect;

/// A station that is connected. At any door but FTL0, what it transfers may be private.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Visitor {
    /// Its address.
    pub station: Address,
    /// The radio that it came in by.
    pub port: PortId,
    /// The name of its door.
    pub door: &'static str,
    /// The dialect of its door. Ground control and added doors have none.
    pub dialect: Option<Dialect>,
    /// The file that it is sending or fetching. A download counts only what it has acknowledged.
    pub transfer: Option<Progress>,
}

/// The link to ground control. The server only keeps it up: its bytes are the owner's.
#[non_exhaustive]
pub struct ControlLink<'a> {
    /// Differs for each call.
    pub call: u32,
    /// Who called.
    pub station: Address,
    /// The bytes.
    pub stream: &'a mut dyn Stream,
    /// Whether the station has acknowledged all that was sent.
    pub is_drained: bool,
}

impl fmt::Debug for ControlLink<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ControlLink").field("station", &self.station).finish_non_exhaustive()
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
    /// The stations that are connected by radio.
    pub fn visitors(&self) -> impl Iterator<Item = Visitor> {
        self.links.iter().enumerate().filter_map(|(index, link)| {
            let LinkSession { session, station, port, .. } = link.as_ref()?;
            let mut transfer = self.shared.status(session).transfer;
            // A door counts what it has given the link, which may be minutes ahead of the station.
            if let Some(download) = transfer.as_mut().filter(|transfer| !transfer.is_upload) {
                let waiting = self.endpoint.unacknowledged_bytes(index);
                download.done =
                    download.done.saturating_sub(waiting.try_into().unwrap_or(u32::MAX));
            }
            let (door, dialect) = (session.door, session.dialect());
            Some(Visitor { station: *station, port: *port, door, dialect, transfer })
        })
    }

    /// The door of each session over a socket, and its station once that has logged in.
    pub fn socket_users(&self) -> impl Iterator<Item = (&'static str, Option<Address>)> {
        self.sockets.iter().flatten().map(|socket| (socket.session.door, socket.session.station))
    }

    /// Who is waiting for a broadcast, and of what.
    pub fn broadcast_queue(&self) -> impl Iterator<Item = (Address, Wish)> {
        self.broadcaster.waiting()
    }

    /// Frames that links have yet to have acknowledged.
    pub fn queued_frames(&mut self) -> usize {
        self.endpoint.links().map(|(_, link)| link.unacknowledged_frames()).sum()
    }

    /// The link to ground control, if there is one.
    pub fn control_link(&mut self) -> Option<ControlLink<'_>> {
        let (id, call) = self.control_call?;
        let link = self.endpoint.link(id).filter(|link| link.is_open())?;
        let (station, is_drained) = (link.route().remote, link.unacknowledged_bytes() == 0);
        Some(ControlLink { call, station, stream: link, is_drained })
    }
}
