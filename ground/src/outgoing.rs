//! Making a file ready to upload.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use pacsat_host::body::{LETTER_NAME, NO_NAME};
use pacsat_host::{archive, text, unix_time};
use pacsat_link::Callsign;
use pacsat_mailbox::header::pansat::Audience;
use pacsat_mailbox::header::pfh::{Pfh, item};
use pacsat_mailbox::header::{Draft, Format, Header, MAX_HEADER_LEN, Tally};
use pacsat_mailbox::header::{pansat, pfh, station};
use pacsat_mailbox::{Dialect, UnixTime};

use crate::error::Error;
use crate::limits::MAX_FILE_LEN;
use crate::options::Options;
use crate::query::is_me;

const NOT_FOR_ANOTHER_BBS: Error =
    Error::NotPrivate("the PANSAT door takes no private mail for another BBS");

/// What the sender says about a body.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Envelope {
    /// The addressees. None means everyone. Through the PANSAT door, addressed mail is private.
    pub to: Vec<String>,
    /// The subject. With none, the file name serves.
    pub title: String,
    /// Words to select by.
    pub keywords: String,
    /// The name that the recipient should give the body.
    pub file_name: String,
    /// When it was written, or 0 for the mailbox to say. To resume an upload, give the same again.
    pub created: UnixTime,
    /// Send the body as it is, even if packing would save airtime.
    pub never_pack: bool,
    /// Only the addressees may read it. They must be callsigns, and seven at most.
    pub private: bool,
    /// The contents are a letter with attachments: a ZIP archive whose first entry is `message.txt`.
    pub has_attachments: bool,
}

impl Envelope {
    /// The addressees as a header has them.
    pub(crate) fn addressees(&self, options: &Options) -> Vec<String> {
        let own = options.call.callsign();
        let names = self.to.iter().map(|name| name.trim());
        names
            .map(|name| if is_me(name) { own.as_str() } else { name }.to_ascii_uppercase())
            .collect()
    }
}

/// A group, such as ALL or NEWS, has no digit.
fn is_callsign(name: Callsign) -> bool {
    name.as_str().contains(|character: char| character.is_ascii_digit())
}

/// The names in some destinations, without the mailboxes after any `@`.
fn names<'a>(destinations: impl Iterator<Item = &'a [u8]>) -> impl Iterator<Item = &'a [u8]> {
    let before_at = destinations.filter_map(|text| text.split(|&byte| byte == b'@').next());
    before_at.flat_map(|text| text.split(|byte| b" ,;".contains(byte))).filter(|it| !it.is_empty())
}

fn check_private<'a>(destinations: impl Iterator<Item = &'a [u8]>) -> Result<(), Error> {
    let names = Vec::from_iter(names(destinations));
    Err(Error::NotPrivate(match names.len() {
        0 => "it has no addressee",
        _ if !names.iter().all(|name| station(name).is_some_and(is_callsign)) => {
            "each addressee must be a callsign, and not a group such as ALL"
        }
        1..=pansat::MOST_ADDRESSEES => return Ok(()),
        _ => "it has more than seven addressees",
    }))
}

/// A file with its header.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Outgoing {
    bytes: Vec<u8>,
    had_header: bool,
}

impl Outgoing {
    /// Packs `contents` if that saves airtime and they are no picture, and puts a header before them.
    /// Contents that already are a valid file of this dialect are left as they are.
    pub fn new(contents: Vec<u8>, envelope: &Envelope, options: &Options) -> Result<Self, Error> {
        if contents.len() > MAX_FILE_LEN as usize {
            return Err(Error::TooLarge);
        }
        // As the body of another file, a private one would be public.
        let is_ready = |header: Header<'_>| {
            (header.dialect() == options.dialect || is_marked_private(header))
                && header.check(Tally::of(&contents)).is_ok()
        };
        if Header::parse(&contents).is_ok_and(is_ready) {
            return Self { bytes: contents, had_header: true }.checked(envelope, options);
        }
        let name = if envelope.file_name.is_empty() { NO_NAME } else { &envelope.file_name };
        // PacSat Ground shows a packed picture as blank.
        let stays_plain = envelope.never_pack
            || envelope.has_attachments
            || Format::of(&contents).is_some_and(Format::is_picture);
        let packed = if stays_plain { None } else { archive::pack(name, &contents) };
        let body = packed.as_ref().unwrap_or(&contents);

        let source = options.call.callsign();
        let to = envelope.addressees(options);
        let to: Vec<&[u8]> = to.iter().map(String::as_bytes).collect();
        let title = if envelope.title.is_empty() { &envelope.file_name } else { &envelope.title };
        let mut draft = Draft::default();
        draft.source = source.as_str().as_bytes();
        draft.destinations = &to;
        draft.title = title.as_bytes();
        draft.keywords = envelope.keywords.as_bytes();
        draft.file_name = envelope.file_name.as_bytes();
        draft.file_type = file_type(&contents);
        draft.compression = if packed.is_some() { archive::ZIP } else { 0 };
        draft.created = envelope.created;
        draft.body = Tally::of(body);
        if envelope.has_attachments {
            draft.file_name = LETTER_NAME.as_bytes();
            (draft.file_type, draft.compression) = (Format::TEXT_TYPE, archive::ZIP);
        }
        if envelope.private {
            check_private(to.iter().copied())?;
            draft.other_items = &[(item::PRIVATE, &[])];
        }

