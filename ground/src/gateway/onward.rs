//! What a gateway holds between one mailbox and the next.
//!
//! The destinations that it has won make the *outbound* copy of a download, which stays until the
//! second mailbox has given a receipt.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pacsat_host::{Entry, archive};
use pacsat_link::Callsign;
use pacsat_mailbox::FileNumber;
use pacsat_mailbox::header::pfh::{self, Pfh, item};
use pacsat_mailbox::header::{MAX_HEADER_LEN, Tally};
use tokio::sync::Notify;

use super::carrier::{Carrier, Wanted};
use super::claims::{Claims, is_served};
use super::identity::{Identity, is_bulletin};
use super::pattern::Pattern;
use super::seen::Seen;
use crate::error::Error;
use crate::incoming::Incoming;
use crate::options::Options;
use crate::query::Query;
use crate::save;
use crate::state::{self, Bookmark};

/// Our own item, in the range for private use: a mailbox that the file has already been in.
const BEEN_IN: u16 = 0x8F50;

/// Carries messages for some destinations from one FTL0 mailbox to another.
#[derive(Debug)]
pub struct Gateway {
    folder: PathBuf,
    claims: Claims,
    bulletins: Mutex<Seen>,
    /// The destinations with no `@`, which match as in any query.
    names: Option<Query>,
    addresses: Vec<Pattern>,
    /// It lists what either of those matches.
    query: Query,
    from: Callsign,
    into: Callsign,
    /// Told when there is a new copy to deliver.
    pub(crate) news: Notify,
    _lock: File,
}

impl Gateway {
    /// Opens the gateway's spool, in the state folder. Destinations may have wildcards.
    pub fn open(from: &Options, into: &Options, destinations: &[String]) -> Result<Self, Error> {
        let folder = state::folder(from, &format!("forward-{}", into.server))?;
        let query_for =
            |names: &[String]| Query::addressed_to(names).asked_by(from.call.callsign());
        let each = destinations.iter().flat_map(|list| list.trim_matches(',').split(','));
        let names = Vec::from_iter(each.filter(|name| !name.contains('@')).map(String::from));
        let addresses = Vec::from_iter(
            Pattern::all(destinations, from.call.callsign()).into_iter().filter(Pattern::has_at),
        );
        let loose = names.iter().cloned().chain(addresses.iter().map(Pattern::loosely));
        Ok(Self {
            _lock: state::lock(&folder)?,
            claims: Claims(folder.clone()),
            bulletins: Mutex::new(Seen::open(folder.join("seen"))?),
            folder,
            query: query_for(&Vec::from_iter(loose)),
            names: (!names.is_empty() || addresses.is_empty()).then(|| query_for(&names)),
            addresses,
            from: from.server.callsign(),
            into: into.server.callsign(),
            news: Notify::new(),
        })
    }

    fn bulletins(&self) -> MutexGuard<'_, Seen> {
        self.bulletins.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_ours(&self, destination: &str) -> bool {
        self.names.as_ref().is_some_and(|names| names.matches_destination(destination.into()))
            || self.addresses.iter().any(|pattern| pattern.matches(destination))
    }

    /// Other destinations are left out, or the next mailbox's gateways would serve them again.
    fn onward_header(
        &self,
        entry: &Entry,
        destinations: &[u8],
        body: Tally,
    ) -> Result<Vec<u8>, Error> {
        let original = Pfh::parse(&entry.header)?;
        let mut destination = 0_usize;
        let items = original.items().filter_map(|(id, data)| {
            destination += usize::from(id == item::DESTINATION);
            let is_kept = destinations.iter().any(|&kept| usize::from(kept) == destination);
            match id {
                item::DESTINATION | item::AX25_DOWNLOADER | item::DOWNLOAD_TIME if !is_kept => None,
                item::AX25_DOWNLOADER => Some((id, &b"      "[..])),
                item::FILE_NUMBER | item::UPLOAD_TIME | item::DOWNLOAD_TIME | item::EXPIRE_TIME => {
                    Some((id, &[0; 4][..]))
                }
                item::DOWNLOAD_COUNT => Some((id, &[0][..])),
                _ => Some((id, data)),
            }
        });
        let mut header = [0; 2 * MAX_HEADER_LEN];
        let lacks_name = entry.compression == archive::ZIP.into()
            && original.get(item::USER_FILE_NAME).is_none();
        let name = pfh::stand_in_name(u8::try_from(entry.file_type).unwrap_or(u8::MAX));
        let items = items.chain(lacks_name.then_some((item::USER_FILE_NAME, name.as_bytes())));
        let items = items.chain([(BEEN_IN, self.from.as_str().as_bytes())]);
        let len = pfh::write_items(items, body, &mut header)?;
        Ok(header[..len].into())
    }

    /// Oldest first.
    pub(crate) fn outbound(&self) -> Result<Vec<PathBuf>, Error> {
        let held = self.claims.numbers()?;
        // A copy whose download is still held would be made, and so sent, a second time.
        let is_settled = |name: &str| {
            name.split('-')
                .next()
                .and_then(|number| number.parse().ok())
                .is_some_and(|number| !held.contains(&FileNumber(number)))
        };
        let mut paths = state::contents(&self.folder)?;
        paths.retain(|path| {
            path.file_name()
                .and_then(|name| name.to_str()?.strip_suffix(".out"))
                .is_some_and(is_settled)
        });
        Ok(paths)
    }
}

impl Carrier for Gateway {
    fn claims(&self) -> &Claims {
        &self.claims
    }

    fn bookmark(&self) -> (Bookmark, &Query) {
        (Bookmark::new(&self.folder, &self.query), &self.query)
    }

    fn wanted(&self, entry: &Entry) -> Wanted {
        let is_return = |header: &Pfh<'_>| {
            header.all(BEEN_IN).any(|mailbox| Callsign::new(mailbox) == Ok(self.into))
        };
        let mut wanted = Wanted::default();
        let Some(header) = Pfh::parse(&entry.header).ok().filter(|header| !is_return(header))
        else {
            return wanted;
        };
        let is_seen = Identity::of(entry).is_some_and(|it| self.bulletins().has(&it.key()));
        for (index, to) in (1..=u8::MAX).zip(&entry.to).filter(|(_, to)| self.is_ours(to)) {
            match is_bulletin(header, to) {
                true if !is_seen => wanted.shared.push(index),
                false if !is_served(header, index) => wanted.exclusive.push(index),
                _ => {}
            }
        }
        wanted
    }

    /// The header grows on the way, and the next mailbox must still be able to take it.
    fn check_entry(&self, entry: &Entry) -> Result<(), Error> {
        let Wanted { exclusive, shared } = self.wanted(entry);
        let header = self.onward_header(entry, &[exclusive, shared].concat(), Tally::default());
        match header {
            Ok(header) if header.len() <= MAX_HEADER_LEN => Ok(()),
            _ => Err(Error::NotSent("its header has no room for the gateway's items")),
        }
    }

    fn keep(&self, file: &Incoming, destinations: &[u8]) -> Result<(), Error> {
        let Some(first) = destinations.first() else { return Ok(()) };
        let body = file.stored_body();
        let mut copy = self.onward_header(file.entry(), destinations, Tally::of(body))?;
        let bulletin = Identity::of_bulletin(&Entry::parse(&copy)?);
        copy.extend(body);
        let name = format!("{number:010}-{first}.out", number = file.entry().number.0);
        save::replace(&self.folder.join(name), &copy)?;
        self.news.notify_one();
        bulletin.map_or(Ok(()), |bulletin| self.bulletins().add(&bulletin.key()))
    }
}
