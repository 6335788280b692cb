//! Sharing an uplink among stations that hear the mailbox and not each other.
//!
//! The mailbox is the *master*. It names the one station that may transmit, which is that station's
//! *turn*, and leaves *gaps* of equal *slots* in which others ask for one. A station that obeys is
//! a *follower*, and any other is a *plain* station. With no crowd the uplink is *free*, and a
//! follower only waits a random time before it calls. `docs/turns.md` describes the whole scheme.
//!
//! A *question* is a frame that a station sends unprompted: a call, a request, or a poll after T1.
//!
//! These modules decide and keep time. The endpoint applies what they decide to its links.

mod backoff;
mod follower;
mod gaps;
mod losses;
mod master;
mod message;
mod roster;
mod uplink;

pub(crate) use backoff::Question;
pub(crate) use follower::{Chance, Follower};
pub(crate) use losses::Data;
pub(crate) use master::{Master, Phase, Step};
pub use message::TurnMessage;
pub(crate) use message::{Message, Need};
pub(crate) use roster::{Borrowing, Roster};
pub(crate) use uplink::{Outcome, Turn};

use core::time::Duration;

use crate::Radio;
use crate::radio::HOST_JITTER;

/// A request for a turn and a call, less the one check and flag that `Radio::airtime` adds.
const SLOT_BYTES: usize = 19 + 3 + 15;

/// The slot of a station that does not know the bit rate, which suits 9600 bit/s.
const UNPACED_SLOT: Duration = Duration::from_millis(150);

/// The length of a slot, for stations whose first bit comes `reaction` after they decide to send.
fn slot_length(radio: &Radio, reaction: Duration) -> Duration {
    match radio.bit_rate {
        Some(_) => reaction + radio.airtime(SLOT_BYTES) + HOST_JITTER / 2,
        None => UNPACED_SLOT,
    }
}
