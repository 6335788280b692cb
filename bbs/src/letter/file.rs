//! A letter as a file under a PACSAT File Header.
//!
//! A text alone is the file's body. With attachments, the body is a ZIP archive of the text and each of
//! them. A file that set out alone, with no text, arrives as that same file.

use pacsat_host::body::LETTER_NAME;
use pacsat_host::text::{decode_body, is_text, safe_file_name};
use pacsat_host::{Entry, archive};
use pacsat_link::Callsign;
use pacsat_mailbox::UnixTime;
use pacsat_mailbox::header::pfh::{self, Pfh, item};
use pacsat_mailbox::header::{Draft, Format, MAX_HEADER_LEN, Tally};

use super::contents::{Letter, LetterError, cut};
use super::recipient::{bid_of, type_of};
use super::trace;
use crate::address::Destination;
use crate::attached::Attached;
use crate::b2::B2Message;
use crate::message::{B2_HEADERS, Body, LONGEST_BODY, b2_message, joined_items};

/// Our own item, in the range for private use. Joined, these hold the R: lines of a file that is not text.
const TRACE: u16 = 0x8F52;

/// The most of the B2 headers or the R: lines that a header holds, beside its other items.
const LONGEST_ITEMS: usize = 2500;

/// Less, since headers grow a little on their way.
const LONGEST_NEW_HEADERS: usize = 1500;
const MOST_ADDRESSEES: usize = 200;
const LONGEST_ITEM: usize = u8::MAX as usize;

/// Whether a text is packed, if that makes it shorter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Packing {
    Plain,
    Packed,
}

/// A letter's body, and what its header must say of it.
#[derive(Debug, Default)]
pub(crate) struct Stored {
    pub(crate) body: Vec<u8>,
    file_type: u8,
    file_name: String,
    compression: u8,
    /// One of our own items, and all that is to be in it.
    own_item: (u16, Vec<u8>),
}

impl Letter {
    /// The letter in a file of `mailbox`. Gives nothing if its body is too long.
    pub fn from_file(entry: &Entry, stored: &[u8], mailbox: Callsign) -> Option<Self> {
        if stored.len() > LONGEST_BODY as usize {
            return None;
        }
        let created = Pfh::parse(&entry.header).ok().and_then(|it| it.number(item::CREATE_TIME));
        let written = created.filter(|&time| time > 0).map_or(entry.uploaded, UnixTime);
        let bid = bid_of(entry, mailbox);
        let from_b2 = |message: B2Message| Self::from_b2(bid.clone(), message, written);
        let original = b2_message(entry, stored).map(from_b2);
        if original.is_some() {
            return original;
        }
        let Body { name, bytes, is_text } = Body::of(entry, stored.into());
        let attached = (!is_text).then(|| Attached::of(entry, stored, LONGEST_BODY)).flatten();
        let (text, attachments) = match attached {
            Some(Attached { text, attachments }) => (as_lines(&text), attachments),
            None if entry.file_type == Format::BBS_MESSAGE_TYPE.into() => (bytes, Vec::new()),
            None if is_text => (as_lines(&bytes), Vec::new()),
            None => ([joined_items(entry, TRACE), note(&name)].concat(), vec![(name, bytes)]),
        };
        let first = entry.to.first().and_then(|to| to.parse().ok());
        let tidy = |it: &String| it.parse().map_or(it.clone(), |it: Destination| it.to_string());
        Some(Self {
            message_type: type_of(entry, first.as_ref()),
            bid,
            from: tidy(&entry.from),
            to: entry.to.iter().map(tidy).collect(),
            title: if entry.title.is_empty() { &entry.file_name } else { &entry.title }.clone(),
            written,
            text,
            attachments,
            headers: None,
        })
    }

    /// The whole file, packed if that saves airtime.
    pub fn to_file(&self) -> Result<Vec<u8>, LetterError> {
        let stored = self.stored(Packing::Packed)?;
        let mut header = [0; MAX_HEADER_LEN];
        let len = self.with_draft(&stored, &self.to, |draft| pfh::write(draft, &mut header));
        Ok([&header[..len.map_err(|_| LetterError::Headers)?], &stored.body].concat())
    }

