//! Working a mailbox unattended, over as many passes as it takes.

use std::fs::File;
use std::path::{Path, PathBuf};

use pacsat_host::Entry;
use pacsat_link::{Frame, Instant};
use pacsat_mailbox::broadcast::{MailNotice, REPAIR_PID, Wish};
use pacsat_mailbox::{Dialect, FileNumber};

use super::connection::Client;
use super::mail_watch::MailWatch;
use super::requester::{PERMISSION, Requester};
use crate::collect::{Collector, Heard};
use crate::error::Error;
use crate::inbox::Inbox;
use crate::notice::{Notice, Totals};
use crate::options::Options;
use crate::outbox::Outbox;
use crate::send_queue::SendQueue;
use crate::state::{self, Bookmark};
use crate::sync_folder::SyncFolder;

pub(super) struct SyncRun {
    pub(super) to_send: SendQueue,
    /// The PANSAT door has no broadcasts, so everything is fetched over a link.
    must_list: bool,
    pub(super) private: MailWatch,
    pub(super) inbox: Inbox,
    state: PathBuf,
    pub(super) collector: Collector,
    pub(super) requester: Requester,
    /// Status frames from before the last link say nothing about the next.
    hung_up_at: Instant,
    may_call_until: Instant,
    began_at: Instant,
    totals: Totals,
    _locks: [File; 2],
}

/// What follows one act of a run.
pub(super) enum Next {
    Act,
    Listen(Instant),
    End,
}

impl SyncRun {
    pub(super) fn needs_link(&self) -> bool {
        !self.to_send.is_empty() || self.must_list || self.private.must_call()
    }

    /// Looks for news, and for all that has been given up on.
    pub(super) fn begin_again(&mut self, folder: &SyncFolder, options: &Options, now: Instant) {
        self.must_list = options.dialect != Dialect::Ftl0;
        self.private = MailWatch::open(&self.state, options.call.callsign(), folder.since);
        self.requester.begin_again();
        self.began_at = now;
    }
}

impl Client {
    /// Sends the outbox and fetches what is wanted. It transmits only while it hears the mailbox's
    /// invitation, and waits for another pass if it must. For a mailbox with no beacons, set
    /// [`invitation_wait`](crate::Options::invitation_wait).
    ///
    /// With FTL0 it reads public files by broadcast. It uses the link to upload, and to fetch private
    /// mail when the mailbox says that there may be some.
    pub async fn sync(&mut self, sync_folder: &SyncFolder) -> Result<Totals, Error> {
        let mut run = self.begin_run(sync_folder)?;
        run.inbox.read_wishes()?;
        let outbox = Outbox::read(&sync_folder.subfolder("outbox")?)?;
        for (path, reason) in &outbox.doubtful {
            (self.listener)(Notice::Skipped(&path.to_string_lossy(), reason));
        }
        for (path, error) in outbox.unsendable {
            self.skip(path.display(), error, &mut run.totals)?;
        }
        outbox.files.into_iter().for_each(|file| run.to_send.push(sync_folder.outbox_file(file)));
        self.await_tnc().await?;
        (self.listener)(Notice::Waiting);
        self.retries.is_suspended = true;
        let mut client = scopeguard::guard(self, |client| client.retries.is_suspended = false);
        loop {
            match client.act(sync_folder, &mut run, true).await? {
                Next::Act => {}
                Next::Listen(until) => client.hear_next(&mut run, until).await?,
                Next::End => {
                    run.private.prepare_to_end();
                    if !run.private.must_call() {
                        return client.end_run(&mut run).map(|()| run.totals);
                    }
                }
            }
        }
    }

