//! The messages of a `sync` folder. Its files decide what there is, and the index adds to that.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pacsat_host::Entry;
use pacsat_mailbox::FileNumber;

use super::index::{self, Change, Index};
use super::letter::Letter;
use super::message::{Message, MessageId, Tray};
use super::private_folder::PrivateFolder;
use super::record::Record;
use super::scan::Scan;
use crate::collect::Collector;
use crate::error::Error;
use crate::options::Options;
use crate::outbox::{self, Addressed, Outbox};
use crate::state;

/// The index is written afresh when it has this many lines more than twice its messages.
const SPARE_LINES: usize = 1000;

#[derive(Debug)]
pub struct MailFolder {
    folder: PathBuf,
    private: PrivateFolder,
    options: Options,
    index: Index,
    scan: Scan,
    /// Newest first.
    messages: Vec<Message>,
    revision: u64,
}

impl MailFolder {
    pub fn open(folder: &Path, options: &Options) -> Result<Self, Error> {
        let private = PrivateFolder::of(folder);
        let mut mail = Self {
            folder: folder.into(),
            index: Index::new(&private),
            private,
            options: options.clone(),
            scan: Scan::default(),
            messages: Vec::new(),
            revision: 0,
        };
        mail.refresh().map(|()| mail)
    }

    /// Takes in whatever other programs, or the owner, have changed.
    pub fn refresh(&mut self) -> Result<(), Error> {
        if !self.index.catch_up()? && self.scan.is_current() {
            return Ok(());
        }
        let mut scan = Scan::begin();
        let mut files = Vec::new();
        for tray in [Tray::Inbox, Tray::Sent] {
            let found = scan.files(&self.folder.join(tray.name()))?;
            files.extend(found.into_iter().map(|file| (tray, file)));
        }
        self.make_missing_records(&files)?;
        scan.files(&self.folder.join(Tray::Outbox.name()))?;
        let mut messages = self.read_outbox()?;

        let mut known: HashMap<_, _> =
            self.messages.iter().map(|it| (Arc::as_ptr(&it.record), it)).collect();
        for (tray, file) in files {
            if let Some(record) = self.index.get(&self.place(&file).to_string_lossy()) {
                let same = known.remove(&Arc::as_ptr(record)).cloned();
                messages.push(same.unwrap_or_else(|| Message::new(tray, file, record.clone())));
            }
        }
        let order = |it: &Message| (it.record.listed_at(), it.record.number);
        messages.sort_by(|a, b| order(b).cmp(&order(a)).then_with(|| b.file.cmp(&a.file)));
        let is_same = |(a, b): (&Message, &Message)| a.record == b.record && a.problem == b.problem;
        let has_changed = messages.len() != self.messages.len()
            || !messages.iter().zip(&self.messages).all(is_same);
        self.revision += u64::from(has_changed);
        (self.messages, self.scan) = (messages, scan);
        if self.index.lines_read() > 2 * self.messages.len() + SPARE_LINES {
            // A folder that cannot be written can still be read.
            self.drop_old_records().ok();
        }
        Ok(())
    }

