//! The frames of the PACSAT broadcast protocol, in both directions.

mod code;
mod constants;
mod data;
mod number;
mod private;
mod repair;
mod request;
mod status;

#[doc(hidden)]
pub use code::Interpolation;
pub(crate) use constants::COMMAND_PID;
pub use constants::{
    BLOCK_LEN, DAWN, DIRECTORY_PID, EARLIEST_BOUND, EVERYONE, FILE_PID, LONGEST_FILE, QUEUE_FULL,
    QUEUE_OPEN, QUEUE_SHUT, UPLINK_STATUS, USUAL_SSID,
};
pub(crate) use data::CRC;
pub use data::{Block, DataFault, EntryPiece};
#[doc(hidden)]
pub use private::MailNotice;
pub(crate) use repair::NEED;
#[doc(hidden)]
pub use repair::{Coded, Group, Need, REPAIR_PID, Repair, Shortfall, TAKES_REPAIRS};
pub use request::{Hole, Request, Wish};
pub use status::{Denial, Reply};
