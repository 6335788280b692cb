//! Why an exchange ends early.

use pacsat_mailbox::store::StoreError;
use pacsat_mailbox::{Error, Refusal};

use crate::letter::LetterError;
use crate::lzhuf::PayloadError;

/// Each end keeps whatever was not acknowledged.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("{0}")]
    Protocol(&'static str),
    /// The other program's own line, which begins with `***`.
    #[error("it said: {0}")]
    Reported(String),
    #[error("{0}")]
    NoGreeting(String),
    #[error(transparent)]
    Payload(#[from] PayloadError),
    #[error(transparent)]
    Letter(#[from] LetterError),
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Spool(#[from] std::io::Error),
}

impl Fault {
    /// The line that tells the other program of it, if that needs telling.
    pub(crate) fn line(&self) -> Option<String> {
        match self {
            Self::Reported(_) | Self::NoGreeting(_) => None,
            Self::Spool(_) => Some("*** the message cannot be stored now".into()),
            _ => Some(format!("*** {self}")),
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(refusal) => refusal.into(),
            Error::Store(error) => error.into(),
        }
    }
}
