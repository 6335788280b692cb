//! The forwarding protocols, as caller and as called. They know the mail only as a [`Mail`].

mod blocks;
mod dial;
mod exchange;
mod fault;
mod line;
mod mail;
mod mbl;
mod offer;
mod proposal;
mod transfer;

pub(crate) use dial::Dial;
pub(crate) use exchange::Exchange;
pub(crate) use fault::Fault;
pub(crate) use line::{Line, Role};
pub use mail::Wish;
pub(crate) use mail::{Mail, Next, Outcome, Partial, Proposed};
