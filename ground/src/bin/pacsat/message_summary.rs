//! A message in a list, as JSON.

use pacsat::mail::{Message, MessageId, Tray};
use pacsat::{FileNumber, UnixTime};
use serde::Serialize;

const EXCERPT_CHARACTERS: usize = 120;

#[derive(Debug, Serialize)]
pub(crate) struct Summary<'a> {
    id: &'a MessageId,
    #[serde(rename = "box")]
    tray: Tray,
    path: &'a str,
    number: Option<FileNumber>,
    from: &'a str,
    to: &'a [String],
    title: &'a str,
    time: UnixTime,
    size: u64,
    private: bool,
    read: bool,
    attachments: usize,
    excerpt: String,
    pub(crate) problem: Option<String>,
}

impl<'a> Summary<'a> {
    pub(crate) fn of(message: &'a Message) -> Self {
        let record = &*message.record;
        let unquoted = record.text.lines().filter(|line| !line.starts_with('>'));
        let words = unquoted.flat_map(str::split_whitespace);
        let spaced = words.flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
        Self {
            id: message.id(),
            tray: message.tray,
            path: &record.path,
            number: record.number,
            from: &record.from,
            to: &record.to,
            title: &record.title,
            time: record.listed_at(),
            size: record.size,
            private: record.private,
            read: record.read,
            attachments: record.attachments,
            excerpt: spaced.take(EXCERPT_CHARACTERS).collect(),
            problem: message.problem.clone(),
        }
    }
}
