//! The tables of the annex that this crate uses. `docs/storage.md` gives their records.

use pacsat_link::Callsign;
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Annex, Shelf};
use serde::de::DeserializeOwned;

/// By callsign.
pub(crate) const PASSWORDS: Shelf = Shelf::new(16);
/// By callsign.
pub(crate) const USERS: Shelf = Shelf::new(17);
/// By the start of a BID's hash.
pub(crate) const BIDS: Shelf = Shelf::new(18);
/// By a file's number and a neighbour.
pub(crate) const PASSED: Shelf = Shelf::new(19);
/// By callsign.
pub(crate) const CONTACTS: Shelf = Shelf::new(20);
/// By callsign.
pub(crate) const PARTIALS: Shelf = Shelf::new(21);

/// The records of a small table with their ids, as far as they can be read.
pub(crate) fn records<V: DeserializeOwned, S: Store>(
    annex: &mut Annex<'_, S>,
    shelf: Shelf,
) -> Vec<(u64, V)> {
    let mut records = Vec::new();
    let mut next = Some(0);
    while let Some(from) = next
        && let Ok(Some((id, record))) = annex.next(shelf, from)
    {
        records.push((id, record));
        next = id.checked_add(1);
    }
    records
}

pub(crate) fn id_of(station: Callsign) -> u64 {
    let [a, b, c, d, e, f] = *station.padded();
    u64::from_be_bytes([0, 0, a, b, c, d, e, f])
}

pub(crate) fn station_of(id: u64) -> Option<Callsign> {
    Callsign::new(&id.to_be_bytes()[2..]).ok()
}
