//! What collecting from a mailbox needs of a gateway, whatever lies at its far end.

use pacsat_host::Entry;

use super::claims::Claims;
use crate::error::Error;
use crate::incoming::Incoming;
use crate::query::Query;
use crate::state::Bookmark;

/// The destinations of one file that a gateway has yet to carry, counted from 1.
#[derive(Debug, Default)]
pub(crate) struct Wanted {
    /// One gateway carries each of these, so they are locked.
    pub(crate) exclusive: Vec<u8>,
    /// A bulletin's, which any number of gateways may carry.
    pub(crate) shared: Vec<u8>,
}

impl Wanted {
    pub(crate) fn is_empty(&self) -> bool {
        self.exclusive.is_empty() && self.shared.is_empty()
    }
}

pub(crate) trait Carrier {
    fn claims(&self) -> &Claims;

    /// The files worth looking at, and how far that has come.
    fn bookmark(&self) -> (Bookmark, &Query);

    fn wanted(&self, entry: &Entry) -> Wanted;

    /// Fails if the header shows that the file can never be carried. Such a file must not be
    /// claimed, since no other gateway would then carry it.
    fn check_entry(&self, entry: &Entry) -> Result<(), Error>;

    /// The same for the whole file.
    fn check_file(&self, _file: &Incoming) -> Result<(), Error> {
        Ok(())
    }

    fn has_room(&self) -> bool {
        true
    }

    /// Spools a file for these destinations, durably. Doing so twice spools it once.
    fn keep(&self, file: &Incoming, destinations: &[u8]) -> Result<(), Error>;
}
