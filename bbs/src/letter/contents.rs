//! What a letter holds.

use pacsat_link::Callsign;
use pacsat_mailbox::header::station;
use pacsat_mailbox::{FileNumber, UnixTime};

use super::recipient::Recipient;
use super::trace;
use crate::address::{Bid, split_address};
use crate::b2::{Attachment, FormatError, Headers};
use crate::message::{LONGEST_BODY, MessageType};

/// As it travels, expanded. It leaves room for an archive's own bytes.
pub(crate) const LONGEST_LETTER: usize = LONGEST_BODY as usize - 20_000;

/// Why a letter cannot be read or stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum LetterError {
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("a message needs an addressee, and at most 1500 bytes of headers")]
    Headers,
    #[error("the attachments cannot be packed")]
    Attachments,
}

/// A whole message. Its text is as its sender wrote it, and not yet fit to show.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Letter {
    pub(crate) message_type: MessageType,
    pub(crate) bid: Bid,
    /// With the sender's BBS after an `@`, if that is known.
    pub(crate) from: String,
    pub(crate) to: Vec<String>,
    pub(crate) title: String,
    pub(crate) written: UnixTime,
    /// It begins with the R: lines.
    pub(crate) text: Vec<u8>,
    pub(crate) attachments: Vec<Attachment>,
    /// The B2 headers that it came with, unless they say only what the other fields do.
    pub(super) headers: Option<Headers>,
}

impl Letter {
    /// Its identifier.
    pub fn bid(&self) -> &Bid {
        &self.bid
    }

    /// Private mail, a bulletin or traffic.
    pub fn message_type(&self) -> MessageType {
        self.message_type
    }

    /// The copy that goes to one of its recipients.
    pub fn for_recipient(&self, recipient: &Recipient) -> Self {
        Self {
            message_type: recipient.message_type,
            bid: recipient.bid.clone(),
            to: vec![recipient.destination.to_string()],
            ..self.clone()
        }
    }

    pub(crate) fn has_own_headers(&self) -> bool {
        self.headers.is_some()
    }

    pub(crate) fn sender(&self) -> Option<Callsign> {
        station(split_address(&self.from).0.as_bytes())
    }

    /// Of its text and its attachments.
    pub(crate) fn len(&self) -> usize {
        self.text.len() + self.attachments.iter().map(|(_, bytes)| bytes.len()).sum::<usize>()
    }

    /// Adds the R: line of the BBS at `address`. A letter that begins there gets that as its return
    /// address.
    pub(crate) fn pass_through(&mut self, address: &str, number: FileNumber, arrived: UnixTime) {
        let begins_here = trace::split(&self.text).0.is_empty();
        let blank = if begins_here { "\r\n" } else { "" };
        self.text.splice(..0, (trace::line(address, number, arrived) + blank).into_bytes());
        if let Some(sender) = self.sender().filter(|_| begins_here && !self.from.contains('@')) {
            self.from = format!("{sender}@{address}");
        }
    }
}

/// The longest start of `text` that has at most `longest` bytes.
pub(crate) fn cut(text: &str, longest: usize) -> &str {
    (0..=longest.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or_default()
}
