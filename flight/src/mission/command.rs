//! What a mission's own command may hold, and how it can end.

use crate::command::Status;

/// The most bytes of arguments. The signed command then needs no room in the store.
pub const LONGEST_ARGUMENTS: usize = 200;

/// The most bytes in a reply. A longer result belongs in a [`Payload`](crate::mission::Payload).
pub const LONGEST_REPLY: usize = 80;

/// What a command sends back.
#[derive(Debug, Default)]
pub struct Reply(pub(crate) heapless::Vec<u8, LONGEST_REPLY>);

impl Reply {
    /// Adds bytes. If the reply would then be over [`LONGEST_REPLY`], it adds none and fails.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), CommandError> {
        self.0.extend_from_slice(bytes).map_err(|_| CommandError::Failed)
    }
}

/// Why the mission did not do as it was told.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum CommandError {
    #[error("the mission has no command with that code")]
    Unknown,
    #[error("the command's arguments are not valid")]
    BadArguments,
    #[error("the mission could not carry out the command")]
    Failed,
}

impl From<CommandError> for Status {
    fn from(error: CommandError) -> Self {
        match error {
            CommandError::Unknown => Self::UnknownOpcode,
            CommandError::BadArguments => Self::BadArguments,
            CommandError::Failed => Self::MissionFailed,
        }
    }
}
