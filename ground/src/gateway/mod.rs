//! Gateways, which carry mail out of an FTL0 mailbox and into it. The radio's part is in `client`.

mod call;
mod carrier;
mod claims;
mod identity;
mod onward;
mod pattern;
mod queue;
mod seen;
mod spool;

pub use call::BbsLogin;
pub(crate) use carrier::Carrier;
pub(crate) use claims::Held;
pub(crate) use identity::Identity;
pub use onward::Gateway;
pub use spool::BbsGateway;
