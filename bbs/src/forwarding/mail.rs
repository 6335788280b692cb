//! All that a protocol knows of the mail at its own end.

use pacsat_mailbox::UnixTime;

use super::fault::Fault;
use crate::address::Bid;
use crate::letter::Letter;
use crate::message::MessageType;

pub(crate) trait Mail {
    fn time(&self) -> UnixTime;

    /// Looks for the next letter to offer. Each is given once in a session.
    fn next(&mut self, is_first_of_block: bool) -> Result<Next, Fault>;

    /// What has become of a letter that `next` gave. This is never called for one that the session
    /// ends without. The protocol's next line must not go before the change is durable.
    fn settle(&mut self, bid: &Bid, outcome: Outcome) -> Result<(), Fault>;

    /// Whether to take a letter.
    fn wish(&mut self, proposed: Proposed<'_>) -> Result<Wish, Fault>;

    /// Stores a letter, unless its BID has become known. The protocol's next line acknowledges it, and
    /// so must not go before it is durable.
    fn store(&mut self, letter: Letter) -> Result<(), Fault>;

    /// The start of a letter's payload, if an earlier session was cut off in it.
    fn partial(&mut self, _bid: &Bid) -> Result<Vec<u8>, Fault> {
        Ok(Vec::new())
    }

    /// That start has been used, or has proved useless.
    fn drop_partial(&mut self) -> Result<(), Fault> {
        Ok(())
    }
}

#[derive(Debug)]
pub(crate) enum Next {
    Letter(Box<Letter>),
    /// Nothing yet: ask again when others have had their turn.
    NotYet,
    /// Nothing more for this block.
    End,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// It was sent, and has been acknowledged.
    Sent,
    AlreadyHad,
    /// It is to be offered again on another call.
    Deferred,
    /// The other end will not take it, or the protocol cannot carry it.
    Rejected,
}

/// What is known of a letter before it comes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Proposed<'a> {
    pub(crate) bid: Option<&'a Bid>,
    pub(crate) message_type: Option<MessageType>,
    /// About how much it needs, with those of its block that have been accepted.
    pub(crate) block_len: usize,
}

/// The answer to an offer of a letter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wish {
    /// Send it.
    Send,
    /// Never offer it again.
    AlreadyHave,
    /// Offer it again on another call.
    Later,
}

/// What had come of a letter's payload when the link was lost.
#[derive(Debug)]
pub(crate) struct Partial {
    pub(crate) bid: Bid,
    pub(crate) payload: Vec<u8>,
}
