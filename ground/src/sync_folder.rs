//! The folders that an unattended station works from.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pacsat_host::Entry;
use pacsat_link::Address;
use pacsat_mailbox::{Dialect, UnixTime};
use sha2::{Digest, Sha256};

use crate::error::Error;
use crate::incoming::Incoming;
use crate::on_disk::OnDisk;
use crate::options::Options;
use crate::outgoing::{Envelope, Outgoing};
use crate::query::Query;
use crate::save::{self, save_unless_held};

/// A folder with `outbox`, `sent` and `inbox` in it, and what its owner wants fetched.
///
/// A file in `outbox` goes to everyone, and one in `outbox/CALL` to that addressee.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SyncFolder {
    /// Where the three folders are, or will be made.
    pub folder: PathBuf,
    /// What to fetch besides the station's own mail.
    pub queries: Vec<Query>,
    /// Older files are not looked for.
    pub since: UnixTime,
}

/// A file in the outbox.
#[derive(Debug)]
pub(crate) struct OutboxFile {
    pub(crate) path: PathBuf,
    envelope: Envelope,
    sent_folder: PathBuf,
}

/// What an outbox file held when it was read. Its owner may replace it at any time.
#[derive(Debug)]
pub(crate) struct Snapshot {
    pub(crate) file: Outgoing,
    /// Its length in the outbox, before packing and without a header.
    pub(crate) len: usize,
    digest: [u8; 32],
}

impl OutboxFile {
    pub(crate) fn read(&self, options: &Options) -> Result<Snapshot, Error> {
        let mut envelope = self.envelope.clone();
        let contents = crate::outgoing::read_file(&self.path, &mut envelope)?;
        let (len, digest) = (contents.len(), Sha256::digest(&contents).into());
        let file = Outgoing::new(contents, &envelope, options)?;
        if file.had_header() {
            let entry = Entry::parse(file.bytes())?;
            let is_addressed = |to: &String| Query::addressed_to(&[to]).matches(&entry);
            if !envelope.addressees(options).iter().all(is_addressed) {
                return Err(Error::NotSent("its own header has other addressees than its folder"));
            }
        }
        Ok(Snapshot { file, len, digest })
    }

    /// Moves the file to `sent`, unless it has changed since it was read.
    pub(crate) fn retire(&self, sent: &Snapshot) -> Result<(), Error> {
        let is_sent = |path: &Path| save::digest(path).is_ok_and(|held| held == sent.digest);
        if !is_sent(&self.path) {
            return Ok(());
        }
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let moved = save::move_as_new(&self.path, &self.sent_folder, &name)
            .map_err(Error::at(&self.sent_folder))?;
        // It may have changed between the look and the move. A relative link cannot be read there.
        if save::digest(&moved).is_ok_and(|held| held != sent.digest) && !moved.is_symlink() {
            let outbox = self.path.parent().unwrap_or(Path::new(""));
            save::move_as_new(&moved, outbox, &name).map_err(Error::at(outbox))?;
        }
        Ok(())
    }
}

impl SyncFolder {
    /// One that fetches only the station's own mail, however old.
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, queries: Vec::new(), since: UnixTime(0) }
    }

    pub(crate) fn subfolder(&self, name: &str) -> Result<PathBuf, Error> {
        let folder = self.folder.join(name);
        save::make_folder(&folder).map(|()| folder.clone()).map_err(Error::at(&folder))
    }

    pub(crate) fn outbox_file(
        &self,
        (path, folder, to): (PathBuf, String, Vec<String>),
    ) -> OutboxFile {
        let envelope = Envelope { to, ..Envelope::default() };
        OutboxFile { path, envelope, sent_folder: self.folder.join("sent").join(folder) }
    }
}

/// The inbox, and the record of what has been put in it. Its owner may empty it at any time.
#[derive(Debug)]
pub(crate) struct Inbox {
    folder: PathBuf,
    pub(crate) queries: Vec<Query>,
    log: PathBuf,
    /// Numbers may come round again, but a mailbox never repeats an upload time.
    fetched: HashSet<UnixTime>,
    /// Those fetched in this run that the mailbox may not yet know to have arrived.
    pub(crate) unacknowledged: HashSet<UnixTime>,
}

/// A file has the same upload time at each door of a mailbox, so what came by one is not fetched
/// again by another. `state` is the folder of this station at our own door.
fn logs_of_usual_doors(options: &Options, state: &Path) -> impl Iterator<Item = PathBuf> {
    [Dialect::Ftl0, Dialect::Pansat].into_iter().filter_map(move |dialect| {
        let door = Address::new(options.server.callsign(), dialect.usual_ssid()).ok()?;
        let folder = state.parent()?.with_file_name(door.to_string());
        (door != options.server).then_some(folder.join(state.file_name()?).join("fetched"))
    })
}

impl Inbox {
    pub(crate) fn open(
        sync_folder: &SyncFolder,
        options: &Options,
        state: &Path,
    ) -> Result<Self, Error> {
        let call = options.call.callsign();
        let own_mail = Query::addressed_to(&[call.as_str()]);
        let queries = [own_mail].into_iter().chain(sync_folder.queries.iter().cloned());
        let queries = queries.map(|query| query.starting_at(sync_folder.since)).collect();
        let log = state.join("fetched");
        let logs = logs_of_usual_doors(options, state).chain([log.clone()]);
        let times: String =
            logs.map(|log| fs::read_to_string(log).unwrap_or_default() + "\n").collect();
        let fetched = times.lines().filter_map(|line| line.parse().ok().map(UnixTime)).collect();
        Ok(Self {
            folder: sync_folder.subfolder("inbox")?,
            queries,
            log,
            fetched,
            unacknowledged: HashSet::new(),
        })
    }

    pub(crate) fn wants(&self, entry: &Entry) -> bool {
        !self.fetched.contains(&entry.uploaded)
            && self.queries.iter().any(|query| query.matches(entry))
    }

    /// Saves the body, or the whole file if that cannot be unpacked.
    pub(crate) fn keep(&mut self, file: &Incoming) -> Result<PathBuf, Error> {
        match file.body() {
            Ok(body) => {
                self.save(file.entry(), Some(&body.file_name), |sink| sink.write_all(&body.bytes))
            }
            Err(_) => self.save(file.entry(), None, |sink| sink.write_all(file.bytes())),
        }
    }

    /// As [`keep`](Self::keep).
    pub(crate) fn keep_on_disk(
        &mut self,
        file: &OnDisk<'_>,
        _is_private: bool,
    ) -> Result<PathBuf, Error> {
        match file.body() {
            Ok(body) => self.save(file.entry(), Some(&body.file_name), |sink| body.write_to(sink)),
            Err(_) => self.save(file.entry(), None, |sink| file.write_to(sink)),
        }
    }

    fn save(
        &mut self,
        &Entry { number, uploaded, .. }: &Entry,
        body_name: Option<&str>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<PathBuf, Error> {
        let name = match body_name {
            Some(name) if name.starts_with(&format!("{number}.")) => name.into(),
            Some(name) => format!("{number}-{name}"),
            None => format!("{number}.pfh"),
        };
        let path = save_unless_held(&self.folder, &name, write, |held, new| {
            save::digest(held).is_ok_and(|held| save::digest(new).is_ok_and(|new| new == held))
        })?;
        // The line break goes first, so that a line cut short by a power failure spoils no other.
        save::append(&self.log, format!("\n{}", uploaded.0).as_bytes())?;
        self.fetched.insert(uploaded);
        Ok(path)
    }
}
