//! The protocols through which stations reach the mailbox, and the means to add one.
//!
//! Implement [`Door`], and give it to [`Server::with_doors`](crate::Server::with_doors).

mod broadcast;
mod caller;
mod carrier;
mod directory;
mod ftl0;
mod interface;
pub(crate) mod msg2;
mod packets;
mod pansat;
mod privacy;
mod response;
mod several;
mod uplink;

pub(crate) use broadcast::{Addressing, Broadcaster};
pub use caller::{Caller, Listing};
pub use carrier::Carrier;
pub use directory::Directory;
pub(crate) use ftl0::Ftl0;
pub use interface::{Beacon, Call, Door, Settings, Status};
pub(crate) use packets::PacketDoor;
pub(crate) use pansat::Pansat;
pub use privacy::Privacy;
pub use several::OneOf;

pub use crate::event::door_name as name;
