//! Taking ground control's commands, and keeping the packets that answer one that it has sent.

use core::time::Duration;

use pacsat_mailbox::store::Store;

use super::bus::Context;
use super::job::{Job, Request};
use super::packet::{App, HEADER_LEN, Header, LONGEST_DATA, OVERHEAD, RawHeader};
use super::router::Source;
use crate::bytes::Bytes;
use crate::command::{Command, Status};
use crate::control::failure::Failure;
use crate::control::state::Handover;
use crate::state::{BUS, BUS_REQUEST, BUS_RESULT};

/// For a real subsystem. The control link is held all that time.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
const LONGEST_ANSWERS: u32 = 2 * (OVERHEAD + LONGEST_DATA);

const VERIFICATION: u8 = 1;

impl<S: Store> Context<'_, '_, S> {
    /// Takes the command that waits, and does a step of the one under way.
    #[inline(never)]
    pub(super) fn serve_ground_control(&mut self) {
        match self.turn.core.control.handover {
            Handover::NoBus => self.turn.core.control.handover = Handover::Done(Ok(0)),
            Handover::Waiting { command, tail_len } => {
                self.turn.core.control.handover = Handover::Running;
                let begun = self.begin_job(command, Bytes::blob(BUS, BUS_REQUEST, tail_len));
                self.free(BUS_REQUEST);
                if let Err(failure) = begun {
                    self.end_job(Err(failure));
                }
            }
            Handover::Running | Handover::Done(_) => {}
        }
        match self.bus.job {
            Some(Job::Request(request)) if request.ends_at <= self.now() => {
                self.end_job(Ok(request.answers_len));
            }
            Some(Job::Publication(publication)) => {
                if let Some(result) = self.continue_publication(publication).transpose() {
                    self.end_job(result);
                }
            }
            _ => {}
        }
    }

    fn begin_job(&mut self, command: Command, tail: Bytes<'_>) -> Result<(), Failure> {
        // It commits, or a rollback could put the last command's result in the place of this one's.
        self.mailbox().annex().discard(BUS, BUS_RESULT)?;
        self.mailbox().commit()?;
        match command {
            Command::BusRequest { wait_ms } => {
                self.begin_request(tail, Duration::from_millis(wait_ms.into()).min(LONGEST_WAIT))
            }
            Command::PublishPhoto { first, count } => self.begin_publication(first, count),
            _ => Err(Status::UnknownOpcode.into()),
        }
    }

    fn end_job(&mut self, result_len: Result<u32, Failure>) {
        self.bus.job = None;
        self.turn.core.control.handover = Handover::Done(result_len.map_err(|failure| failure.0));
        // The flight software must be polled, to send the answer.
        self.turn.core.commands_at = Some(self.now());
    }

    fn begin_request(&mut self, packet: Bytes<'_>, wait: Duration) -> Result<(), Failure> {
        let header = RawHeader(packet.first(self.mailbox())?);
        let is_from_ground = |it: &Header| it.is_command && it.from == App::Ground;
        let receiver = header.header().filter(is_from_ground).map(|header| header.to);
        let receiver = receiver.filter(|to| to.is_aboard()).ok_or(Status::BadArguments)?;
        let ends_at = self.now() + if self.bus.is_real(receiver) { wait } else { Duration::ZERO };
        let request = Request { header, is_obeying: true, answers_len: 0, ends_at };
        self.bus.job = Some(Job::Request(request));
        self.route(Source::GroundControl, packet);
        if let Some(Job::Request(request)) = &mut self.bus.job {
            request.is_obeying = false;
        }
        Ok(())
    }

    /// Keeps a packet, given in stretches, if it answers ground control, and says whether it does.
    #[inline(never)]
    pub(super) fn keep_answer(&mut self, header: Header, packet: &[Bytes<'_>]) -> bool {
        let Some(Job::Request(mut request)) = self.bus.job else { return false };
        if !self.is_answer(request, header, packet) {
            return false;
        }
        let len = request.answers_len + packet.iter().map(|stretch| stretch.len()).sum::<u32>();
        if len <= LONGEST_ANSWERS {
            let keep = |stretch: &Bytes<'_>| stretch.append_to(self.mailbox(), BUS, BUS_RESULT);
            if let Err(error) = packet.iter().try_for_each(keep) {
                self.end_job(Err(error.into()));
                return true;
            }
            request.answers_len = len;
        }
        // A report is the last thing that a command gets.
        if header.service == VERIFICATION {
            request.ends_at = self.now();
        }
        self.bus.job = Some(Job::Request(request));
        true
    }

    fn is_answer(&mut self, request: Request, header: Header, packet: &[Bytes<'_>]) -> bool {
        if header.is_command || header.to != App::Ground {
            return false;
        }
        let is_from_receiver = |asked: &Header| asked.to == header.from;
        match (request.header.header().filter(is_from_receiver), packet) {
            _ if request.is_obeying => true,
            (Some(_), [whole]) if header.service == VERIFICATION => {
                let echo = whole.part(HEADER_LEN, 4).first::<4, S>(self.mailbox());
                echo.is_ok_and(|echo| request.header.0.starts_with(&echo))
            }
            (asked, _) => asked.is_some_and(|asked| asked.service == header.service),
        }
    }
}
