//! A call to a BBS by a gateway, which has only a spool of letters and no mailbox.
//!
//! It is public only for the `pacsat` command.

use std::io;

use pacsat_link::{Callsign, Instant, Stream};
use pacsat_mailbox::{Now, UnixTime};

pub use crate::address::Bid;
pub use crate::b2::FormatError;
pub use crate::forwarding::Wish;
use crate::forwarding::{Dial, Exchange, Fault, Line, Mail, Next, Outcome, Proposed, Role};
pub use crate::letter::{Letter, LetterError, Recipient, letters_in_export, recipients};
pub use crate::message::MessageType;
use crate::sid::{Mode, Program, Sid};
use crate::step::Step;
use crate::wire::{Input, Output};

/// The letters on their way through a gateway.
pub trait Spool {
    /// The next letter for the BBS. Each is given once in a call, and has one addressee.
    fn next(&mut self) -> io::Result<Option<Letter>>;

    /// The BBS has that letter. This must be durable on return.
    fn delivered(&mut self, bid: &Bid) -> io::Result<()>;

    /// The BBS will never take that letter, or its protocol cannot carry it.
    fn rejected(&mut self, bid: &Bid) -> io::Result<()>;

    /// Whether to take a letter of the BBS's.
    fn answer(&mut self, bid: &Bid, message_type: MessageType) -> io::Result<Wish>;

    /// Takes a letter, unless it has it already. This must be durable on return.
    fn store(&mut self, letter: Letter) -> io::Result<()>;
}

/// One call by telnet, with no I/O of its own.
#[derive(Debug)]
pub struct Call {
    bbs: Callsign,
    buffers: Buffers,
    input: Input,
    output: Output,
    stage: Stage,
}

#[derive(Debug)]
enum Stage {
    Dialling(Dial),
    Exchanging(Exchange),
    Over(Result<(), String>),
}

impl Call {
    /// `login` are the lines to send before the greeting. `bbs` stands after the `@` of a letter that
    /// has no route, in the protocols that need one.
    pub fn new(bbs: Callsign, login: Vec<String>) -> Self {
        let (input, output) = (Input::raw(), Output::raw());
        let stage = Stage::Dialling(Dial::new(login, false));
        Self { bbs, buffers: Buffers::default(), input, output, stage }
    }

    /// Takes what has come, which may be nothing, and gives what to send. Call it once at the start.
    pub fn exchange(&mut self, now: Now, received: &[u8], spool: &mut dyn Spool) -> Vec<u8> {
        self.buffers.received.extend(received);
        let mut mail = SpoolMail { spool, time: now.wall };
        let mut line =
            Line { stream: &mut self.buffers, input: &mut self.input, output: &mut self.output };
        loop {
            let step = match &mut self.stage {
                Stage::Dialling(dial) => dial.step(now.monotonic, &mut line),
                Stage::Exchanging(exchange) => exchange.step(&mut line, &mut mail),
                Stage::Over(_) => break,
            };
            self.stage = match step {
                Ok(Step::Worked | Step::Yielded) => continue,
                Ok(Step::Waiting) => break,
                Ok(Step::Finished) => Stage::Over(Ok(())),
                Ok(Step::MetProgram(sid)) => Stage::Exchanging(Exchange::begin(
                    with_types(sid),
                    self.bbs,
                    Role::Caller,
                    &mut line,
                )),
                Err(fault) => {
                    fault.line().into_iter().for_each(|text| line.output.line(text));
                    Stage::Over(Err(fault.to_string()))
                }
            };
        }
        self.output.send_all(&mut self.buffers);
        std::mem::take(&mut self.buffers.unsent)
    }

    /// When to call [`exchange`](Self::exchange) even if nothing comes. After the greeting there is no
    /// such time, so the owner must give up on a silent BBS by itself.
    pub fn wake_at(&self) -> Option<Instant> {
        match &self.stage {
            Stage::Dialling(dial) => Some(dial.wake_at()),
            _ => None,
        }
    }

    /// Whether to hang up, once all has been sent.
    pub fn is_over(&self) -> bool {
        matches!(self.stage, Stage::Over(_))
    }

    /// How it went, when it is over or the BBS has hung up. The error may hold the BBS's own words.
    pub fn finish(self) -> Result<(), String> {
        const HUNG_UP: &str = "the BBS hung up";
        match self.stage {
            Stage::Dialling(dial) => Err(dial.failure(HUNG_UP).to_string()),
            Stage::Exchanging(exchange) if exchange.may_end() => Ok(()),
            Stage::Exchanging(_) => Err(HUNG_UP.into()),
            Stage::Over(result) => result,
        }
    }
}

/// Other programs' B2 proposals do not say whether a letter is private.
fn with_types(sid: Sid) -> Sid {
    if sid.program == Program::Pacsatd { sid } else { Sid { mode: sid.mode.min(Mode::B1), ..sid } }
}

struct SpoolMail<'a> {
    spool: &'a mut dyn Spool,
    time: UnixTime,
}

impl Mail for SpoolMail<'_> {
    fn time(&self) -> UnixTime {
        self.time
    }

    fn next(&mut self, _: bool) -> Result<Next, Fault> {
        Ok(self.spool.next()?.map_or(Next::End, |letter| Next::Letter(Box::new(letter))))
    }

    fn settle(&mut self, bid: &Bid, outcome: Outcome) -> Result<(), Fault> {
        match outcome {
            Outcome::Sent | Outcome::AlreadyHad => self.spool.delivered(bid)?,
            Outcome::Rejected => self.spool.rejected(bid)?,
            Outcome::Deferred => {}
        }
        Ok(())
    }

    fn wish(&mut self, proposed: Proposed<'_>) -> Result<Wish, Fault> {
        // No letter has this BID, so the spool answers by the type alone.
        let unknown = Bid::from_hash(&[]);
        let message_type = proposed.message_type.unwrap_or(MessageType::Private);
        Ok(self.spool.answer(proposed.bid.unwrap_or(&unknown), message_type)?)
    }

    fn store(&mut self, letter: Letter) -> Result<(), Fault> {
        // A B2 message states its type again, and need not agree with its proposal.
        match self.spool.answer(letter.bid(), letter.message_type())? {
            Wish::Send => Ok(self.spool.store(letter)?),
            Wish::AlreadyHave => Ok(()),
            Wish::Later => Err(Fault::Protocol("that message cannot be taken now")),
        }
    }
}

#[derive(Debug, Default)]
struct Buffers {
    received: Vec<u8>,
    /// How much of `received` has been consumed.
    used: usize,
    unsent: Vec<u8>,
}

impl Stream for Buffers {
    fn received(&self) -> &[u8] {
        &self.received[self.used..]
    }

    fn receive_limit(&self) -> usize {
        usize::MAX
    }

    fn consume(&mut self, count: usize) {
        self.used += count;
        if self.used >= self.received.len() {
            self.received.clear();
            self.used = 0;
        }
    }

    fn can_send(&self) -> bool {
        true
    }

    fn wants_data(&self) -> bool {
        true
    }

    fn send(&mut self, payload: &[u8]) {
        self.unsent.extend(payload);
    }

    fn close(&mut self) {}

    fn abort(&mut self) {}
}
