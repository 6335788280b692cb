//! What can go wrong, and what to do about it.

use std::io;
use std::path::{Path, PathBuf};

use pacsat_link::{Address, CloseReason};
use pacsat_mailbox::FileNumber;
use pacsat_mailbox::header::{DraftError, FileFault};
use pacsat_mailbox::packet::ErrorCode;

use crate::limits::MAX_FILE_LEN;

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum Error {
    #[error("cannot reach the TNC: {0}")]
    NoTnc(String),
    #[error("{0} does not answer")]
    NoAnswer(Address),
    #[error("{0} is busy or closed")]
    Busy(Address),
    #[error("the link was lost: {0}")]
    LinkLost(CloseReason),
    #[error("the mailbox refused: {0}")]
    Refused(ErrorCode),
    #[error("the mailbox refused: {0}")]
    Command(pacsat_flight::command::Status),
    #[error("the mailbox accepted the command, but its reply was lost")]
    ReplyLost,
    #[error("the mailbox has no file {0}")]
    NoSuchFile(FileNumber),
    #[error("the mailbox does not broadcast it")]
    NotBroadcast,
    #[error("the mailbox broke the protocol: {0}")]
    Protocol(&'static str),
    #[error("{0}")]
    NotInDialect(&'static str),
    #[error("the file is damaged: {0}")]
    Damaged(#[from] FileFault),
    #[error("cannot make the file's header: {0}")]
    Header(#[from] DraftError),
    #[error("the file is larger than {} MiB", MAX_FILE_LEN >> 20)]
    TooLarge,
    #[error("{0}")]
    CommandTooLong(&'static str),
    #[error("not sent, because {0}")]
    NotSent(&'static str),
    #[error("it cannot be private, because {0}")]
    NotPrivate(&'static str),
    #[error("not sent, because it is private and no door of this mailbox has taken private mail")]
    NoPrivateMail,
    #[error("{0}")]
    Letter(String),
    #[error("the gateway's spool is full")]
    SpoolFull,
    #[error("the call to the BBS failed: {0}")]
    Bbs(String),
    #[error("cannot unpack the body: {0}")]
    Unpack(String),
    #[error("{}: {source}", path.display())]
    File { path: PathBuf, source: io::Error },
}

impl Error {
    /// Attaches a path to an I/O error.
    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        |source| Self::File { path: path.into(), source }
    }

    /// Whether a run of several transfers can go on to the next.
    pub fn concerns_one_file(&self) -> bool {
        !self.is_passing() && !matches!(self, Self::Protocol(_))
    }

    /// Whether calling again may help.
    pub(crate) fn is_passing(&self) -> bool {
        matches!(self, Self::NoTnc(_) | Self::NoAnswer(_) | Self::Busy(_) | Self::LinkLost(_))
    }
}
