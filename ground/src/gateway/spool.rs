//! What a gateway holds between a BBS and a satellite.
//!
//! A letter is in a queue before its giver is told that we have it, and leaves only once its taker
//! has said the same. Its BID is remembered first. So it is known throughout, wherever a cut comes.

use std::fmt;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pacsat_bbs::gateway::{Bid, Letter, MessageType, Recipient, letters_in_export, recipients};
use pacsat_host::{Entry, archive, text};
use pacsat_link::Callsign;
use pacsat_mailbox::header::pfh::Pfh;
use pacsat_mailbox::header::station;
use tokio::sync::Notify;

use super::carrier::{Carrier, Wanted};
use super::claims::{Claims, is_served};
use super::identity::Identity;
use super::pattern::Pattern;
use super::queue::Queue;
use super::seen::Seen;
use crate::error::Error;
use crate::incoming::{Incoming, cannot_unpack};
use crate::options::Options;
use crate::query::Query;
use crate::state::{self, Bookmark};

/// The file type of messages that one BBS has exported for another.
const EXPORT_TYPE: u32 = 2;
const MOST_IN_EXPORT: usize = 1000;

/// Packed or unpacked. No BBS takes a longer letter.
const LONGEST_BODY: u32 = 1_000_000;

/// A gateway between a BBS and a satellite. It serves the `pacsat` command, and may change in any
/// release.
pub struct BbsGateway {
    folder: PathBuf,
    claims: Claims,
    pub(super) up: Queue,
    pub(super) down: Queue,
    seen: Mutex<Seen>,
    patterns: Vec<Pattern>,
    /// It lists what the patterns match, and what is for the gateway itself.
    query: Query,
    call: Callsign,
    pub(super) satellite: Callsign,
    /// Whether private mail may go up, where anyone can read it.
    pub carries_private_mail: bool,
    /// It is told of what the sysop may want to know. The sentence is not yet fit to show.
    pub report: Box<dyn Fn(&str)>,
    _lock: File,
}

impl BbsGateway {
    /// Opens its spool, in the state folder. It brings down what `destinations` match.
    pub fn open(options: &Options, destinations: &[String]) -> Result<Self, Error> {
        let call = options.call.callsign();
        let folder = state::folder(options, &format!("bbs-{call}"))?;
        let patterns = Pattern::all(destinations, call);
        let loose = patterns.iter().map(Pattern::loosely).chain([call.to_string()]);
        Ok(Self {
            _lock: state::lock(&folder)?,
            claims: Claims(folder.clone()),
            up: Queue::open(folder.join("up"))?,
            down: Queue::open(folder.join("down"))?,
            seen: Mutex::new(Seen::open(folder.join("seen"))?),
            folder,
            query: Query::addressed_to(&Vec::from_iter(loose)),
            patterns,
            call,
            satellite: options.server.callsign(),
            carries_private_mail: false,
            report: Box::new(|_| {}),
        })
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn knows(&self, bid: &Bid) -> bool {
        self.seen().has(bid.to_string().as_bytes())
            || [&self.up, &self.down].iter().any(|queue| queue.find(bid).is_some())
    }

    pub(super) fn may_upload(&self, message_type: MessageType) -> bool {
        self.carries_private_mail || message_type != MessageType::Private
    }

    /// Private mail that an earlier run has taken stays here, unless this run too may carry it.
    pub(crate) fn outbound(&self) -> Result<Vec<PathBuf>, Error> {
        let allowed = self.up.waiting()?.into_iter().filter(|it| self.may_upload(it.0));
        Ok(allowed.map(|(_, path)| path).collect())
    }

    pub(crate) fn news_for_satellite(&self) -> &Notify {
        &self.up.news
    }

    /// Removes a letter that its taker now has.
    pub(crate) fn retire(&self, path: &Path, identity: &Identity) -> Result<(), Error> {
        self.seen().add(&identity.key())?;
        state::remove_durably(path)
    }

    pub(crate) fn read(&self, path: &Path) -> Result<Incoming, Error> {
        Ok(Incoming::new(fs::read(path).map_err(Error::at(path))?)?)
    }

    pub(super) fn letter_in(&self, file: &Incoming) -> Result<Letter, Error> {
        Letter::from_file(file.entry(), file.stored_body(), self.satellite).ok_or(TOO_LONG)
    }

    fn recipients(&self, entry: &Entry) -> impl Iterator<Item = (u8, Recipient)> {
        recipients(entry, self.satellite).into_iter().map(|it| (it.place.saturating_add(1), it))
    }

    /// The messages of an export file, and how many more could not be read.
    fn exported(&self, file: &Incoming) -> Result<(Vec<Letter>, usize), Error> {
        let (entry, stored) = (file.entry(), file.stored_body());
        let unpacked = match entry.compression {
            0 => None,
            _ => archive::unpack(stored, LONGEST_BODY).map_err(|error| {
                (self.report)(&format!("file {}: {}", entry.number, cannot_unpack(error)));
                NO_EXPORT
            })?,
        };
        let export = unpacked.as_deref().unwrap_or(stored);
        let name = entry.from.split('@').next().unwrap_or_default().trim();
        let sender = station(name.as_bytes()).unwrap_or(self.satellite);
        let letters = letters_in_export(export, sender, entry.uploaded);
        let lines = export.split(|byte| b"\r\n".contains(byte));
        let ends = lines.filter(|line| line.trim_ascii_end().eq_ignore_ascii_case(b"/EX"));
        let unread = ends.count().saturating_sub(letters.len());
        match letters.len() {
            0 => Err(NO_EXPORT),
            1..=MOST_IN_EXPORT => Ok((letters, unread)),
            _ => Err(Error::NotSent("it holds more than 1000 messages")),
        }
    }

    fn keep_export(&self, file: &Incoming) -> Result<(), Error> {
        let (letters, mut unread) = self.exported(file)?;
        for letter in letters {
            match letter.to_file() {
                Ok(bytes) => self.bring_down(letter.bid(), letter.message_type(), &bytes)?,
                Err(_) => unread += 1,
            }
        }
        if unread > 0 {
            let number = file.entry().number;
            (self.report)(&format!(
                "file {number}: {unread} of its messages cannot be read; `pacsat get {number}` shows them"
            ));
        }
        Ok(())
    }

    fn bring_down(&self, bid: &Bid, message_type: MessageType, file: &[u8]) -> Result<(), Error> {
        if !self.knows(bid) {
            self.down.add(bid, message_type, file)?;
            (self.report)(&format!("took {bid} from {}", self.satellite));
        }
        Ok(())
    }
}

const TOO_LONG: Error = Error::NotSent("it is longer than the 1 MB that a BBS takes");
const NO_EXPORT: Error = Error::NotSent("it has file type 2, but holds no exported message");

impl Carrier for BbsGateway {
    fn claims(&self) -> &Claims {
        &self.claims
    }