    /// A run that has nothing to send yet.
    pub(super) fn begin_run(&mut self, sync_folder: &SyncFolder) -> Result<SyncRun, Error> {
        let call = self.options.call.callsign();
        let state = state::folder(&self.options, &format!("sync-{call}"))?;
        self.station.remarks.seek_mailbox();
        Ok(SyncRun {
            _locks: [state::lock(&state)?, state::lock(&sync_folder.subfolder("outbox")?)?],
            to_send: SendQueue::default(),
            must_list: self.options.dialect != Dialect::Ftl0,
            private: MailWatch::open(&state, call, sync_folder.since),
            inbox: Inbox::open(sync_folder, &self.options, &state)?,
            state,
            collector: Collector::open(&self.options.state_dir)?,
            requester: Requester::new(self.options.call),
            hung_up_at: Instant::ZERO,
            may_call_until: Instant::ZERO,
            began_at: self.station.now(),
            totals: Totals::default(),
        })
    }

    /// Calls the mailbox or asks it for a broadcast, if either is needed and allowed.
    pub(super) async fn act(
        &mut self,
        sync_folder: &SyncFolder,
        run: &mut SyncRun,
        may_go_uninvited: bool,
    ) -> Result<Next, Error> {
        let now = self.station.now();
        let mut wake_at = now + PERMISSION;
        // What is waiting to be heard may take an invitation back.
        if !self.station.has_datagram() {
            if may_go_uninvited && self.uninvited.take(now) {
                run.may_call_until = now + PERMISSION;
                run.requester.go_uninvited(now);
            }
            if run.needs_link() && now < run.may_call_until {
                self.station.expect_rivals();
                return self.use_link(run).await.map(|()| Next::Act);
            }
            let wanted = if self.options.dialect == Dialect::Ftl0 {
                let file = self.next_wanted(run)?;
                self.next_wanted_broadcast(&run.collector, &run.requester, file, sync_folder.since)
            } else {
                None
            };
            let is_done = wanted.is_none() && !run.needs_link();
            wake_at = self.ask(&mut run.requester, &run.collector, wanted).unwrap_or(wake_at);
            if is_done {
                return Ok(Next::End);
            }
        }
        Ok(Next::Listen(self.uninvited.at().map_or(wake_at, |at| at.min(wake_at))))
    }

    /// Takes in one frame, if it comes by `wake_at`.
    pub(super) async fn hear_next(
        &mut self,
        run: &mut SyncRun,
        wake_at: Instant,
    ) -> Result<(), Error> {
        if let Some((at, bytes)) = self.station.datagram(wake_at).await
            && let Ok(frame) = Frame::parse(&bytes)
        {
            let status = self.uplink_status(&frame);
            if status.is_some() {
                self.uninvited.heard_status(at);
            }
            if let Some(is_open) = status.filter(|_| at >= run.hung_up_at) {
                run.may_call_until = if is_open { at + PERMISSION } else { at };
            }
            let is_of_our_mailbox = frame.source.callsign() == self.options.broadcast.callsign()
                || frame.destination == self.options.broadcast;
            if is_of_our_mailbox && self.options.dialect == Dialect::Ftl0 {
                self.hear_of_private_mail(at, &frame, run)?;
                let heard = self.overhear(at, &frame, &mut run.collector, &mut run.requester)?;
                // A mailbox with no beacons has not announced what came after an old entry.
                if at < run.began_at && self.uninvited.may_be_quiet(self.station.now()) {
                    run.requester.has_newest = false;
                }
                if heard.is_some() {
                    self.uninvited.heard_broadcast(at);
                }
                self.take_heard(heard, run)?;
            }
        }
        Ok(())
    }

    fn hear_of_private_mail(
        &self,
        at: Instant,
        frame: &Frame<'_>,
        run: &mut SyncRun,
    ) -> Result<(), Error> {
        let is_news = frame.pid == REPAIR_PID
            && frame.source.callsign() == self.options.broadcast.callsign()
            && at >= self.selected_private_at;
        match MailNotice::parse(frame.info) {
            Some(Ok(notice)) if is_news => run.private.hear(&notice),
            _ => Ok(()),
        }
    }

