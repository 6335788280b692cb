//! One caller's stay, from the login to the hang-up.

use pacsat_link::{Callsign, CloseReason, Instant, Stream};
use pacsat_mailbox::Error;
use pacsat_mailbox::door::{Call, Caller};
use pacsat_mailbox::store::Store;

use crate::context::Context;
use crate::forwarder::Forwarder;
use crate::forwarding::Line;
use crate::login::Login;
use crate::posting::Bringer;
use crate::shared::Shared;
use crate::step::Step;
use crate::terminal::Terminal;
use crate::wire::{Input, Output};

/// A step takes one line, writes one line or looks at one file. Other links wait for this many.
const STEPS_PER_TURN: usize = 128;

/// What a [`Bbs`](crate::Bbs) remembers of one caller.
#[derive(Debug)]
pub struct Session {
    input: Input,
    output: Output,
    stage: Stage,
    is_by_radio: bool,
    has_more_to_do: bool,
}

#[derive(Debug)]
enum Stage {
    Login(Login),
    Terminal(Box<Terminal>),
    Forwarding(Box<Forwarder>),
    /// Its last words are on their way.
    Leaving,
}

impl Session {
    pub(crate) fn new(call: &Call, shared: &mut Shared) -> Self {
        let is_by_radio = call.port.is_some();
        let called = call.remote.filter(|_| call.is_outgoing);
        let neighbour = called.and_then(|called| shared.schedule.answered(called, is_by_radio));
        let stage = match neighbour {
            Some(neighbour) => Stage::Forwarding(Box::new(Forwarder::calling(&neighbour))),
            None => Stage::Login(Login::default()),
        };
        let (input, output) = match is_by_radio || matches!(stage, Stage::Forwarding(_)) {
            true => (Input::raw(), Output::raw()),
            false => (Input::for_socket(), Output::for_socket()),
        };
        Self { input, output, stage, is_by_radio, has_more_to_do: false }
    }

    pub(crate) fn wake_at(&self) -> Option<Instant> {
        match &self.stage {
            _ if self.has_more_to_do => Some(Instant::ZERO),
            Stage::Login(login) if self.output.is_full() => Some(login.deadline),
            Stage::Login(login) => Some(login.wake_at()),
            Stage::Forwarding(forwarder) if !self.output.is_full() => forwarder.wake_at(),
            _ => None,
        }
    }

    pub(crate) fn serve<S: Store>(
        &mut self,
        stream: &mut dyn Stream,
        shared: &mut Shared,
        caller: &mut Caller<'_, S>,
    ) -> Result<(), Error> {
        self.has_more_to_do = false;
        let mut step = Step::Worked;
        for _ in 0..STEPS_PER_TURN {
            self.output.send_whole_frames(stream);
            if self.output.is_full() {
                match &mut self.stage {
                    Stage::Terminal(terminal) => {
                        terminal.look_ahead(stream, &mut self.input, &mut self.output)
                    }
                    Stage::Login(login) if login.deadline <= caller.now().monotonic => {
                        stream.abort()
                    }
                    _ => {}
                }
                return Ok(());
            }
            step = self.step(stream, shared, caller)?;
            if step != Step::Worked {
                break;
            }
        }
        if matches!(step, Step::Worked | Step::Yielded) {
            self.has_more_to_do = true;
            return Ok(());
        }
        self.output.send_all(stream);
        if step == Step::Finished {
            if !matches!(self.stage, Stage::Forwarding(_)) {
                self.stage = Stage::Leaving;
            }
            if self.output.is_empty() {
                stream.close();
            }
        }
        Ok(())
    }

    fn step<S: Store>(
        &mut self,
        stream: &mut dyn Stream,
        shared: &mut Shared,
        caller: &mut Caller<'_, S>,
    ) -> Result<Step, Error> {
        let Self { input, output, stage, is_by_radio, .. } = self;
        match (&mut *stage, caller.station()) {
            (Stage::Login(login), None) => login.step(stream, input, output, shared, caller),
            (Stage::Login(_), Some(station)) => {
                let bringer = bringer(station.callsign(), *is_by_radio, shared);
                let mut context = Context { station: station.callsign(), shared, caller, output };
                *stage = Stage::Terminal(Box::new(match bringer {
                    Bringer::User(_) => Terminal::greet(&mut context)?,
                    Bringer::Neighbour(_) => Terminal::greet_briefly(&mut context)?,
                }));
                Ok(Step::Worked)
            }
            (Stage::Terminal(terminal), Some(station)) => {
                let mut context = Context { station: station.callsign(), shared, caller, output };
                let step = terminal.step(stream, input, &mut context)?;
                let Step::MetProgram(sid) = step else { return Ok(step) };
                let bringer = bringer(station.callsign(), *is_by_radio, shared);
                let line = &mut Line { stream, input, output };
                let forwarder = Forwarder::called(bringer, sid, line, shared, caller.last_upload());
                *stage = Stage::Forwarding(Box::new(forwarder));
                Ok(Step::Worked)
            }
            (Stage::Forwarding(forwarder), _) => {
                forwarder.step(&mut Line { stream, input, output }, shared, caller)
            }
            _ => Ok(Step::Finished),
        }
    }

    pub(crate) fn close<S: Store>(
        self,
        reason: CloseReason,
        shared: &mut Shared,
        caller: &mut Caller<'_, S>,
    ) {
        match self.stage {
            // A user who hangs up at the prompt has seen what came before it. One whose link fails may not.
            Stage::Terminal(mut terminal)
                if reason == CloseReason::Remote && self.output.is_empty() =>
            {
                // The server learns of a failed store from the mailbox itself.
                terminal.confirm(caller).ok();
            }
            Stage::Forwarding(forwarder) => forwarder.close(reason, shared, caller),
            _ => {}
        }
    }
}

/// This is the one place that decides whether a caller is given other people's mail.
fn bringer(station: Callsign, is_by_radio: bool, shared: &Shared) -> Bringer {
    match shared.settings.neighbour(station) {
        Some(neighbour) if !(is_by_radio && neighbour.is_telnet_only) => {
            Bringer::Neighbour(station)
        }
        _ => Bringer::User(station),
    }
}
