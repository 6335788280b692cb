//! What ground control remembers between polls.

use pacsat_link::{Address, Instant};
use pacsat_mailbox::UnixTime;
use pacsat_mailbox::packet::{Deframer, MAX_INFO_LEN};

use super::answer::Answer;
use super::work::Work;
use crate::command::{Command, Status};
use crate::hardware::Action;

pub(super) const DATA_END: [u8; 2] = [0x00, 0x01];

/// A packet with its two bytes of header, and a DATA_END after it.
const BUFFER_LEN: usize = 2 + MAX_INFO_LEN + DATA_END.len();

#[derive(Debug, Default)]
pub(crate) struct Session {
    /// None between calls.
    pub(super) call: Option<u32>,
    pub(super) deframer: Deframer,
    pub(super) intake: Intake,
    pub(super) answer: Option<Answer>,
    /// Output that waits for the link. While there is none, it holds the packet that has arrived.
    pub(super) buffer: heapless::Vec<u8, BUFFER_LEN>,
    /// The buffer holds the start of a packet, whose rest waits for the next poll.
    pub(super) is_gathering: bool,
}

/// A command that is being done in steps. No other is begun meanwhile, except by the owner.
#[derive(Debug)]
pub(super) struct Job {
    pub(super) opcode: u8,
    pub(super) work: Work,
    /// None for a time-tagged command.
    pub(super) call: Option<u32>,
    pub(super) keep_alive_at: Instant,
}

/// A command that is arriving. One that does not fit in `start` goes to the store.
#[derive(Debug, Default)]
pub(super) struct Intake {
    pub(super) start: heapless::Vec<u8, 256>,
    pub(super) len: u32,
    /// The command has been refused with this status, and the rest of it is ignored.
    pub(super) refusal: Option<Status>,
}

#[derive(Debug, Default)]
pub(crate) struct Logins {
    pub(crate) accepted: u32,
    pub(crate) refused: u32,
    pub(crate) last_refusal: UnixTime,
    pub(crate) refused_stations: heapless::Vec<Address, 16>,
}

/// What waits until the reply has gone, because it may stop the transmitter or the processor.
#[derive(Debug)]
pub(super) struct Deferred {
    pub(super) at_latest: Instant,
    pub(super) action: Option<Action>,
}

/// How far the ECSS bus has come with the last command that was handed to it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) enum Handover {
    /// No bus has been polled.
    #[default]
    NoBus,
    Waiting {
        command: Command,
        tail_len: u32,
    },
    Running,
    /// With the length of its result. A bus that has had no command is here too.
    Done(Result<u32, Status>),
}

#[derive(Debug, Default)]
pub(crate) struct GroundControl {
    pub(crate) handover: Handover,
    /// Counts the commands handed over, so that no answer takes the result of a later one.
    pub(super) handovers: u8,
    pub(super) job: Option<Job>,
    pub(super) deferred: Option<Deferred>,
    /// Until then a refusal gets no commit of its own, so that forgeries cannot wear the card.
    pub(super) next_prompt_refusal: Instant,
    pub(crate) logins: Logins,
}

impl GroundControl {
    /// Whether the switches are waiting for a reply to go.
    pub(crate) fn is_deferring(&self) -> bool {
        self.deferred.is_some()
    }

    pub(crate) fn has_job(&self) -> bool {
        self.job.is_some()
    }

    pub(crate) fn poll_at(&self, session: Option<&Session>) -> Option<Instant> {
        if self.has_job() || session.is_some_and(|session| session.is_gathering) {
            return Some(Instant::ZERO);
        }
        let deferred = self.deferred.as_ref()?;
        Some(if session.is_some() { deferred.at_latest } else { Instant::ZERO })
    }
}
