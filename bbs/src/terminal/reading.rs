//! Showing one message, as text or as Base64.

use std::collections::VecDeque;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use pacsat_host::text::decode_body;
use pacsat_mailbox::door::Caller;
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, FileNumber, Summary};

use super::texts::minute;
use crate::attached::Attached;
use crate::message::{BYTES_PER_BASE64_LINE, Body, LONGEST_BODY, Message};

/// A longer line is broken, so that a page and a stop take effect within it.
const LONGEST_LINE: usize = 1000;

/// Lines that begin so would mean something to a program or a TNC, or pass for our own last line.
const MARKED_STARTS: [&str; 6] = ["[", ";", "***", "/", "--", "cmd:"];

/// The lines of one message.
#[derive(Debug)]
pub(super) struct Reading {
    pub(super) number: FileNumber,
    /// Whether its body is among them.
    pub(super) is_whole: bool,
    heading: VecDeque<String>,
    body: Rest,
    last_line: Option<String>,
}

/// A body, and how much of it has gone.
#[derive(Debug)]
enum Rest {
    Text(String, usize),
    Base64(Vec<u8>, usize),
}

impl Reading {
    pub(super) fn as_text<S: Store>(
        caller: &mut Caller<'_, S>,
        file: Summary,
    ) -> Result<Self, Error> {
        let (message, number) = (Message::load(caller, file)?, file.number);
        let (text, is_whole) = match message.body(caller)? {
            Some(body) if body.is_text => (decode_body(&body.bytes), true),
            Some(body) => (describe(&body, message.attached(caller)?, number), true),
            None => (too_long(&message), false),
        };
        let last_line = Some(format!("-- End of message {number} --"));
        Ok(Self {
            number,
            is_whole,
            heading: heading(&message),
            body: Rest::Text(text, 0),
            last_line,
        })
    }

    /// In the form that `uuencode -m` writes and `uudecode` reads.
    pub(super) fn as_base64<S: Store>(
        caller: &mut Caller<'_, S>,
        file: Summary,
    ) -> Result<Self, Error> {
        let message = Message::load(caller, file)?;
        let (first_line, bytes) = match message.body(caller)? {
            Some(Body { name, bytes, .. }) => (format!("begin-base64 644 {name}"), Some(bytes)),
            None => (too_long(&message), None),
        };
        Ok(Self {
            number: file.number,
            is_whole: bytes.is_some(),
            heading: [first_line].into(),
            last_line: bytes.is_some().then(|| "====".into()),
            body: Rest::Base64(bytes.unwrap_or_default(), 0),
        })
    }

    pub(super) fn next_line(&mut self) -> Option<String> {
        self.heading.pop_front().or_else(|| self.body.next_line()).or_else(|| self.last_line.take())
    }
}

impl Rest {
    fn next_line(&mut self) -> Option<String> {
        match self {
            Self::Text(text, sent) => {
                let rest = Some(&text[*sent..]).filter(|rest| !rest.is_empty())?;
                let limit = rest.char_indices().nth(LONGEST_LINE).map_or(rest.len(), |(at, _)| at);
                let line = rest[..limit].split_inclusive('\n').next()?;
                *sent += line.len();
                Some(as_users_text(line))
            }
            Self::Base64(bytes, sent) => {
                let piece = bytes[*sent..].chunks(BYTES_PER_BASE64_LINE).next()?;
                *sent += piece.len();
                Some(STANDARD.encode(piece))
            }
        }
    }
}

/// What is shown of a body that is not plain text.
fn describe(body: &Body, attached: Option<Attached>, number: FileNumber) -> String {
    let Some(Attached { text, attachments }) = attached else {
        let (name, len) = (&body.name, body.bytes.len());
        return format!("A file that is not text: {name}, {len} bytes. D {number} downloads it.");
    };
    let line =
        |(name, bytes): (String, Vec<u8>)| format!("Attached: {name}, {} bytes\n", bytes.len());
    let attached: String = attachments.into_iter().map(line).collect();
    let text = decode_body(&text);
    format!("{}\n\n{attached}D {number} downloads all of it as a ZIP archive.", text.trim_end())
}

fn as_users_text(line: &str) -> String {
    let line = line.trim_end_matches(['\r', '\n']).replace('\t', "    ").replace('\x0C', "");
    if MARKED_STARTS.iter().any(|start| line.starts_with(start)) {
        format!(" {line}")
    } else {
        line
    }
}

fn too_long(message: &Message) -> String {
    format!(
        "It has {} bytes, and this door sends at most {LONGEST_BODY}. A PACSAT client can fetch a public file.",
        message.body_len()
    )
}

fn heading(message: &Message) -> VecDeque<String> {
    let Message { summary, entry, message_type, bid } = message;
    let bid = if bid.is_empty() { String::new() } else { format!(", BID {bid}") };
    let from = match summary.uploader {
        uploader if entry.from.trim().is_empty() => uploader.to_string(),
        // A header may claim any author.
        uploader if !entry.from.starts_with(uploader.as_str()) || message.author() != uploader => {
            format!("{} (left by {uploader})", entry.from)
        }
        _ => entry.from.clone(),
    };
    VecDeque::from([
        format!(
            "Message {}, {}, {}{bid}",
            summary.number,
            message_type.name(),
            minute(summary.arrived)
        ),
        format!("From: {from}"),
        format!("To: {}", if entry.to.is_empty() { "ALL".into() } else { entry.to.join(", ") }),
        format!("Title: {}", message.title()),
        String::new(),
    ])
}
