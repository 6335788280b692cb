//! The turns of the FBB protocol and its compressed forms. Each side offers a block of messages or says
//! that it has none, until neither has any.
//!
//! Nothing acknowledges a message but its receiver's next line. So that line waits for the commit when
//! we receive, and a message counts as sent only when that line has come.

use std::collections::VecDeque;

use super::fault::Fault;
use super::line::{Line, Role, Typed};
use super::mail::{Mail, Next, Outcome, Partial, Proposed, Wish};
use super::offer::{Offer, Peer};
use super::proposal::{Answer, Checksum, Form, MOST_IN_A_BLOCK, Proposal};
use super::transfer::{LONGEST_PAYLOAD, Receiver};
use crate::address::Bid;
use crate::b2::B2Message;
use crate::letter::{LONGEST_LETTER, Letter, LetterError};
use crate::sid::{Mode, Program};
use crate::step::Step;
use crate::wire::Text;

/// No more is added to a block that has this many bytes, so that a lost link costs little.
const FULL_BLOCK: usize = 10_000;

/// An offset has at most six digits, and one below a frame's worth saves nothing.
const OFFSETS: std::ops::Range<usize> = 256..1_000_000;

#[derive(Debug)]
pub(crate) struct Blocks {
    peer: Peer,
    state: State,
    unacknowledged: Vec<Bid>,
    has_peer_finished: bool,
}

#[derive(Debug)]
enum State {
    /// A proposal that is malformed, but can be answered so, is none.
    TheirTurn {
        proposals: Vec<Option<Proposal>>,
        checksum: Checksum,
    },
    Receiving(VecDeque<Arriving>),
    OurTurn(Vec<Offer>),
    AwaitingAnswers(Vec<Offer>),
    Sending(VecDeque<u8>),
}

#[derive(Debug)]
struct Arriving {
    proposal: Proposal,
    is_resumed: bool,
    transfer: Transfer,
}

#[derive(Debug)]
enum Transfer {
    Compressed(Box<Receiver>),
    Typed(Typed),
}

impl Default for State {
    fn default() -> Self {
        Self::TheirTurn { proposals: Vec::new(), checksum: Checksum::default() }
    }
}

impl Blocks {
    /// The caller has the first turn.
    pub(super) fn new(peer: Peer, role: Role) -> Self {
        let state =
            if role == Role::Caller { State::OurTurn(Vec::new()) } else { State::default() };
        Self { peer, state, unacknowledged: Vec::new(), has_peer_finished: false }
    }

    pub(super) fn step(&mut self, line: &mut Line<'_>, mail: &mut dyn Mail) -> Result<Step, Fault> {
        match std::mem::take(&mut self.state) {
            State::OurTurn(offers) => self.gather(offers, line, mail),
            State::Sending(mut bytes) => {
                if !line.send(&mut bytes) {
                    self.state = State::Sending(bytes);
                }
                Ok(Step::Worked)
            }
            State::Receiving(arriving) => self.receive(arriving, line, mail),
            state => {
                self.state = state;
                let Some(command) = line.command()? else { return Ok(Step::Waiting) };
                self.obey(&command, line, mail)
            }
        }
    }

    pub(super) fn into_partial(self) -> Option<Partial> {
        let State::Receiving(mut arriving) = self.state else { return None };
        let Arriving { proposal, transfer, .. } = arriving.pop_front()?;
        let Transfer::Compressed(receiver) = transfer else { return None };
        let is_useful = self.peer.sid.mode >= Mode::B1 && receiver.payload.len() >= OFFSETS.start;
        is_useful.then_some(Partial { bid: proposal.bid, payload: receiver.payload })
    }

    fn proposer_keeps_turn(&self) -> bool {
        self.peer.sid.program == Program::OldWinlinkClient
    }

