//! Time-tagged commands. Each is a blob, whose id sorts it by its time and then by its own id.

use core::time::Duration;

use pacsat_link::Instant;
use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Error, UnixTime};

use crate::bytes::{Bytes, len32};
use crate::command::{MOST_SCHEDULED, Scheduled, Status};
use crate::control::failure::Failure;
use crate::flight::Turn;
use crate::state::{SCHEDULE, SCRATCH, scratch};

/// The first byte of each blob.
const FORMAT_VERSION: u8 = 1;

/// The wall clock gives whole seconds, so the last one is watched in steps of this.
const CLOSE_WATCH: Duration = Duration::from_millis(200);

impl Scheduled {
    fn key(self) -> u64 {
        u64::from(self.time.0) << 16 | u64::from(self.id)
    }

    /// The opcode and arguments.
    pub(crate) fn command(self) -> Bytes<'static> {
        let blob = Bytes::blob(SCHEDULE, self.key(), u32::from(self.len) + 1);
        blob.split_at(1).map_or(blob, |(_version, command)| command)
    }
}

impl<S: Store> Turn<'_, S> {
    /// The first command, or the one that runs after `previous`.
    pub(crate) fn scheduled_after(
        &mut self,
        previous: Option<Scheduled>,
    ) -> Result<Option<Scheduled>, StoreError> {
        let found = self
            .mailbox()
            .annex()
            .next_blob(SCHEDULE, previous.map_or(0, |previous| previous.key() + 1))?;
        // A wider key than ours could be neither passed nor removed.
        Ok(found.filter(|(key, _)| key >> 48 == 0).map(|(key, len)| {
            let [low, high, a, b, c, d, ..] = key.to_le_bytes();
            let len = (len - 1).try_into().unwrap_or(u16::MAX);
            Scheduled {
                id: u16::from_le_bytes([low, high]),
                time: UnixTime(u32::from_le_bytes([a, b, c, d])),
                len,
            }
        }))
    }

    /// The first command that `is_wanted` picks.
    pub(crate) fn find_scheduled(
        &mut self,
        mut is_wanted: impl FnMut(Scheduled) -> bool,
    ) -> Result<Option<Scheduled>, StoreError> {
        let mut entry = self.scheduled_after(None)?;
        while entry.is_some_and(|entry| !is_wanted(entry)) {
            entry = self.scheduled_after(entry)?;
        }
        Ok(entry)
    }

    pub(crate) fn count_scheduled(&mut self) -> Result<u16, StoreError> {
        let mut count = 0_u16;
        self.find_scheduled(|_| {
            count = count.saturating_add(1);
            false
        })?;
        Ok(count)
    }

    pub(crate) fn find_next_command(&mut self) -> Result<(), Error> {
        self.core.next_command = self.scheduled_after(None)?.map(|first| first.time);
        Ok(())
    }

    /// Adds the command that `head` and then `command` make up, and gives its id.
    pub(crate) fn schedule(
        &mut self,
        time: UnixTime,
        head: &[u8],
        command: Bytes<'_>,
    ) -> Result<u16, Failure> {
        let len = (len32(head) + command.len()).try_into().map_err(|_| Status::NoRoom)?;
        if self.count_scheduled()? >= MOST_SCHEDULED
            || !self.mailbox().annex().has_room(command.len())?
        {
            return Err(Status::NoRoom.into());
        }
        let mut id = self.core.state.last_schedule_id.wrapping_add(1);
        while id == 0 || self.find_scheduled(|entry| entry.id == id)?.is_some() {
            id = id.wrapping_add(1);
        }
        self.core.state.last_schedule_id = id;
        let key = Scheduled { id, time, len }.key();
        self.mailbox().annex().append(SCHEDULE, key, &[FORMAT_VERSION])?;
        Bytes::of(head).append_to(self.mailbox(), SCHEDULE, key)?;
        command.append_to(self.mailbox(), SCHEDULE, key)?;
        self.find_next_command()?;
        Ok(id)
    }

    pub(crate) fn unschedule(&mut self, entry: Scheduled) -> Result<(), Error> {
        self.mailbox().annex().discard(SCHEDULE, entry.key())?;
        self.find_next_command()
    }

    /// Runs one command if any is due, and says when to look again.
    pub(crate) fn run_due_command(&mut self) -> Option<Instant> {
        let now = self.mailbox().time();
        if self.core.control.has_job() {
            return Some(self.now.monotonic);
        } else if !self.is_loaded()
            || (self.core.next_command? <= now && self.run_first_command().is_err())
        {
            return None;
        }
        let wait = self.core.next_command?.since(self.mailbox().time());
        let wait =
            if wait.is_zero() { wait } else { (wait - Duration::from_secs(1)).max(CLOSE_WATCH) };
        Some(self.now.monotonic + wait)
    }

    /// A command leaves the schedule for good before it runs, so that no reset can repeat it.
    fn run_first_command(&mut self) -> Result<(), Error> {
        let now = self.mailbox().time();
        let Some(entry) = self.scheduled_after(None)?.filter(|entry| entry.time <= now) else {
            return self.find_next_command();
        };
        self.mailbox().annex().discard(SCRATCH, scratch::DUE_COMMAND)?;
        let copied = entry.command().append_to(self.mailbox(), SCRATCH, scratch::DUE_COMMAND);
        self.unschedule(entry)?;
        self.mailbox().commit()?;
        if copied.is_ok() {
            let answer = self.run(Bytes::blob(SCRATCH, scratch::DUE_COMMAND, entry.len.into()));
            self.keep_mission_reply(entry.id, &answer);
            self.finish_later(answer, None);
        }
        self.mailbox().annex().discard(SCRATCH, scratch::DUE_COMMAND)
    }
}
