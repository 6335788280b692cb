//! Asking a telnet user for a callsign and a password.

use std::time::Duration;

use pacsat_link::{Address, Instant, Stream};
use pacsat_mailbox::Error;
use pacsat_mailbox::door::Caller;
use pacsat_mailbox::store::Store;
use subtle::ConstantTimeEq;

use crate::passwords;
use crate::shared::Shared;
use crate::step::Step;
use crate::wire::{Ending, Input, Line, Output};

const TIME_LIMIT: Duration = Duration::from_secs(60);
const MOST_TRIES: u8 = 3;

#[derive(Debug, Default)]
pub(crate) struct Login {
    stage: Stage,
    pub(crate) deadline: Instant,
    tries: u8,
    is_typing_hidden: bool,
}

#[derive(Debug, Default)]
enum Stage {
    #[default]
    Start,
    Callsign,
    Password(Address),
    Checking {
        station: Address,
        password: Vec<u8>,
        at: Instant,
    },
}

impl Login {
    pub(crate) fn wake_at(&self) -> Instant {
        match self.stage {
            Stage::Checking { at, .. } => at.min(self.deadline),
            _ => self.deadline,
        }
    }

    /// Once it has succeeded, `caller` has a station.
    pub(crate) fn step<S: Store>(
        &mut self,
        stream: &mut dyn Stream,
        input: &mut Input,
        output: &mut Output,
        shared: &mut Shared,
        caller: &mut Caller<'_, S>,
    ) -> Result<Step, Error> {
        let now = caller.now().monotonic;
        match &mut self.stage {
            Stage::Start => {
                self.deadline = now + TIME_LIMIT;
                self.ask_for_callsign(output);
            }
            _ if self.deadline <= now => {
                output.line("The time to log in has run out.");
                return Ok(Step::Finished);
            }
            Stage::Callsign => {
                let Some(line) = input.next_line(stream, output) else { return Ok(Step::Waiting) };
                return Ok(self.take_callsign(&line, stream, input, output));
            }
            &mut Stage::Password(station) => {
                let Some(line) = input.next_line(stream, output) else { return Ok(Step::Waiting) };
                if std::mem::take(&mut self.is_typing_hidden) {
                    output.hide_typing(false);
                }
                let password = line.bytes.trim_ascii().to_vec();
                self.stage = Stage::Checking { station, password, at: now };
            }
            Stage::Checking { station, password, at } => {
                let station = *station;
                let neighbour = shared.settings.neighbour(station.callsign());
                let neighbours_password = neighbour.and_then(|it| it.password.as_ref());
                if neighbours_password.is_some()
                    || !shared.settings.needs_no_password
                    || passwords::any_is_set(&mut caller.annex())?
                {
                    *at = shared.guesses.check_at(station.callsign());
                    if *at > now {
                        return Ok(Step::Waiting);
                    }
                    let is_right = match neighbours_password {
                        Some(right) => right.as_bytes().ct_eq(password).into(),
                        None => {
                            passwords::is_right(&mut caller.annex(), station.callsign(), password)?
                        }
                    };
                    shared.guesses.note(now, station.callsign(), is_right);
                    if !is_right {
                        caller.report_wrong_password(station);
                        return Ok(
                            self.try_again("That callsign and password do not match.", output)
                        );
                    }
                }
                if let Err(refusal) = caller.log_in(station) {
                    output.line(format!("Sorry, {refusal}."));
                    return Ok(Step::Finished);
                }
            }
        }
        Ok(Step::Worked)
    }

    fn take_callsign(
        &mut self,
        line: &Line,
        stream: &dyn Stream,
        input: &mut Input,
        output: &mut Output,
    ) -> Step {
        if line.ending != Ending::Return {
            return Step::Finished;
        }
        let text = String::from_utf8_lossy(line.bytes.trim_ascii());
        // As at LinFBB, a dot before the callsign asks for a link with no telnet commands.
        let callsign = text.strip_prefix('.').unwrap_or(&text);
        if text.starts_with('.') {
            input.make_raw();
            output.end_lines_with_cr();
        }
        let Ok(station) = callsign.parse() else {
            return self
                .try_again("Give your station's letters and digits, such as N0AAA.", output);
        };
        self.is_typing_hidden = input.is_telnet(stream);
        if self.is_typing_hidden {
            output.hide_typing(true);
        }
        output.line("Password :");
        self.stage = Stage::Password(station);
        Step::Worked
    }

    fn try_again(&mut self, why: &str, output: &mut Output) -> Step {
        output.line(why);
        self.tries += 1;
        if self.tries >= MOST_TRIES {
            return Step::Finished;
        }
        self.ask_for_callsign(output);
        Step::Worked
    }

    /// Pat needs these very words, and a line end after each.
    fn ask_for_callsign(&mut self, output: &mut Output) {
        output.line("Callsign :");
        self.stage = Stage::Callsign;
    }
}
