//! A mailbox client: logging in, and calling again until an operation is done.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pacsat_host::{Entry, Port};
use pacsat_link::{Frame, Instant, Version};
use pacsat_mailbox::packet::{
    HOLDS_PRIVATE_MAIL, Packet, TAKES_COMMANDS_AHEAD, TAKES_PRIVATE_MAIL,
};
use pacsat_mailbox::{Dialect, FileNumber, UnixTime, broadcast};

use super::uninvited::Uninvited;
use crate::error::Error;
use crate::notice::{Notice, Totals};
use crate::options::Options;
use crate::query::Query;
use crate::retry::{Retries, Retry, retry};
use crate::state::Bookmark;
use crate::station::Station;

/// How long a busy mailbox is given to open. Sessions are meant to last a few minutes at most.
const OPENING_WAIT: Duration = Duration::from_secs(180);

/// A mailbox that is heard serving others is given this many times as long.
const MOST_OPENING_WAITS: u32 = 10;

/// How long to wait, each time, for a TNC that has gone away.
const TNC_WAIT: Duration = Duration::from_secs(15);

/// How long to wait for the mailbox to answer our DISC.
const DISCONNECT_WAIT: Duration = Duration::from_secs(5);

/// While stations take turns, the DISC may wait this many times as long for its own.
const MOST_DISCONNECT_WAITS: u32 = 8;

type Listener = Box<dyn FnMut(Notice<'_>) + Send>;

/// What is known of private mail at an FTL0 door, on one link.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum PrivateMail {
    /// The door has none.
    #[default]
    NotTaken,
    /// The link is on AX.25 v2.0, whose greeting does not say.
    Unknown,
    /// The door takes it, and the mailbox holds none.
    Taken,
    /// The mailbox holds some, perhaps for others.
    Held,
}

/// A station that works one mailbox. Its operations may be cancelled by dropping them.
pub struct Client {
    pub(super) station: Station,
    pub(super) options: Options,
    pub(super) listener: Listener,
    /// Logged in, with no operation half done.
    is_ready: bool,
    pub(super) retries: Retries,
    pub(super) uninvited: Uninvited,
    pub(super) is_about_to_close: bool,
    /// The counter of the last signed command, if we are logged in to ground control.
    pub(super) counter: Option<u32>,
    /// The mailbox's clock at the last login.
    pub(super) login_time: Option<UnixTime>,
    /// What the mailbox said at that login.
    pub(super) takes_commands_ahead: bool,
    pub(super) login_flags: u8,
    pub(super) private_mail: PrivateMail,
    /// We have selected among our private mail on this link.
    pub(super) sees_private_mail: bool,
    /// When such a selection was last answered. What was heard before that is out of date.
    pub(super) selected_private_at: Instant,
    /// Until then the PANSAT door is taken not to be there.
    pub(super) pansat_is_absent_until: Instant,
}

impl Client {
    /// A client on `port`. It calls the mailbox when first asked to do something.
    pub fn new(port: Port, options: Options) -> Self {
        Self {
            station: Station::new(port, &options),
            retries: Retries::new(&options),
            uninvited: Uninvited::new(&options),
            options,
            listener: Box::new(|_| {}),
            is_ready: false,
            is_about_to_close: false,
            counter: None,
            login_time: None,
            takes_commands_ahead: false,
            login_flags: 0,
            private_mail: PrivateMail::default(),
            sees_private_mail: false,
            selected_private_at: Instant::ZERO,
            pansat_is_absent_until: Instant::ZERO,
        }
    }

    /// Has `listener` told how operations are going.
    pub fn on_notice(&mut self, listener: impl FnMut(Notice<'_>) + Send + 'static) {
        let listener = Arc::new(Mutex::new(listener));
        let tell = move |notice: Notice<'_>| {
            listener.lock().unwrap_or_else(PoisonError::into_inner)(notice);
        };
        self.listener = Box::new(tell.clone());
        self.station.remarks.send_to(move |remark| tell(Notice::Remark(remark)));
    }

    /// Says that [`close`](Self::close) will follow the next download, which can then end in the
    /// same transmission as the link.
    pub fn expect_to_close(&mut self) {
        self.is_about_to_close = true;
    }

