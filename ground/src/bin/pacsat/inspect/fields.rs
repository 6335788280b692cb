//! The names of header fields, and how each is shown.

use pacsat::text::decode;
use pacsat_mailbox::UnixTime;
use pacsat_mailbox::header::pansat::{Audience, Pansat, field};
use pacsat_mailbox::header::pfh::{Pfh, item};
use serde::Serialize;

use crate::output;

#[derive(Debug, Clone, Copy)]
enum Form {
    Number,
    Time,
    Text,
    Bytes,
    /// The item says something by being there.
    Mark,
}
use Form::*;

const PFH_ITEMS: [(u16, &str, Form); 29] = [
    (item::FILE_NUMBER, "file number", Number),
    (item::FILE_NAME, "file name", Text),
    (item::FILE_EXT, "extension", Text),
    (item::FILE_SIZE, "file size", Number),
    (item::CREATE_TIME, "created", Time),
    (item::LAST_MODIFIED_TIME, "modified", Time),
    (item::SEU_FLAG, "memory upset flag", Number),
    (item::FILE_TYPE, "file type", Number),
    (item::BODY_CHECKSUM, "body sum", Number),
    (item::HEADER_CHECKSUM, "header sum", Number),
    (item::BODY_OFFSET, "body offset", Number),
    (item::SOURCE, "source", Text),
    (item::AX25_UPLOADER, "uploader", Text),
    (item::UPLOAD_TIME, "uploaded", Time),
    (item::DOWNLOAD_COUNT, "downloads", Number),
    (item::DESTINATION, "destination", Text),
    (item::AX25_DOWNLOADER, "downloader", Text),
    (item::DOWNLOAD_TIME, "downloaded", Time),
    (item::EXPIRE_TIME, "expires", Time),
    (item::PRIORITY, "priority", Number),
    (item::COMPRESSION_TYPE, "compression", Number),
    (item::BBS_MESSAGE_TYPE, "BBS message type", Text),
    (item::BULLETIN_ID_NUMBER, "bulletin id", Text),
    (item::TITLE, "title", Text),
    (item::KEYWORDS, "keywords", Text),
    (item::FILE_DESCRIPTION, "description", Text),
    (item::COMPRESSION_DESCRIPTION, "compression description", Text),
    (item::USER_FILE_NAME, "sender's file name", Text),
    (item::PRIVATE, "private", Mark),
];

const PANSAT_FIELDS: [(u16, &str, Form); 16] = [
    (field::MAIL_NUMBER, "file number", Number),
    (field::FILE_LENGTH, "file size", Number),
    (field::FILE_TYPE, "file type", Number),
    (field::COMPRESSION_TYPE, "compression", Number),
    (field::BODY_OFFSET, "body offset", Number),
    (field::DOWNLOAD_COUNT, "downloads", Number),
    (field::SOURCE, "source", Text),
    (field::PRIORITY, "priority", Number),
    (field::UPLOAD_TIME, "uploaded", Time),
    (field::EXPIRE_TIME, "expires", Time),
    (field::FILE_NAME, "file name", Text),
    (field::FILE_EXTENSION, "extension", Text),
    (field::DESTINATION_COUNT, "destination count", Number),
    (field::DESTINATIONS, "destination", Text),
    (field::TITLE, "title", Text),
    (field::KEYWORDS, "keywords", Text),
];

#[derive(Debug, Serialize)]
pub(super) struct Field {
    pub(super) id: u16,
    pub(super) name: &'static str,
    pub(super) value: String,
}

impl Field {
    fn new((id, name, form): (u16, &'static str, Form), data: &[u8]) -> Self {
        let number = (1..=4)
            .contains(&data.len())
            .then(|| data.iter().rfold(0, |high, &byte| high << 8 | u32::from(byte)));
        let value = match (form, number) {
            (Text, _) => decode(data),
            (Mark, _) => "yes".into(),
            (Number, Some(number)) => number.to_string(),
            (Time, Some(0)) => "not set".into(),
            (Time, Some(time)) => format!("{} UTC ({time})", output::time(UnixTime(time))),
            _ => hex::encode(data),
        };
        Self { id, name, value }
    }
}

pub(super) fn of_pfh(header: Pfh<'_>) -> Vec<Field> {
    let describe = |id| {
        PFH_ITEMS.into_iter().find(|known| known.0 == id).unwrap_or((id, "unknown item", Bytes))
    };
    header.items().map(|(id, data)| Field::new(describe(id), data)).collect()
}

pub(super) fn of_pansat(header: Pansat<'_>) -> Vec<Field> {
    let fields = |known @ (id, ..): (u16, _, _)| match (id, header.audience()) {
        (field::DESTINATIONS, Audience::Everyone) => vec![Field::new(known, b"everyone")],
        (field::DESTINATIONS, Audience::Stations(calls)) => {
            calls.iter().map(|call| Field::new(known, call)).collect()
        }
        (field::DESTINATIONS, Audience::SourcePath(path)) => {
            vec![Field::new((id, "source path", Text), path)]
        }
        (field::DESTINATIONS, Audience::DestinationPath(path)) => {
            vec![Field::new((id, "destination path", Text), path)]
        }
        _ => vec![Field::new(known, header.get(id))],
    };
    PANSAT_FIELDS.into_iter().flat_map(fields).collect()
}
