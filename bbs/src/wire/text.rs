//! The lines of a message's text as they come, up to its end.

use super::input::{Ending, Line};

#[derive(Debug)]
pub(crate) struct Text {
    pub(crate) bytes: Vec<u8>,
    longest: usize,
    /// Otherwise only Ctrl-Z ends it.
    ends_at_ex: bool,
    /// The last piece was too long to be a line, so the next is no line's start.
    is_mid_line: bool,
}

impl Text {
    pub(crate) fn up_to_ex(longest: usize) -> Self {
        Self { bytes: Vec::new(), longest, ends_at_ex: true, is_mid_line: false }
    }

    pub(crate) fn up_to_ctrl_z(longest: usize) -> Self {
        Self { ends_at_ex: false, ..Self::up_to_ex(longest) }
    }

    pub(crate) fn is_too_long(&self) -> bool {
        self.bytes.len() > self.longest
    }

    /// Says whether the text has ended. Past the limit it keeps nothing, but still looks for the end,
    /// so that the rest is not taken for commands.
    pub(crate) fn push(&mut self, Line { bytes, ending }: &Line) -> bool {
        let is_whole = !std::mem::replace(&mut self.is_mid_line, *ending == Ending::TooLong);
        let is_ex = bytes.trim_ascii_end().eq_ignore_ascii_case(b"/EX");
        if self.ends_at_ex && is_whole && !self.is_mid_line && is_ex {
            return true;
        }
        let is_last = matches!(ending, Ending::CtrlZ | Ending::CtrlC);
        if !self.is_too_long() {
            self.bytes.extend(bytes);
            if *ending == Ending::Return || (is_last && !(is_whole && bytes.is_empty())) {
                self.bytes.extend(b"\r\n");
            }
        }
        is_last
    }
}
