//! What a door must do, and what it is told.

use core::time::Duration;

use pacsat_link::{Address, CloseReason, Instant, PortId, Stream};

use super::caller::Caller;
use super::directory::Directory;
use crate::config::Config;
use crate::error::Error;
use crate::event::Progress;
use crate::store::Store;

/// A protocol through which stations reach the mailbox.
///
/// A door only translates between a byte stream and a [`Caller`]. It need not know what carries the
/// stream, who may see a file, or when the store commits: whatever it sends waits in the server until
/// the changes that it has made are durable, and is dropped if they cannot be.
pub trait Door {
    /// What the door remembers of one station, from the call to the hang-up.
    type Session;

    /// The door's settings if it answers at `address`, and otherwise none.
    fn settings(&self, config: &Config, address: Address) -> Option<Settings>;

    /// Begins a session.
    fn open(&mut self, config: &Config, call: &Call) -> Self::Session;

    /// Takes what has arrived, and sends what fits. It is called again whenever either may have
    /// changed, so it must never wait. An error hangs up.
    fn serve<S: Store>(
        &mut self,
        session: &mut Self::Session,
        stream: &mut dyn Stream,
        caller: &mut Caller<'_, S>,
    ) -> Result<(), Error>;

    /// Ends a session. A call of our own that nobody answers ends here without being served.
    fn close<S: Store>(
        &mut self,
        _session: Self::Session,
        _reason: CloseReason,
        _caller: &mut Caller<'_, S>,
    ) {
    }

    /// How a session stands.
    fn status(&self, _session: &Self::Session) -> Status {
        Status::default()
    }

    /// Does a little of the work that belongs to no session, before the sessions are served.
    fn poll<S: Store>(&mut self, _directory: &mut Directory<'_, S>) {}

    /// When to [`poll`](Self::poll) next, even if nothing happens.
    fn poll_at(&self) -> Option<Instant> {
        None
    }

    /// Takes a frame that is to go once on each port. It is asked for after each poll.
    fn take_beacon(&mut self) -> Option<Beacon<'_>> {
        None
    }
}

/// A UI frame from a door.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Beacon<'a> {
    /// The door's own address.
    pub from: Address,
    /// What it is about, such as `MAIL`.
    pub to: Address,
    /// As much as fits 80 bytes is sent.
    pub text: &'a [u8],
}

impl<'a> Beacon<'a> {
    /// A frame of `text`.
    pub fn new(from: Address, to: Address, text: &'a [u8]) -> Self {
        Self { from, to, text }
    }
}

/// How the server treats one door's sessions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// One word, for logs and the operator.
    pub name: &'static str,
    /// Hang up when no data has moved for this long.
    pub idle_timeout: Option<Duration>,
}

impl Settings {
    /// Settings with a name and an idle time.
    pub const fn new(name: &'static str, idle_timeout: Option<Duration>) -> Self {
        Self { name, idle_timeout }
    }
}

/// How a session begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The door's own address.
    pub local: Address,
    /// The other station. One that comes by a socket is unknown until it [logs in](Caller::log_in).
    pub remote: Option<Address>,
    /// The radio, or none for a socket.
    pub port: Option<PortId>,
    /// Whether this end made the call.
    pub is_outgoing: bool,
}

/// What a door tells the server about a session.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// When to serve it again, even if nothing arrives. A long job does one step, and gives a time
    /// that has passed.
    pub wake_at: Option<Instant>,
    /// The file that is passing. Room is kept for the rest of an upload.
    pub transfer: Option<Progress>,
    /// The station would only fail again, so its leaving does not invite a call at once.
    pub has_failed: bool,
    /// The station sends uploads ahead of our replies, so each stored file has others close behind it.
    pub(crate) uploads_ahead: bool,
}

impl Status {
    /// The status of a session that is to be served again at `time`.
    pub fn waking_at(time: Option<Instant>) -> Self {
        Self { wake_at: time, ..Self::default() }
    }
}
