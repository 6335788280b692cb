//! Any file of the mailbox, seen as a message of a BBS.

use std::io::Cursor;

use pacsat_host::text::{decode, is_text};
use pacsat_host::{Entry, archive, body};
use pacsat_link::Callsign;
use pacsat_mailbox::door::{Caller, Carrier};
use pacsat_mailbox::header::pfh::{Pfh, item};
use pacsat_mailbox::header::station;
use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Error, FileNumber, Summary};

use crate::address::split_address;
use crate::attached::Attached;
use crate::b2::{B2Message, Headers};

/// Our own item, in the range for private use. Joined, these hold the headers of a B2 message. If that has
/// attachments, the body is a ZIP archive of its text and then each of them.
pub(crate) const B2_HEADERS: u16 = 0x8F51;

/// A body is held in memory while it is sent. At 1200 bit/s this much takes two hours.
pub(crate) const LONGEST_BODY: u32 = 1_000_000;

/// They make 76 characters.
pub(crate) const BYTES_PER_BASE64_LINE: usize = 57;

/// How the network treats a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageType {
    /// For one station.
    Private,
    /// For everyone in an area.
    Bulletin,
    /// A formal message of the National Traffic System, which any operator may deliver.
    Traffic,
}

impl MessageType {
    pub(crate) fn letter(self) -> &'static str {
        match self {
            Self::Private => "P",
            Self::Bulletin => "B",
            Self::Traffic => "T",
        }
    }

    /// LinFBB's acknowledgements, of type A, are private mail.
    pub(crate) fn of_letter(letter: &str) -> Option<Self> {
        match letter {
            "P" | "p" | "A" | "a" => Some(Self::Private),
            "B" | "b" => Some(Self::Bulletin),
            "T" | "t" => Some(Self::Traffic),
            _ => None,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Private => "private mail",
            Self::Bulletin => "bulletin",
            Self::Traffic => "traffic",
        }
    }
}

/// A handle through which files are read.
pub(crate) trait Files {
    fn read_at(&mut self, file: FileNumber, offset: u32, buffer: &mut [u8])
    -> Result<usize, Error>;
}

impl<S: Store> Files for Caller<'_, S> {
    fn read_at(
        &mut self,
        file: FileNumber,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        self.read(file, offset, buffer)
    }
}

impl<S: Store> Files for Carrier<'_, S> {
    fn read_at(
        &mut self,
        file: FileNumber,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        self.read(file, offset, buffer)
    }
}

/// A file's record and header. Its text is as its sender wrote it, and not yet fit to show.
#[derive(Debug)]
pub(crate) struct Message {
    pub(crate) summary: Summary,
    pub(crate) entry: Entry,
    pub(crate) message_type: MessageType,
    pub(crate) bid: String,
}

#[derive(Debug)]
pub(crate) struct Body {
    /// Safe to create in any folder.
    pub(crate) name: String,
    /// Unpacked, if it can be.
    pub(crate) bytes: Vec<u8>,
    pub(crate) is_text: bool,
}

impl Message {
    pub(crate) fn load(files: &mut impl Files, summary: Summary) -> Result<Self, Error> {
        let header = read(files, &summary, 0, summary.header_len.into())?;
        let mut entry = Entry::parse(&header).map_err(|_| StoreError::Damaged)?;
        entry.number = summary.number;
        // Anyone can write `P` in a header, but only the record makes a file private.
        let message_type = match text_item(&entry, item::BBS_MESSAGE_TYPE).as_str() {
            _ if summary.is_private => MessageType::Private,
            "T" => MessageType::Traffic,
            _ => MessageType::Bulletin,
        };
        let bid = text_item(&entry, item::BULLETIN_ID_NUMBER);
        Ok(Self { summary, entry, message_type, bid })
    }

    /// The station that its header names as the author, or else its uploader.
    pub(crate) fn author(&self) -> Callsign {
        station(split_address(&self.entry.from).0.as_bytes()).unwrap_or(self.summary.uploader)
    }

    /// Each addressee or topic, with its route.
    pub(crate) fn destinations(&self) -> impl Iterator<Item = (&str, &str)> {
        self.entry.to.iter().map(|address| split_address(address))
    }

