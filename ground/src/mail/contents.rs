//! A body as a reader wants it: a text, and attachments.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use pacsat_host::body::{LETTER_NAME, START_LEN};
use pacsat_host::{archive, text};
use pacsat_mailbox::header::Format;
use serde::Serialize;

use crate::error::Error;
use crate::limits::MAX_FILE_LEN;

/// An archive with more is shown as one file.
pub(super) const MOST_ATTACHMENTS: usize = 100;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Contents {
    pub text: Option<String>,
    /// There is more text, and all of it is among the files.
    pub truncated: bool,
    pub files: Vec<Attached>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Attached {
    /// Its place in the body's archive, or 0 if it is the whole body.
    pub index: usize,
    /// Safe to create in any folder.
    pub name: String,
    pub size: u64,
    pub is_picture: bool,
}

impl Contents {
    /// As much text as a person reads at once.
    pub const LONGEST_TEXT: u32 = 1 << 20;

    /// Reads at most `longest_text` bytes of its text.
    pub(super) fn of_file(path: &Path, name: &str, longest_text: u32) -> Result<Self, Error> {
        let body = File::open(path).map(BufReader::new);
        body.and_then(|body| Self::read(body, name, longest_text)).map_err(Error::at(path))
    }

    pub fn read(mut body: impl Read + Seek, name: &str, longest_text: u32) -> io::Result<Self> {
        let mut contents = Self::default();
        visit(&mut body, name, |index, name, size, file| {
            let is_first = index == 0;
            let mut start = Vec::new();
            let wanted = if is_first { longest_text.max(START_LEN) } else { START_LEN };
            file.take(wanted.into()).read_to_end(&mut start)?;
            let format = Format::of(&start);
            if is_first && format.is_none() && text::is_text(&start) {
                contents.text = Some(text::decode_body(whole_characters(&start, longest_text)));
                contents.truncated = size > longest_text.into();
                if size <= Self::LONGEST_TEXT.into() {
                    return Ok(());
                }
            }
            let name = text::safe_file_name(name).unwrap_or_else(|| "attachment".into());
            let is_picture = format.is_some_and(Format::is_picture);
            contents.files.push(Attached { index, name, size, is_picture });
            Ok(())
        })?;
        Ok(contents)
    }
}

impl Attached {
    /// Writes this attachment of `body`, and never more than its stated size.
    pub fn copy(&self, mut body: impl Read + Seek, sink: &mut dyn Write) -> io::Result<()> {
        visit(&mut body, &self.name, |index, _, _, file| {
            let limit = self.size.min(MAX_FILE_LEN.into());
            if index == self.index && io::copy(&mut file.take(limit + 1), sink)? > limit {
                return Err(io::Error::other(format!("it holds more than {limit} bytes")));
            }
            Ok(())
        })
    }
}

/// Whether a body is the archive of a text and its attachments.
pub(crate) fn is_letter(body: impl Read + Seek) -> bool {
    archive::first_entry(body).is_some_and(|(entries, name)| {
        name == LETTER_NAME && (2..=1 + MOST_ATTACHMENTS).contains(&entries)
    })
}

/// Shows each file of a letter's archive, or else the whole body as file 0.
fn visit(
    body: &mut (impl Read + Seek),
    name: &str,
    mut read: impl FnMut(usize, &str, u64, &mut dyn Read) -> io::Result<()>,
) -> io::Result<()> {
    if is_letter(&mut *body) {
        return archive::read_each(body, read);
    }
    let size = body.seek(io::SeekFrom::End(0))?;
    body.rewind()?;
    read(0, name, size, body)
}

/// Half a character of UTF-8 would have the whole text read as another encoding.
fn whole_characters(bytes: &[u8], longest: u32) -> &[u8] {
    let start = bytes.get(..longest as usize).unwrap_or(bytes);
    match str::from_utf8(start) {
        Err(cut) if cut.error_len().is_none() && start.len() == longest as usize => {
            &start[..cut.valid_up_to()]
        }
        _ => start,
    }
}
