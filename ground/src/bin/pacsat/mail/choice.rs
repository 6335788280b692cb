//! Naming a message on the command line.

use std::convert::Infallible;
use std::fs;
use std::path::PathBuf;
use std::str::FromStr;

use pacsat::FileNumber;
use pacsat::mail::{MailFolder, Message, Tray};

use crate::failure::Failure;
use crate::input::file_number;

#[derive(Debug, Clone)]
pub(super) enum Choice {
    Number(FileNumber),
    File(PathBuf),
}

impl FromStr for Choice {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(file_number(text).map_or_else(|_| Self::File(text.into()), Self::Number))
    }
}

impl Choice {
    /// A file may be named from here, or from the `sync` folder as a listing shows it.
    pub(super) fn find(&self, folder: &MailFolder) -> Result<Message, Failure> {
        let (found, what) = match self {
            Self::Number(number) => (folder.with_number(*number), format!("message {number}")),
            Self::File(path) => {
                let real = fs::canonicalize(path).ok();
                let is_named = |message: &&Message| {
                    message.file.file_name() == path.file_name()
                        && (*path == message.record.path
                            || (real.is_some() && fs::canonicalize(&message.file).ok() == real))
                };
                let trays = [Tray::Inbox, Tray::Outbox, Tray::Sent].into_iter();
                let found = trays.flat_map(|tray| folder.messages(tray)).find(is_named);
                (found, path.display().to_string())
            }
        };
        found.cloned().ok_or_else(|| {
            Failure::NoMessage(format!("{what} is not in {}", folder.path().display()))
        })
    }
}
