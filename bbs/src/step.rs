//! What one step of a session has come to.

use crate::sid::Sid;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// It has done something, and may be able to do more.
    Worked,
    /// It has more to do, but the other sessions and the index must have their turn first.
    Yielded,
    /// It needs input, or time to pass.
    Waiting,
    /// The other end has given its SID, and is ready to forward mail.
    MetProgram(Sid),
    /// The session is over.
    Finished,
}
