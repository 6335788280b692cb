//! A request that failed: a status, and one plain sentence.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use pacsat::Error;

use crate::failure::Failure;

pub(super) type Reply = Result<Response, Problem>;

#[derive(Debug)]
pub(super) struct Problem(pub(super) StatusCode, pub(super) String);

impl Problem {
    pub(super) fn no_such(thing: &str) -> Self {
        Self(StatusCode::NOT_FOUND, format!("there is no such {thing}"))
    }

    pub(super) fn wrong(why: impl ToString) -> Self {
        Self(StatusCode::UNPROCESSABLE_ENTITY, why.to_string())
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        match error {
            Error::File { .. } => Self(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()),
            _ => Self::wrong(error),
        }
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Client(error) => error.into(),
            _ => Self::wrong(failure),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        (self.0, pacsat::text::printable(&self.1)).into_response()
    }
}

pub(super) fn done() -> Reply {
    Ok(StatusCode::NO_CONTENT.into_response())
}
