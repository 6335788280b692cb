//! What the station has told of its work.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use pacsat::mail::{MailFolder, Tray};
use pacsat::{Conditions, Entry, LinkState, Notice, UnixTime};
use pacsat_host::unix_time;
use serde::Serialize;
use tokio::sync::watch;

const MOST_EVENTS: usize = 50;

/// Of files whose progress or failure is remembered. A table that is full starts afresh.
const MOST_FILES: usize = 1000;

#[derive(Debug, Clone, Serialize)]
pub(super) struct Event {
    time: UnixTime,
    text: String,
    is_trouble: bool,
}

/// What the link is carrying.
#[derive(Debug, Clone)]
pub(super) enum Cargo {
    Upload(PathBuf),
    Download(Entry),
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) done: u64,
    pub(super) size: u64,
}

#[derive(Debug, Default)]
pub(super) struct Activity {
    /// Newest first.
    pub(super) events: VecDeque<Event>,
    /// Why the station has stopped.
    pub(super) failure: Option<String>,
    pub(super) conditions: Option<watch::Receiver<Conditions>>,
    cargo: Option<Cargo>,
    pub(super) download: Progress,
    /// Of the uploads that have been begun.
    pub(super) uploads: HashMap<PathBuf, Progress>,
    /// Why files of the outbox have not gone.
    pub(super) refusals: HashMap<PathBuf, String>,
    /// Of the outbox, since the station names a message only by its file.
    titles: HashMap<PathBuf, String>,
}

impl Activity {
    pub(super) fn conditions(&self) -> Conditions {
        self.conditions.as_ref().map(|it| it.borrow().clone()).unwrap_or_default()
    }

    pub(super) fn cargo(&self) -> Option<&Cargo> {
        self.cargo.as_ref().filter(|_| self.conditions().link == LinkState::Up)
    }

    pub(super) fn tell(&mut self, text: String, is_trouble: bool) {
        if self.events.front().is_some_and(|last| last.text == text) {
            self.events.pop_front();
        }
        self.events.truncate(MOST_EVENTS - 1);
        self.events.push_front(Event { time: unix_time(SystemTime::now()), text, is_trouble });
    }

    pub(super) fn learn_titles(&mut self, mail: &MailFolder) {
        if self.titles.len() > MOST_FILES {
            self.titles.clear();
        }
        let queued = mail.messages(Tray::Outbox).take(MOST_FILES);
        self.titles.extend(queued.map(|it| (it.file.clone(), it.record.title.clone())));
    }

    fn name_of(&self, file: &Path) -> String {
        match self.titles.get(file) {
            Some(title) => format!("“{title}”"),
            None => file.file_name().unwrap_or_default().to_string_lossy().into(),
        }
    }

    /// The file has left the outbox.
    pub(super) fn forget(&mut self, file: &Path) {
        self.titles.remove(file);
        self.uploads.remove(file);
        self.refusals.remove(file);
        self.cargo.take_if(|cargo| matches!(cargo, Cargo::Upload(path) if path == file));
    }

    pub(super) fn note(&mut self, notice: Notice<'_>) {
        if self.uploads.len() + self.refusals.len() > MOST_FILES {
            (self.uploads, self.refusals) = Default::default();
        }
        match notice {
            // An upload is announced before its call, and a download after.
            Notice::Connected => {
                self.cargo.take_if(|cargo| !matches!(cargo, Cargo::Upload(path) if path.exists()));
            }
            Notice::Retrying(error) => self.tell(sentence(&format!("{error}; trying again")), true),
            Notice::Remark(remark) => self.tell(sentence(remark), false),
            Notice::Sending(path) => {
                self.refusals.remove(path);
                self.cargo = Some(Cargo::Upload(path.into()));
            }
            Notice::Fetching(entry) => {
                self.download = Progress { done: 0, size: entry.size.into() };
                self.cargo = Some(Cargo::Download(entry.clone()));
            }
            // The receipt of a letter that was sent ahead may come after the next has begun.
            Notice::Progress { done, total } if done == total => {}
            Notice::Progress { done, total: size } => match &self.cargo {
                Some(Cargo::Upload(path)) => {
                    _ = self.uploads.insert(path.clone(), Progress { done, size })
                }
                _ => self.download = Progress { done, size },
            },
            Notice::Sent(path, number) => {
                self.tell(format!("Sent {} as No. {number}.", self.name_of(path)), false);
                self.forget(path);
            }
            Notice::Received(_, Entry { number, from, title, .. }) => {
                self.cargo.take_if(|cargo| matches!(cargo, Cargo::Download(_)));
                let title =
                    if title.is_empty() { title.clone() } else { format!(", “{title}”,") };
                self.tell(format!("Received No. {number}{title} from {from}."), false);
            }
            Notice::Skipped(what, error) => {
                let (name, why) = (self.name_of(what.as_ref()), sentence(&error.to_string()));
                self.tell(format!("Passed over {name} for now. {why}"), true);
                self.forget(what.as_ref());
                self.refusals.insert(what.into(), format!("{why} It will be tried again."));
            }
            _ => {}
        }
    }
}

/// With a capital and a full stop, and without the system's number for an error.
pub(super) fn sentence(clause: &str) -> String {
    let clause = match clause.rsplit_once(" (os error ") {
        Some((words, rest)) if rest.ends_with(')') => words,
        _ => clause,
    };
    let mut characters = clause.trim_end_matches('.').chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).chain(['.']).collect()
}
