//! One file of a `sync` folder, as mail.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use pacsat_host::text::{Search, Searchable};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::contents::Contents;
use super::record::Record;
use crate::error::Error;

/// One of the three folders.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Tray {
    #[default]
    Inbox,
    Outbox,
    Sent,
}

impl Tray {
    pub fn name(self) -> &'static str {
        match self {
            Self::Inbox => "inbox",
            Self::Outbox => "outbox",
            Self::Sent => "sent",
        }
    }
}

/// Names a message without naming a path, so that it can be taken from anyone.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct MessageId(String);

impl MessageId {
    /// A name in the outbox is soon used again, so the time counts too.
    fn of(Record { path, time, .. }: &Record) -> Self {
        Self(hex::encode(&Sha256::digest(format!("{} {path}", time.0))[..8]))
    }
}

impl fmt::Display for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Debug, Clone)]
pub struct Message {
    pub tray: Tray,
    pub file: PathBuf,
    pub record: Arc<Record>,
    /// Why a file of the outbox cannot be sent.
    pub problem: Option<String>,
    id: OnceLock<MessageId>,
    searched: OnceLock<Searchable>,
}

impl Message {
    pub(super) fn new(tray: Tray, file: PathBuf, record: Arc<Record>) -> Self {
        Self { tray, file, record, problem: None, id: OnceLock::new(), searched: OnceLock::new() }
    }

    pub fn id(&self) -> &MessageId {
        self.id.get_or_init(|| MessageId::of(&self.record))
    }

    /// Its file's name, without the number that the inbox puts before it.
    pub fn body_name(&self) -> String {
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        let number = self.record.number.filter(|_| self.tray == Tray::Inbox);
        number.and_then(|it| name.strip_prefix(&format!("{it}-"))).unwrap_or(&name).into()
    }

    pub fn contents(&self) -> Result<Contents, Error> {
        Contents::of_file(&self.file, &self.body_name(), Contents::LONGEST_TEXT)
    }

    pub fn matches(&self, search: &Search) -> bool {
        let Record { number, from, to, title, text, .. } = &*self.record;
        let searched = || {
            let all = Searchable::default().stations(from).stations(&to.join(","));
            let all = all.text(title).text(&self.body_name()).text(text);
            match number {
                Some(number) => all.number(number.0),
                None => all,
            }
        };
        search.is_empty() || search.matches(self.searched.get_or_init(searched))
    }
}
