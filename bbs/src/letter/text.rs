//! A letter as the older protocols carry it: a line of addresses, a title, and text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use pacsat_host::text::{decode, printable, safe_file_name};
use pacsat_link::Callsign;
use pacsat_mailbox::UnixTime;
use pacsat_mailbox::header::station;

use super::contents::{Letter, cut};
use super::trace::{Trace, lines};
use crate::address::{Bid, Destination};
use crate::message::{BYTES_PER_BASE64_LINE, MessageType};

/// In bytes. LinFBB and LinBPQ keep only 60.
const LONGEST_TITLE: usize = 80;

const CTRL_Z: u8 = 0x1A;

/// LinFBB reads a long line in pieces of this length, and takes each for the start of a line.
const PIECE_LEN: usize = 300;

/// What a proposal or a send command says of a letter.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Heading {
    pub(crate) message_type: MessageType,
    pub(crate) from: Callsign,
    pub(crate) to: Destination,
    pub(crate) bid: Option<Bid>,
}

impl Heading {
    /// Reads `SP TO @ BBS < FROM $BID`, whose parts after the first are optional and in any order.
    /// `sender` stands in for a missing `<`.
    pub(crate) fn parse_command(line: &str, sender: Callsign) -> Option<Self> {
        let (command, rest) = line.trim().split_once(' ')?;
        let letter = command.strip_prefix(['S', 's'])?;
        let message_type = MessageType::of_letter(if letter.is_empty() { "P" } else { letter })?;
        let word_after = |mark| {
            let word = rest.split_once(mark)?.1.trim_start();
            word.split([' ', '@', '<', '$']).next()
        };
        let name = rest.split(['@', '<', '$']).next()?.trim();
        let bid = rest.split_once('$').and_then(|(_, bid)| bid.split_whitespace().next());
        Some(Self {
            message_type,
            from: word_after('<').map_or(Some(sender), |from| station(from.as_bytes()))?,
            to: format!("{name}@{}", word_after('@').unwrap_or_default()).parse().ok()?,
            bid: bid.map(str::parse).transpose().ok()?,
        })
    }
}

impl Letter {
    /// `now` is its date if it has no R: line.
    pub(crate) fn from_text(heading: Heading, title: &[u8], text: Vec<u8>, now: UnixTime) -> Self {
        let Heading { message_type, from, to, bid } = heading;
        let (trace, title) = (Trace::of(&text), decode(title));
        // If its acknowledgement is lost, it comes again and must then be known.
        let own_bid =
            || Bid::from_hash(&[format!("{from} {to} {title}\n").as_bytes(), &text].concat());
        Self {
            message_type,
            bid: bid.unwrap_or_else(own_bid),
            from: trace.origin.map_or(from.to_string(), |origin| format!("{from}@{origin}")),
            to: vec![to.to_string()],
            title,
            written: trace.begun.unwrap_or(now),
            text,
            attachments: Vec::new(),
            headers: None,
        }
    }

    /// Gives nothing if its sender or its addressee is no callsign.
    pub(crate) fn heading(&self) -> Option<Heading> {
        Some(Heading {
            message_type: self.message_type,
            from: self.sender()?,
            to: self.to.first()?.parse().ok()?,
            bid: Some(self.bid.clone()),
        })
    }

    /// One line, which is never empty.
    pub(crate) fn short_title(&self) -> String {
        let title = printable(&self.title.replace(char::is_control, " "));
        let title = cut(title.trim(), LONGEST_TITLE);
        if title.is_empty() { "No subject" } else { title }.into()
    }

    /// Its text, and then each attachment in the form that `uuencode -m` writes.
    pub(crate) fn whole_text(&self) -> Vec<u8> {
        let mut text = self.text.clone();
        if !text.ends_with(b"\n") && !text.ends_with(b"\r") {
            text.extend(b"\r\n");
        }
        for (name, bytes) in &self.attachments {
            let name = safe_file_name(name).unwrap_or_else(|| "attachment".into());
            text.extend(format!("\r\nbegin-base64 644 {name}\r\n").as_bytes());
            for piece in bytes.chunks(BYTES_PER_BASE64_LINE) {
                text.extend((STANDARD.encode(piece) + "\r\n").as_bytes());
            }
            text.extend(b"====\r\n");
        }
        text
    }

    /// Its title, its text and the Ctrl-Z that ends it. Nothing in it can end it early.
    pub(crate) fn as_typed(&self, line_end: &[u8]) -> Vec<u8> {
        let (title, text) = (self.short_title(), self.whole_text());
        let mut typed = Vec::new();
        for line in std::iter::once(title.as_bytes()).chain(lines(&text)) {
            let kept: Vec<_> =
                line.iter().copied().filter(|it| !b"\r\n\0\x1A".contains(it)).collect();
            let line_start = typed.len();
            for (place, &byte) in kept.iter().enumerate() {
                if (typed.len() - line_start) % PIECE_LEN == 0 && is_command(&kept[place..]) {
                    typed.push(b' ');
                }
                typed.push(byte);
            }
            typed.extend(line_end);
        }
        typed.extend([CTRL_Z].iter().chain(line_end));
        typed
    }
}

/// Whether a BBS would obey this line in the middle of a text.
fn is_command(line: &[u8]) -> bool {
    let start = line.get(..3).unwrap_or_default().to_ascii_uppercase();
    matches!(&start[..], b"/EX" | b"/AB")
}

/// The messages in a BBS's export file: each is a send command, a title, text, and `/EX` or Ctrl-Z.
/// `sender` and `now` stand in for what a message does not say.
pub fn letters_in_export(export: &[u8], sender: Callsign, now: UnixTime) -> Vec<Letter> {
    let is_end =
        |line: &[u8]| line.trim_ascii_end().eq_ignore_ascii_case(b"/EX") || line[0] == CTRL_Z;
    let mut lines = lines(export);
    let mut letters = Vec::new();
    while let Some(command) = lines.find(|line| !line.trim_ascii().is_empty()) {
        let title = lines.next().unwrap_or_default().trim_ascii();
        let text = lines.by_ref().take_while(|line| !is_end(line)).flatten().copied().collect();
        let heading = Heading::parse_command(&String::from_utf8_lossy(command), sender);
        letters.extend(heading.map(|heading| Letter::from_text(heading, title, text, now)));
    }
    letters
}
