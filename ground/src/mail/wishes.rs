//! What a station's owner wants fetched besides their own mail.

use std::path::Path;

use pacsat_link::Callsign;
use pacsat_mailbox::UnixTime;
use serde::{Deserialize, Serialize};

use super::private_folder::PrivateFolder;
use crate::error::Error;
use crate::query::{Query, QueryError};

const NAME: &str = "wishes";

const MOST_RULES: usize = 100;

/// For one more, the oldest is dropped.
const MOST_ASKED: usize = 1000;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Wishes {
    /// Queries, as typed.
    pub rules: Vec<String>,
    /// Single files, each by its mailbox and its upload time.
    asked: Vec<(String, UnixTime)>,
}

impl Wishes {
    pub fn load(sync_folder: &Path) -> Result<Self, Error> {
        Ok(PrivateFolder::of(sync_folder).load(NAME)?.unwrap_or_default())
    }

    pub fn change(sync_folder: &Path, change: impl FnOnce(&mut Self)) -> Result<(), Error> {
        let folder = PrivateFolder::of(sync_folder);
        let _lock = folder.lock()?;
        let mut wishes = Self::load(sync_folder)?;
        change(&mut wishes);
        folder.store(NAME, &wishes)
    }

    pub fn queries(&self, station: Callsign, now: UnixTime) -> Result<Vec<Query>, QueryError> {
        if self.rules.len() > MOST_RULES {
            return Err(QueryError::TooComplex);
        }
        self.rules.iter().map(|rule| Ok(Query::parse(&[rule], now)?.asked_by(station))).collect()
    }

    pub fn asked(&self, mailbox: Callsign) -> impl Iterator<Item = UnixTime> {
        self.asked.iter().filter(move |(own, _)| own == mailbox.as_str()).map(|&(_, time)| time)
    }

    pub fn set_asked(&mut self, mailbox: Callsign, uploaded: UnixTime, is_asked: bool) {
        let file = (mailbox.to_string(), uploaded);
        self.asked.retain(|other| *other != file);
        self.asked.extend(is_asked.then_some(file));
        self.asked.drain(..self.asked.len().saturating_sub(MOST_ASKED));
    }
}
