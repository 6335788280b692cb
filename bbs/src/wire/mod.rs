//! A session's bytes, as lines coming in and lines going out.

mod input;
mod output;
mod telnet;
mod text;

pub(crate) use input::{Ending, Input, Line};
pub(crate) use output::Output;
pub(crate) use text::Text;
