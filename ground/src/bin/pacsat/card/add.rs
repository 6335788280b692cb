//! `pacsat card add`. A file takes effect with one commit, so a failure leaves none of it.

use std::fs::File;
use std::io;
use std::path::Path;

use pacsat::text::printable;
use pacsat::{Error, MAX_FILE_LEN};
use pacsat_host::posting::{LONGEST_TEXT, Source};
use pacsat_link::Callsign;
use pacsat_mailbox::Summary;
use pacsat_mailbox::header::{Draft, MAX_HEADER_LEN};
use serde_json::json;

use super::arguments::Add;
use super::image::{Writer, about, open_to_write};
use crate::failure::Failure;
use crate::output;
use crate::settings::Settings;

pub(super) fn run(add: &Add, settings: &Settings) -> Result<(), Failure> {
    if add.title.as_ref().is_some_and(|title| title.len() > LONGEST_TEXT) {
        return Err(Failure::usage(format!("the title is longer than {LONGEST_TEXT} bytes")));
    }
    // All are tried first, so that a slip in one name leaves the card as it was.
    for path in &add.files {
        open(path).map_err(Error::at(path))?;
    }
    let author = add.from.unwrap_or(settings.options.server.callsign());
    let (mut mailbox, mut records) = (open_to_write(&add.image)?, Vec::new());
    let result = add.files.iter().try_for_each(|path| {
        let Summary { number, pansat_number, .. } = post(&mut mailbox, path, author, add)
            .map_err(|error| about(path, format!("not added: {error}")))?;
        let path = path.to_string_lossy();
        records.push(json!({ "path": path, "number": number, "pansat_number": pansat_number }));
        if !settings.json {
            output::line(format!("{}: added as file {number}", printable(&path)))?;
        }
        Ok::<(), Failure>(())
    });
    if settings.json {
        output::json(&records)?;
    }
    // Closing commits, which must not be done with part of a file.
    result?;
    mailbox.close().map(drop).map_err(|error| about(&add.image, error))
}

fn open(path: &Path) -> io::Result<Source> {
    // Opening a pipe would wait for ever.
    let about = path.metadata()?;
    if !about.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    } else if about.len() > MAX_FILE_LEN.into() {
        return Err(io::Error::other(Error::TooLarge));
    }
    Source::new(File::open(path)?)
}

fn post(mailbox: &mut Writer, path: &Path, author: Callsign, add: &Add) -> io::Result<Summary> {
    let mut source = open(path)?;
    // The mailbox would make room by removing files that have expired.
    let free = mailbox.capacity().saturating_sub(mailbox.usage().bytes);
    let free = free.saturating_sub(MAX_HEADER_LEN as u64);
    if source.stamp().len > free {
        return Err(io::Error::other(format!("the card has room for only {free} more bytes")));
    }
    let description = source.describe(path.file_name().unwrap_or_default(), |_| {})?;
    let mut draft = Draft::default();
    draft.source = author.as_str().as_bytes();
    draft.title = add.title.as_ref().unwrap_or(&description.title).as_bytes();
    draft.file_name = description.file_name.as_bytes();
    draft.file_type = description.file_type;
    draft.created = description.created;
    draft.body = description.body;
    let mut posting = mailbox.begin_post(author, &draft).map_err(io::Error::other)?;
    while let piece @ [_, ..] = &source.next_piece()?[..] {
        mailbox.continue_post(&mut posting, piece).map_err(io::Error::other)?;
    }
    let file = mailbox.finish_post(posting).map_err(io::Error::other)?;
    if add.pin {
        mailbox.pin(file.number).map_err(io::Error::other)
    } else {
        mailbox.commit().map(|()| file).map_err(io::Error::other)
    }
}
