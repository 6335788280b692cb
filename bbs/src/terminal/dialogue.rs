//! Whose turn it is: the prompt, a command's output with its pauses, or a message being typed.

use pacsat_host::text::decode;
use pacsat_link::Stream;
use pacsat_mailbox::door::Caller;
use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Error, UnixTime};

use super::command::{Command, CommandError, is_send};
use super::compose::{Composing, Outcome};
use super::execute::{self, Begun};
use super::job::{Job, Progress, Unconfirmed};
use super::texts::MORE;
use crate::context::Context;
use crate::sid::{Mode, Sid};
use crate::step::Step;
use crate::users::User;
use crate::walk::{Order, Walk};
use crate::wire::{Ending, Input, Line, Output, Text};

#[derive(Debug)]
pub(crate) struct Terminal {
    user: User,
    state: State,
    /// The line that was typed while output was going, which may ask to stop it.
    typed_ahead: Option<Line>,
    unconfirmed: Unconfirmed,
    refused: Refused,
}

/// How far the lines after a refused command to send look like its message.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Refused {
    #[default]
    Nothing,
    Command,
    /// The next line was no command, and so may have been the title.
    CommandAndTitle,
}

impl Refused {
    fn after(self, line: &str, command: &Result<Command, CommandError>) -> Self {
        match self {
            _ if line.trim().eq_ignore_ascii_case("/EX") => Self::Nothing,
            Self::Command if *command == Err(CommandError::Unknown) => Self::CommandAndTitle,
            Self::Command => Self::Nothing,
            other => other,
        }
    }
}

#[derive(Debug, Default)]
enum State {
    #[default]
    AtPrompt,
    Writing(Writing),
    Paused(Writing),
    Composing(Composing),
    /// The text of a message that was refused has already come, and is no list of commands.
    SkippingText(Text),
    SkippingLongLine,
}

#[derive(Debug)]
struct Writing {
    job: Job,
    lines_on_page: usize,
    /// For `L`: what it will have covered.
    lists_to: Option<UnixTime>,
}

impl Writing {
    fn state(job: Job, lists_to: Option<UnixTime>) -> State {
        State::Writing(Self { job, lines_on_page: 0, lists_to })
    }
}

impl Terminal {
    pub(crate) fn greet<S: Store>(context: &mut Context<'_, '_, S>) -> Result<Self, Error> {
        let user = User::load(&mut context.caller.annex(), context.station)?;
        context.output.line(Mode::B2.sid());
        context.shared.settings.welcome.lines().for_each(|line| context.output.line(line));
        if !user.name.is_empty() {
            context.output.line(format!("Hello, {}.", user.name));
        }
        let walk = Walk::new(Order::Mine, UnixTime(0), context.caller.last_upload());
        let state = Writing::state(Job::CountUnread { walk, seen: 0, unread: 0 }, None);
        Ok(Self::new(user, state))
    }

    fn new(user: User, state: State) -> Self {
        let (unconfirmed, refused) = Default::default();
        Self { user, state, typed_ahead: None, unconfirmed, refused }
    }

    /// A neighbour reads no welcome, so airtime is not spent on one.
    pub(crate) fn greet_briefly<S: Store>(context: &mut Context<'_, '_, S>) -> Result<Self, Error> {
        let user = User::load(&mut context.caller.annex(), context.station)?;
        context.output.line(Mode::B2.sid());
        prompt(context);
        Ok(Self::new(user, State::AtPrompt))
    }

    /// Takes in the next line while output is going, so that a stop is seen in time.
    pub(crate) fn look_ahead(
        &mut self,
        stream: &mut dyn Stream,
        input: &mut Input,
        output: &mut Output,
    ) {
        if self.typed_ahead.is_none() {
            self.typed_ahead = input.next_line(stream, output);
        }
    }

    pub(crate) fn step<S: Store>(
        &mut self,
        stream: &mut dyn Stream,
        input: &mut Input,
        context: &mut Context<'_, '_, S>,
    ) -> Result<Step, Error> {
        self.look_ahead(stream, input, context.output);
        let state = std::mem::take(&mut self.state);
        if let State::Writing(writing) = state {
            return self.write(writing, context);
        }
        let Some(line) = self.typed_ahead.take() else {
            self.state = state;
            return Ok(Step::Waiting);
        };
        match state {
            State::Paused(writing) => self.resume(writing, line, context),
            State::Composing(mut composing) => match composing.take(&line, context)? {
                Outcome::GoesOn => self.state = State::Composing(composing),
                Outcome::NoTitle => self.skip_any_text(stream, context),
                Outcome::Over => prompt(context),
            },
            State::SkippingText(mut text) => match text.push(&line) {
                true => prompt(context),
                false => self.state = State::SkippingText(text),
            },
            _ if line.ending == Ending::TooLong => self.state = State::SkippingLongLine,
            State::SkippingLongLine => {
                context.output.line("That line is too long for a command.");
                prompt(context);
            }
            _ if line.ending == Ending::CtrlC => prompt(context),
            _ => return self.obey(&decode(&line.bytes), stream, context),
        }
        Ok(Step::Worked)
    }

