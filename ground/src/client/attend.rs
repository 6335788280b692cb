//! `sync` with no end, for an owner who changes the folder and watches the work.

use std::collections::HashMap;
use std::convert::Infallible;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use pacsat_host::Entry;
use pacsat_link::Instant;
use pacsat_mailbox::broadcast::{Hole, Wish};
use tokio::sync::{Notify, watch};

use super::connection::Client;
use super::sync::{Next, SyncRun};
use crate::conditions::Conditions;
use crate::error::Error;
use crate::notice::Notice;
use crate::outbox::{self, Addressed, Outbox};
use crate::sync_folder::SyncFolder;

/// After this long the mailbox is asked for news, and what has failed is tried again.
const ROUND: Duration = Duration::from_secs(600);

/// How often the folder is read for what other programs have put in it.
const FOLDER_PAUSE: Duration = Duration::from_secs(5);

/// A file that changed this lately may still be being copied.
const SETTLING: Duration = Duration::from_secs(2);

const OUTLOOK_PAUSE: Duration = Duration::from_millis(300);
const MOST_SHOWN_FILES: usize = 50;

/// What the owner of a station tells [`Client::attend`].
#[derive(Debug, Default)]
pub struct Orders {
    change: Notify,
    cancellation: Notify,
    is_check_due: AtomicBool,
}

impl Orders {
    /// The outbox or the wishes have changed.
    pub fn read_folder(&self) {
        self.change.notify_one();
    }

    /// Asks the mailbox for news as soon as it may be asked.
    pub fn check(&self) {
        self.is_check_due.store(true, Ordering::Relaxed);
        self.read_folder();
    }

    /// A file has been taken from the outbox, and must not go even if it is on its way.
    pub fn cancel(&self) {
        self.cancellation.notify_waiters();
        self.read_folder();
    }
}

/// The work that is left.
#[derive(Debug, Clone, Default)]
pub struct Outlook {
    pub needs_link: bool,
    pub is_done: bool,
    /// The first of the files that are wanted from broadcasts, each with what it lacks.
    pub wanted: Vec<(Entry, Vec<Hole>)>,
    /// The mailbox's directory as it has been heard, oldest first.
    pub directory: Arc<[Entry]>,
    /// It grows whenever the directory changes.
    pub directory_revision: u64,
}

/// Tells a file from the next of the same name.
type Stamp = (u64, SystemTime, u64);

struct Attendance<'a> {
    folder: &'a SyncFolder,
    run: SyncRun,
    /// What has been queued in this round. One that has failed waits for the next.
    queued: HashMap<PathBuf, Stamp>,
    round_ends_at: Instant,
    read_folder_at: Instant,
    is_done: bool,
}

fn settled_stamp(file: &Path) -> Option<Stamp> {
    let about = fs::metadata(file).ok()?;
    let modified = about.modified().ok()?;
    // A letter of ours appears whole, after its title.
    let is_settled =
        outbox::title_file(file).exists() || !modified.elapsed().is_ok_and(|age| age < SETTLING);
    is_settled.then_some((about.ino(), modified, about.len()))
}

impl Client {
    /// Follows the TNC, the link and the mailbox.
    #[doc(hidden)]
    pub fn watch_conditions(&self) -> watch::Receiver<Conditions> {
        self.station.conditions.subscribe()
    }

    /// Works as [`sync`](Self::sync) does, until it fails or is dropped.
    #[doc(hidden)]
    pub async fn attend(
        &mut self,
        folder: &SyncFolder,
        orders: &Orders,
        outlook: &watch::Sender<Outlook>,
    ) -> Result<Infallible, Error> {
        let now = self.station.now();
        let mut work = Attendance {
            folder,
            run: self.begin_run(folder)?,
            queued: HashMap::new(),
            round_ends_at: now + ROUND,
            read_folder_at: now,
            is_done: false,
        };
        self.retries.is_suspended = true;
        let mut client = scopeguard::guard(self, |client| client.retries.is_suspended = false);
        let mut show_at = now;
        loop {
            let has_read_folder = client.follow_orders(&mut work, orders)?;
            let is_shown = has_read_folder || client.station.now() >= show_at;
            if is_shown {
                outlook.send_modify(|outlook| client.describe(&work, outlook));
                show_at = client.station.now() + OUTLOOK_PAUSE;
            }
            let was_done = work.is_done;
            let next = tokio::select! {
                next = client.act_unless_done(&mut work) => next?,
                () = orders.cancellation.notified() => None,
            };
            let Some(wake_at) = next else {
                client.hang_up().await;
                (work.read_folder_at, show_at) = (Instant::ZERO, Instant::ZERO);
                continue;
            };
            let is_current = is_shown && work.is_done == was_done;
            let wake_at = wake_at.min(if is_current { work.read_folder_at } else { show_at });
            tokio::select! {
                biased;
                () = orders.change.notified() => work.read_folder_at = Instant::ZERO,
                result = client.hear_next(&mut work.run, wake_at) => result?,
            }
        }
    }

