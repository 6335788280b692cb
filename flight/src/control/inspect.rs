//! The owner's commands that only read, which leave no trace.

use pacsat_mailbox::UnixTime;
use pacsat_mailbox::store::Store;

use super::answer::{Answer, Body};
use super::failure::Failure;
use crate::bytes::Bytes;
use crate::command::{Command, Field};
use crate::flight::Turn;
use crate::telemetry::poll::HISTORY;

impl Command {
    fn only_reads(&self) -> bool {
        matches!(
            self,
            Self::ReadOverview
                | Self::ListUsers
                | Self::ListMail { .. }
                | Self::DumpMail { .. }
                | Self::DescribeFiles { .. }
                | Self::ReadFile { .. }
                | Self::ReadSchedule
                | Self::ReadTelemetry
                | Self::ReadHistory
                | Self::ReadHistorySince { .. }
                | Self::ReadEvents
                | Self::ReadClock
                | Self::ReadOsInformation
                | Self::ReadImages
                | Self::DescribePoints
                | Self::ReadData { .. }
        )
    }
}

impl<S: Store> Turn<'_, S> {
    /// Answers a command that only reads, with no entry in the event log and no write to the store.
    /// Any other command, and one that would be refused unread, is left for [`command`](Self::command).
    ///
    /// As soon as [`read_answer`](Self::read_answer) ends, call [`finish_answer`](Self::finish_answer).
    pub fn inspect(&mut self, bytes: &[u8]) -> Option<Answer> {
        let (command, tail) = self.parse(Bytes::of(bytes)).ok()?;
        if !command.only_reads() || !(self.is_loaded() || command.needs_no_store()) {
            return None;
        }
        let history_since = match command {
            Command::ReadHistory => Some(UnixTime(0)),
            Command::ReadHistorySince { since } => Some(since),
            _ => None,
        };
        let result = match history_since {
            Some(since) => Ok(Body::Journal(HISTORY, Default::default(), since)),
            None => self.execute(command, tail),
        };
        self.note_store_fault();
        let mut answer = Answer::new(*bytes.first()?, result.map_err(|Failure(status)| status));
        answer.unstored_since = history_since;
        Some(answer)
    }

    /// Adds the end of an answer from [`inspect`](Self::inspect): for the history of telemetry, the
    /// readings that wait in memory.
    pub fn finish_answer(&self, answer: &Answer, out: &mut impl Extend<u8>) {
        if let Some(since) = answer.unstored_since {
            for reading in self.unstored.iter().filter(|reading| reading.time >= since) {
                reading.put(out);
            }
        }
    }
}
