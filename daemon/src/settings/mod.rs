//! The daemon's settings: from a file, or for a try-out.

mod bbs;
mod check;
mod checked;
mod file;
mod line;
mod neighbour;
mod port;
mod value;
mod watch;

pub(crate) use self::bbs::BbsSettings;
pub(crate) use self::checked::{MAX_LINKS, Settings};
pub(crate) use self::line::EcssLines;
pub(crate) use self::port::PortSettings;
