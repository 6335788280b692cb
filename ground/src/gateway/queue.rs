//! The letters that wait to go one way: a folder of PACSAT files, each named for its BID and type.

use std::fs;
use std::path::{Path, PathBuf};

use pacsat_bbs::gateway::{Bid, MessageType};
use tokio::sync::Notify;

use crate::error::Error;
use crate::{save, state};

/// A queue that holds this much takes no more.
const MOST_LETTERS: usize = 1000;
const MOST_BYTES: u64 = 64 << 20;

/// The extension of each type's files, in the order in which they go.
const TYPES: [(MessageType, &str); 3] =
    [(MessageType::Private, "P"), (MessageType::Traffic, "T"), (MessageType::Bulletin, "B")];

#[derive(Debug)]
pub(super) struct Queue {
    folder: PathBuf,
    /// Told when a letter is added.
    pub(super) news: Notify,
}

impl Queue {
    pub(super) fn open(folder: PathBuf) -> Result<Self, Error> {
        // The last run may have been killed just after it gave a file its name.
        save::make_folder(&folder)
            .and_then(|()| save::sync_folder(&folder))
            .and_then(|()| save::sync_folder(&folder.join("..")))
            .map_err(Error::at(&folder))?;
        Ok(Self { folder, news: Notify::new() })
    }

    pub(super) fn find(&self, bid: &Bid) -> Option<PathBuf> {
        let path = |(_, extension)| self.folder.join(stem(bid)).with_extension(extension);
        TYPES.into_iter().map(path).find(|path| path.exists())
    }

    /// It is durable on return.
    pub(super) fn add(&self, bid: &Bid, of_type: MessageType, file: &[u8]) -> Result<(), Error> {
        let extension = TYPES.iter().find(|it| it.0 == of_type).map_or("P", |it| it.1);
        save::replace(&self.folder.join(stem(bid)).with_extension(extension), file)?;
        self.news.notify_one();
        Ok(())
    }

    /// Private mail first, and the oldest of each type first.
    pub(super) fn waiting(&self) -> Result<Vec<(MessageType, PathBuf)>, Error> {
        let mut paths = state::contents(&self.folder)?;
        paths.sort_by_cached_key(|path| fs::metadata(path).and_then(|it| it.modified()).ok());
        let all_of = |(message_type, extension): (MessageType, &'static str)| {
            let of_type = paths.iter().filter(move |it| it.extension() == Some(extension.as_ref()));
            of_type.map(move |path| (message_type, path.clone()))
        };
        Ok(TYPES.into_iter().flat_map(all_of).collect())
    }

    pub(super) fn has_room(&self) -> bool {
        let len = |path: &PathBuf| fs::metadata(path).map_or(0, |it| it.len());
        state::contents(&self.folder).is_ok_and(|paths| {
            paths.len() < MOST_LETTERS && paths.iter().map(len).sum::<u64>() < MOST_BYTES
        })
    }
}

pub(super) fn is_named_for(path: &Path, bid: &Bid) -> bool {
    path.file_stem() == Some(stem(bid).as_ref())
}

/// A BID may have any printable character, so all but the harmless ones are written as `%XX`.
fn stem(bid: &Bid) -> String {
    let spell = |byte: u8| match byte.is_ascii_alphanumeric() || byte == b'_' {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    bid.to_string().bytes().map(spell).collect()
}
