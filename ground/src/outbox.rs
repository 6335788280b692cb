//! Which files of an outbox are meant to be sent, and to whom. Whatever goes out is public or cannot
//! be taken back, so a doubtful file stays and is remarked on.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use pacsat_host::text;
use pacsat_link::Address;

use crate::error::Error;
use crate::query::is_me;
use crate::state;

/// What desktops, archivers and file servers leave in any folder, in lower case.
const LITTER: [&str; 12] = [
    "thumbs.db",
    "ehthumbs.db",
    "ehthumbs_vista.db",
    "desktop.ini",
    "icon\r",
    "__macosx",
    "@eadir",
    "$recycle.bin",
    "system volume information",
    "lost+found",
    "nohup.out",
    "4913",
];
const LITTER_ENDINGS: [&str; 5] = ["~", ".swp", ".swo", ".kate-swp", "zone.identifier"];

/// Programs give these to backups and unfinished copies, but a person might too.
const DOUBTFUL_ENDINGS: [&str; 8] =
    [".bak", ".orig", ".save", ".tmp", ".part", ".partial", ".filepart", ".crdownload"];

/// The folders in this one hold private mail.
const PRIVATE: &str = "private";

/// Of a title's file. A title that is too long for a header is refused when it is sent.
const MOST_TITLE_BYTES: u64 = 1024;

/// How far to look for files to name in a remark.
const MOST_NESTED_PATHS: usize = 100;

const NOT_ADDRESSEES: &str = "its folder's name is no callsign; use outbox/CALL, or capitals for a group such as outbox/NEWS";
const NO_ADDRESSEE: &str = "private mail needs an addressee; use outbox/private/CALL";
const NESTED: &str =
    "it lies in a folder within a folder; move it up, or pack that folder into one file";
const NOT_A_FILE: &str = "it is no ordinary file, or is a link to nothing";
const DOUBTFUL: &str = "it is named like a backup or an unfinished copy; rename it to send it";

/// A file, and what its folder says about it.
#[derive(Debug, Clone)]
pub(crate) struct Addressed {
    pub(crate) path: PathBuf,
    /// From the outbox, and so empty for the outbox itself.
    pub(crate) folder: PathBuf,
    pub(crate) to: Vec<String>,
    pub(crate) is_private: bool,
}

impl Addressed {
    pub(crate) fn in_folder(path: PathBuf, folder: &Path) -> Self {
        let to = addressees(&name_of(folder)).unwrap_or_default();
        Self { path, folder: folder.into(), to, is_private: folder.starts_with(PRIVATE) }
    }

    pub(crate) fn folder_for(to: &[String], is_private: bool) -> PathBuf {
        Path::new(if is_private { PRIVATE } else { "" }).join(to.join(","))
    }

    /// The first line of its title's file, if it has one.
    pub(crate) fn title(&self) -> Option<String> {
        let (path, mut bytes) = (Some(title_file(&self.path)).filter(|it| it.is_file())?, vec![]);
        File::open(path).ok()?.take(MOST_TITLE_BYTES).read_to_end(&mut bytes).ok()?;
        Some(text::decode_body(&bytes).trim().lines().next()?.trim().into())
    }
}

/// The hidden file that gives a file its title.
pub(crate) fn title_file(file: &Path) -> PathBuf {
    let name = [".".as_ref(), file.file_name().unwrap_or_default(), ".title".as_ref()];
    file.with_file_name(OsString::from_iter(name))
}

/// Addressees as a header has them.
pub(crate) fn shown_addressees(to: &[String]) -> Vec<String> {
    if to.is_empty() { vec!["ALL".into()] } else { to.iter().map(|it| it.to_uppercase()).collect() }
}

/// What an outbox holds, in order of name.
#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub(crate) files: Vec<Addressed>,
    /// Probably meant to go, but they cannot.
    pub(crate) unsendable: Vec<(PathBuf, Error)>,
    /// Probably not meant to go.
    pub(crate) doubtful: Vec<(PathBuf, Error)>,
}