    fn obey(
        &mut self,
        bytes: &[u8],
        line: &mut Line<'_>,
        mail: &mut dyn Mail,
    ) -> Result<Step, Fault> {
        let words = String::from_utf8_lossy(bytes);
        let words = words.trim();
        if words.is_empty() {
            return Ok(Step::Worked);
        }
        let (command, rest) = words.split_at_checked(2).unwrap_or_default();
        match (std::mem::take(&mut self.state), command) {
            (State::AwaitingAnswers(offers), "FS") => self.take_answers(offers, rest, mail)?,
            (State::TheirTurn { mut proposals, mut checksum }, _) if self.is_proposal(command) => {
                self.note_acknowledged(mail)?;
                let proposal = Proposal::parse(words);
                let can_be_answered = proposal.is_some() || self.peer.sid.mode == Mode::B1;
                if !can_be_answered || proposals.len() >= MOST_IN_A_BLOCK {
                    return Err(Fault::Protocol("a proposal is malformed, or one too many"));
                }
                proposals.push(proposal);
                checksum.add_line(bytes);
                self.state = State::TheirTurn { proposals, checksum };
            }
            (State::TheirTurn { proposals, checksum }, "F>") if !proposals.is_empty() => {
                if !rest.is_empty() && u8::from_str_radix(rest.trim(), 16) != Ok(checksum.0) {
                    return Err(Fault::Protocol("the proposals' checksum is wrong"));
                }
                self.answer(proposals, line, mail)?;
            }
            (State::TheirTurn { proposals, .. }, "FF" | "FQ") if proposals.is_empty() => {
                self.note_acknowledged(mail)?;
                if command == "FQ" {
                    return Ok(Step::Finished);
                }
                self.has_peer_finished = true;
                self.state = State::OurTurn(Vec::new());
            }
            _ => return Err(Fault::Protocol("that line does not belong here")),
        }
        Ok(Step::Worked)
    }

    fn is_proposal(&self, command: &str) -> bool {
        match self.peer.sid.mode {
            Mode::B2 => matches!(command, "FC" | "FA"),
            Mode::B1 | Mode::B0 => command == "FA",
            Mode::Fbb | Mode::Mbl => command == "FB",
        }
    }

    fn answer(
        &mut self,
        proposals: Vec<Option<Proposal>>,
        line: &mut Line<'_>,
        mail: &mut dyn Mail,
    ) -> Result<(), Fault> {
        let mut accepted = VecDeque::new();
        let mut answers = String::from("FS ");
        for proposal in proposals {
            let answer = match proposal {
                Some(proposal) => self.consider(proposal, &mut accepted, mail)?,
                None => Answer::Malformed,
            };
            answers += &answer.to_string();
        }
        line.output.line(answers);
        self.has_peer_finished = false;
        if !accepted.is_empty() || !self.proposer_keeps_turn() {
            self.state = State::Receiving(accepted);
        }
        Ok(())
    }

    fn consider(
        &self,
        proposal: Proposal,
        accepted: &mut VecDeque<Arriving>,
        mail: &mut dyn Mail,
    ) -> Result<Answer, Fault> {
        let mode = self.peer.sid.mode;
        let is_too_long =
            proposal.len > LONGEST_LETTER || proposal.payload_len() > Some(LONGEST_PAYLOAD);
        let accepted_len: usize = accepted.iter().map(|other| other.proposal.len).sum();
        let wish = mail.wish(Proposed {
            bid: Some(&proposal.bid),
            message_type: proposal.message_type(),
            block_len: accepted_len.saturating_add(proposal.len),
        })?;
        match wish {
            Wish::AlreadyHave => return Ok(Answer::AlreadyHave),
            // Only B1 has this answer. Pat would file a rejected message as sent, and it would be lost.
            _ if is_too_long && mode == Mode::B1 => return Ok(Answer::Rejected),
            Wish::Send
                if !is_too_long && accepted.iter().all(|it| it.proposal.bid != proposal.bid) => {}
            _ => return Ok(Answer::Later),
        }
        let mut earlier = if mode >= Mode::B1 { mail.partial(&proposal.bid)? } else { Vec::new() };
        earlier.truncate(proposal.payload_len().unwrap_or(usize::MAX).min(OFFSETS.end - 1));
        let offset = earlier.len();
        let transfer = match mode {
            Mode::Fbb => Transfer::Typed(Typed::new(Text::up_to_ctrl_z)),
            _ => Transfer::Compressed(Box::new(Receiver::new(&proposal, mode, earlier))),
        };
        accepted.push_back(Arriving { proposal, is_resumed: offset > 0, transfer });
        Ok(Answer::Send(offset))
    }

    fn receive(
        &mut self,
        mut arriving: VecDeque<Arriving>,
        line: &mut Line<'_>,
        mail: &mut dyn Mail,
    ) -> Result<Step, Fault> {
        let Some(mut first) = arriving.pop_front() else {
            self.state = State::OurTurn(Vec::new());
            return Ok(Step::Worked);
        };
        let has_ended = match &mut first.transfer {
            Transfer::Typed(typed) => line.receive(typed),
            Transfer::Compressed(receiver) => {
                let push = |byte| Some(receiver.push(byte)).filter(|it| !matches!(it, Ok(false)));
                line.input.next_bytes(line.stream, push).unwrap_or(Ok(false))
            }
        };
        // If what was kept does not fit what came, the next call must start from the beginning.
        if first.is_resumed && !matches!(has_ended, Ok(false)) {
            mail.drop_partial()?;
        }
        let step = if has_ended? {
            mail.store(first.into_letter(mail)?)?;
            Step::Yielded
        } else {
            arriving.push_front(first);
            Step::Waiting
        };
        self.state = State::Receiving(arriving);
        Ok(step)
    }

