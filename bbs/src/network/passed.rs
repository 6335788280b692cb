//! Which neighbours have had which messages. All else about the queues can be worked out from this.

use pacsat_link::Callsign;
use pacsat_mailbox::door::Carrier;
use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Annex, Error, FileNumber, Refusal};
use serde::{Deserialize, Serialize};

use crate::tables::PASSED;

#[derive(Debug, Serialize, Deserialize)]
struct Record {
    neighbour: Callsign,
    /// A bit for each of the file's recipients whose copy it has.
    places: u16,
}

/// The file's number, and then the callsign as a number in base 37.
fn id_of(number: FileNumber, neighbour: Callsign) -> u64 {
    let digit = |byte: u8| char::from(byte).to_digit(36).unwrap_or(36);
    let callsign = neighbour.padded().iter().fold(0, |sum, &byte| sum * 37 + digit(byte));
    u64::from(number.0) << 32 | u64::from(callsign)
}

/// The neighbours that have the copy for the recipient at `place`.
pub(super) fn holders<S: Store>(
    annex: &mut Annex<'_, S>,
    number: FileNumber,
    place: u8,
) -> Result<Vec<Callsign>, StoreError> {
    let mut holders = Vec::new();
    let mut from = u64::from(number.0) << 32;
    while let Some((id, record)) = annex.next::<Record>(PASSED, from)?
        && id >> 32 == number.0.into()
    {
        holders.extend((record.places >> place & 1 == 1).then_some(record.neighbour));
        from = id.saturating_add(1);
    }
    Ok(holders)
}

pub(crate) fn note_passed<S: Store>(
    annex: &mut Annex<'_, S>,
    number: FileNumber,
    place: u8,
    neighbour: Callsign,
) -> Result<(), Error> {
    let id = id_of(number, neighbour);
    let earlier = annex.get::<Record>(PASSED, id)?.map_or(0, |record| record.places);
    annex.put(PASSED, id, &Record { neighbour, places: earlier | 1 << place })
}

/// Forgets the record at `from` or next above it, if its file has gone. Gives its id.
pub(crate) fn forget_passed<S: Store>(
    carrier: &mut Carrier<'_, S>,
    from: u64,
) -> Result<Option<u64>, Error> {
    let Some((id, _)) = carrier.annex().next::<Record>(PASSED, from)? else { return Ok(None) };
    let number = FileNumber(u32::try_from(id >> 32).unwrap_or(u32::MAX));
    if carrier.find(number) == Err(Refusal::NoSuchFile.into()) {
        carrier.annex().remove(PASSED, id)?;
    }
    Ok(Some(id))
}