impl Outbox {
    pub(crate) fn read(folder: &Path) -> Result<Self, Error> {
        let mut outbox = Self::default();
        for path in contents(folder)? {
            if !path.is_dir() {
                outbox.add(path, Path::new(""));
            } else if name_of(&path) == PRIVATE {
                outbox.add_private(path);
            } else {
                outbox.add_folder(path, Path::new(""));
            }
        }
        Ok(outbox)
    }

    fn add_private(&mut self, folder: PathBuf) {
        for path in self.contents_or_remark(folder) {
            if path.is_dir() {
                self.add_folder(path, Path::new(PRIVATE));
            } else {
                self.unsendable.push((path, Error::NotSent(NO_ADDRESSEE)));
            }
        }
    }

    /// `above` leads from the outbox to where the folder is.
    fn add_folder(&mut self, folder: PathBuf, above: &Path) {
        let name = name_of(&folder);
        if addressees(&name).is_none() {
            return self.refuse_folder(folder, NOT_ADDRESSEES);
        }
        for path in self.contents_or_remark(folder) {
            self.add(path, &above.join(&name));
        }
    }

    fn contents_or_remark(&mut self, folder: PathBuf) -> Vec<PathBuf> {
        contents(&folder).map_err(|error| self.unsendable.push((folder, error))).unwrap_or_default()
    }

    fn add(&mut self, path: PathBuf, folder: &Path) {
        if path.is_dir() {
            self.refuse_folder(path, NESTED);
        } else if !path.is_file() {
            self.unsendable.push((path, Error::NotSent(NOT_A_FILE)));
        } else if !is_sendable_name(&name_of(&path)) {
            self.doubtful.push((path, Error::NotSent(DOUBTFUL)));
        } else {
            self.files.push(Addressed::in_folder(path, folder));
        }
    }

    fn refuse_folder(&mut self, folder: PathBuf, reason: &'static str) {
        let mut waiting = vec![folder.clone()];
        for _ in 0..MOST_NESTED_PATHS {
            let Some(path) = waiting.pop() else { return };
            match contents(&path) {
                Ok(paths) if !path.is_symlink() => waiting.extend(paths.into_iter().rev()),
                _ => self.unsendable.push((path, Error::NotSent(reason))),
            }
        }
        self.unsendable.extend((!waiting.is_empty()).then_some((folder, Error::NotSent(reason))));
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

fn contents(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut paths = state::contents(folder)?;
    paths.retain(|path| !is_litter(&name_of(path).to_lowercase()));
    Ok(paths)
}

pub(crate) fn is_sendable_name(name: &str) -> bool {
    let name = name.to_lowercase();
    !is_litter(&name) && !DOUBTFUL_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

fn is_litter(name: &str) -> bool {
    LITTER.contains(&name)
        || LITTER_ENDINGS.iter().any(|ending| name.ends_with(ending))
        || name.starts_with("~$")
        || (name.starts_with('#') && name.ends_with('#'))
}

/// Those that a folder's name stands for, unless it looks like a name such as `drafts`.
pub(crate) fn addressees(folder: &str) -> Option<Vec<String>> {
    let mut all = Vec::new();
    for part in folder.split_terminator(',').map(str::trim) {
        let (name, mailbox) = part.split_once('@').unwrap_or((part, ""));
        if !part.is_empty() && part.split_whitespace().all(is_callsign) {
            all.extend(part.split_whitespace().map(String::from));
        } else if is_addressee(name.trim()) && !mailbox.trim().contains(' ') {
            all.push(part.into());
        } else {
            return None;
        }
    }
    Some(all)
}

/// An amateur callsign has a digit and ends in a letter.
pub(crate) fn is_callsign(name: &str) -> bool {
    name.parse().is_ok_and(|address: Address| {
        let call = address.callsign();
        call.as_str().contains(char::is_numeric) && call.as_str().ends_with(char::is_alphabetic)
    })
}

fn is_addressee(name: &str) -> bool {
    let is_group = name.starts_with(|first: char| first.is_ascii_uppercase())
        && name.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'-'));
    is_callsign(name) || is_group || is_me(name) || name.eq_ignore_ascii_case("all")
}
