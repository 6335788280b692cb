//! The kinds of file that a query can ask for, as far as a directory entry shows them.

use std::str::FromStr;

use pacsat_host::Entry;
use pacsat_mailbox::header::Format;
use serde::Serialize;

/// PNG and BMP have no file type of their own.
const PICTURE_ENDINGS: [&str; 5] = [".jpg", ".jpeg", ".gif", ".png", ".bmp"];

/// What a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "each is explained by its name")]
pub enum Kind {
    Text,
    Picture,
    Other,
}

impl Kind {
    /// What a header says, which may be wrong.
    pub fn of(entry: &Entry) -> Self {
        let is_type = |types: [u8; 2]| types.map(u32::from).contains(&entry.file_type);
        let name = entry.file_name.to_ascii_lowercase();
        if is_type([Format::Jpeg, Format::Gif].map(Format::file_type))
            || PICTURE_ENDINGS.iter().any(|ending| name.ends_with(ending))
        {
            Self::Picture
        } else if is_type([Format::TEXT_TYPE, Format::BBS_MESSAGE_TYPE]) {
            Self::Text
        } else {
            Self::Other
        }
    }
}

impl FromStr for Kind {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text.to_ascii_lowercase().trim_end_matches('s') {
            "text" => Ok(Self::Text),
            "picture" | "image" => Ok(Self::Picture),
            "other" => Ok(Self::Other),
            _ => Err(()),
        }
    }
}
