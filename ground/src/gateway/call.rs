//! A gateway's calls to its BBS.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use pacsat_bbs::gateway::{Bid, Call, Letter, MessageType, Spool, Wish, recipients};
use pacsat_host::unix_time;
use pacsat_link::{Callsign, Instant};
use pacsat_mailbox::Now;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::{sleep, timeout, timeout_at};

use super::identity::Identity;
use super::queue::is_named_for;
use super::spool::BbsGateway;
use crate::error::Error;
use crate::notice::Totals;

/// A BBS that says nothing, or takes nothing, for this long has gone.
const PATIENCE: Duration = Duration::from_secs(120);

/// The pause after a failed call. It doubles for as long as calls fail.
const SHORTEST_PAUSE: Duration = Duration::from_secs(15);

/// Letters that come down together should go in one call.
const GATHERING_TIME: Duration = Duration::from_secs(2);

/// How to log in at a BBS. It serves the `pacsat` command, and may change in any release.
pub struct BbsLogin {
    /// The BBS's own callsign.
    pub bbs: Callsign,
    /// The lines to send before its greeting.
    pub lines: Vec<String>,
}

impl BbsGateway {
    /// Exchanges mail with the BBS at the other end of `stream`. What was done before a failure is
    /// in `totals` too.
    pub async fn call(
        &self,
        mut stream: impl AsyncRead + AsyncWrite + Unpin,
        login: &BbsLogin,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let unoffered = self.down.waiting()?.into_iter().rev().map(|(_, path)| path).collect();
        let mut visit = Visit { gateway: self, unoffered, offered: HashMap::new(), totals };
        let mut call = Call::new(login.bbs, login.lines.clone());
        match converse(&mut call, &mut stream, &mut visit).await {
            Err(error) if error.kind() == io::ErrorKind::TimedOut => Err(error.to_string()),
            // The protocol knows whether the BBS was free to hang up.
            _ => call.finish(),
        }
        .map_err(Error::Bbs)
    }

    /// Calls after each `pause`, or sooner if there is something new for the BBS. Each call that
    /// succeeds is reported, and no failure ends it.
    pub async fn keep_calling<S: AsyncRead + AsyncWrite + Unpin>(
        &self,
        mut connect: impl AsyncFnMut() -> Result<S, Error>,
        login: &BbsLogin,
        pause: Duration,
        mut report: impl FnMut(Totals),
    ) -> ! {
        let (mut totals, mut back_off) = (Totals::default(), SHORTEST_PAUSE);
        loop {
            match async { self.call(connect().await?, login, &mut totals).await }.await {
                Ok(()) => {
                    report(std::mem::take(&mut totals));
                    back_off = SHORTEST_PAUSE;
                    if timeout(pause, self.down.news.notified()).await.is_ok() {
                        sleep(GATHERING_TIME).await;
                    }
                }
                Err(error) => {
                    (self.report)(&format!("{error}; trying again"));
                    sleep(back_off).await;
                    back_off = (2 * back_off).min(pause);
                }
            }
        }
    }
}

/// Runs the call until either end has finished.
async fn converse(
    call: &mut Call,
    stream: &mut (impl AsyncRead + AsyncWrite + Unpin),
    spool: &mut dyn Spool,
) -> io::Result<()> {
    let silent = |_| io::Error::new(io::ErrorKind::TimedOut, "it has stopped answering");
    let (started, mut buffer, mut len) = (tokio::time::Instant::now(), [0; 8192], 0);
    loop {
        let wall = unix_time(SystemTime::now());
        let now = Now { monotonic: Instant::ZERO + started.elapsed(), wall };
        for piece in call.exchange(now, &buffer[..len], spool).chunks(1024) {
            timeout(PATIENCE, stream.write_all(piece)).await.map_err(silent)??;
        }
        if call.is_over() {
            return Ok(());
        }
        let read = stream.read(&mut buffer);
        let read = match call.wake_at() {
            Some(at) => timeout_at(started + at.since(Instant::ZERO), read).await.ok(),
            None => Some(timeout(PATIENCE, read).await.map_err(silent)?),
        };
        len = match read.transpose()? {
            Some(0) => return Ok(()),
            len => len.unwrap_or(0),
        };
    }
}

/// The spool, as one call sees it.
struct Visit<'a> {
    gateway: &'a BbsGateway,
    /// The next is last.
    unoffered: Vec<PathBuf>,
    offered: HashMap<String, PathBuf>,
    totals: &'a mut Totals,
}

impl Visit<'_> {
    fn letter_at(&self, path: &Path) -> Result<Letter, Error> {
        let file = self.gateway.read(path)?;
        let all = recipients(file.entry(), self.gateway.satellite);
        let recipient = all.iter().find(|recipient| is_named_for(path, &recipient.bid));
        let recipient = recipient.ok_or(Error::NotSent("it is not named for its BID"))?;
        Ok(self.gateway.letter_in(&file)?.for_recipient(recipient))
    }

    fn skip(&mut self, sentence: &str) {
        (self.gateway.report)(sentence);
        self.totals.skipped += 1;
    }
}

impl Spool for Visit<'_> {
    fn next(&mut self) -> io::Result<Option<Letter>> {
        while let Some(path) = self.unoffered.pop() {
            match self.letter_at(&path) {
                Ok(letter) => {
                    self.offered.insert(letter.bid().to_string(), path);
                    return Ok(Some(letter));
                }
                Err(error) => self.skip(&format!("{}: {error}", path.display())),
            }
        }
        Ok(None)
    }

    fn delivered(&mut self, bid: &Bid) -> io::Result<()> {
        let Some(path) = self.offered.remove(&bid.to_string()) else { return Ok(()) };
        let identity = Identity::Bid(bid.to_string().into());
        self.gateway.retire(&path, &identity).map_err(io::Error::other)?;
        (self.gateway.report)(&format!("the BBS has {bid}"));
        self.totals.sent += 1;
        Ok(())
    }

    fn rejected(&mut self, bid: &Bid) -> io::Result<()> {
        if let Some(path) = self.offered.remove(&bid.to_string()) {
            self.skip(&format!("{}: the BBS cannot take it, so it stays here", path.display()));
        }
        Ok(())
    }

    fn answer(&mut self, bid: &Bid, message_type: MessageType) -> io::Result<Wish> {
        if self.gateway.knows(bid) {
            return Ok(Wish::AlreadyHave);
        } else if !self.gateway.may_upload(message_type) {
            // That is the sysop's choice, and no failure.
            (self.gateway.report)(&format!(
                "{bid} stays at the BBS: it is private mail, which anyone could read on the \
                 satellite; --uplink-private-mail carries it"
            ));
        } else if !self.gateway.up.has_room() {
            self.skip(&format!("{bid} stays at the BBS: {}", Error::SpoolFull));
        } else {
            return Ok(Wish::Send);
        }
        Ok(Wish::Later)
    }

    fn store(&mut self, letter: Letter) -> io::Result<()> {
        let bid = letter.bid();
        if !self.gateway.knows(bid) {
            let file = letter.to_file().map_err(io::Error::other)?;
            self.gateway.up.add(bid, letter.message_type(), &file).map_err(io::Error::other)?;
            (self.gateway.report)(&format!("took {bid} from the BBS"));
            self.totals.received += 1;
        }
        Ok(())
    }
}
