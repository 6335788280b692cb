//! What can be wrong with a file.

/// What is wrong with a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FileFault {
    /// It does not begin with a header.
    #[error("it has no valid header")]
    NoHeader,
    /// The bytes end inside the header.
    #[error("its header is cut short or too long")]
    Truncated,
    /// The header lacks an item that every file needs.
    #[error("its header lacks mandatory item {0:#04x}")]
    MissingItem(u16),
    /// The header's checksum fails.
    #[error("its header checksum is wrong")]
    HeaderSum,
    /// The header misstates the size of the file or of itself.
    #[error("its header gives the wrong size")]
    WrongSize,
    /// The body's checksum fails.
    #[error("its body checksum is wrong")]
    BodySum,
    /// A PANSAT header bears a number that the file was not given.
    #[error("its header has another file's number")]
    WrongNumber,
    /// A PANSAT header's source is not the station that sent it.
    #[error("its header names another station as its source")]
    WrongSource,
    /// A header marks its file as private, but does not name from one to seven stations.
    #[error("it is private, but is not addressed to between one and seven callsigns")]
    Addressees,
}

pub(super) fn expect_flag(file: &[u8], flag: [u8; 2]) -> Result<(), FileFault> {
    match file {
        _ if file.starts_with(&flag) => Ok(()),
        _ if flag.starts_with(file) => Err(FileFault::Truncated),
        _ => Err(FileFault::NoHeader),
    }
}
