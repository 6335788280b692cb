//! Who may read what a door posts.

/// Who may read a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Privacy {
    /// Anyone, at every door.
    Public,
    /// Its sender and its addressees, of whom there may be seven.
    Private,
}