    pub(super) fn lacking<'a>(
        &self,
        run: &'a SyncRun,
    ) -> impl Iterator<Item = FileNumber> + use<'a> {
        let (own, reads_broadcasts) =
            (self.options.broadcast.callsign(), self.options.dialect == Dialect::Ftl0);
        let entries =
            run.collector.entries().filter(move |(mailbox, _)| reads_broadcasts && *mailbox == own);
        entries.filter(|(_, entry)| run.inbox.wants(entry)).map(|(_, entry)| entry.number)
    }

    /// The oldest file that is still worth asking for.
    fn next_wanted(&mut self, run: &mut SyncRun) -> Result<Option<FileNumber>, Error> {
        loop {
            let next =
                self.lacking(run).find(|&number| !run.requester.has_given_up(Wish::File(number)));
            let Some(number) = next else { return Ok(None) };
            match run.collector.begin_from_entry(self.file_id(number))? {
                None | Some(Heard::Progress(_)) => return Ok(next),
                Some(heard) => {
                    run.requester.note(Instant::ZERO, &heard);
                    self.take_heard(Some(heard), run)?;
                }
            }
        }
    }

    fn take_heard(&mut self, heard: Option<Heard>, run: &mut SyncRun) -> Result<(), Error> {
        let Some(heard @ Heard::File(file)) = &heard else { return Ok(()) };
        // A directory entry that disagrees with its file would otherwise be requested for ever.
        let id = self.file_id(file.entry().number);
        if run.collector.entry(id).is_some_and(|listed| listed.uploaded != file.entry().uploaded) {
            run.collector.mark_gone(id)?;
        }
        if run.inbox.wants(file.entry())
            || run.collector.entry(id).is_some_and(|listed| run.inbox.wants(listed))
        {
            self.report_received(&run.inbox.keep(file)?, file.entry(), &mut run.totals);
        }
        run.collector.release(id.mailbox, heard)
    }

    fn report_received(&mut self, path: &Path, entry: &Entry, totals: &mut Totals) {
        totals.received += 1;
        (self.listener)(Notice::Received(path, entry));
    }

    /// Reports the files that could not be had.
    pub(super) fn end_run(&mut self, run: &mut SyncRun) -> Result<(), Error> {
        self.uninvited.was_answered(self.station.now(), true);
        let missing: Vec<_> = self.lacking(run).collect();
        missing.into_iter().try_for_each(|number| {
            self.skip(format!("file {number}"), Error::NotBroadcast, &mut run.totals)
        })
    }

    async fn use_link(&mut self, run: &mut SyncRun) -> Result<(), Error> {
        let result = async {
            self.send_outbox(run).await?;
            if run.must_list {
                return self.fetch_listed(run).await;
            }
            self.fetch_private(&mut run.private, &mut run.inbox, &mut run.totals).await
        };
        let result = result.await;
        self.hang_up().await;
        run.hung_up_at = self.station.now();
        run.may_call_until = Instant::ZERO;
        if matches!(result, Ok(()) | Err(Error::LinkLost(_))) {
            self.uninvited.was_answered(run.hung_up_at, result.is_ok());
        }
        match result {
            Err(error) if error.is_passing() => (self.listener)(Notice::Retrying(&error)),
            result => result?,
        }
        Ok(())
    }

    async fn send_outbox(&mut self, run: &mut SyncRun) -> Result<(), Error> {
        loop {
            self.send_letters(&mut run.to_send, &mut run.totals).await?;
            let Some(queued) = run.to_send.first() else { return Ok(()) };
            let (path, result) = (queued.path().to_owned(), queued.hold(&self.options));
            let result = match result {
                Ok((file, version)) => {
                    self.report_sending(&path, version.file.is_public_mail());
                    self.send_and_retire(&version.file, || file.retire(version)).await
                }
                Err(error) => Err(error),
            };
            let sent_as = result.as_ref().ok().copied();
            self.note_sent(&path, result, &mut run.totals)?;
            run.to_send.finish(&path, sent_as);
        }
    }

    async fn fetch_listed(&mut self, run: &mut SyncRun) -> Result<(), Error> {
        for query in &run.inbox.queries.clone() {
            let bookmark = Bookmark::new(&run.state, query);
            let entries = self.list_from(&bookmark, query).await?;
            let pass = |entry: &Entry| bookmark.pass(entry);
            self.fetch_entries(&entries, &mut run.inbox, &mut run.totals, pass).await?;
        }
        run.must_list = false;
        Ok(())
    }
}