    fn place<'a>(&self, file: &'a Path) -> &'a Path {
        file.strip_prefix(&self.folder).unwrap_or(file)
    }

    /// For what an earlier release, or the owner, has put there.
    fn make_missing_records(&mut self, files: &[(Tray, PathBuf)]) -> Result<(), Error> {
        let is_missing = |mail: &Self, file: &Path| {
            mail.index.get(&mail.place(file).to_string_lossy()).is_none()
        };
        if !files.iter().any(|(_, file)| is_missing(self, file)) {
            return Ok(());
        }
        let lock = self.private.lock();
        self.index.catch_up()?;
        let heard = Collector::open(&self.options.state_dir).ok();
        let mailbox = self.options.broadcast.callsign();
        let entries = heard.iter().flat_map(Collector::entries).filter(|it| it.0 == mailbox);
        let entries: HashMap<_, _> = entries.map(|(_, entry)| (entry.number, entry)).collect();
        let missing = files.iter().filter(|(_, file)| is_missing(self, file));
        let records = missing.map(|(tray, file)| match tray {
            Tray::Inbox => self.guess_received(file, &entries),
            _ => self.guess_sent(file),
        });
        let changes: Vec<_> = records.map(|record| Change::Message(record.into())).collect();
        if lock.is_ok() && index::append(&self.private, &changes).is_ok() {
            return self.index.catch_up().map(drop);
        }
        changes.into_iter().for_each(|change| self.index.apply(change));
        Ok(())
    }

    /// Its name begins with its number, and its header may still be among the entries heard.
    fn guess_received(&self, file: &Path, entries: &HashMap<FileNumber, &Entry>) -> Record {
        let mut record = Record::of_file(file, self.place(file));
        let (digits, name) = record.title.split_once(['-', '.']).unwrap_or_default();
        record.number = digits.parse().ok().map(FileNumber);
        if record.number.is_some() && record.title[digits.len()..].starts_with('-') {
            record.title = name.into();
        }
        match record.number.and_then(|number| entries.get(&number)) {
            Some(entry) if entry.uploaded <= record.time.plus(state::HARMLESS_LEAD) => {
                let mailbox = self.options.broadcast.callsign().to_string();
                Record { mailbox, ..record.with_header(entry) }
            }
            _ => record,
        }
    }

    fn guess_sent(&self, file: &Path) -> Record {
        let place = self.place(file);
        let folder = place.parent().and_then(|it| it.strip_prefix(Tray::Sent.name()).ok());
        self.own_record(&Addressed::in_folder(file.into(), folder.unwrap_or(Path::new(""))))
    }

    fn own_record(&self, file: &Addressed) -> Record {
        let record = Record::of_file(&file.path, self.place(&file.path));
        Record {
            from: self.options.call.callsign().to_string(),
            to: outbox::shown_addressees(&file.to),
            title: file.title().unwrap_or(record.title),
            private: file.is_private,
            read: true,
            ..record
        }
    }

    fn read_outbox(&self) -> Result<Vec<Message>, Error> {
        let folder = self.folder.join(Tray::Outbox.name());
        let outbox = if folder.exists() { Outbox::read(&folder)? } else { Outbox::default() };
        let message = |file: Addressed| {
            let record = self.own_record(&file);
            Message::new(Tray::Outbox, file.path, record.into())
        };
        let stuck = outbox.unsendable.into_iter().chain(outbox.doubtful).map(|(path, error)| {
            let mut message = message(Addressed::in_folder(path, Path::new("")));
            message.problem = Some(error.to_string());
            message
        });
        Ok(outbox.files.into_iter().map(message).chain(stuck).collect())
    }

    fn drop_old_records(&mut self) -> Result<(), Error> {
        let _lock = self.private.lock()?;
        // A name that is not UTF-8 cannot be found again from its record.
        let is_there = |path: &str| path.contains('\u{FFFD}') || self.folder.join(path).exists();
        self.scan = Scan::default();
        self.index.compact(|record| is_there(&record.path))
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// It grows whenever the messages change.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Newest first.
    pub fn messages(&self, tray: Tray) -> impl DoubleEndedIterator<Item = &Message> {
        self.messages.iter().filter(move |message| message.tray == tray)
    }

    pub fn with_id(&self, id: &MessageId) -> Option<&Message> {
        self.messages.iter().find(|message| message.id() == id)
    }

    /// The newest with this number, in the inbox if there is one.
    pub fn with_number(&self, number: FileNumber) -> Option<&Message> {
        let mut all = self.messages(Tray::Inbox).chain(self.messages(Tray::Sent));
        all.find(|message| message.record.number == Some(number))
    }

    pub fn mark(&mut self, message: &Message, read: bool) -> Result<(), Error> {
        if message.tray == Tray::Inbox && message.record.read != read {
            let _lock = self.private.lock()?;
            let path = message.record.path.clone();
            index::append(&self.private, &[Change::Mark { path, read }])?;
        }
        self.refresh()
    }

    /// Removes its file, and all that was known of it.
    pub fn delete(&mut self, message: &Message) -> Result<(), Error> {
        state::remove_durably(&message.file)?;
        match message.tray {
            Tray::Outbox => state::remove(&outbox::title_file(&message.file))?,
            _ => self.drop_old_records()?,
        }
        self.scan = Scan::default();
        self.refresh()
    }

    /// Puts a letter in the outbox, and gives its file.
    pub fn queue(&mut self, letter: &Letter) -> Result<PathBuf, Error> {
        let lock = self.private.lock()?;
        let file = letter.save(&self.folder.join(Tray::Outbox.name()), &self.options)?;
        drop(lock);
        self.scan = Scan::default();
        self.refresh().map(|()| file)
    }
}
