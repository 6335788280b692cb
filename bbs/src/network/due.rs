//! What is still to be done for each recipient of a stored file.

use std::collections::BTreeSet;

use pacsat_link::Callsign;
use pacsat_mailbox::door::Carrier;
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, FileNumber, UnixTime};

use super::passed::holders;
use super::routing::{Hold, Plan, Router};
use crate::address::Route;
use crate::letter::{LONGEST_LETTER, Letter, Recipient, Trace, recipients};
use crate::message::{Message, MessageType, or_skip};
use crate::neighbour::Neighbour;
use crate::settings::Settings;
use crate::users::home_of;

/// A file, the place of one of its recipients, and a neighbour that will not take that copy.
pub(super) type Rejections = BTreeSet<(FileNumber, u8, Callsign)>;

#[derive(Debug)]
pub(super) struct Due<'a> {
    pub(super) message: Message,
    /// None if it awaits approval, is too long, or has nowhere to go.
    pub(super) letter: Option<Letter>,
    pub(super) plans: Vec<(Recipient, Plan<'a>)>,
}

/// A recipient whose copy may have somewhere to go.
struct Waiting {
    recipient: Recipient,
    home: Option<Route>,
    /// The neighbours that have it already.
    holders: Vec<Callsign>,
}

impl<'a> Due<'a> {
    pub(super) fn of<S: Store>(
        number: FileNumber,
        now: UnixTime,
        settings: &'a Settings,
        rejections: &Rejections,
        carrier: &mut Carrier<'_, S>,
    ) -> Result<Self, Error> {
        let (here, file) = (settings.address.callsign(), carrier.find(number)?);
        let message = Message::load(carrier, file)?;
        let waiting = waiting(&message, now, settings, carrier)?;
        if waiting.is_empty() || file.awaits_approval {
            return Ok(Self { message, letter: None, plans: Vec::new() });
        }
        let stored = message.stored(carrier)?;
        let letter = stored.and_then(|stored| Letter::from_file(&message.entry, &stored, here));
        let router = match letter.as_ref().filter(|letter| letter.len() <= LONGEST_LETTER) {
            Some(letter) => {
                Router::new(settings).after(&Trace::of(&letter.text), file.uploader, file.arrived)
            }
            None => Router::new(settings).held_for(Hold::TooLong),
        };
        let plan = |Waiting { mut recipient, home, holders }| {
            let has_rejected = |&it: &Callsign| rejections.contains(&(number, recipient.place, it));
            let neighbours = settings.neighbours.iter().map(Neighbour::callsign);
            let rejecters: Vec<_> = neighbours.filter(has_rejected).collect();
            let Recipient { message_type, destination, .. } = &mut recipient;
            let mut plan = router.plan(*message_type, destination, home.as_ref(), &rejecters);
            if let Plan::To(ways) = &mut plan {
                ways.retain(|(neighbour, _)| !holders.contains(neighbour));
            }
            destination.route = destination.route.take().or(home);
            // Mail that goes on by its addressee's name would otherwise be sent back.
            destination.route.take_if(|route| route.leads_to(here));
            (recipient, plan)
        };
        Ok(Self { plans: waiting.into_iter().map(plan).collect(), message, letter })
    }
}

/// This takes only the header, so that the bodies of other files are never read.
fn waiting<S: Store>(
    message: &Message,
    now: UnixTime,
    settings: &Settings,
    carrier: &mut Carrier<'_, S>,
) -> Result<Vec<Waiting>, Error> {
    let (here, file) = (settings.address.callsign(), message.summary);
    let mut waiting = Vec::new();
    for mut recipient in recipients(&message.entry, here) {
        if file.is_private {
            recipient.message_type = MessageType::Private;
        }
        let home = home(&recipient, carrier)?;
        let Recipient { message_type, destination, place, .. } = &recipient;
        if Router::new(settings).plan(*message_type, destination, home.as_ref(), &[]) == Plan::Here
        {
            continue;
        }
        let holders = holders(&mut carrier.annex(), file.number, *place)?;
        let is_over = match message_type {
            MessageType::Bulletin => now.since(file.arrived) > settings.greatest_age,
            _ => !holders.is_empty() || is_read_here(file.number, &recipient, here, carrier)?,
        };
        waiting.extend((!is_over).then_some(Waiting { recipient, home, holders }));
    }
    Ok(waiting)
}

/// The home BBS of an addressee whose address names none.
fn home<S: Store>(
    recipient: &Recipient,
    carrier: &mut Carrier<'_, S>,
) -> Result<Option<Route>, Error> {
    if recipient.destination.route.is_some() || recipient.message_type == MessageType::Bulletin {
        return Ok(None);
    }
    Ok(home_of(&mut carrier.annex(), recipient.destination.name)?)
}

/// Mail that was addressed to this BBS, and has been read at it, needs to go nowhere else.
fn is_read_here<S: Store>(
    number: FileNumber,
    recipient: &Recipient,
    here: Callsign,
    carrier: &mut Carrier<'_, S>,
) -> Result<bool, Error> {
    let destination = &recipient.destination;
    Ok(destination.is_at(here) && or_skip(carrier.has_read(number, destination.name))?)
}
