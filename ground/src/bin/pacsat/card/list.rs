//! `pacsat card list`.

use std::path::Path;

use pacsat::Entry;
use pacsat_flight::command::Description;
use pacsat_mailbox::{FileNumber, Filter, Kind, Summary, UnixTime};

use super::image::{Reader, about, open_to_read};
use crate::admin::replies::listing;
use crate::failure::Failure;
use crate::output;
use crate::settings::Settings;

/// How many of the newest file numbers are tried one by one on a damaged card.
const NUMBERS_TRIED: usize = 1_000_000;

pub(super) fn run(image: &Path, settings: &Settings) -> Result<(), Failure> {
    let (mut mailbox, _) = open_to_read(image)?;
    let (files, ending) = files(&mut mailbox, image);
    let shown = listing(&Vec::from_iter(files.iter().map(|file| describe(&mut mailbox, file))));
    if settings.json {
        output::json(&shown.json)?;
    } else {
        output::bytes(shown.text.as_bytes())?;
    }
    ending
}

/// The files that can be found, oldest first, and why the rest cannot.
pub(super) fn files(mailbox: &mut Reader, image: &Path) -> (Vec<Summary>, Result<(), Failure>) {
    let mut files = Vec::<Summary>::new();
    loop {
        let after = files.last().map_or(UnixTime(0), |file| file.uploaded);
        match mailbox.next_match(&Filter::default(), after) {
            Ok(Some(file)) => files.push(file),
            Ok(None) => return (files, Ok(())),
            Err(error) => {
                files.extend(files_after(mailbox, after));
                let (found, stored) = (files.len(), mailbox.usage().files);
                let problem = format!("only {found} of its {stored} files can be found: {error}");
                return (files, Err(about(image, problem)));
            }
        }
    }
}

/// A walk in order of time cannot pass a lost node, but what lies beyond it can be found by number.
fn files_after(mailbox: &mut Reader, after: UnixTime) -> Vec<Summary> {
    let numbers = (1..=mailbox.last_serial().0).rev().take(NUMBERS_TRIED);
    let found = numbers.filter_map(|number| mailbox.summary(FileNumber(number)).ok());
    let mut files = Vec::from_iter(found.filter(|file| file.uploaded > after));
    files.sort_by_key(|file| file.uploaded);
    files
}

/// A file whose header cannot be read has no entry.
fn describe(mailbox: &mut Reader, file: &Summary) -> (Description, Option<Entry>) {
    let mut header = vec![0; file.header_len.into()];
    let entry = mailbox.read_file(file.number, 0, &mut header).ok();
    let description = Description {
        number: file.number,
        pansat_number: file.pansat_number.unwrap_or(FileNumber(0)),
        is_private: file.is_private,
        is_own: file.kind != Kind::Mail,
        header_len: file.header_len,
    };
    (description, entry.and_then(|_| Entry::parse(&header).ok()))
}
