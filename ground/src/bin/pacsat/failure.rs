//! Why a command failed.

use std::fmt::Display;
use std::io;

use pacsat::Error;
use pacsat_mailbox::header::FileFault;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error(
        "it does not begin with a whole PACSAT or PANSAT header: {0}\n`pacsat get --raw` keeps a file's header."
    )]
    NoHeader(FileFault),
    #[error("the mailbox refused: {0}")]
    Refused(String),
    #[error("{0}")]
    NoMessage(String),
    #[error("interrupted")]
    Interrupted,
    #[error("{0} of the files could not be transferred; the rest were")]
    Skipped(usize),
    #[error(
        "cannot reach pacsatd: {0}\nIs it running? Name its configuration with --daemon-config or its socket with --socket, use sudo for the service's, or go over the air with --key-file."
    )]
    NoDaemon(Error),
    #[error(transparent)]
    Client(#[from] Error),
    #[error(transparent)]
    System(#[from] io::Error),
}

impl Failure {
    pub(crate) fn usage(problem: impl Display) -> Self {
        Self::Usage(problem.to_string())
    }

    pub(crate) fn not_in_msg2() -> Self {
        Self::usage("MSG2 has only send, list, get and delete; choose another --dialect")
    }

    pub(crate) fn about_socket(self, socket: &std::path::Path) -> Self {
        match self {
            Self::Client(error) if matches!(&error, Error::File { path, .. } if path == socket) => {
                Self::NoDaemon(error)
            }
            other => other,
        }
    }

    pub(crate) fn unless_all_done(skipped: usize) -> Result<(), Self> {
        if skipped == 0 { Ok(()) } else { Err(Self::Skipped(skipped)) }
    }

    /// For a command whose usual end is Ctrl-C.
    pub(crate) fn unless_interrupted<T>(result: Result<T, Self>) -> Result<(), Self> {
        match result {
            Ok(_) | Err(Self::Interrupted) => Ok(()),
            Err(failure) => Err(failure),
        }
    }
}
