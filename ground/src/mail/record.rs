//! What is known of a message beyond its body.

use std::fs;
use std::path::Path;
use std::time::SystemTime;

use pacsat_host::{Entry, unix_time};
use pacsat_mailbox::header::pfh::{Pfh, item};
use pacsat_mailbox::{FileNumber, UnixTime};
use serde::{Deserialize, Serialize};

use super::contents::Contents;
use crate::state::EARLIEST_SET_TIME;

/// How many bytes of a text are kept with its record, and so can be searched.
const SEARCHED_TEXT: u32 = 2000;

/// Its text comes from the air.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    /// Of its file, from the `sync` folder.
    pub path: String,
    pub mailbox: String,
    pub number: Option<FileNumber>,
    pub from: String,
    pub to: Vec<String>,
    pub title: String,
    /// When its author wrote it.
    pub written: Option<UnixTime>,
    /// When the mailbox accepted it, by the mailbox's clock. It is known only of what was fetched.
    pub uploaded: Option<UnixTime>,
    /// When it was fetched, queued or sent, by this computer's clock.
    pub time: UnixTime,
    pub private: bool,
    pub read: bool,
    /// Of its file.
    pub size: u64,
    pub attachments: usize,
    /// The start of its text. The index keeps it outside the JSON, where it is quicker to read.
    #[serde(skip)]
    pub text: String,
}

impl Record {
    /// What a file says of itself. `path` is where it is, or will be, in the `sync` folder.
    pub(crate) fn of_file(file: &Path, path: &Path) -> Self {
        let about = fs::metadata(file).ok();
        let modified = about.as_ref().and_then(|about| about.modified().ok());
        let contents = Contents::of_file(file, "", SEARCHED_TEXT).unwrap_or_default();
        Self {
            path: path.to_string_lossy().into(),
            title: path.file_name().unwrap_or_default().to_string_lossy().into(),
            time: unix_time(modified.unwrap_or_else(SystemTime::now)),
            size: about.map_or(0, |about| about.len()),
            attachments: contents.files.len(),
            text: contents.text.unwrap_or_default().replace("\r\n", "\n"),
            ..Self::default()
        }
    }

    /// Adds what the file's header says. A new file's has no number or upload time.
    pub fn with_header(self, entry: &Entry) -> Self {
        let written = Pfh::parse(&entry.header).ok().and_then(|it| it.number(item::CREATE_TIME));
        Self {
            number: Some(entry.number).filter(|number| number.0 != 0),
            from: entry.from.clone(),
            to: entry.to.clone(),
            title: [&entry.title, &entry.file_name]
                .into_iter()
                .find(|it| !it.is_empty())
                .cloned()
                .unwrap_or(self.title),
            written: written.filter(|&time| time != 0).map(UnixTime),
            uploaded: Some(entry.uploaded).filter(|time| time.0 != 0),
            ..self
        }
    }

    /// The time by which it is listed. A mailbox whose clock is wrong must not hide new mail.
    pub fn listed_at(&self) -> UnixTime {
        let uploaded = self.uploaded.filter(|&time| time >= EARLIEST_SET_TIME);
        uploaded.map_or(self.time, |time| time.min(self.time))
    }
}