    /// Hangs up, which frees the link for another station. The next operation calls again.
    pub async fn hang_up(&mut self) {
        self.is_ready = false;
        for _ in 0..MOST_DISCONNECT_WAITS {
            let has_ended =
                tokio::time::timeout(DISCONNECT_WAIT, self.station.hang_up()).await.is_ok();
            if has_ended || !self.station.is_taking_turns() {
                break;
            }
        }
    }

    /// Hangs up and lets time pass, while noting what is overheard for the next operation.
    pub async fn rest(&mut self, duration: Duration) {
        self.hang_up().await;
        self.station.run_until(self.station.now() + duration).await;
    }

    /// Hangs up and closes the port.
    pub async fn close(mut self) {
        self.hang_up().await;
        self.station.close().await;
    }

    /// Runs `operation` on a link, and again on a new one whenever the link is lost.
    pub(super) async fn persist<T>(
        &mut self,
        mut operation: impl AsyncFnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.repeat(async |client| {
            client.log_in(None).await?;
            operation(client).await
        })
        .await
    }

    /// As [`persist`](Self::persist), for an operation that logs in by itself.
    pub(super) async fn repeat<T>(
        &mut self,
        mut operation: impl AsyncFnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        retry(self, async |client| {
            let result = operation(client).await;
            client.is_ready =
                matches!(result, Ok(_) | Err(Error::NoSuchFile(_) | Error::Command(_)));
            result
        })
        .await
    }

    /// Calls the mailbox if there is no link, and sends the `first` command on it, which must be safe to obey twice.
    pub(super) async fn log_in(&mut self, first: Option<Packet<'_>>) -> Result<(), Error> {
        let is_ready = std::mem::take(&mut self.is_ready) && self.station.is_connected();
        let has_gone = !is_ready && self.call(first).await?;
        match first.filter(|_| !has_gone) {
            Some(first) => self.station.send(first).await,
            None => Ok(()),
        }
    }

    /// One exchange of an operation has ended, so that the next can log in on the same link.
    pub(super) fn note_ready(&mut self) {
        self.is_ready = true;
    }

    /// The next operation calls again, and assumes nothing of the door.
    pub(super) fn forget_login(&mut self) {
        (self.is_ready, self.private_mail) = (false, PrivateMail::default());
    }

    /// Says whether the `first` command has gone with the call.
    async fn call(&mut self, first: Option<Packet<'_>>) -> Result<bool, Error> {
        (self.login_flags, self.sees_private_mail) = (0, false);
        self.station.tnc_ready(Duration::ZERO).await?;
        let has_gone = self.station.connect(self.options.server, &self.options.via, first).await?;
        self.station.await_greeting().await?;
        self.counter = match self.station.receive().await? {
            Packet::Login { time, flags } => {
                self.login_time = Some(time);
                self.login_flags = flags;
                None
            }
            Packet::ControlLogin { counter, .. } => Some(counter),
            _ => return Err(Error::Protocol("it did not greet us")),
        };
        // Ours never says so on v2.0, and another server may mean something else by the flag.
        let is_extended = self.station.open_link()?.version() == Version::V2_2;
        let has = |flags: u8| self.login_flags & flags == flags;
        self.takes_commands_ahead = is_extended && has(TAKES_COMMANDS_AHEAD);
        self.private_mail = match () {
            () if self.options.dialect != Dialect::Ftl0 => PrivateMail::NotTaken,
            () if !is_extended => PrivateMail::Unknown,
            () if !has(TAKES_COMMANDS_AHEAD | TAKES_PRIVATE_MAIL) => PrivateMail::NotTaken,
            () if has(HOLDS_PRIVATE_MAIL) => PrivateMail::Held,
            () => PrivateMail::Taken,
        };
        self.retries.has_been_answered = true;
        (self.listener)(Notice::Connected);
        Ok(has_gone)
    }

    /// Whether several pages or files may be asked for at once on this link.
    pub(super) fn reads_ahead(&self) -> bool {
        self.takes_commands_ahead
            && (self.options.dialect == Dialect::Pansat || self.sees_private_mail)
    }

