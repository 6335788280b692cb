//! MBL/RLI forwarding. The caller sends its messages one at a time, and each prompt acknowledges one.
//! It then asks for the other's with `F>`, and each further `F>` acknowledges one of those.

use std::collections::VecDeque;

use super::fault::Fault;
use super::line::{Line, Role, Typed};
use super::mail::{Mail, Next, Outcome, Proposed, Wish};
use super::offer::{Offer, Peer};
use crate::address::Bid;
use crate::letter::{Heading, Letter};
use crate::step::Step;
use crate::wire::Text;

#[derive(Debug)]
pub(crate) struct Mbl {
    peer: Peer,
    role: Role,
    state: State,
    unacknowledged: Option<Bid>,
}

#[derive(Debug, Default)]
enum State {
    /// Only the caller waits for a prompt.
    AwaitingPrompt,
    Choosing,
    AwaitingAnswer(Offer),
    Sending(VecDeque<u8>),
    #[default]
    AwaitingCommand,
    Receiving(Heading, Typed),
}

impl Mbl {
    pub(super) fn begin(peer: Peer, role: Role, line: &mut Line<'_>) -> Self {
        let mut mbl = Self { peer, role, state: State::AwaitingPrompt, unacknowledged: None };
        if role == Role::Called {
            mbl.invite(line);
        }
        mbl
    }

    /// The side that has no more to send hangs up.
    pub(super) fn may_end(&self) -> bool {
        matches!(self.state, State::AwaitingCommand) && self.unacknowledged.is_none()
    }

    pub(super) fn step(&mut self, line: &mut Line<'_>, mail: &mut dyn Mail) -> Result<Step, Fault> {
        match std::mem::take(&mut self.state) {
            State::Choosing => return self.choose(line, mail),
            State::Sending(mut bytes) => match line.send(&mut bytes) {
                true => self.await_turn(),
                false => self.state = State::Sending(bytes),
            },
            State::Receiving(heading, mut typed) => {
                if !line.receive(&mut typed)? {
                    self.state = State::Receiving(heading, typed);
                    return Ok(Step::Waiting);
                }
                let title = typed.title.unwrap_or_default();
                mail.store(Letter::from_text(heading, &title, typed.text.bytes, mail.time()))?;
                self.invite(line);
                return Ok(Step::Yielded);
            }
            state => {
                self.state = state;
                return match line.command() {
                    Ok(Some(command)) => {
                        self.obey(&String::from_utf8_lossy(command.trim_ascii()), line, mail)
                    }
                    Ok(None) => Ok(Step::Waiting),
                    Err(Fault::Reported(words)) if self.may_end() && is_done(&words) => {
                        Ok(Step::Finished)
                    }
                    Err(fault) => Err(fault),
                };
            }
        }
        Ok(Step::Worked)
    }

    fn obey(
        &mut self,
        words: &str,
        line: &mut Line<'_>,
        mail: &mut dyn Mail,
    ) -> Result<Step, Fault> {
        let upper = words.to_ascii_uppercase();
        match (std::mem::take(&mut self.state), self.role) {
            (state, _) if words.is_empty() => self.state = state,
            (State::AwaitingPrompt, _) if words.ends_with('>') => self.take_turn(mail)?,
            (State::AwaitingPrompt, _) => self.state = State::AwaitingPrompt,
            (State::AwaitingAnswer(offer), _) => self.take_answer(offer, &upper, mail)?,
            (_, Role::Called) if upper == "F>" => self.take_turn(mail)?,
            (_, Role::Called) if matches!(upper.as_str(), "B" | "BYE") => {
                return Ok(Step::Finished);
            }
            // A BBS that sends nothing to callers answers `F>` with its prompt.
            (_, Role::Caller) if words.ends_with('>') && !upper.contains('$') => {
                return Ok(Step::Finished);
            }
            _ => self.answer(words, line, mail)?,
        }
        Ok(Step::Worked)
    }

    /// Asks for the other side's next message, which acknowledges its last.
    fn invite(&mut self, line: &mut Line<'_>) {
        line.output.prompt(if self.role == Role::Caller { "F" } else { "" });
        self.state = State::AwaitingCommand;
    }

    fn await_turn(&mut self) {
        self.state = match self.role {
            Role::Caller => State::AwaitingPrompt,
            Role::Called => State::AwaitingCommand,
        };
    }

    fn take_turn(&mut self, mail: &mut dyn Mail) -> Result<(), Fault> {
        self.state = State::Choosing;
        self.unacknowledged.take().map_or(Ok(()), |bid| mail.settle(&bid, Outcome::Sent))
    }

    fn choose(&mut self, line: &mut Line<'_>, mail: &mut dyn Mail) -> Result<Step, Fault> {
        self.state = State::Choosing;
        match mail.next(true)? {
            Next::NotYet => {}
            Next::End if self.role == Role::Called => return Ok(Step::Finished),
            Next::End => self.invite(line),
            Next::Letter(letter) => match Offer::of(&letter, self.peer, line.output.line_end()) {
                Some(offer) => {
                    line.output.protocol_line(&offer.line);
                    self.state = State::AwaitingAnswer(offer);
                }
                None => mail.settle(letter.bid(), Outcome::Rejected)?,
            },
        }
        Ok(Step::Yielded)
    }

    fn take_answer(
        &mut self,
        offer: Offer,
        answer: &str,
        mail: &mut dyn Mail,
    ) -> Result<(), Fault> {
        let outcome = match answer.split(|character: char| !character.is_ascii_alphabetic()).next()
        {
            Some("O" | "OK") => {
                self.state = State::Sending(offer.payload.into());
                self.unacknowledged = Some(offer.bid);
                return Ok(());
            }
            Some("N" | "NO") => Outcome::AlreadyHad,
            Some("L" | "LATER") => Outcome::Deferred,
            Some("R" | "REJECT") => Outcome::Rejected,
            _ => return Err(Fault::Protocol("the answer to the send command is malformed")),
        };
        self.await_turn();
        mail.settle(&offer.bid, outcome)
    }

    fn answer(
        &mut self,
        command: &str,
        line: &mut Line<'_>,
        mail: &mut dyn Mail,
    ) -> Result<(), Fault> {
        let heading = Heading::parse_command(command, self.peer.station)
            .ok_or(Fault::Protocol("that is no send command"))?;
        let (bid, message_type) = (heading.bid.as_ref(), Some(heading.message_type));
        match mail.wish(Proposed { bid, message_type, block_len: 0 })? {
            Wish::Send => {
                line.output.line("OK");
                self.state = State::Receiving(heading, Typed::new(Text::up_to_ex));
            }
            Wish::AlreadyHave => {
                line.output.line("NO - BID");
                self.invite(line);
            }
            // There is no answer that every program takes as a deferral.
            Wish::Later => return Err(Fault::Protocol("that message cannot be taken now")),
        }
        Ok(())
    }
}

fn is_done(words: &str) -> bool {
    words.trim_matches(['*', ' ']).eq_ignore_ascii_case("done")
}
