//! The start of a message whose link was lost, kept so that the next call can go on from there.

use pacsat_link::Callsign;
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Annex, Error, UnixTime};
use serde::{Deserialize, Serialize};

use crate::address::Bid;
use crate::forwarding::Partial;
use crate::tables::{PARTIALS, id_of, records};

/// Each station has one. Beyond this many stations, the oldest is dropped.
const MOST_STATIONS: usize = 16;

/// The payload is in the blob with the same id.
#[derive(Debug, Serialize, Deserialize)]
struct Record {
    bid: String,
    kept: UnixTime,
}

/// Nothing, unless what `station` was cut off in has this BID.
pub(crate) fn load<S: Store>(
    annex: &mut Annex<'_, S>,
    station: Callsign,
    bid: &Bid,
) -> Result<Vec<u8>, Error> {
    let id = id_of(station);
    if annex.get::<Record>(PARTIALS, id)?.is_none_or(|record| record.bid != bid.as_str()) {
        return Ok(Vec::new());
    }
    let mut payload = vec![0; annex.blob_len(PARTIALS, id)? as usize];
    let len = annex.read(PARTIALS, id, 0, &mut payload)?;
    payload.truncate(len);
    Ok(payload)
}

pub(crate) fn keep<S: Store>(
    annex: &mut Annex<'_, S>,
    station: Callsign,
    Partial { bid, payload }: &Partial,
    now: UnixTime,
) -> Result<(), Error> {
    discard(annex, id_of(station))?;
    let others = records::<Record, S>(annex, PARTIALS);
    let oldest = others.iter().min_by_key(|(_, record)| record.kept);
    if let Some(&(id, _)) = oldest.filter(|_| others.len() >= MOST_STATIONS) {
        discard(annex, id)?;
    }
    if annex.has_room(payload.len().try_into().unwrap_or(u32::MAX))? {
        annex.append(PARTIALS, id_of(station), payload)?;
        annex.put(PARTIALS, id_of(station), &Record { bid: bid.to_string(), kept: now })?;
    }
    Ok(())
}

pub(crate) fn remove<S: Store>(annex: &mut Annex<'_, S>, station: Callsign) -> Result<(), Error> {
    discard(annex, id_of(station))
}

fn discard<S: Store>(annex: &mut Annex<'_, S>, id: u64) -> Result<(), Error> {
    annex.discard(PARTIALS, id)?;
    annex.remove(PARTIALS, id)
}
