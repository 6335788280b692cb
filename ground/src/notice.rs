//! What a client tells its owner, during an operation and after it.

use pacsat_host::Entry;
use pacsat_mailbox::FileNumber;

use crate::error::Error;

/// News of an operation in progress.
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice<'a> {
    /// The mailbox has greeted us.
    Connected,
    /// Something went wrong, and the client is trying again.
    Retrying(&'a Error),
    /// Something suggests a wrong setting, as this sentence says.
    Remark(&'a str),
    /// A transfer goes on from this byte.
    Resuming(u64),
    /// Nothing can be done until the mailbox is heard.
    Waiting,
    /// The data of this file of the outbox is about to go.
    Sending(&'a std::path::Path),
    /// This file of the outbox is addressed to a station, but anyone will be able to read it.
    Public(&'a std::path::Path),
    /// This file is about to be downloaded over the link.
    Fetching(&'a Entry),
    /// A file of the outbox, or one being forwarded, is in the mailbox under this number.
    Sent(&'a std::path::Path, FileNumber),
    /// A file has been put in the inbox.
    Received(&'a std::path::Path, &'a Entry),
    /// One file is being passed over for now, and the rest go on.
    Skipped(&'a str, &'a Error),
    /// How far a transfer has come.
    Progress {
        /// Bytes that have arrived.
        done: u64,
        /// Bytes in all.
        total: u64,
    },
}

/// What a run of several transfers came to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Files uploaded.
    pub sent: usize,
    /// Files downloaded.
    pub received: usize,
    /// Files passed over because of an error.
    pub skipped: usize,
}
