//! Lines from a stream, however they are ended, corrected or cut into frames.

use pacsat_link::Stream;

use super::output::Output;
use super::telnet::{BACKSPACE, CTRL_C, CTRL_U, CTRL_Z, DO_TIMING_MARK, Decoded, Decoder, IAC};

const LONGEST_LINE: usize = 1024;
const DELETE: u8 = 0x7F;

/// What ended a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Return,
    CtrlZ,
    CtrlC,
    /// It has reached the limit, and its rest is still to come.
    TooLong,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Line {
    pub(crate) bytes: Vec<u8>,
    pub(crate) ending: Ending,
}

/// Whether telnet's rules hold. On a socket, the end of the caller's first line decides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rules {
    Undecided,
    AfterFirstReturn,
    Telnet,
    Raw,
}

#[derive(Debug)]
pub(crate) struct Input {
    rules: Rules,
    telnet: Decoder,
    line: Vec<u8>,
    /// The line ends that may yet follow as part of the last one.
    spare_ends: &'static [u8],
    /// Whether backspace, Ctrl-U and Ctrl-C are keys. In a program's text they are only bytes.
    is_editing: bool,
}

impl Input {
    /// For a radio, and for a socket of our own calling.
    pub(crate) fn raw() -> Self {
        Self { rules: Rules::Raw, ..Self::for_socket() }
    }

    pub(crate) fn for_socket() -> Self {
        let telnet = Decoder::default();
        Self {
            rules: Rules::Undecided,
            telnet,
            line: Vec::new(),
            spare_ends: b"",
            is_editing: true,
        }
    }

    /// Whether the caller is known to follow telnet's rules, given what is next in `stream`.
    pub(crate) fn is_telnet(&self, stream: &dyn Stream) -> bool {
        self.rules == Rules::Telnet
            || (self.rules == Rules::AfterFirstReturn
                && matches!(stream.received(), [b'\n' | 0, ..]))
    }

    /// From now on, no byte is a telnet command.
    pub(crate) fn make_raw(&mut self) {
        self.rules = Rules::Raw;
    }

    /// Telnet's rules will hold if the line that has just been taken ends in CR LF.
    pub(crate) fn learn_rules_from_this_line(&mut self) {
        if self.spare_ends == b"\n" {
            self.rules = Rules::AfterFirstReturn;
        }
    }

    pub(crate) fn stop_editing(&mut self) {
        self.is_editing = false;
    }

    /// Takes no more of `stream` than the line needs. Answers to telnet's commands go to `output`.
    pub(crate) fn next_line(
        &mut self,
        stream: &mut dyn Stream,
        output: &mut Output,
    ) -> Option<Line> {
        let mut used = 0;
        let mut ending = None;
        for &byte in stream.received() {
            used += 1;
            self.learn_rules(byte, output);
            ending = self.decode(byte, output).and_then(|byte| self.push(byte));
            if ending.is_some() {
                break;
            }
        }
        stream.consume(used);
        if matches!(ending, Some(Ending::CtrlC | Ending::CtrlZ)) {
            self.answer_timing_mark(stream, output);
        }
        ending.map(|ending| Line { bytes: std::mem::take(&mut self.line), ending })
    }

    /// The answer must go before our reply to the line, or the client discards that reply.
    fn answer_timing_mark(&mut self, stream: &mut dyn Stream, output: &mut Output) {
        if self.rules == Rules::Telnet && stream.received().starts_with(&DO_TIMING_MARK) {
            for byte in DO_TIMING_MARK {
                self.decode(byte, output);
            }
            stream.consume(DO_TIMING_MARK.len());
        }
    }

    /// Gives the byte if it is data, and answers it if it ends a telnet command.
    fn decode(&mut self, byte: u8, output: &mut Output) -> Option<u8> {
        match if self.rules == Rules::Telnet { self.telnet.push(byte) } else { Decoded::Byte(byte) }
        {
            Decoded::Byte(byte) => return Some(byte),
            Decoded::Reply(reply) if !output.is_full() => output.command(reply),
            _ => {}
        }
        None
    }

    /// Gives `take` bytes as they are, until it has a result or no more have come.
    pub(crate) fn next_bytes<T>(
        &mut self,
        stream: &mut dyn Stream,
        mut take: impl FnMut(u8) -> Option<T>,
    ) -> Option<T> {
        let mut used = 0;
        let result = stream.received().iter().find_map(|&byte| {
            used += 1;
            if self.rules != Rules::Telnet {
                return take(byte);
            }
            let Decoded::Byte(byte) = self.telnet.push(byte) else { return None };
            take(byte)
        });
        stream.consume(used);
        result
    }

    fn learn_rules(&mut self, byte: u8, output: &mut Output) {
        self.rules = match (self.rules, byte) {
            (Rules::Undecided, IAC) | (Rules::AfterFirstReturn, b'\n' | 0) => {
                output.line_end = b"\r\n";
                Rules::Telnet
            }
            (Rules::Undecided, b'\r') => Rules::AfterFirstReturn,
            (Rules::Undecided, b'\n') => Rules::Raw,
            (Rules::AfterFirstReturn, _) => {
                // A program that ends its lines as on the air may not bear with LF.
                output.end_lines_with_cr();
                Rules::Raw
            }
            (rules, _) => rules,
        };
    }

    fn push(&mut self, byte: u8) -> Option<Ending> {
        if byte == 0 {
            return None;
        }
        let spare_ends = std::mem::take(&mut self.spare_ends);
        if let Some(place) = spare_ends.iter().position(|&end| end == byte) {
            self.spare_ends = &spare_ends[place + 1..];
            return None;
        }
        match byte {
            b'\n' => return Some(Ending::Return),
            b'\r' => {
                self.spare_ends = b"\n";
                return Some(Ending::Return);
            }
            _ if !self.is_editing && byte != CTRL_Z => self.line.push(byte),
            CTRL_C | CTRL_Z => {
                // Most terminals send nothing until Enter is pressed as well.
                self.spare_ends = b"\r\n";
                return Some(if byte == CTRL_C { Ending::CtrlC } else { Ending::CtrlZ });
            }
            BACKSPACE | DELETE => self.erase_character(),
            CTRL_U => self.line.clear(),
            _ => self.line.push(byte),
        }
        (self.line.len() >= LONGEST_LINE).then_some(Ending::TooLong)
    }

    /// A character is one byte unless the line ends in valid UTF-8.
    fn erase_character(&mut self) {
        let last = self.line.utf8_chunks().last().filter(|chunk| chunk.invalid().is_empty());
        let len = last.and_then(|chunk| chunk.valid().chars().last()).map_or(1, char::len_utf8);
        self.line.truncate(self.line.len().saturating_sub(len));
    }
}