    /// Lists what `query` matches from its bookmark on.
    pub(super) async fn list_from(
        &mut self,
        bookmark: &Bookmark,
        query: &Query,
    ) -> Result<Vec<Entry>, Error> {
        let query = self.narrow(bookmark, query).await?;
        self.list(&query).await
    }

    /// Logs in, since a bookmark is checked against the mailbox's clock.
    pub(super) async fn narrow(
        &mut self,
        bookmark: &Bookmark,
        query: &Query,
    ) -> Result<Query, Error> {
        self.persist(async |_| Ok(())).await?;
        bookmark.narrow(query, self.login_time)
    }

    /// Calling a busy mailbox only adds to the congestion: it says when it has room.
    async fn wait_until_open(&mut self, refusal: Error) -> Result<(), Error> {
        self.station.forget_datagrams();
        let mut waits = 0;
        loop {
            let began = self.station.now();
            let mut has_heard_status = false;
            while let Some((_, bytes)) = self.station.datagram(began + OPENING_WAIT).await {
                let status = Frame::parse(&bytes).ok().and_then(|frame| self.uplink_status(&frame));
                has_heard_status |= status.is_some();
                if status == Some(true) {
                    self.station.expect_rivals();
                    return Ok(());
                }
            }
            // A mailbox with no beacons never says that it has room.
            let may_be_quiet = !has_heard_status && self.options.invitation_wait.is_some();
            if may_be_quiet && self.options.keep_trying {
                return Ok(());
            }
            waits += 1;
            let is_serving_others =
                waits < MOST_OPENING_WAITS && self.station.has_heard_progress_since(began);
            if !self.options.keep_trying && !is_serving_others {
                return Err(refusal);
            }
        }
    }

    /// Whether the mailbox takes calls, if `frame` says.
    pub(super) fn uplink_status(&self, frame: &Frame<'_>) -> Option<bool> {
        let is_status = frame.source.callsign() == self.options.server.callsign()
            && frame.destination == broadcast::UPLINK_STATUS;
        is_status.then(|| frame.info.starts_with(b"Open"))
    }

    /// Lets a run go on past an error that concerns only one file.
    pub(super) fn skip(
        &mut self,
        what: impl fmt::Display,
        error: Error,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        if !error.concerns_one_file() {
            return Err(error);
        }
        (self.listener)(Notice::Skipped(&what.to_string(), &error));
        totals.skipped += 1;
        Ok(())
    }

    /// Counts and reports an upload that is one of a run.
    pub(super) fn note_sent(
        &mut self,
        path: &std::path::Path,
        result: Result<FileNumber, Error>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        match result {
            Ok(number) => (self.listener)(Notice::Sent(path, number)),
            Err(error) => return self.skip(path.display(), error, totals),
        }
        totals.sent += 1;
        Ok(())
    }

    pub(super) fn report_sending(&mut self, path: &std::path::Path, is_public_mail: bool) {
        if is_public_mail {
            (self.listener)(Notice::Public(path));
        }
        (self.listener)(Notice::Sending(path));
    }

    pub(super) fn report_progress(&mut self, done: usize, total: usize) {
        (self.listener)(Notice::Progress { done: done as u64, total: total as u64 });
    }

    pub(super) fn report_start(&mut self, offset: usize) {
        if offset > 0 {
            (self.listener)(Notice::Resuming(offset as u64));
        }
    }
}

impl Retry for Client {
    fn retries(&mut self) -> &mut Retries {
        &mut self.retries
    }

    fn next_call_differs(&self) -> bool {
        self.station.has_fallen_back()
    }

    async fn prepare_retry(&mut self, error: Error) -> Result<(), Error> {
        (self.listener)(Notice::Retrying(&error));
        match error {
            Error::Busy(_) => self.wait_until_open(error).await?,
            Error::NoTnc(_) => _ = self.station.tnc_ready(TNC_WAIT).await,
            _ => {}
        }
        Ok(())
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client").field("options", &self.options).finish_non_exhaustive()
    }
}

pub(super) const UNEXPECTED: Error = Error::Protocol("it sent a packet that makes no sense here");
