//! Whom a file is for, as far as its header says.

use pacsat_host::Entry;
use pacsat_link::Callsign;
use pacsat_mailbox::header::pfh::item;

use crate::address::{Bid, Destination, is_station};
use crate::message::{MessageType, b2_headers, text_item};

/// Destinations after these are not forwarded.
const MOST_RECIPIENTS: u8 = 16;

/// One destination of a file. The network carries a message to one, so each gets a copy of its own.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recipient {
    /// Its place among the file's destinations, from 0.
    pub place: u8,
    /// What its copy is.
    pub message_type: MessageType,
    /// The identifier of its copy.
    pub bid: Bid,
    /// Its address.
    pub destination: Destination,
}

/// The destinations that the network can carry, of a file in `mailbox`.
pub fn recipients(entry: &Entry, mailbox: Callsign) -> Vec<Recipient> {
    let bid = bid_of(entry, mailbox);
    let has_several =
        entry.to.len() > 1 || b2_headers(entry).is_some_and(|it| it.addressees().count() > 1);
    let recipient = |(place, address): (u8, &String)| {
        let destination: Destination = address.parse().ok()?;
        // A BBS that has taken one copy would refuse the others if they shared a BID.
        let bid = match has_several {
            true => Bid::from_hash(format!("{bid} {destination}").as_bytes()),
            false => bid.clone(),
        };
        Some(Recipient {
            place,
            message_type: type_of(entry, Some(&destination)),
            bid,
            destination,
        })
    };
    (0..MOST_RECIPIENTS).zip(&entry.to).filter_map(recipient).collect()
}

pub(super) fn bid_of(entry: &Entry, mailbox: Callsign) -> Bid {
    let stated = text_item(entry, item::BULLETIN_ID_NUMBER).parse();
    stated.unwrap_or_else(|_| Bid::new(mailbox, entry.uploaded))
}

/// A file that states no type is private mail if it is for a station.
pub(super) fn type_of(entry: &Entry, destination: Option<&Destination>) -> MessageType {
    MessageType::of_letter(&text_item(entry, item::BBS_MESSAGE_TYPE)).unwrap_or(
        match destination.is_some_and(|it| is_station(it.name)) {
            true => MessageType::Private,
            false => MessageType::Bulletin,
        },
    )
}
