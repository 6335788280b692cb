//! The line to the other program, as the protocols use it.

use std::collections::VecDeque;

use pacsat_host::text::decode;
use pacsat_link::{MAX_PAYLOAD, Stream};

use super::fault::Fault;
use crate::letter::LONGEST_LETTER;
use crate::wire::{Ending, Input, Output, Text};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Caller,
    Called,
}

pub(crate) struct Line<'a> {
    pub(crate) stream: &'a mut dyn Stream,
    pub(crate) input: &'a mut Input,
    pub(crate) output: &'a mut Output,
}

/// A title and a text that are arriving uncompressed.
#[derive(Debug)]
pub(super) struct Typed {
    pub(super) title: Option<Vec<u8>>,
    pub(super) text: Text,
}

impl Typed {
    pub(super) fn new(text: fn(usize) -> Text) -> Self {
        Self { title: None, text: text(LONGEST_LETTER) }
    }
}

impl Line<'_> {
    /// The next line of the protocol, as it came. A comment is given as an empty line.
    pub(super) fn command(&mut self) -> Result<Option<Vec<u8>>, Fault> {
        let Some(line) = self.input.next_line(self.stream, self.output) else { return Ok(None) };
        match line.bytes.trim_ascii() {
            _ if line.ending != Ending::Return => {
                Err(Fault::Protocol("a line is too long, or is not text"))
            }
            [b';', ..] => Ok(Some(Vec::new())),
            words @ [b'*', ..] => Err(Fault::Reported(decode(words))),
            _ => Ok(Some(line.bytes)),
        }
    }

    /// Takes all that has come of a message, and says whether that was its end.
    pub(super) fn receive(&mut self, typed: &mut Typed) -> Result<bool, Fault> {
        while let Some(line) = self.input.next_line(self.stream, self.output) {
            if typed.title.is_none() {
                typed.title = Some(line.bytes);
                if line.ending == Ending::CtrlZ {
                    return Ok(true);
                }
                continue;
            }
            let has_ended = typed.text.push(&line);
            if typed.text.is_too_long() {
                return Err(Fault::Protocol("the message is too long"));
            } else if has_ended {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Sends a frame's worth of `bytes`, and says whether that was the last.
    pub(super) fn send(&mut self, bytes: &mut VecDeque<u8>) -> bool {
        let piece: Vec<_> = bytes.drain(..bytes.len().min(MAX_PAYLOAD)).collect();
        self.output.binary(&piece, self.input.is_telnet(self.stream));
        bytes.is_empty()
    }
}