    fn bookmark(&self) -> (Bookmark, &Query) {
        (Bookmark::new(&self.folder, &self.query), &self.query)
    }

    fn wanted(&self, entry: &Entry) -> Wanted {
        let mut wanted = Wanted::default();
        let Ok(header) = Pfh::parse(&entry.header) else { return wanted };
        if entry.file_type == EXPORT_TYPE {
            let own = Query::addressed_to(&[self.call.as_str()]);
            let ours =
                (1..=u8::MAX).zip(&entry.to).filter(|it| own.matches_destination(it.1.clone()));
            wanted.exclusive.extend(ours.map(|it| it.0).filter(|&it| !is_served(header, it)));
            return wanted;
        }
        // With several destinations each has a BID of its own, so the file's is looked at too.
        let stated = Identity::of(entry).and_then(|it| text::decode(&it.key()).parse().ok());
        if stated.is_some_and(|bid| self.knows(&bid)) {
            return wanted;
        }
        for (index, recipient) in self.recipients(entry) {
            let destination = recipient.destination.to_string();
            if self.knows(&recipient.bid)
                || !self.patterns.iter().any(|it| it.matches(&destination))
            {
                continue;
            } else if recipient.message_type == MessageType::Bulletin {
                wanted.shared.push(index);
            } else if !is_served(header, index) {
                wanted.exclusive.push(index);
            }
        }
        wanted
    }

    fn check_entry(&self, entry: &Entry) -> Result<(), Error> {
        let body_len = (entry.size as usize).saturating_sub(entry.header.len());
        if body_len > LONGEST_BODY as usize { Err(TOO_LONG) } else { Ok(()) }
    }

    fn check_file(&self, file: &Incoming) -> Result<(), Error> {
        match file.entry().file_type {
            EXPORT_TYPE => self.exported(file).map(drop),
            _ => self.letter_in(file).map(drop),
        }
    }

    fn has_room(&self) -> bool {
        self.down.has_room()
    }

    fn keep(&self, file: &Incoming, destinations: &[u8]) -> Result<(), Error> {
        if file.entry().file_type == EXPORT_TYPE {
            return if destinations.is_empty() { Ok(()) } else { self.keep_export(file) };
        }
        let mut won = self.recipients(file.entry()).filter(|it| destinations.contains(&it.0));
        won.try_for_each(|(_, it)| self.bring_down(&it.bid, it.message_type, file.bytes()))
    }
}

impl fmt::Debug for BbsGateway {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BbsGateway").field("folder", &self.folder).finish_non_exhaustive()
    }
}
