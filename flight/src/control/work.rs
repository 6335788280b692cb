//! The commands that may take many polls, as descriptions of what is left to do.

use pacsat_mailbox::{ClockChange, Purge};

use crate::journal::JournalPurge;

#[derive(Debug, Clone, Copy)]
pub(super) enum Work {
    PurgeMail(Purge),
    PurgeJournal(JournalPurge),
    PurgeSchedule,
    SetClock(ClockChange),
}