    /// Gives the time until which there is only listening to do, if that is so.
    async fn act_unless_done(
        &mut self,
        work: &mut Attendance<'_>,
    ) -> Result<Option<Instant>, Error> {
        let now = self.station.now();
        let may_go_uninvited = !work.is_done;
        match self.act(work.folder, &mut work.run, may_go_uninvited).await? {
            Next::Act => Ok(None),
            Next::Listen(until) => {
                work.is_done &= self.station.has_datagram();
                Ok(Some(until))
            }
            Next::End if work.is_done => Ok(Some(work.round_ends_at)),
            Next::End => {
                // Where there are beacons, a notice of private mail that was lost soon comes again.
                if self.uninvited.may_be_quiet(now) {
                    work.run.private.prepare_to_end();
                }
                work.is_done = !work.run.private.must_call();
                if work.is_done {
                    self.end_run(&mut work.run)?;
                }
                Ok(None)
            }
        }
    }

    /// Begins a round and reads the folder, when it is time. Says whether it has read the folder.
    fn follow_orders(&mut self, work: &mut Attendance<'_>, orders: &Orders) -> Result<bool, Error> {
        let now = self.station.now();
        if orders.is_check_due.swap(false, Ordering::Relaxed) || now >= work.round_ends_at {
            work.run.begin_again(work.folder, &self.options, now);
            work.queued.retain(|path, _| work.run.to_send.find(path).is_some());
            (work.round_ends_at, work.read_folder_at, work.is_done) = (now + ROUND, now, false);
        }
        if now < work.read_folder_at {
            return Ok(false);
        }
        work.read_folder_at = now + FOLDER_PAUSE;
        if let Err(error) = work.run.inbox.read_wishes() {
            (self.listener)(Notice::Remark(&error.to_string()));
        }
        let stamped = |file: Addressed| Some((settled_stamp(&file.path)?, file));
        let files = Outbox::read(&work.folder.subfolder("outbox")?)?.files;
        let files = Vec::from_iter(files.into_iter().filter_map(stamped));
        let present = files.iter().map(|(stamp, file)| (file.path.clone(), *stamp)).collect();
        let earlier = std::mem::replace(&mut work.queued, present);
        let is_unchanged = |path: &Path| earlier.get(path) == work.queued.get(path);
        work.run.to_send.retain(|path| earlier.contains_key(path) && is_unchanged(path));
        for (_, file) in files.into_iter().filter(|(_, file)| !is_unchanged(&file.path)) {
            work.run.to_send.push(work.folder.outbox_file(file));
            work.is_done = false;
        }
        Ok(true)
    }

    fn describe(&self, work: &Attendance<'_>, outlook: &mut Outlook) {
        let Attendance { run, .. } = work;
        (outlook.needs_link, outlook.is_done) = (run.needs_link(), work.is_done);
        let wanted = self.lacking(run).filter(|&it| !run.requester.has_given_up(Wish::File(it)));
        let with_holes = |number| {
            let id = self.file_id(number);
            Some((run.collector.entry(id)?.clone(), run.collector.holes(id)))
        };
        outlook.wanted = wanted.filter_map(with_holes).take(MOST_SHOWN_FILES).collect();
        let own = self.options.broadcast.callsign();
        let entries = || run.collector.entries().filter(|it| it.0 == own).map(|it| it.1);
        if !entries().map(|it| it.uploaded).eq(outlook.directory.iter().map(|it| it.uploaded)) {
            outlook.directory = entries().cloned().collect();
            outlook.directory_revision += 1;
        }
    }
}
