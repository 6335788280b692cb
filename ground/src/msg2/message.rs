//! A message, and its title line as a directory entry.

use pacsat_host::{Entry, archive};
use pacsat_mailbox::FileNumber;
use pacsat_mailbox::header::{Draft, DraftError, Format, pfh};
use pacsat_mailbox::msg2::{Call, Heading, LONGEST_TITLE, first_line};

use crate::error::Error;
use crate::incoming::Body;
use crate::limits::MAX_FILE_LEN;
use crate::options::Options;
use crate::outgoing::Envelope;

/// Puts a title line before `contents`, unless they begin with one. MSG2 has no mark for packing.
pub fn compose(
    contents: Vec<u8>,
    envelope: &Envelope,
    options: &Options,
) -> Result<Vec<u8>, Error> {
    let has_details = !(envelope.to.is_empty() && envelope.title.is_empty());
    if envelope.private {
        return Err(Error::NotPrivate("MSG2 has no private mail"));
    }
    if !envelope.keywords.is_empty() {
        return Err(Error::NotInDialect("an MSG2 message has no keywords"));
    }
    if !has_details && Heading::parse(first_line(&contents)).is_some() {
        return Ok(contents);
    }
    let to = match envelope.addressees(options).as_slice() {
        [] => "ALL".into(),
        [to] if Call::new(to.as_bytes()).is_some() => to.clone(),
        _ => {
            return Err(Error::NotInDialect(
                "an MSG2 message goes to one call of up to 9 characters",
            ));
        }
    };
    let from = options.call.callsign();
    let bare = Heading { to: to.as_bytes(), from: from.as_str().as_bytes(), subject: b"" };
    let limit = LONGEST_TITLE + 1 - bare.bytes().count();
    if envelope.title.len() > limit {
        return Err(DraftError::FieldTooLong { field: "title", limit }.into());
    }
    let subject = if envelope.title.is_empty() { &envelope.file_name } else { &envelope.title };
    Ok(Heading { subject: subject.as_bytes(), ..bare }.bytes().chain(contents).collect())
}

/// The entry that a header made from this line would give.
pub(super) fn entry(number: u8, line: &[u8], size: u32) -> Result<Entry, Error> {
    let heading = Heading::parse(line).unwrap_or(Heading { to: b"ALL", from: b"", subject: line });
    let (to, mut draft, mut header) = ([heading.to], Draft::default(), [0; 512]);
    draft.source = heading.from;
    draft.destinations = &to;
    draft.title = heading.subject;
    pfh::write(&draft, &mut header)?;
    let mut entry = Entry::parse(&header)?;
    entry.number = FileNumber(number.into());
    entry.size = size;
    entry.header = Vec::new();
    Ok(entry)
}

/// A message that has arrived whole.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// What its title line says.
    pub entry: Entry,
    /// All of it, title line included.
    pub bytes: Vec<u8>,
}

impl Message {
    /// What follows a title line in the usual form, or else everything.
    ///
    /// Other doors pack files, and MSG2 cannot say so. A ZIP archive of one file is therefore
    /// unpacked, unless the title shows that an archive is what was sent.
    pub fn body(&self) -> Body {
        let line = first_line(&self.bytes);
        let rest = Heading::parse(line).and_then(|_| self.bytes[line.len()..].strip_prefix(b"\r"));
        let stored = rest.unwrap_or(&self.bytes);
        let is_packed = Format::of(stored) == Some(Format::Zip)
            && !self.entry.title.to_ascii_lowercase().ends_with(".zip");
        let unpacked = is_packed.then(|| archive::unpack(stored, MAX_FILE_LEN).ok().flatten());
        let bytes = unpacked.flatten().unwrap_or_else(|| stored.to_vec());
        let extension = pacsat_host::body::extension(&bytes);
        Body {
            bytes,
            file_name: format!("{}.{extension}", self.entry.number),
            is_still_packed: false,
        }
    }
}