    pub(crate) fn stored(&self, packing: Packing) -> Result<Stored, LetterError> {
        let is_new = trace::split(&self.text).0.is_empty();
        let longest = if is_new { LONGEST_NEW_HEADERS } else { LONGEST_ITEMS };
        let keeps_headers = self.headers.is_some() || !self.attachments.is_empty();
        let has_room = !keeps_headers || self.b2_headers().0.len() <= longest;
        if !has_room || !(1..=MOST_ADDRESSEES).contains(&self.to.len()) {
            return Err(LetterError::Headers);
        }
        match self.as_lone_file() {
            Some(stored) => Ok(stored),
            None if self.attachments.is_empty() => Ok(self.as_text(packing)),
            None => self.as_archive(),
        }
    }

    /// Gives `write` the header's draft for these of its addressees.
    pub(crate) fn with_draft<T>(
        &self,
        stored: &Stored,
        to: &[String],
        write: impl FnOnce(&Draft<'_>) -> T,
    ) -> T {
        let (id, bytes) = &stored.own_item;
        let items: Vec<_> = bytes.chunks(LONGEST_ITEM).map(|piece| (*id, piece)).collect();
        let destinations: Vec<_> = to.iter().map(|to| cut(to, LONGEST_ITEM).as_bytes()).collect();
        let mut draft = Draft::default();
        draft.source = cut(&self.from, LONGEST_ITEM).as_bytes();
        draft.destinations = &destinations;
        draft.title = cut(&self.title, LONGEST_ITEM).as_bytes();
        draft.message_type = self.message_type.letter().as_bytes();
        draft.bulletin_id = self.bid.as_str().as_bytes();
        draft.other_items = &items;
        draft.file_type = stored.file_type;
        draft.file_name = stored.file_name.as_bytes();
        draft.compression = stored.compression;
        draft.created = self.written;
        draft.body = Tally::of(&stored.body);
        write(&draft)
    }

    fn as_text(&self, packing: Packing) -> Stored {
        let headers = self.headers.as_ref().map(|_| self.b2_headers().0).unwrap_or_default();
        let plain = Stored {
            body: self.text.clone(),
            file_type: Format::BBS_MESSAGE_TYPE,
            own_item: (B2_HEADERS, headers),
            ..Stored::default()
        };
        if packing == Packing::Packed { plain.packed(LETTER_NAME) } else { plain }
    }

    fn as_lone_file(&self) -> Option<Stored> {
        let ([(name, bytes)], None) = (&self.attachments[..], &self.headers) else { return None };
        let trace = self.text.strip_suffix(&note(name)[..])?;
        let is_lone = trace::split(trace).1.trim_ascii().is_empty()
            && trace.len() <= LONGEST_ITEMS
            && safe_file_name(name).as_ref() == Some(name)
            && !is_text(bytes);
        let format = Format::of(bytes);
        let plain = is_lone.then(|| Stored {
            body: bytes.clone(),
            file_type: format.map_or(Format::BINARY_TYPE, Format::file_type),
            file_name: name.clone(),
            compression: 0,
            own_item: (TRACE, trace.into()),
        })?;
        Some(if format.is_some() { plain } else { plain.packed(name) })
    }

    /// The text and the attachments. PacSat Ground shows the text only if the header says packed text.
    fn as_archive(&self) -> Result<Stored, LetterError> {
        let mut files = vec![(String::from(LETTER_NAME), &self.text)];
        for (name, bytes) in &self.attachments {
            let mut name = safe_file_name(name).unwrap_or_else(|| "attachment".into());
            while files.iter().any(|(taken, _)| taken.eq_ignore_ascii_case(&name)) {
                name.insert_str(0, &format!("{}-", files.len()));
            }
            files.push((name, bytes));
        }
        let files: Vec<_> = files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
        Ok(Stored {
            body: archive::pack_several(&files).map_err(|_| LetterError::Attachments)?,
            file_type: Format::TEXT_TYPE,
            file_name: format!("{}.zip", self.bid),
            compression: archive::ZIP,
            own_item: (B2_HEADERS, self.b2_headers().0),
        })
    }
}

impl Stored {
    fn packed(self, name: &str) -> Self {
        match archive::pack(name, &self.body) {
            Some(body) => Self { body, file_name: name.into(), compression: archive::ZIP, ..self },
            None => self,
        }
    }
}

/// A station's text, with the network's line ends.
fn as_lines(text: &[u8]) -> Vec<u8> {
    decode_body(text).lines().flat_map(|it| [it, "\r\n"]).collect::<String>().into_bytes()
}

/// The text that goes with a file that has none.
fn note(name: &str) -> Vec<u8> {
    format!("Attached: {name}\r\n").into_bytes()
}
