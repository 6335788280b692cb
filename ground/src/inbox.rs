//! What `sync` wants from a mailbox, and where it keeps what has come.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use pacsat_host::{Entry, unix_time};
use pacsat_link::{Address, Callsign};
use pacsat_mailbox::header::station;
use pacsat_mailbox::{Dialect, UnixTime};

use crate::error::Error;
use crate::incoming::Incoming;
use crate::mail::index::{self, Change};
use crate::mail::private_folder::PrivateFolder;
use crate::mail::record::Record;
use crate::mail::wishes::Wishes;
use crate::on_disk::OnDisk;
use crate::options::Options;
use crate::query::Query;
use crate::save::{self, save_unless_held};
use crate::sync_folder::SyncFolder;

/// The inbox, and the record of what has been put in it. Its owner may empty it at any time.
#[derive(Debug)]
pub(crate) struct Inbox {
    sync_folder: PathBuf,
    folder: PathBuf,
    call: Callsign,
    mailbox: Callsign,
    pub(crate) queries: Vec<Query>,
    /// These and `asked` come from the folder's wishes.
    rules: Vec<Query>,
    asked: HashSet<UnixTime>,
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
            sync_folder: sync_folder.folder.clone(),
            call,
            mailbox: options.broadcast.callsign(),
            queries,
            rules: Vec::new(),
            asked: HashSet::new(),
            log,
            fetched,
            unacknowledged: HashSet::new(),
        })
    }

    pub(crate) fn read_wishes(&mut self) -> Result<(), Error> {
        let wishes = Wishes::load(&self.sync_folder)?;
        self.asked = wishes.asked(self.mailbox).collect();
        let rules = wishes.queries(self.call, unix_time(SystemTime::now()));
        self.rules = rules.map_err(|error| Error::Letter(format!("a rule is wrong: {error}")))?;
        Ok(())
    }

    /// A file that is asked for is fetched even a second time. No rule fetches the station's own.
    pub(crate) fn wants(&self, entry: &Entry) -> bool {
        let matches = |queries: &[Query]| queries.iter().any(|query| query.matches(entry));
        let is_own = || station(entry.from.as_bytes()) == Some(self.call);
        self.asked.contains(&entry.uploaded)
            || (!self.fetched.contains(&entry.uploaded)
                && (matches(&self.queries) || (matches(&self.rules) && !is_own())))
    }

    /// Saves the body, or the whole file if that cannot be unpacked.
    pub(crate) fn keep(&mut self, file: &Incoming) -> Result<PathBuf, Error> {
        match file.body() {
            Ok(body) => self.save(file.entry(), false, Some(&body.file_name), |sink| {
                sink.write_all(&body.bytes)
            }),
            Err(_) => self.save(file.entry(), false, None, |sink| sink.write_all(file.bytes())),
        }
    }

    /// As [`keep`](Self::keep).
    pub(crate) fn keep_on_disk(
        &mut self,
        file: &OnDisk<'_>,
        is_private: bool,
    ) -> Result<PathBuf, Error> {
        let entry = file.entry();
        match file.body() {
            Ok(body) => {
                self.save(entry, is_private, Some(&body.file_name), |sink| body.write_to(sink))
            }
            Err(_) => self.save(entry, is_private, None, |sink| file.write_to(sink)),
        }
    }

    fn save(
        &mut self,
        entry @ &Entry { number, uploaded, .. }: &Entry,
        private: bool,
        body_name: Option<&str>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<PathBuf, Error> {
        let name = match body_name {
            Some(name) if name.starts_with(&format!("{number}.")) => name.into(),
            Some(name) => format!("{number}-{name}"),
            None => format!("{number}.pfh"),
        };
        let path = index::recording(&PrivateFolder::of(&self.sync_folder), |record| {
            let path = save_unless_held(&self.folder, &name, write, |held, new| {
                save::digest(held).is_ok_and(|held| save::digest(new).is_ok_and(|new| new == held))
            })?;
            let place = path.strip_prefix(&self.sync_folder).unwrap_or(&path);
            let known = Record::of_file(&path, place).with_header(entry);
            let known = Record { mailbox: self.mailbox.to_string(), private, ..known };
            record(Change::Message(known.into())).map(|()| path)
        })?;
        // The line break goes first, so that a line cut short by a power failure spoils no other.
        save::append(&self.log, format!("\n{}", uploaded.0).as_bytes())?;
        self.fetched.insert(uploaded);
        if self.asked.remove(&uploaded) {
            Wishes::change(&self.sync_folder, |it| it.set_asked(self.mailbox, uploaded, false))?;
        }
        Ok(path)
    }
}
