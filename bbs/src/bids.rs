//! The BIDs that have been here, so that a message which is offered again is not stored again.

use std::time::Duration;

use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Annex, Error, UnixTime};
use sha2::{Digest, Sha256};

use crate::address::Bid;
use crate::tables::BIDS;

/// Three times the age at which other BBSs stop passing a message on.
const MEMORY: Duration = Duration::from_secs(90 * 24 * 3600);

fn id_of(bid: &Bid) -> u64 {
    Sha256::digest(bid.as_str()).iter().take(8).fold(0, |id, &byte| id << 8 | u64::from(byte))
}

pub(crate) fn is_known<S: Store>(annex: &mut Annex<'_, S>, bid: &Bid) -> Result<bool, StoreError> {
    Ok(annex.get::<UnixTime>(BIDS, id_of(bid))?.is_some())
}

/// Call it straight after the message is posted, so that one commit holds both.
pub(crate) fn remember<S: Store>(
    annex: &mut Annex<'_, S>,
    bid: &Bid,
    now: UnixTime,
) -> Result<(), Error> {
    annex.put(BIDS, id_of(bid), &now)
}

/// Forgets the BID at `from` or next above it, if it is old. Gives its id.
pub(crate) fn forget_if_old<S: Store>(
    annex: &mut Annex<'_, S>,
    from: u64,
    now: UnixTime,
) -> Result<Option<u64>, Error> {
    let Some((id, seen)) = annex.next::<UnixTime>(BIDS, from)? else { return Ok(None) };
    if now.since(seen) > MEMORY {
        annex.remove(BIDS, id)?;
    }
    Ok(Some(id))
}