        let mut header = [0; MAX_HEADER_LEN];
        let header_len = if options.dialect == Dialect::Pansat {
            if envelope.title.is_empty() {
                draft.title = start_of(title, pansat::LONGEST_TITLE).as_bytes();
            }
            pansat::write(&draft, &mut header)?
        } else {
            pfh::write(&draft, &mut header)?
        };
        let file = Self { bytes: [&header[..header_len], body].concat(), had_header: false };
        // A PANSAT header makes a path of an address with an `@`, and such mail is public.
        if envelope.private && !file.is_private() {
            return Err(NOT_FOR_ANOTHER_BBS);
        }
        Ok(file)
    }

    /// Holds a file that came with its header to what the envelope says of privacy.
    fn checked(self, envelope: &Envelope, options: &Options) -> Result<Self, Error> {
        if envelope.private && !self.is_private() {
            return Err(Error::NotPrivate("it has a header already, which makes it public"));
        }
        let Some(header) = self.private_pfh() else { return Ok(self) };
        check_private(header.all(item::DESTINATION))?;
        if options.dialect == Dialect::Pansat { self.for_pansat(options) } else { Ok(self) }
    }

    /// Its header, if that is a PACSAT File Header which marks it as private.
    pub(crate) fn private_pfh(&self) -> Option<Pfh<'_>> {
        Pfh::parse(&self.bytes).ok().filter(|&header| is_marked_private(Header::Pfh(header)))
    }

    /// The same private mail under a PANSAT header, which has no file name and a shorter title.
    pub(crate) fn for_pansat(&self, options: &Options) -> Result<Self, Error> {
        let (original, source) = (Pfh::parse(&self.bytes)?, options.call.callsign());
        if original.all(item::DESTINATION).any(|to| to.contains(&b'@')) {
            return Err(NOT_FOR_ANOTHER_BBS);
        }
        let to = Vec::from_iter(names(original.all(item::DESTINATION)));
        let [title, keywords] =
            [item::TITLE, item::KEYWORDS].map(|id| text::decode(original.get(id).unwrap_or(&[])));
        let byte = |id| original.get(id).and_then(|data| data.first().copied()).unwrap_or(0);
        let body = &self.bytes[original.bytes().len()..];
        let mut draft = Draft::default();
        draft.source = source.as_str().as_bytes();
        draft.destinations = &to;
        draft.title = start_of(&title, pansat::LONGEST_TITLE).as_bytes();
        draft.keywords = start_of(&keywords, pansat::LONGEST_KEYWORDS).as_bytes();
        draft.file_type = byte(item::FILE_TYPE);
        draft.compression = byte(item::COMPRESSION_TYPE);
        draft.priority = byte(item::PRIORITY);
        draft.body = Tally::of(body);
        let mut header = [0; MAX_HEADER_LEN];
        let len = pansat::write(&draft, &mut header)?;
        Ok(Self { bytes: [&header[..len], body].concat(), had_header: self.had_header })
    }

    /// Whether only its sender and its addressees will see it.
    pub fn is_private(&self) -> bool {
        match Header::parse(&self.bytes) {
            Ok(Header::Pansat(header)) => matches!(header.audience(), Audience::Stations(_)),
            header => header.is_ok_and(is_marked_private),
        }
    }

    /// Whether it is addressed to a station, and anyone may read it all the same.
    pub fn is_public_mail(&self) -> bool {
        let header = Pfh::parse(&self.bytes).ok().filter(|_| !self.is_private());
        let destinations = header.into_iter().flat_map(|header| header.all(item::DESTINATION));
        names(destinations).filter_map(station).any(is_callsign)
    }

    /// As [`new`](Self::new) for a file on disk, whose name and time go in the envelope.
    pub fn read(path: &Path, mut envelope: Envelope, options: &Options) -> Result<Self, Error> {
        let contents = read_file(path, &mut envelope)?;
        Self::new(contents, &envelope, options)
    }

    /// The file as it goes on the air.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether the contents came with a header of their own, so that the envelope was not used.
    pub fn had_header(&self) -> bool {
        self.had_header
    }
}

fn is_marked_private(header: Header<'_>) -> bool {
    matches!(header, Header::Pfh(header) if header.get(item::PRIVATE).is_some())
}

/// Gives a file's contents, and puts its name and time in `envelope`.
pub(crate) fn read_file(path: &Path, envelope: &mut Envelope) -> Result<Vec<u8>, Error> {
    let mut read = || {
        let file = File::open(path)?;
        envelope.created = unix_time(file.metadata()?.modified()?);
        let name = path.file_name().unwrap_or_default();
        envelope.file_name =
            name.to_str().map_or_else(|| text::decode(name.as_encoded_bytes()), String::from);
        read_limited(file)
    };
    read().map_err(Error::at(path))
}

/// Reads one byte more than [`MAX_FILE_LEN`] at most, so that an endless source can be refused.
pub fn read_limited(source: impl Read) -> io::Result<Vec<u8>> {
    let mut contents = Vec::new();
    source.take(u64::from(MAX_FILE_LEN) + 1).read_to_end(&mut contents)?;
    Ok(contents)
}

fn start_of(text: &str, most_bytes: usize) -> &str {
    (0..=most_bytes.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or_default()
}

fn file_type(contents: &[u8]) -> u8 {
    match Format::of(contents) {
        Some(format) => format.file_type(),
        None if text::is_text(contents) => Format::TEXT_TYPE,
        None => Format::BINARY_TYPE,
    }
}