    /// Its title, or else its file's name.
    pub(crate) fn title(&self) -> &str {
        if self.entry.title.is_empty() { &self.entry.file_name } else { &self.entry.title }
    }

    /// As it is stored.
    pub(crate) fn body_len(&self) -> u32 {
        self.summary.size.saturating_sub(self.summary.header_len.into())
    }

    /// Its body as it is stored, or nothing if that is longer than [`LONGEST_BODY`].
    pub(crate) fn stored(&self, files: &mut impl Files) -> Result<Option<Vec<u8>>, Error> {
        let (start, len) = (self.summary.header_len.into(), self.body_len());
        (len <= LONGEST_BODY).then(|| read(files, &self.summary, start, len)).transpose()
    }

    /// Its text and attachments, if it has any of those.
    pub(crate) fn attached(&self, files: &mut impl Files) -> Result<Option<Attached>, Error> {
        let Some(stored) = self.stored(files)? else { return Ok(None) };
        Ok(match b2_message(&self.entry, &stored).map(B2Message::into_parts) {
            Some((_, _, attachments)) if attachments.is_empty() => None,
            Some((_, text, attachments)) => Some(Attached { text, attachments }),
            None => Attached::of(&self.entry, &stored, LONGEST_BODY),
        })
    }

    /// Gives nothing if it is longer than [`LONGEST_BODY`].
    pub(crate) fn body(&self, files: &mut impl Files) -> Result<Option<Body>, Error> {
        Ok(self.stored(files)?.map(|stored| Body::of(&self.entry, stored)))
    }
}

impl Body {
    pub(crate) fn of(entry: &Entry, stored: Vec<u8>) -> Self {
        let contents = body::examine(entry, Cursor::new(&stored)).ok();
        if let Some(contents) = contents.as_ref().filter(|it| it.unpacked_len.is_some())
            && let Ok(Some(bytes)) = archive::unpack(&stored, LONGEST_BODY)
        {
            return Self { name: contents.file_name.clone(), is_text: is_text(&bytes), bytes };
        }
        let name = body::stored_name(entry, &stored)
            .unwrap_or_else(|| format!("{}.{}", entry.number, body::extension(&stored)));
        Self { name, is_text: body::extension(&stored) == "txt", bytes: stored }
    }
}

/// The first item with this id, or nothing.
pub(crate) fn text_item(entry: &Entry, id: u16) -> String {
    Pfh::parse(&entry.header).ok().and_then(|header| header.get(id)).map(decode).unwrap_or_default()
}

pub(crate) fn joined_items(entry: &Entry, id: u16) -> Vec<u8> {
    Pfh::parse(&entry.header).into_iter().flat_map(|it| it.all(id)).flatten().copied().collect()
}

/// Anyone can upload such items, so they may be false.
pub(crate) fn b2_headers(entry: &Entry) -> Option<Headers> {
    Some(Headers(joined_items(entry, B2_HEADERS))).filter(|headers| !headers.0.is_empty())
}

pub(crate) fn b2_message(entry: &Entry, stored: &[u8]) -> Option<B2Message> {
    let headers = b2_headers(entry)?;
    let parts = match headers.files().count() {
        0 => vec![Body::of(entry, stored.into()).bytes],
        _ => archive::unpack_several(stored, LONGEST_BODY).ok()?,
    };
    B2Message::new(headers, parts).ok()
}

fn read(
    files: &mut impl Files,
    file: &Summary,
    mut offset: u32,
    len: u32,
) -> Result<Vec<u8>, Error> {
    let mut bytes = vec![0; len as usize];
    let mut rest = &mut bytes[..];
    while !rest.is_empty() {
        let read = files.read_at(file.number, offset, rest)?;
        if read == 0 {
            return Err(StoreError::Damaged.into());
        }
        rest = &mut rest[read..];
        offset += u32::try_from(read).unwrap_or(len);
    }
    Ok(bytes)
}

/// One damaged or vanished file must not end a walk over the others.
pub(crate) fn or_skip<T: Default>(result: Result<T, Error>) -> Result<T, Error> {
    match result {
        Err(Error::Refused(_) | Error::Store(StoreError::Damaged)) => Ok(T::default()),
        result => result,
    }
}
