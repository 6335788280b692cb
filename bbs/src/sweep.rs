//! Forgetting old BIDs, and where files that have gone were sent, a few at a time.

use std::time::Duration;

use pacsat_link::Instant;
use pacsat_mailbox::Error;
use pacsat_mailbox::door::Directory;
use pacsat_mailbox::store::Store;

use crate::bids::forget_if_old;
use crate::network::forget_passed;

const INTERVAL: Duration = Duration::from_secs(7 * 24 * 3600);
const FIRST_SWEEP: Duration = Duration::from_secs(3600);
const RECORDS_PER_STEP: usize = 256;

/// The id from which the next record is looked for.
#[derive(Debug, Clone, Copy)]
enum Place {
    Bids(u64),
    Passed(u64),
}

#[derive(Debug, Default)]
pub(crate) struct Sweep {
    due_at: Option<Instant>,
    /// None between sweeps.
    place: Option<Place>,
}

impl Sweep {
    pub(crate) fn due_at(&self) -> Option<Instant> {
        self.due_at
    }

    pub(crate) fn poll<S: Store>(&mut self, directory: &mut Directory<'_, S>) {
        let now = directory.now().monotonic;
        if *self.due_at.get_or_insert(now + FIRST_SWEEP) > now {
            return;
        }
        for _ in 0..RECORDS_PER_STEP {
            // A store that fails is tried again in the next sweep.
            self.place = step(self.place.unwrap_or(Place::Bids(0)), directory).ok().flatten();
            if self.place.is_none() {
                self.due_at = Some(now + INTERVAL);
                return;
            }
        }
    }
}

fn step<S: Store>(place: Place, directory: &mut Directory<'_, S>) -> Result<Option<Place>, Error> {
    let (now, beyond) = (directory.now().wall, |id: Option<u64>| id?.checked_add(1));
    Ok(match place {
        Place::Bids(from) => {
            let next = beyond(forget_if_old(&mut directory.annex(), from, now)?);
            Some(next.map_or(Place::Passed(0), Place::Bids))
        }
        Place::Passed(from) => {
            beyond(forget_passed(&mut directory.carrier(), from)?).map(Place::Passed)
        }
    })
}
