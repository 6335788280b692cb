//! Doing a long command in steps, between which links are served.

use core::time::Duration;

use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, packet};

use super::answer::{Answer, Body};
use super::failure::Failure;
use super::state::Job;
use super::work::Work;
use crate::flight::Turn;

/// A station that waits for its reply gets an empty packet this often, so that neither end takes
/// the link to be idle.
const KEEP_ALIVE: Duration = Duration::from_secs(20);

impl<S: Store> Turn<'_, S> {
    /// Does all that is left of a command, for an owner who waits.
    pub(super) fn finish(&mut self, mut answer: Answer) -> Answer {
        while let Body::Unfinished(work) = &mut answer.rest {
            self.mailbox().begin_step();
            if let Some(last) = self.step(answer.ready[0], work) {
                return last;
            }
        }
        answer
    }

    /// Gives the answer back if its command is done. Otherwise later polls do the rest, and then
    /// answer the station on `call` if that is still there.
    pub(crate) fn finish_later(&mut self, answer: Answer, call: Option<u32>) -> Option<Answer> {
        let Body::Unfinished(work) = answer.rest else { return Some(answer) };
        let keep_alive_at = self.now.monotonic + KEEP_ALIVE;
        self.core.control.job = Some(Job { opcode: answer.ready[0], work, call, keep_alive_at });
        None
    }

    /// Does a step of that, and says whether the control link may now have something to do.
    #[inline(never)]
    pub(crate) fn continue_job(&mut self) -> bool {
        let Some(mut job) = self.core.control.job.take() else { return false };
        let answer = self.step(job.opcode, &mut job.work);
        let control = &mut self.core.control;
        let session = self.session.as_deref_mut().and_then(Option::as_mut);
        let session = session.filter(|session| session.call == job.call);
        match (answer, session) {
            (Some(answer), Some(session)) => session.answer = Some(answer),
            (Some(_), None) => {}
            (None, session) => {
                if let Some(session) = session
                    && job.keep_alive_at <= self.now.monotonic
                    && session.buffer.is_empty()
                {
                    job.keep_alive_at = self.now.monotonic + KEEP_ALIVE;
                    session.buffer.extend(packet::data_header(0));
                }
                control.job = Some(job);
            }
        }
        true
    }

    /// Gives the answer after the last step.
    fn step(&mut self, opcode: u8, work: &mut Work) -> Option<Answer> {
        let result = self.advance(work);
        self.note_store_fault();
        Some(Answer::new(opcode, result.transpose()?.map_err(|error| Failure::from(error).0)))
    }

    /// Each step is committed, so that a rollback between two undoes none of them.
    fn advance(&mut self, work: &mut Work) -> Result<Option<Body>, Error> {
        let is_done = match work {
            Work::PurgeMail(purge) => {
                return Ok(self.mailbox().continue_purge(purge)?.map(Body::purged));
            }
            Work::SetClock(change) => self.mailbox().continue_clock_change(change)?,
            Work::PurgeJournal(purge) => purge.step(self.mailbox())?,
            Work::PurgeSchedule => loop {
                let Some(entry) = self.scheduled_after(None)? else { break true };
                self.unschedule(entry)?;
                if self.mailbox().is_step_over() {
                    break false;
                }
            },
        };
        if self.mailbox().has_changes() {
            self.mailbox().commit()?;
        }
        Ok(is_done.then_some(Body::Done))
    }
}
