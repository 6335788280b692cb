//! A text with attachments, as a ground station sends it: a ZIP archive that begins with the text.

use pacsat_host::body::{self, LETTER_NAME};
use pacsat_host::text::{is_text, safe_file_name};
use pacsat_host::{Entry, archive};

use crate::b2::Attachment;

/// Their names must fit a message's headers. An archive with more is one file.
const MOST_ATTACHMENTS: usize = 32;

#[derive(Debug)]
pub(crate) struct Attached {
    pub(crate) text: Vec<u8>,
    pub(crate) attachments: Vec<Attachment>,
}

impl Attached {
    /// Gives nothing for any other body, or for one that unpacks to more than `limit` bytes.
    pub(crate) fn of(entry: &Entry, stored: &[u8], limit: u32) -> Option<Self> {
        let files = body::may_have_attachments(entry).then(|| archive::unpack_named(stored, limit));
        let mut files = files?.ok()?.into_iter();
        let (_, text) = files.next().filter(|(name, text)| name == LETTER_NAME && is_text(text))?;
        let safely_named = |(name, bytes): (String, _)| {
            (safe_file_name(&name).unwrap_or_else(|| "attachment".into()), bytes)
        };
        (1..=MOST_ATTACHMENTS)
            .contains(&files.len())
            .then(|| Self { text, attachments: files.map(safely_named).collect() })
    }
}
