//! Downloads that a gateway has tried to claim.
//!
//! A download is written here before it is acknowledged, as *held*. The mailbox then records who has
//! each destination. Those that are ours are spooled, and only then is the held file removed. So a
//! cut at any point neither loses nor doubles a message.

use std::fs;
use std::path::PathBuf;

use pacsat_host::Entry;
use pacsat_link::Callsign;
use pacsat_mailbox::FileNumber;
use pacsat_mailbox::header::pfh::{Pfh, item};

use crate::error::Error;
use crate::incoming::Incoming;
use crate::{save, state};

/// A download whose acknowledgements may or may not have been recorded.
#[derive(Debug)]
pub(crate) struct Held {
    /// The destinations that we have tried to take.
    pub(crate) claims: Vec<u8>,
    pub(crate) file: Incoming,
}

impl Held {
    /// The claims that `now` shows to be `ours`. A file that has gone, or whose header has no place
    /// for a downloader, is carried.
    pub(crate) fn won(&self, now: Option<&Entry>, ours: Callsign) -> Vec<u8> {
        let header = now.and_then(|entry| Pfh::parse(&entry.header).ok());
        let record = |index| downloader_item(header?, index);
        let is_won = |&index: &u8| {
            record(index).is_none_or(|downloader| Callsign::new(downloader) == Ok(ours))
        };
        self.claims.iter().copied().filter(is_won).collect()
    }
}

/// The held files of one folder.
#[derive(Debug)]
pub(crate) struct Claims(pub(super) PathBuf);

impl Claims {
    fn path(&self, number: FileNumber) -> PathBuf {
        self.0.join(format!("{number}.held"))
    }

    pub(crate) fn numbers(&self) -> Result<Vec<FileNumber>, Error> {
        let number =
            |path: PathBuf| path.file_name()?.to_str()?.strip_suffix(".held")?.parse().ok();
        Ok(state::contents(&self.0)?.into_iter().filter_map(number).map(FileNumber).collect())
    }

    pub(crate) fn hold(&self, held: &Held) -> Result<(), Error> {
        let bytes = [&held.claims[..], &[0], held.file.bytes()].concat();
        save::replace(&self.path(held.file.entry().number), &bytes)
    }

    pub(crate) fn get(&self, number: FileNumber) -> Result<Option<Held>, Error> {
        let path = self.path(number);
        if !path.exists() {
            return Ok(None);
        }
        let bytes = fs::read(&path).map_err(Error::at(&path))?;
        let mut parts = bytes.splitn(2, |&byte| byte == 0).map(Vec::from);
        Ok(Some(Held {
            claims: parts.next().unwrap_or_default(),
            file: Incoming::new(parts.next().unwrap_or_default())?,
        }))
    }

    pub(crate) fn release(&self, number: FileNumber) -> Result<(), Error> {
        state::remove_durably(&self.path(number))
    }
}

/// Whether a gateway has carried this destination. Real headers have junk where none has.
pub(super) fn is_served(header: Pfh<'_>, index: u8) -> bool {
    downloader_item(header, index).is_some_and(|item| Callsign::new(item).is_ok())
}

fn downloader_item(header: Pfh<'_>, index: u8) -> Option<&[u8]> {
    let mut destination = 0_usize;
    let mut own_items = header.items().filter(|&(id, _)| {
        destination += usize::from(id == item::DESTINATION);
        destination == index.into()
    });
    Some(own_items.find(|&(id, data)| id == item::AX25_DOWNLOADER && data.len() == 6)?.1)
}
