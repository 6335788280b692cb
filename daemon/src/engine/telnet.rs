//! The board's telnet port, and its own calls by telnet.

use std::net::SocketAddr;

use pacsat_host::{Sessions, SocketName, TcpSockets};
use tokio::runtime::Handle;
use tracing::info;

use crate::failure::Failure;

/// The size of the server's table of sockets.
pub(super) const MOST_SESSIONS: usize = 32;

/// So that one computer cannot take them all by never logging in. Loopback may, as a proxy would.
pub(super) const MOST_FROM_ONE_ADDRESS: usize = 4;

/// Clients beyond the table are told so, and only those beyond this wait unanswered.
const MOST_CLIENTS: usize = 2 * MOST_SESSIONS;

pub(super) struct Telnet {
    pub(super) sockets: TcpSockets,
    /// None if it only calls.
    pub(super) address: Option<SocketAddr>,
}

impl Telnet {
    pub(super) async fn open(name: Option<&SocketName>) -> Result<Self, Failure> {
        let Some(name) = name else {
            return Ok(Self {
                sockets: TcpSockets::new(Sessions::new(Handle::current())),
                address: None,
            });
        };
        let failure = |source| Failure::Telnet { address: name.clone(), source };
        let sessions = Sessions::listen(name, MOST_CLIENTS).await.map_err(failure)?;
        let address = sessions
            .listening_on()
            .ok_or_else(|| failure(std::io::ErrorKind::NotConnected.into()))?;
        info!("listening on {address} for telnet");
        Ok(Self { sockets: TcpSockets::new(sessions), address: Some(address) })
    }

    pub(super) fn is_on_loopback(&self) -> bool {
        self.address.is_some_and(|address| address.ip().to_canonical().is_loopback())
    }
}
