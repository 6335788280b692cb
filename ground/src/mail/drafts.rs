//! Letters that are still being written. Each is a folder, with its attachments in files of their own.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use pacsat_host::{archive, text, unix_time};
use pacsat_mailbox::UnixTime;
use pacsat_mailbox::header::Format;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::contents::MOST_ATTACHMENTS;
use super::letter::Letter;
use super::private_folder::PrivateFolder;
use crate::error::Error;
use crate::options::Options;
use crate::state;

const FOLDER: &str = "drafts";
const MOST_DRAFTS: usize = 200;

/// Names a draft. It is a number, so that it can be taken from anyone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct DraftId(u64);

impl TryFrom<String> for DraftId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u64::from_str_radix(&text, 16).map(Self).map_err(|_| "there is no such draft")
    }
}

impl From<DraftId> for String {
    fn from(id: DraftId) -> Self {
        format!("{:016x}", id.0)
    }
}

/// What is typed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Writing {
    pub to: String,
    pub title: String,
    pub text: String,
    pub private: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Draft {
    pub id: DraftId,
    #[serde(flatten)]
    pub writing: Writing,
    /// Of its last change.
    pub time: UnixTime,
    files: Vec<DraftFile>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct DraftFile {
    name: String,
    size: usize,
    /// Kept so that the airtime can follow each key with no packing.
    packed_size: usize,
    is_picture: bool,
}

impl Draft {
    /// The letter with every attachment empty.
    pub fn outline(&self) -> Letter {
        let Writing { to, title, text, private } = self.writing.clone();
        let attachments = self.files.iter().map(|file| (file.name.clone(), Vec::new())).collect();
        Letter { to, title, text, private, attachments }
    }

    /// Its length on the air, to within the few bytes of an archive's index.
    pub fn bytes_on_air(&self, options: &Options) -> Result<usize, Error> {
        let attached = match &self.files[..] {
            [file] if file.is_picture && self.writing.text.trim().is_empty() => file.size,
            files => files.iter().map(|file| file.packed_size).sum(),
        };
        Ok(self.outline().bytes_on_air(options)? + attached)
    }
}

#[derive(Debug)]
pub struct Drafts(PrivateFolder);

fn place(id: DraftId, name: &str) -> String {
    format!("{FOLDER}/{}/{name}", String::from(id))
}

fn place_of_file(id: DraftId, name: &str) -> String {
    place(id, &hex::encode(&Sha256::digest(name)[..16]))
}

impl Drafts {
    /// Of all the attachments of one draft: four hours of airtime at 9600 bit/s.
    pub const MOST_ATTACHED_BYTES: usize = 16_000_000;

    pub fn of(sync_folder: &Path) -> Self {
        Self(PrivateFolder::of(sync_folder))
    }

    pub fn ids(&self) -> Vec<DraftId> {
        let id = |path: PathBuf| path.file_name()?.to_str()?.to_owned().try_into().ok();
        let ids = state::contents(&self.0.path(FOLDER)).unwrap_or_default().into_iter();
        ids.filter_map(id).filter(|&id| self.0.path(place(id, "letter")).exists()).collect()
    }

    /// Newest first. One that is damaged does not hide the others.
    pub fn all(&self) -> Vec<Draft> {
        let mut all = Vec::from_iter(self.ids().into_iter().filter_map(|id| self.get(id).ok()?));
        all.sort_by_key(|draft| std::cmp::Reverse(draft.time));
        all
    }

    pub fn get(&self, id: DraftId) -> Result<Option<Draft>, Error> {
        self.0.load(&place(id, "letter"))
    }

    pub fn begin(&self, Letter { to, title, text, private, .. }: Letter) -> Result<Draft, Error> {
        if self.ids().len() >= MOST_DRAFTS {
            return Err(Error::Letter(format!("there are {MOST_DRAFTS} drafts; discard some")));
        }
        let (id, writing) = (DraftId(fastrand::u64(..)), Writing { to, title, text, private });
        self.save(Draft { id, writing, time: UnixTime(0), files: Vec::new() })
    }

    pub fn save(&self, draft: Draft) -> Result<Draft, Error> {
        let draft = Draft { time: unix_time(SystemTime::now()), ..draft };
        self.0.store(&place(draft.id, "letter"), &draft).map(|()| draft)
    }

    /// It takes the place of any attachment of the same name.
    pub fn attach(&self, mut draft: Draft, name: &str, bytes: &[u8]) -> Result<Draft, Error> {
        let name = text::safe_file_name(name).unwrap_or_else(|| "attachment".into());
        draft.files.retain(|file| file.name != name);
        let size = bytes.len() + draft.files.iter().map(|file| file.size).sum::<usize>();
        if size > Self::MOST_ATTACHED_BYTES || draft.files.len() >= MOST_ATTACHMENTS {
            return Err(Error::Letter(format!(
                "a message has at most {MOST_ATTACHMENTS} attachments, of {} MB in all",
                Self::MOST_ATTACHED_BYTES / 1_000_000
            )));
        }
        let packed = |bytes| archive::pack_several(&[(&name, bytes)]).map_or(0, |it| it.len());
        let packed_size = packed(bytes).saturating_sub(packed(&[]));
        let is_picture = Format::of(bytes).is_some_and(Format::is_picture);
        self.0.write(&place_of_file(draft.id, &name), bytes)?;
        draft.files.push(DraftFile { name, size: bytes.len(), packed_size, is_picture });
        self.save(draft)
    }

    pub fn detach(&self, mut draft: Draft, name: &str) -> Result<Draft, Error> {
        draft.files.retain(|file| file.name != name);
        let draft = self.save(draft)?;
        state::remove(&self.0.path(place_of_file(draft.id, name))).map(|()| draft)
    }

    pub fn letter(&self, draft: &Draft) -> Result<Letter, Error> {
        let mut letter = draft.outline();
        for (name, bytes) in &mut letter.attachments {
            let path = self.0.path(place_of_file(draft.id, name));
            *bytes = fs::read(&path).map_err(Error::at(&path))?;
        }
        Ok(letter)
    }

    pub fn discard(&self, id: DraftId) -> Result<(), Error> {
        // If a power cut brought it back, it might be sent twice.
        state::remove_durably(&self.0.path(place(id, "letter")))?;
        let folder = self.0.path(place(id, ""));
        fs::remove_dir_all(&folder).map_err(Error::at(&folder))
    }
}
