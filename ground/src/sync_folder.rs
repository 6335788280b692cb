//! The folders that an unattended station works from.

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

use pacsat_host::{Entry, unix_time};
use pacsat_link::Callsign;
use pacsat_mailbox::{FileNumber, UnixTime};
use sha2::{Digest, Sha256};

use crate::error::Error;
use crate::mail::contents::is_letter;
use crate::mail::index::{self, Change};
use crate::mail::private_folder::PrivateFolder;
use crate::mail::record::Record;
use crate::options::Options;
use crate::outbox::{self, Addressed};
use crate::outgoing::{Envelope, Outgoing};
use crate::query::Query;
use crate::{save, state};

/// A folder with `outbox`, `sent` and `inbox` in it, and what its owner wants fetched.
///
/// A file in `outbox` goes to everyone, one in `outbox/CALL` to that addressee, and one in
/// `outbox/private/CALL` to that addressee alone.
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
    addressed: Addressed,
    sync_folder: PathBuf,
}

/// What an outbox file held when it was read. Its owner may replace it at any time.
#[derive(Debug)]
pub(crate) struct Snapshot {
    pub(crate) file: Outgoing,
    /// Its length in the outbox, before packing and without a header.
    pub(crate) len: usize,
    digest: [u8; 32],
    mailbox: Callsign,
    /// Its place in the `sync` folder, once it has been moved to `sent`.
    retired_as: OnceLock<String>,
}

impl OutboxFile {
    pub(crate) fn path(&self) -> &Path {
        &self.addressed.path
    }

    pub(crate) fn read(&self, options: &Options) -> Result<Snapshot, Error> {
        let Addressed { to, is_private, .. } = &self.addressed;
        let mut envelope = Envelope { to: to.clone(), private: *is_private, ..Envelope::default() };
        let contents = crate::outgoing::read_file(self.path(), &mut envelope)?;
        if let Some(title) = self.addressed.title() {
            (envelope.title, envelope.has_attachments) = (title, is_letter(Cursor::new(&contents)));
        }
        let (len, digest) = (contents.len(), Sha256::digest(&contents).into());
        let file = Outgoing::new(contents, &envelope, options)?;
        if file.had_header() {
            let entry = Entry::parse(file.bytes())?;
            let is_addressed = |to: &String| Query::addressed_to(&[to]).matches(&entry);
            if !envelope.addressees(options).iter().all(is_addressed) {
                return Err(Error::NotSent("its own header has other addressees than its folder"));
            }
        }
        let mailbox = options.broadcast.callsign();
        Ok(Snapshot { file, len, digest, mailbox, retired_as: OnceLock::new() })
    }

    /// Moves the file to `sent`, unless it has changed since it was read.
    pub(crate) fn retire(&self, sent: &Snapshot) -> Result<(), Error> {
        let is_sent = |path: &Path| save::digest(path).is_ok_and(|held| held == sent.digest);
        let name = self.path().file_name().unwrap_or_default().to_string_lossy();
        let sent_folder = self.sync_folder.join("sent").join(&self.addressed.folder);
        index::recording(&PrivateFolder::of(&self.sync_folder), |record| {
            if !is_sent(self.path()) {
                return Ok(());
            }
            let known = self.record(sent, &save::free_path(&sent_folder, &name))?;
            sent.retired_as.get_or_init(|| known.path.clone());
            record(Change::Message(known.into()))?;
            let moved = save::move_as_new(self.path(), &sent_folder, &name)
                .map_err(Error::at(&sent_folder))?;
            // It may have changed between the look and the move. A relative link cannot be read there.
            if save::digest(&moved).is_ok_and(|held| held != sent.digest) && !moved.is_symlink() {
                let outbox = self.path().parent().unwrap_or(Path::new(""));
                return save::move_as_new(&moved, outbox, &name)
                    .map(drop)
                    .map_err(Error::at(outbox));
            }
            state::remove(&outbox::title_file(self.path()))
        })
    }

    fn record(&self, sent: &Snapshot, new_path: &Path) -> Result<Record, Error> {
        let place = new_path.strip_prefix(&self.sync_folder).unwrap_or(new_path);
        Ok(Record {
            mailbox: sent.mailbox.to_string(),
            number: None,
            uploaded: None,
            time: unix_time(SystemTime::now()),
            private: sent.file.is_private(),
            read: true,
            ..Record::of_file(self.path(), place).with_header(&Entry::parse(sent.file.bytes())?)
        })
    }

    /// The file is safe already, so a failure costs only the number.
    pub(crate) fn record_number(&self, sent: &Snapshot, number: FileNumber) {
        if let Some(path) = sent.retired_as.get().cloned() {
            let folder = PrivateFolder::of(&self.sync_folder);
            index::recording(&folder, |record| record(Change::Number { path, number })).ok();
        }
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

    pub(crate) fn outbox_file(&self, addressed: Addressed) -> OutboxFile {
        OutboxFile { addressed, sync_folder: self.folder.clone() }
    }
}