    /// Looks for one more letter, and makes the offers when a block is complete.
    fn gather(
        &mut self,
        mut offers: Vec<Offer>,
        line: &mut Line<'_>,
        mail: &mut dyn Mail,
    ) -> Result<Step, Fault> {
        let len: usize = offers.iter().map(|offer| offer.payload.len()).sum();
        let is_full = offers.len() >= MOST_IN_A_BLOCK || len >= FULL_BLOCK;
        match if is_full { Next::End } else { mail.next(offers.is_empty())? } {
            Next::End => return Ok(self.propose(offers, line)),
            Next::NotYet => {}
            Next::Letter(letter) => match Offer::of(&letter, self.peer, line.output.line_end()) {
                Some(offer) => offers.push(offer),
                None => mail.settle(letter.bid(), Outcome::Rejected)?,
            },
        }
        self.state = State::OurTurn(offers);
        Ok(Step::Yielded)
    }

    fn propose(&mut self, offers: Vec<Offer>, line: &mut Line<'_>) -> Step {
        if offers.is_empty() {
            line.output.line(if self.has_peer_finished { "FQ" } else { "FF" });
            return if self.has_peer_finished { Step::Finished } else { Step::Worked };
        }
        let mut checksum = Checksum::default();
        for offer in &offers {
            checksum.add_line(offer.line.as_bytes());
            line.output.protocol_line(&offer.line);
        }
        line.output.line(format!("F> {:02X}", checksum.0));
        self.state = State::AwaitingAnswers(offers);
        Step::Worked
    }

    fn take_answers(
        &mut self,
        offers: Vec<Offer>,
        text: &str,
        mail: &mut dyn Mail,
    ) -> Result<(), Fault> {
        let answers = Answer::parse_all(text)?;
        if answers.len() != offers.len() {
            return Err(Fault::Protocol("there is not one answer for each proposal"));
        }
        // LinFBB may announce B0 and speak B1. Only its answering in letters shows that.
        let is_b1 = self.peer.sid.program == Program::LinFbb && text.contains(['Y', 'A']);
        let mode =
            if self.peer.sid.mode == Mode::B0 && is_b1 { Mode::B1 } else { self.peer.sid.mode };
        let mut bytes = VecDeque::new();
        for (offer, answer) in offers.into_iter().zip(answers) {
            match answer {
                Answer::Send(offset) if offset > offer.payload.len() => {
                    return Err(Fault::Protocol("an offset is beyond its message"));
                }
                Answer::Send(offset) => {
                    bytes.extend(offer.bytes(offset, mode, self.peer));
                    self.unacknowledged.push(offer.bid);
                }
                Answer::AlreadyHave => mail.settle(&offer.bid, Outcome::AlreadyHad)?,
                Answer::Later => mail.settle(&offer.bid, Outcome::Deferred)?,
                Answer::Rejected | Answer::Malformed => {
                    mail.settle(&offer.bid, Outcome::Rejected)?
                }
            }
        }
        if !bytes.is_empty() {
            self.state = State::Sending(bytes);
        } else if self.proposer_keeps_turn() {
            self.state = State::OurTurn(Vec::new());
        }
        Ok(())
    }

    fn note_acknowledged(&mut self, mail: &mut dyn Mail) -> Result<(), Fault> {
        self.unacknowledged.drain(..).try_for_each(|bid| mail.settle(&bid, Outcome::Sent))
    }
}

impl Arriving {
    fn into_letter(self, mail: &dyn Mail) -> Result<Letter, Fault> {
        let (title, bytes) = match self.transfer {
            Transfer::Compressed(receiver) => receiver.finish()?,
            Transfer::Typed(Typed { title, text }) => (title.unwrap_or_default(), text.bytes),
        };
        Ok(match self.proposal.form {
            Form::Text(heading) => Letter::from_text(heading, &title, bytes, mail.time()),
            Form::B2 { .. } => {
                let message = B2Message::parse(&bytes).map_err(LetterError::from)?;
                Letter::from_b2(self.proposal.bid, message, mail.time())
            }
        })
    }
}
