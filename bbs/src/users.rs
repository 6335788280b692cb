//! What the board remembers of each station between its calls.

use pacsat_link::Callsign;
use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Annex, Error, UnixTime};
use serde::{Deserialize, Serialize};

use crate::address::Route;
use crate::tables::{USERS, id_of, records};

/// Anyone can invent callsigns, so a newcomer beyond this takes the place of the longest absent.
const MOST_USERS: usize = 4000;

/// In bytes.
pub(crate) const LONGEST_NAME: usize = 24;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct User {
    pub(crate) name: String,
    /// The route to its home BBS, or nothing.
    pub(crate) home: String,
    /// The latest upload time that its last `L` covered. None before its first.
    pub(crate) listed_to: Option<UnixTime>,
    /// 0 for no paging.
    pub(crate) page_lines: u8,
    saved: UnixTime,
}

impl User {
    /// A damaged record costs a station its settings, and not its mail.
    pub(crate) fn load<S: Store>(
        annex: &mut Annex<'_, S>,
        station: Callsign,
    ) -> Result<Self, StoreError> {
        match annex.get(USERS, id_of(station)) {
            Err(StoreError::Damaged) => Ok(Self::default()),
            result => Ok(result?.unwrap_or_default()),
        }
    }

    /// Changes the stored record, which another session of the same station may have changed too.
    pub(crate) fn update<S: Store>(
        annex: &mut Annex<'_, S>,
        station: Callsign,
        now: UnixTime,
        change: impl FnOnce(&mut Self),
    ) -> Result<Self, Error> {
        let stored = Self::load(annex, station)?;
        let mut user = stored.clone();
        change(&mut user);
        if user != stored {
            if stored == Self::default() {
                make_room(annex)?;
            }
            user.saved = now;
            annex.put(USERS, id_of(station), &user)?;
        }
        Ok(user)
    }
}

pub(crate) fn home_of<S: Store>(
    annex: &mut Annex<'_, S>,
    station: Callsign,
) -> Result<Option<Route>, StoreError> {
    Ok(User::load(annex, station)?.home.parse().ok())
}

fn make_room<S: Store>(annex: &mut Annex<'_, S>) -> Result<(), Error> {
    let users = records::<User, S>(annex, USERS);
    match users.iter().min_by_key(|(_, user)| user.saved) {
        Some(&(id, _)) if users.len() >= MOST_USERS => annex.remove(USERS, id),
        _ => Ok(()),
    }
}
