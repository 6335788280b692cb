//! The lines with which messages are offered, and their answers.

use std::fmt;

use pacsat_mailbox::header::station;

use super::fault::Fault;
use crate::address::Bid;
use crate::letter::Heading;
use crate::message::MessageType;

pub(super) const MOST_IN_A_BLOCK: usize = 5;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Proposal {
    pub(super) bid: Bid,
    /// Expanded. It is exact only in B2.
    pub(super) len: usize,
    pub(super) form: Form,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Form {
    /// `FA` or `FB`.
    Text(Heading),
    /// `FC`.
    B2 { payload_len: usize, message_type: Option<MessageType> },
}

impl Proposal {
    /// Reads `FA type from route to bid size`, the same after `FB`, or `FC EM mid size payload`.
    /// LinBPQ and pacsatd end the last of these with the type.
    pub(super) fn parse(line: &str) -> Option<Self> {
        match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["FC", "EM", bid, len, payload_len, ref rest @ ..] => Some(Self {
                bid: bid.parse().ok()?,
                len: len.parse().ok()?,
                form: Form::B2 {
                    payload_len: payload_len.parse().ok()?,
                    message_type: rest.last().and_then(|it| MessageType::of_letter(it)),
                },
            }),
            ["FA" | "FB", letter, from, route, to, bid, len] => Some(Self {
                bid: bid.parse().ok()?,
                len: len.parse().ok()?,
                form: Form::Text(Heading {
                    message_type: MessageType::of_letter(letter)?,
                    from: station(from.as_bytes())?,
                    to: format!("{to}@{route}").parse().ok()?,
                    bid: bid.parse().ok(),
                }),
            }),
            _ => None,
        }
    }

    pub(super) fn message_type(&self) -> Option<MessageType> {
        match &self.form {
            Form::Text(heading) => Some(heading.message_type),
            Form::B2 { message_type, .. } => *message_type,
        }
    }

    pub(super) fn payload_len(&self) -> Option<usize> {
        match self.form {
            Form::Text(_) => None,
            Form::B2 { payload_len, .. } => Some(payload_len),
        }
    }
}

/// The byte that brings the sum of what it has seen to zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Checksum(pub(super) u8);

impl Checksum {
    pub(super) fn add(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |sum, &byte| sum.wrapping_sub(byte));
    }

    /// A line counts with one CR, however it was ended.
    pub(super) fn add_line(&mut self, line: &[u8]) {
        self.add(line);
        self.add(b"\r");
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    /// From this byte of its payload.
    Send(usize),
    AlreadyHave,
    /// Offer it again on another call.
    Later,
    Rejected,
    Malformed,
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Send(0) => f.write_str("+"),
            Self::Send(offset) => write!(f, "!{offset}"),
            Self::AlreadyHave => f.write_str("-"),
            Self::Later => f.write_str("="),
            Self::Rejected => f.write_str("R"),
            Self::Malformed => f.write_str("E"),
        }
    }
}

impl Answer {
    /// Reads what follows `FS`.
    pub(super) fn parse_all(text: &str) -> Result<Vec<Self>, Fault> {
        const MALFORMED: Fault = Fault::Protocol("the answer to the proposals is malformed");
        let mut rest = text.trim();
        let mut answers = Vec::new();
        while let Some((letter, after)) = rest.split_at_checked(1) {
            let digits = after.bytes().take_while(u8::is_ascii_digit).count();
            answers.push(match (letter.to_ascii_uppercase().as_str(), &after[..digits]) {
                ("+" | "Y" | "H", "") => Self::Send(0),
                ("-" | "N", "") => Self::AlreadyHave,
                ("=" | "L", "") => Self::Later,
                ("R", "") => Self::Rejected,
                ("E", "") => Self::Malformed,
                ("!" | "A", offset) => Self::Send(offset.parse().map_err(|_| MALFORMED)?),
                _ => return Err(MALFORMED),
            });
            rest = &after[digits..];
        }
        if rest.is_empty() { Ok(answers) } else { Err(MALFORMED) }
    }
}
