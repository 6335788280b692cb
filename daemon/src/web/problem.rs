//! Why a request is refused.

use std::io;

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};

#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("there is no such page or public file")]
    NotFound,
    #[error("this file is not a picture that can be shown")]
    NotAPicture,
    #[error("this page is read-only")]
    ReadOnly,
    #[error("the mailbox cannot be read just now")]
    Unavailable,
}

impl From<io::Error> for Problem {
    fn from(_: io::Error) -> Self {
        Self::Unavailable
    }
}

impl From<pacsat_mailbox::Error> for Problem {
    fn from(error: pacsat_mailbox::Error) -> Self {
        match error {
            pacsat_mailbox::Error::Refused(_) => Self::NotFound,
            pacsat_mailbox::Error::Store(_) => Self::Unavailable,
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = match self {
            Self::NotFound | Self::NotAPicture => StatusCode::NOT_FOUND,
            Self::ReadOnly => StatusCode::METHOD_NOT_ALLOWED,
            Self::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, [(header::ALLOW, "GET, HEAD")], format!("{self}\n")).into_response()
    }
}
