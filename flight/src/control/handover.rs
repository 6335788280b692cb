//! Commands that the ECSS bus carries out, whose answers wait for it. Nothing here calls the bus, so
//! a program that has none does not link it.

use pacsat_mailbox::store::Store;

use super::answer::{Answer, Body};
use super::failure::Failure;
use super::state::Handover;
use crate::bytes::Bytes;
use crate::command::{Command, Status};
use crate::ecss::packet::LONGEST_PACKET;
use crate::flight::Turn;
use crate::state::{BUS, BUS_REQUEST};

impl<S: Store> Turn<'_, S> {
    pub(super) fn hand_to_bus(
        &mut self,
        command: Command,
        tail: Bytes<'_>,
    ) -> Result<Body, Failure> {
        match self.core.control.handover {
            Handover::NoBus => return Err(Status::UnknownOpcode.into()),
            _ if tail.len() as usize > LONGEST_PACKET => return Err(Status::BadArguments.into()),
            Handover::Done(_) => {}
            _ => return Err(Status::NoRoom.into()),
        }
        self.mailbox().annex().discard(BUS, BUS_REQUEST)?;
        tail.append_to(self.mailbox(), BUS, BUS_REQUEST)?;
        let control = &mut self.core.control;
        control.handover = Handover::Waiting { command, tail_len: tail.len() };
        control.handovers = control.handovers.wrapping_add(1);
        Ok(Body::AwaitingBus { handover: control.handovers })
    }

    /// Whether an answer can be read yet. That to a command for the ECSS bus needs more polls first.
    pub fn is_answer_ready(&mut self, answer: &mut Answer) -> bool {
        let Body::AwaitingBus { handover } = answer.rest else { return true };
        match self.core.control.handover {
            // Reading it will fail.
            _ if handover != self.core.control.handovers => {}
            Handover::Done(Ok(len)) => answer.rest = Body::FromBus { handover, unread: 0..len },
            Handover::Done(Err(status)) => *answer = Answer::new(answer.ready[0], Err(status)),
            _ => return false,
        }
        true
    }
}
