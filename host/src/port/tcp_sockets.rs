//! TCP sessions in the form in which a mailbox's server reads and writes them.

use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;

use pacsat_link::Address;
use pacsat_mailbox::{CallError, SocketId, Sockets};

use super::line::Peer;
use super::sessions::{SessionEvent, Sessions};
use super::socket::SocketName;

/// [`Sessions`] as the [`Sockets`] of a server. Poll the server after each
/// [`next_client`](Self::next_client), whatever it gives.
#[derive(Debug)]
pub struct TcpSockets {
    sessions: Sessions,
    connections: BTreeMap<SocketId, Connection>,
    /// Our calls that have yet to be answered.
    calls: BTreeMap<Peer, (Address, SocketName)>,
    failed_calls: VecDeque<(Address, String)>,
}

/// A peer that has connected, and waits to be [admitted](TcpSockets::admit).
#[derive(Debug)]
#[non_exhaustive]
pub struct Client {
    peer: Peer,
    /// Where it calls from.
    pub address: IpAddr,
    /// The station that we called, if this end made the connection.
    pub called: Option<Address>,
}

#[derive(Debug)]
struct Connection {
    peer: Peer,
    address: IpAddr,
    input: Vec<u8>,
    has_input_ended: bool,
    is_lost: bool,
}

impl TcpSockets {
    /// Sockets with no client yet.
    pub fn new(sessions: Sessions) -> Self {
        Self {
            sessions,
            connections: BTreeMap::new(),
            calls: BTreeMap::new(),
            failed_calls: VecDeque::new(),
        }
    }

    /// Calls a station. Within 10 seconds it comes as a client, or as a
    /// [failed call](Self::take_failed_call).
    pub fn call(&mut self, address: &SocketName, station: Address) {
        self.calls.insert(self.sessions.call(address), (station, address.clone()));
    }

    /// A station that could not be reached, and why.
    pub fn take_failed_call(&mut self) -> Option<(Address, String)> {
        self.failed_calls.pop_front()
    }

    /// Waits until any connection can be read or written, or a new client comes. It is safe to cancel.
    pub async fn next_client(&mut self) -> Option<Client> {
        match self.sessions.next_event().await {
            SessionEvent::Opened(peer, address) => {
                let called = self.calls.remove(&peer).map(|(station, _)| station);
                return Some(Client { peer, address, called });
            }
            SessionEvent::Bytes(peer, bytes) => self.connection_of(peer)?.input.extend(bytes),
            SessionEvent::InputEnded(peer) => self.connection_of(peer)?.has_input_ended = true,
            SessionEvent::Failed(peer, reason) => match self.calls.remove(&peer) {
                Some((station, address)) => {
                    self.failed_calls
                        .push_back((station, format!("cannot reach {address}: {reason}")));
                }
                None => self.connection_of(peer)?.is_lost = true,
            },
            SessionEvent::Writable(_) | SessionEvent::Closed(_) => {}
        }
        None
    }

    /// Joins a client to the session that the server has opened for it, or tells it why there is none.
    pub fn admit(
        &mut self,
        Client { peer, address, .. }: Client,
        session: Result<SocketId, CallError>,
    ) {
        match session {
            Ok(socket) => {
                let connection = Connection {
                    peer,
                    address,
                    input: Vec::new(),
                    has_input_ended: false,
                    is_lost: false,
                };
                self.connections.insert(socket, connection);
            }
            Err(reason) => {
                _ = self.sessions.write(peer, format!("Sorry, {reason}.\r\n").as_bytes());
                self.sessions.close(peer);
            }
        }
    }

    /// How many sessions a computer has.
    pub fn sessions_from(&self, address: IpAddr) -> usize {
        self.connections.values().filter(|connection| connection.address == address).count()
    }

    /// Closes every connection, and waits up to a second for their output to be written.
    pub async fn close_all(self) {
        self.sessions.close_all().await;
    }

    fn connection_of(&mut self, peer: Peer) -> Option<&mut Connection> {
        self.connections.values_mut().find(|connection| connection.peer == peer)
    }
}

impl Sockets for TcpSockets {
    fn read(&mut self, socket: SocketId, buffer: &mut [u8]) -> Option<usize> {
        let connection = self.connections.get_mut(&socket)?;
        let len = connection.input.len().min(buffer.len());
        buffer[..len].copy_from_slice(connection.input.drain(..len).as_slice());
        if connection.input.is_empty() {
            self.sessions.read(connection.peer, buffer.len());
        }
        let has_ended = connection.has_input_ended || connection.is_lost;
        (len > 0 || !has_ended).then_some(len)
    }

    fn write(&mut self, socket: SocketId, bytes: &[u8]) -> Option<usize> {
        let connection = self.connections.get(&socket).filter(|it| !it.is_lost)?;
        Some(self.sessions.write(connection.peer, bytes))
    }

    fn close(&mut self, socket: SocketId) {
        if let Some(connection) = self.connections.remove(&socket) {
            self.sessions.close(connection.peer);
        }
    }
}
