//! Storing a letter that has come by forwarding.

use pacsat_link::Callsign;
use pacsat_mailbox::door::{Caller, Privacy};
use pacsat_mailbox::header::MAX_HEADER_LEN;
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, Summary};

use crate::address::{Destination, is_station};
use crate::bids;
use crate::forwarding::Fault;
use crate::letter::{Letter, Packing, Trace};
use crate::message::MessageType;
use crate::network::{Hold, Plan, Router};
use crate::shared::Shared;
use crate::users::home_of;

/// A private file has no more, so a message to more is stored once for each seven.
const ADDRESSEES_OF_A_FILE: usize = 7;

/// Who brings a letter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bringer {
    User(Callsign),
    Neighbour(Callsign),
}

impl Bringer {
    pub(crate) fn callsign(self) -> Callsign {
        let (Self::User(callsign) | Self::Neighbour(callsign)) = self;
        callsign
    }

    pub(crate) fn check_room<S: Store>(
        self,
        body_len: usize,
        copies: usize,
        caller: &mut Caller<'_, S>,
    ) -> Result<(), Error> {
        let size = body_len.saturating_add(MAX_HEADER_LEN).saturating_mul(copies);
        let size = size.try_into().unwrap_or(u32::MAX);
        match self {
            Self::User(_) => caller.check_room(size),
            Self::Neighbour(callsign) => caller.carrier().check_room(callsign, size),
        }
    }
}

/// The server holds back the next line, which acknowledges it, until it is durable.
pub(crate) fn post<S: Store>(
    mut letter: Letter,
    bringer: Bringer,
    shared: &mut Shared,
    caller: &mut Caller<'_, S>,
) -> Result<(), Fault> {
    // It may have come by another session since it was proposed, and that may not yet be durable.
    if bids::is_known(&mut caller.annex(), letter.bid())? {
        caller.carrier().promise();
        return Ok(());
    }
    let (settings, now) = (&shared.settings, caller.now().wall);
    let is_private = letter.message_type() == MessageType::Private;
    let stored = letter.stored(Packing::Plain)?;
    let is_for_our_sysop =
        |it: Destination| is_private && it.is_for_sysop() && it.is_at(settings.address.callsign());
    for to in letter.to.iter_mut().filter(|to| to.parse().is_ok_and(is_for_our_sysop)) {
        *to = settings.sysop.to_string();
    }
    let per_file = if is_private { ADDRESSEES_OF_A_FILE } else { letter.to.len() };
    bringer.check_room(stored.body.len(), letter.to.len().div_ceil(per_file), caller)?;
    let privacy = if is_private { Privacy::Private } else { Privacy::Public };
    let router = Router::new(settings).after(&Trace::of(&letter.text), bringer.callsign(), now);
    for to in letter.to.chunks(per_file) {
        let hold = if is_private { hold_for(to, &router, caller)? } else { None };
        let file: Summary = letter.with_draft(&stored, to, |draft| match (bringer, hold) {
            (Bringer::Neighbour(neighbour), _) => {
                caller.carrier().post(neighbour, draft, &stored.body, privacy, hold.is_some())
            }
            (Bringer::User(_), Some(_)) => caller.post_held(draft, &stored.body, privacy),
            (Bringer::User(_), None) => caller.post(draft, &stored.body, privacy),
        })?;
        if let Some(hold) = hold {
            shared.notes.warn(None, format!("file {} is held, because {hold}", file.number));
        }
    }
    Ok(bids::remember(&mut caller.annex(), letter.bid(), now)?)
}

/// Why private mail to these addressees is held. It is, if it can reach none of them.
fn hold_for<S: Store>(
    addressees: &[String],
    router: &Router<'_>,
    caller: &mut Caller<'_, S>,
) -> Result<Option<Hold>, Error> {
    // That is so of mail for the Internet too.
    let mut reason = Hold::NoRoute;
    for destination in addressees.iter().filter_map(|to| to.parse::<Destination>().ok()) {
        let home = home_of(&mut caller.annex(), destination.name)?;
        match router.plan(MessageType::Private, &destination, home.as_ref(), &[]) {
            Plan::Hold(hold) => reason = hold,
            Plan::Here if !is_station(destination.name) && !router.is_sysop(destination.name) => {}
            Plan::Here | Plan::To(_) => return Ok(None),
        }
    }
    Ok(Some(reason))
}