    /// Stores what the user is now known to have seen.
    pub(crate) fn confirm<S: Store>(&mut self, caller: &mut Caller<'_, S>) -> Result<(), Error> {
        let Unconfirmed { read, listed_to } = std::mem::take(&mut self.unconfirmed);
        for number in read {
            match caller.has_read(number) {
                Ok(Some(false)) => caller.mark_as_read(number)?,
                Ok(_) | Err(Error::Refused(_) | Error::Store(StoreError::Damaged)) => {}
                Err(error) => return Err(error),
            }
        }
        if let Some(station) = caller.station().filter(|_| listed_to.is_some()) {
            let now = caller.now().wall;
            let change = |user: &mut User| user.listed_to = listed_to;
            self.user = User::update(&mut caller.annex(), station.callsign(), now, change)?;
        }
        Ok(())
    }

    fn obey<S: Store>(
        &mut self,
        line: &str,
        stream: &dyn Stream,
        context: &mut Context<'_, '_, S>,
    ) -> Result<Step, Error> {
        self.confirm(context.caller)?;
        // These come from programs, and no prompt follows them.
        if line.starts_with(';') {
            return Ok(Step::Worked);
        } else if let Some(sid) = Sid::parse(line) {
            return Ok(Step::MetProgram(sid));
        }
        let command = Command::parse(line);
        self.refused = self.refused.after(line, &command);
        let begun = match command {
            Ok(Command::Kill(_) | Command::KillMine)
                if self.refused == Refused::CommandAndTitle =>
            {
                Begun::Reply(
                    "Not killed: this may be the text of the refused message. Type /EX first."
                        .into(),
                )
            }
            Ok(command) => execute::begin(command, &mut self.user, context)?,
            Err(error) => Begun::Reply(error.to_string()),
        };
        match begun {
            Begun::Nothing => prompt(context),
            Begun::Reply(reply) => {
                context.output.line(reply);
                if is_send(line) { self.skip_any_text(stream, context) } else { prompt(context) }
            }
            Begun::Job(job) => self.state = Writing::state(job, None),
            Begun::ListingNew(job, newest) => self.state = Writing::state(job, Some(newest)),
            Begun::Composing(composing) => self.state = State::Composing(composing),
            Begun::Bye => {
                context
                    .output
                    .line(format!("73 de {}", context.shared.settings.address.callsign()));
                return Ok(Step::Finished);
            }
        }
        Ok(Step::Worked)
    }

    fn write<S: Store>(
        &mut self,
        mut writing: Writing,
        context: &mut Context<'_, '_, S>,
    ) -> Result<Step, Error> {
        let is_greeting = matches!(writing.job, Job::CountUnread { .. });
        if !is_greeting && self.typed_ahead.take_if(|line| is_stop(line)).is_some() {
            context.output.line("Stopped.");
            self.finish(&writing, context);
            return Ok(Step::Worked);
        }
        let mut step = Step::Worked;
        match writing.job.step(&mut self.unconfirmed, context)? {
            Progress::Wrote(lines) => writing.lines_on_page += lines,
            Progress::NotReady => step = Step::Yielded,
            Progress::Done => {
                self.finish(&writing, context);
                return Ok(Step::Worked);
            }
        }
        let page = usize::from(self.user.page_lines);
        if page > 0 && writing.lines_on_page >= page && writing.job.is_paged() {
            context.output.line(MORE);
            self.state = State::Paused(writing);
        } else {
            self.state = State::Writing(writing);
        }
        Ok(step)
    }

    /// Any line but an empty one ends the output, and is obeyed if it is a command.
    fn resume<S>(&mut self, writing: Writing, line: Line, context: &mut Context<'_, '_, S>) {
        if line.ending == Ending::Return && line.bytes.trim_ascii().is_empty() {
            self.state = State::Writing(Writing { lines_on_page: 0, ..writing });
        } else if is_stop(&line) {
            self.finish(&writing, context);
        } else {
            self.unconfirmed.listed_to = writing.lists_to;
            self.typed_ahead = Some(line);
        }
    }

    fn finish<S>(&mut self, writing: &Writing, context: &mut Context<'_, '_, S>) {
        self.unconfirmed.listed_to = writing.lists_to;
        prompt(context);
    }

    fn skip_any_text<S>(&mut self, stream: &dyn Stream, context: &mut Context<'_, '_, S>) {
        let mut lines = stream.received().split(|byte| b"\r\n".contains(byte));
        if lines.any(|line| line.eq_ignore_ascii_case(b"/EX") || line.contains(&0x1A)) {
            context.output.line("The text that followed is not saved.");
            self.state = State::SkippingText(Text::up_to_ex(0));
        } else {
            prompt(context);
            if self.refused == Refused::Nothing {
                self.refused = Refused::Command;
            }
        }
    }
}

fn is_stop(line: &Line) -> bool {
    line.ending == Ending::CtrlC || line.bytes.trim_ascii().eq_ignore_ascii_case(b"A")
}

fn prompt<S>(context: &mut Context<'_, '_, S>) {
    context.output.prompt(&format!("de {}", context.shared.settings.address.callsign()));
}
