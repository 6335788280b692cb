//! `pacsat card check`.

use std::collections::BTreeSet;
use std::path::Path;

use pacsat_mailbox::store::{Scrubbed, Store, StoreError};
use pacsat_mailbox::{Damage, FileNumber, Usage};
use serde_json::json;

use super::image::{Reader, about, open_to_read};
use crate::failure::Failure;
use crate::output;
use crate::settings::Settings;

/// Tables from here up hold no mail.
const FIRST_ANNEX_TABLE: u8 = 0x80;

#[derive(Default)]
struct Findings {
    files: BTreeSet<FileNumber>,
    partials: BTreeSet<FileNumber>,
    other: BTreeSet<String>,
}

pub(super) fn run(image: &Path, settings: &Settings) -> Result<(), Failure> {
    let ((mut mailbox, unwritten), mut found) = (open_to_read(image)?, Findings::default());
    verify(&mut mailbox, &mut found);
    if let Err(error) = scrub(&mut mailbox, &mut found) {
        found.other.insert(format!("not every sector could be checked: {error}"));
    }
    let (Usage { files, partials, bytes, .. }, mendable) = (mailbox.usage(), unwritten.take());
    let problems = Vec::from_iter(
        (found.files.iter().map(|&number| Damage::File(number).to_string()))
            .chain(found.partials.iter().map(|&number| Damage::Partial(number).to_string()))
            .chain(found.other),
    );
    if settings.json {
        output::json(&json!({
            "files": files, "partials": partials, "used_bytes": bytes, "whole": problems.is_empty(),
            "damaged_files": found.files, "damaged_partials": found.partials, "problems": problems,
            "mendable_sectors": mendable,
        }))?;
    } else {
        problems.iter().try_for_each(output::line)?;
        for sector in mendable {
            output::line(format!(
                "sector {sector} is bad, but a mailbox will mend it from its second copy"
            ))?;
        }
        output::line(format!(
            "checked {files} files and {partials} unfinished uploads, {bytes} bytes"
        ))?;
    }
    if problems.is_empty() {
        return Ok(());
    }
    Err(about(image, "it is damaged\n`pacsat card extract --all` saves the files that are whole."))
}

/// Each file, against the length and sum that it arrived with.
fn verify(mailbox: &mut Reader, found: &mut Findings) {
    let ending = mailbox.verify(|damage| {
        match damage {
            Damage::File(number) => found.files.insert(number),
            Damage::Partial(number) => found.partials.insert(number),
            other => found.other.insert(other.to_string()),
        };
    });
    if let Err(error) = ending {
        found.other.insert(format!("not every file could be found and checked: {error}"));
    }
}

/// Each sector in use, against its checksum. That covers second copies, and what is not mail.
fn scrub(mailbox: &mut Reader, found: &mut Findings) -> Result<(), StoreError> {
    loop {
        let problem = match mailbox.store().scrub()? {
            Scrubbed::Finished | Scrubbed::Never => return Ok(()),
            Scrubbed::Lost(None) => "both copies of some records are damaged".into(),
            Scrubbed::Lost(Some(key)) if key.table >= FIRST_ANNEX_TABLE => {
                format!("a log or other data that is not mail is damaged, in table {}", key.table)
            }
            Scrubbed::Lost(Some(key)) => {
                let number = u32::try_from(key.id).map(FileNumber).ok();
                found.files.extend(number.filter(|number| !found.partials.contains(number)));
                continue;
            }
            _ => continue,
        };
        found.other.insert(problem);
    }
}
