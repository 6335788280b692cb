//! A letter made ready for one neighbour's protocol.

use pacsat_link::Callsign;

use super::transfer;
use crate::address::Bid;
use crate::letter::{Heading, LONGEST_LETTER, Letter};
use crate::lzhuf::{self, CRC_LEN};
use crate::sid::{Mode, Program, Sid};

/// The receiver of a B2 message takes the subject from its headers, so airtime is not spent on it twice.
const B2_TITLE: &str = "Mail";

/// The other end.
#[derive(Debug, Clone, Copy)]
pub(super) struct Peer {
    pub(super) sid: Sid,
    pub(super) station: Callsign,
}

#[derive(Debug)]
pub(super) struct Offer {
    pub(super) bid: Bid,
    /// The proposal, or the send command.
    pub(super) line: String,
    title: String,
    /// Compressed, or else just as it is to be sent.
    pub(super) payload: Vec<u8>,
}

impl Offer {
    /// Gives nothing if the protocol cannot carry the letter.
    pub(super) fn of(letter: &Letter, peer: Peer, line_end: &[u8]) -> Option<Self> {
        let (bid, mode) = (letter.bid().clone(), peer.sid.mode);
        if mode == Mode::B2 {
            return Self::in_b2(letter, peer);
        }
        let heading = letter.heading()?;
        let text = Some(letter.whole_text()).filter(|text| text.len() <= LONGEST_LETTER)?;
        let payload = match mode {
            Mode::B1 | Mode::B0 => lzhuf::compress(&text),
            _ => letter.as_typed(line_end),
        };
        let Heading { from, to, .. } = &heading;
        let (kind, at, to) = (heading.message_type.letter(), at_address(&heading, peer), to.name);
        let line = match mode {
            Mode::Mbl if peer.sid.has_bids => format!("S{kind} {to} @ {at} < {from} ${bid}"),
            Mode::Mbl => format!("S{kind} {to} @ {at} < {from}"),
            Mode::Fbb => format!("FB {kind} {from} {at} {to} {bid} {}", text.len()),
            _ => format!("FA {kind} {from} {at} {to} {bid} {}", text.len()),
        };
        Some(Self { bid, line, title: letter.short_title(), payload })
    }

    fn in_b2(letter: &Letter, peer: Peer) -> Option<Self> {
        let message = letter.to_b2().ok().filter(|message| message.len() <= LONGEST_LETTER)?;
        let (bid, payload) = (letter.bid().clone(), lzhuf::compress(&message));
        // A gateway must know a letter's type before it takes it.
        let last = match peer.sid.program {
            Program::Pacsatd => letter.message_type().letter(),
            _ => "0",
        };
        let line = format!("FC EM {bid} {} {} {last}", message.len(), payload.len());
        Some(Self { bid, line, title: B2_TITLE.into(), payload })
    }

    /// All that goes on the wire in `mode`, once the offer is accepted from `offset` of its payload.
    pub(super) fn bytes(&self, offset: usize, mode: Mode, peer: Peer) -> Vec<u8> {
        let (payload, offset) = match mode {
            Mode::Mbl | Mode::Fbb => return self.payload.clone(),
            Mode::B0 => (&self.payload[CRC_LEN..], 0),
            // It asks for the rest of a message and then rejects it, but takes the whole.
            _ if peer.sid.program == Program::LinFbb => (&self.payload[..], 0),
            _ => (&self.payload[..], offset),
        };
        transfer::framed(&self.title, payload, offset, !peer.sid.is_winlink_client())
    }
}

/// What follows the `@`, in a form that the peer takes.
fn at_address(heading: &Heading, peer: Peer) -> String {
    match &heading.to.route {
        Some(route) if peer.sid.has_hierarchical_addresses => route.shortened(),
        Some(route) => route.first().into(),
        None => peer.station.to_string(),
    }
}
