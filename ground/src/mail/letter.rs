//! A message that the station's owner writes, and the file that it becomes in the outbox.

use std::path::{Path, PathBuf};

use pacsat_host::body::LETTER_NAME;
use pacsat_host::{archive, text};
use pacsat_mailbox::header::Header;

use super::contents::MOST_ATTACHMENTS;
use super::message::{Message, Tray};
use crate::error::Error;
use crate::options::Options;
use crate::outbox::{self, Addressed};
use crate::outgoing::{Envelope, Outgoing};
use crate::query::plain_name;
use crate::save;

/// Of a title that is taken from the text.
const LONGEST_OWN_TITLE: usize = 50;

/// What an item of a header holds.
const LONGEST_TITLE: usize = 255;

/// A quotation costs airtime, so it is only the start.
const MOST_QUOTED_LINES: usize = 12;
const LONGEST_QUOTED_LINE: usize = 200;

const ARCHIVE_NAME: &str = "message.zip";

#[derive(Debug, Clone, Default)]
pub struct Letter {
    /// As typed, between commas or spaces. None means everyone.
    pub to: String,
    pub title: String,
    pub text: String,
    pub private: bool,
    /// Each with its name.
    pub attachments: Vec<(String, Vec<u8>)>,
}

struct Body {
    name: String,
    bytes: Vec<u8>,
    has_attachments: bool,
}

impl Letter {
    /// The start of a reply, which quotes the original.
    pub fn replying_to(original: &Message) -> Self {
        let record = &original.record;
        let to = if original.tray == Tray::Inbox { &record.from } else { &record.to.join(", ") };
        let has_prefix = record.title.get(..3).is_some_and(|it| it.eq_ignore_ascii_case("re:"));
        let mut title = text::printable(&record.title);
        title.insert_str(0, if has_prefix { "" } else { "Re: " });
        while title.len() > LONGEST_TITLE {
            title.pop();
        }
        let lines = record.text.trim().lines().take(MOST_QUOTED_LINES);
        let quote = |line: &str| {
            let line: String = line.replace('\t', " ").chars().take(LONGEST_QUOTED_LINE).collect();
            format!("> {}\n", text::printable(&line))
        };
        let quotation: String = lines.map(quote).collect();
        let text = if quotation.is_empty() { quotation } else { format!("\n\n{quotation}") };
        Self { to: text::printable(to), title, text, private: record.private, ..Self::default() }
    }

    fn addressees(&self) -> Result<Vec<String>, Error> {
        let typed = self.to.split('@').map(str::trim).collect::<Vec<_>>().join("@").to_uppercase();
        let names = typed.split([',', ';', ' ']).filter(|name| !name.is_empty());
        let check = |name: &str| {
            let name = if name.contains('/') { plain_name(name) } else { name.into() };
            match outbox::addressees(&name) {
                Some(_) if name.bytes().all(|it| it.is_ascii_graphic() && it != b'/') => Ok(name),
                _ => Err(Error::Letter(format!(
                    "{name:?} is neither a callsign nor a group such as NEWS"
                ))),
            }
        };
        names.map(check).collect()
    }

    /// Whether it is for a station, and yet anyone will be able to read it.
    pub fn is_addressed_in_public(&self) -> bool {
        let is_station = |to: &String| outbox::is_callsign(to.split('@').next().unwrap_or(to));
        !self.private && self.addressees().is_ok_and(|to| to.iter().any(is_station))
    }

    fn shown_title(&self) -> String {
        let first_line = self.text.lines().map(str::trim).find(|line| !line.is_empty());
        let first_name = self.attachments.first().map(|(name, _)| name.as_str());
        let own = first_line.or(first_name).unwrap_or_default().chars().take(LONGEST_OWN_TITLE);
        let title = if self.title.trim().is_empty() { own.collect() } else { self.title.clone() };
        title.trim().replace(char::is_control, " ")
    }

    fn body(&self) -> Result<Body, Error> {
        let alone = |name: &str, bytes: &[u8]| Body {
            name: name.into(),
            bytes: bytes.into(),
            has_attachments: false,
        };
        let mut files = vec![(String::from(LETTER_NAME), self.text.as_bytes())];
        for (name, bytes) in &self.attachments {
            let mut name = text::safe_file_name(name).unwrap_or_else(|| "attachment".into());
            while files.iter().any(|(taken, _)| taken.eq_ignore_ascii_case(&name)) {
                name.insert_str(0, &format!("{}-", files.len()));
            }
            files.push((name, bytes));
        }
        let has_text = !self.text.trim().is_empty();
        match &files[1..] {
            [] if has_text || !self.title.trim().is_empty() => {
                Ok(alone(LETTER_NAME, self.text.as_bytes()))
            }
            [] => Err(Error::Letter("the message is empty".into())),
            // PacSat Ground shows a picture only if it comes alone.
            [(name, bytes)] if !has_text && can_go_alone(name, bytes) => Ok(alone(name, bytes)),
            attachments if attachments.len() > MOST_ATTACHMENTS => {
                Err(Error::Letter(format!("a message has at most {MOST_ATTACHMENTS} attachments")))
            }
            _ => {
                let files: Vec<_> = files.iter().map(|(name, it)| (name.as_str(), *it)).collect();
                let bytes = archive::pack_several(&files);
                let bytes = bytes.map_err(Error::at(Path::new(ARCHIVE_NAME)))?;
                Ok(Body { name: ARCHIVE_NAME.into(), bytes, has_attachments: true })
            }
        }
    }

    fn len_of(&self, body: &Body, options: &Options) -> Result<usize, Error> {
        let envelope = Envelope {
            to: self.addressees()?,
            title: self.shown_title(),
            file_name: body.name.clone(),
            private: self.private,
            has_attachments: body.has_attachments,
            ..Envelope::default()
        };
        Ok(Outgoing::new(body.bytes.clone(), &envelope, options)?.bytes().len())
    }

    /// Its length as it will go on the air, if it can.
    pub fn bytes_on_air(&self, options: &Options) -> Result<usize, Error> {
        self.len_of(&self.body()?, options)
    }

    /// For one who holds the folder's lock. The title goes first, since `sync` may be at work.
    pub(super) fn save(&self, outbox: &Path, options: &Options) -> Result<PathBuf, Error> {
        let body = self.body()?;
        self.len_of(&body, options)?;
        let folder = outbox.join(Addressed::folder_for(&self.addressees()?, self.private));
        save::make_folder(&folder).map_err(Error::at(&folder))?;
        let file = save::free_path(&folder, &body.name);
        let title = format!("{}\n", self.shown_title());
        save::replace(&outbox::title_file(&file), title.as_bytes())?;
        save::replace(&file, &body.bytes).map(|()| file)
    }
}

/// `sync` leaves some names in the outbox, and sends a file that has a header as it is.
fn can_go_alone(name: &str, bytes: &[u8]) -> bool {
    outbox::is_sendable_name(name) && Header::parse(bytes).is_err()
}
