//! What can go wrong with an ECSS command.

use std::io;

use pacsat_flight::ecss::Fault;

/// Why an ECSS command failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum Error {
    #[error("refused: {0}")]
    Refused(Fault),
    #[error("no answer came, so the command may or may not have run")]
    NoAnswer,
    #[error("the reply is not in the expected form")]
    Garbled,
    #[error("a packet holds at most 2051 bytes of data, and a file at most 2048")]
    TooLong,
    #[error("the mailbox has no ECSS bus, or is too old to take its packets over the air")]
    NoBus,
    #[error("the bus is busy with another command from ground control, or the store has failed")]
    BusOccupied,
    #[error(transparent)]
    Control(crate::error::Error),
    #[error(transparent)]
    System(#[from] io::Error),
}
