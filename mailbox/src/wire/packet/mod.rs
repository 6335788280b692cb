//! The packets of FTL0 and PANSAT: two bytes of length and type, then up to 2047 bytes of information.

mod code;
mod codec;
mod deframe;

pub use code::ErrorCode;
pub(crate) use codec::kind;
pub use codec::{
    FRAME_DATA_LEN, HOLDS_PRIVATE_MAIL, MAX_INFO_LEN, Packet, TAKES_COMMANDS_AHEAD,
    TAKES_PRIVATE_MAIL, Target, data_header,
};
pub use deframe::{Deframer, Step};
