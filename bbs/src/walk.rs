//! Going through the files that a station may see, one at a time.

use std::task::Poll;

use pacsat_link::Callsign;
use pacsat_mailbox::door::{Caller, Listing};
use pacsat_mailbox::store::{Direction, Store};
use pacsat_mailbox::{Error, Refusal, Summary, UnixTime};

use crate::context::Context;
use crate::index::{Entry, Index};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// Every file, the newest first.
    All,
    /// The files addressed to the station, the newest first.
    Mine,
    /// The same, the oldest first.
    MineFromOldest,
}

/// What one step of a walk has come to.
#[derive(Debug)]
pub(crate) enum Found {
    File(Summary),
    /// Nothing yet: take another step.
    Nothing,
    /// The index must first catch up.
    NotReady,
    End,
}

/// The upload times that are still to be looked at.
#[derive(Debug)]
pub(crate) struct Walk {
    order: Order,
    after: UnixTime,
    up_to: UnixTime,
    /// The walk over the public files, and its next file.
    public: Listing,
    next_public: Poll<Option<Summary>>,
}

impl Walk {
    pub(crate) fn new(order: Order, after: UnixTime, up_to: UnixTime) -> Self {
        let public = Listing::new(up_to, Direction::Backward).public_only();
        Self { order, after, up_to, public, next_public: Poll::Pending }
    }

    pub(crate) fn step<S: Store>(
        &mut self,
        context: &mut Context<'_, '_, S>,
    ) -> Result<Found, Error> {
        self.step_for(context.station, &context.shared.index, context.caller)
    }

    pub(crate) fn step_for<S: Store>(
        &mut self,
        station: Callsign,
        index: &Index,
        caller: &mut Caller<'_, S>,
    ) -> Result<Found, Error> {
        if !index.has_seen(caller.last_upload())? {
            return Ok(Found::NotReady);
        }
        let own = {
            let mut own = index.between(station, self.after, self.up_to);
            if self.order == Order::MineFromOldest { own.next() } else { own.next_back() }
        };
        if self.order == Order::All {
            if self.next_public.is_pending() {
                self.next_public = caller.list(&mut self.public)?;
            }
            let Poll::Ready(public) = self.next_public else { return Ok(Found::Nothing) };
            let newest_own = own.map_or(self.after, |(uploaded, _)| uploaded);
            if let Some(file) =
                public.filter(|it| it.uploaded > self.after && it.uploaded >= newest_own)
            {
                self.next_public = Poll::Pending;
                self.pass(file.uploaded);
                return Ok(Found::File(file));
            }
        }
        let Some((uploaded, entry)) = own else { return Ok(Found::End) };
        self.pass(uploaded);
        self.look_up(uploaded, entry, caller)
    }

    fn pass(&mut self, uploaded: UnixTime) {
        match self.order {
            Order::MineFromOldest => self.after = uploaded,
            _ => self.up_to = UnixTime(uploaded.0.saturating_sub(1)),
        }
    }

    /// The file may have gone since it was indexed, or been given another time.
    fn look_up<S: Store>(
        &self,
        uploaded: UnixTime,
        entry: Entry,
        caller: &mut Caller<'_, S>,
    ) -> Result<Found, Error> {
        let is_wanted =
            if self.order == Order::All { entry.is_private } else { entry.is_addressee };
        if !is_wanted {
            return Ok(Found::Nothing);
        }
        match caller.find(entry.number) {
            Ok(file) if file.uploaded == uploaded => Ok(Found::File(file)),
            Ok(_) | Err(Error::Refused(Refusal::NoSuchFile)) => Ok(Found::Nothing),
            Err(error) => Err(error),
        }
    }
}
