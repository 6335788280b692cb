//! What a mission adds to a node: its own telemetry points, commands and files.
//!
//! The points and the commands are methods of [`Hardware`](crate::Hardware), and a file is a
//! [`Payload`]. `docs/mission.md` is the guide, and `daemon/examples/mission.rs` is a whole program.

pub(crate) mod command;
pub(crate) mod definition;
mod payload;
mod serve;

pub use command::{CommandError, LONGEST_ARGUMENTS, LONGEST_REPLY, Reply};
pub use definition::{Definition, LONGEST_NAME, LONGEST_UNIT};
pub use payload::{LONGEST_LABEL, Payload};
