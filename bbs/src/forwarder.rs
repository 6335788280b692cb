//! The part of a session in which a program exchanges mail, from our dialling or its SID to the end.

use pacsat_link::{CloseReason, Instant};
use pacsat_mailbox::door::Caller;
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, UnixTime};

use crate::forwarding::{Dial, Exchange, Fault, Line, Role};
use crate::neighbour::Neighbour;
use crate::partials;
use crate::party::{Party, PartysMail};
use crate::posting::Bringer;
use crate::shared::Shared;
use crate::sid::Sid;
use crate::step::Step;

#[derive(Debug)]
pub(crate) struct Forwarder {
    party: Party,
    role: Role,
    stage: Stage,
}

#[derive(Debug)]
enum Stage {
    Dialling(Dial),
    Exchanging(Exchange),
    Over(Option<Fault>),
}

impl Forwarder {
    pub(crate) fn calling(neighbour: &Neighbour) -> Self {
        Self {
            party: Party::new(Bringer::Neighbour(neighbour.callsign()), UnixTime(0)),
            role: Role::Caller,
            stage: Stage::Dialling(Dial::new(
                neighbour.login.clone(),
                neighbour.is_called_by_radio(),
            )),
        }
    }

    pub(crate) fn called(
        bringer: Bringer,
        sid: Sid,
        line: &mut Line<'_>,
        shared: &mut Shared,
        last_upload: UnixTime,
    ) -> Self {
        if let Bringer::Neighbour(neighbour) = bringer {
            shared.schedule.visited(neighbour);
        }
        let party = Party::new(bringer, last_upload);
        let mut forwarder = Self { party, role: Role::Called, stage: Stage::Over(None) };
        forwarder.begin(sid, line);
        forwarder
    }

    pub(crate) fn wake_at(&self) -> Option<Instant> {
        match &self.stage {
            Stage::Dialling(dial) => Some(dial.wake_at()),
            _ => None,
        }
    }

    pub(crate) fn step<S: Store>(
        &mut self,
        line: &mut Line<'_>,
        shared: &mut Shared,
        caller: &mut Caller<'_, S>,
    ) -> Result<Step, Error> {
        let result = match &mut self.stage {
            Stage::Dialling(dial) => dial.step(caller.now().monotonic, line),
            Stage::Exchanging(exchange) => {
                exchange.step(line, &mut PartysMail { party: &mut self.party, shared, caller })
            }
            Stage::Over(_) => return Ok(Step::Finished),
        };
        match result {
            Ok(Step::MetProgram(sid)) => {
                self.begin(sid, line);
                return Ok(Step::Worked);
            }
            Ok(Step::Finished) => self.stage = Stage::Over(None),
            Ok(step) => return Ok(step),
            Err(Fault::Store(error)) => {
                self.stage = Stage::Over(Some(error.into()));
                return Err(error.into());
            }
            Err(fault) => {
                fault.line().into_iter().for_each(|text| line.output.line(text));
                self.stage = Stage::Over(Some(fault));
            }
        }
        Ok(Step::Finished)
    }

    pub(crate) fn close<S: Store>(
        mut self,
        reason: CloseReason,
        shared: &mut Shared,
        caller: &mut Caller<'_, S>,
    ) {
        let has_complained = matches!(self.stage, Stage::Over(Some(Fault::Reported(_))));
        self.party.leave(has_complained, shared);
        let (station, now) = (self.party.bringer.callsign(), caller.now());
        let error = match self.stage {
            Stage::Dialling(dial) => Some(dial.failure(reason).to_string()),
            Stage::Exchanging(exchange) if exchange.may_end() && reason == CloseReason::Remote => {
                None
            }
            Stage::Exchanging(exchange) => {
                if let Some(partial) = exchange.into_partial() {
                    // The server learns of a failed store from the mailbox itself.
                    partials::keep(&mut caller.annex(), station, &partial, now.wall).ok();
                }
                Some(reason.to_string())
            }
            Stage::Over(fault) => fault.map(|fault| fault.to_string()),
        };
        if let Bringer::Neighbour(neighbour) = self.party.bringer {
            shared.end_contact(neighbour, self.role, now, self.party.tally, error);
        }
    }

    fn begin(&mut self, sid: Sid, line: &mut Line<'_>) {
        let bringer = self.party.bringer;
        self.party.needs_plain_bids =
            sid.is_winlink_client() || matches!(bringer, Bringer::User(_));
        self.stage = Stage::Exchanging(Exchange::begin(sid, bringer.callsign(), self.role, line));
    }
}
