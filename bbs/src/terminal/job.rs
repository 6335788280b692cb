//! A command's output, which is made a step at a time because it may be as long as the mailbox.

use std::collections::VecDeque;

use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Error, FileNumber, Refusal, UnixTime};

use super::listing::Listing;
use super::reading::Reading;
use super::texts::counted;
use crate::context::Context;
use crate::message::or_skip;
use crate::walk::{Found, Walk};

/// The greeting looks for unread mail among this many of a station's newest messages.
const MOST_COUNTED: usize = 1000;

/// `RM` reads this many, and then asks to be given again.
const MOST_UNCONFIRMED: usize = 1000;

#[derive(Debug)]
pub(super) enum Job {
    Lines(VecDeque<String>),
    CountUnread { walk: Walk, seen: usize, unread: usize },
    List(Box<Listing>),
    Read { waiting: Waiting, reading: Option<Reading> },
    Download(Reading),
    Kill(VecDeque<FileNumber>),
    KillMine { walk: Walk, killed: usize },
}

/// The messages that are still to be read.
#[derive(Debug)]
pub(super) enum Waiting {
    Numbers(VecDeque<FileNumber>),
    Unread(Walk),
}

/// What has been sent, and counts as seen once the user types again or hangs up.
#[derive(Debug, Default)]
pub(super) struct Unconfirmed {
    pub(super) read: Vec<FileNumber>,
    pub(super) listed_to: Option<UnixTime>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    /// It has written this many lines, and goes on.
    Wrote(usize),
    /// It waits for the index.
    NotReady,
    Done,
}

impl Job {
    pub(super) fn of_text(text: &str) -> Self {
        Self::Lines(text.lines().map(String::from).collect())
    }

    /// A pause would spoil a download, and the rest write too little to need one.
    pub(super) fn is_paged(&self) -> bool {
        matches!(self, Self::Lines(_) | Self::List(_) | Self::Read { .. })
    }

    pub(super) fn step<S: Store>(
        &mut self,
        unconfirmed: &mut Unconfirmed,
        context: &mut Context<'_, '_, S>,
    ) -> Result<Progress, Error> {
        match self {
            Self::Lines(lines) => Ok(write(lines.pop_front(), context)),
            Self::CountUnread { walk, seen, unread } => count_unread(walk, seen, unread, context),
            Self::List(listing) => list(listing, context),
            Self::Read { waiting, reading } => match reading {
                None => read_next(waiting, reading, unconfirmed, context),
                Some(message) => {
                    if send(message, unconfirmed, context) == Progress::Done {
                        *reading = None;
                        return Ok(Progress::Wrote(0));
                    }
                    Ok(Progress::Wrote(1))
                }
            },
            Self::Download(reading) => Ok(send(reading, unconfirmed, context)),
            Self::Kill(numbers) => {
                let Some(number) = numbers.pop_front() else { return Ok(Progress::Done) };
                let line = match context.caller.delete(number) {
                    Ok(()) => format!("Message {number} killed."),
                    Err(error) => explain(number, error)?,
                };
                Ok(write(Some(line), context))
            }
            Self::KillMine { walk, killed } => kill_mine(walk, killed, context),
        }
    }
}

/// Words for an error that concerns one message alone. Any other ends the session.
pub(super) fn explain(number: FileNumber, error: Error) -> Result<String, Error> {
    match error {
        Error::Refused(Refusal::NoSuchFile) => Ok(format!("There is no message {number}.")),
        Error::Refused(Refusal::NotPermitted) => {
            Ok(format!("Message {number} is not yours to kill."))
        }
        Error::Refused(refusal) => Ok(format!("Message {number}: {refusal}.")),
        Error::Store(StoreError::Damaged) => Ok(format!("Message {number} is damaged.")),
        Error::Store(_) => Err(error),
    }
}

fn write<S>(line: Option<String>, context: &mut Context<'_, '_, S>) -> Progress {
    let Some(line) = line else { return Progress::Done };
    context.output.line(line);
    Progress::Wrote(1)
}

fn send<S>(
    reading: &mut Reading,
    unconfirmed: &mut Unconfirmed,
    context: &mut Context<'_, '_, S>,
) -> Progress {
    let progress = write(reading.next_line(), context);
    if progress == Progress::Done && reading.is_whole {
        unconfirmed.read.push(reading.number);
    }
    progress
}

fn count_unread<S: Store>(
    walk: &mut Walk,
    seen: &mut usize,
    unread: &mut usize,
    context: &mut Context<'_, '_, S>,
) -> Result<Progress, Error> {
    match walk.step(context)? {
        Found::NotReady => return Ok(Progress::NotReady),
        Found::Nothing => {}
        Found::File(file) if *seen < MOST_COUNTED => {
            *seen += 1;
            *unread += usize::from(or_skip(context.caller.has_read(file.number))? == Some(false));
        }
        Found::File(_) | Found::End => {
            context.output.line(match *unread {
                0 => "No unread mail. H gives help.".into(),
                count => {
                    format!("You have {}. RM reads your mail.", counted(count, "unread message"))
                }
            });
            return Ok(Progress::Done);
        }
    }
    Ok(Progress::Wrote(0))
}

fn list<S: Store>(
    listing: &mut Listing,
    context: &mut Context<'_, '_, S>,
) -> Result<Progress, Error> {
    let found = if listing.is_complete() { Found::End } else { listing.walk.step(context)? };
    Ok(match found {
        Found::NotReady => Progress::NotReady,
        Found::Nothing => Progress::Wrote(0),
        Found::File(file) => Progress::Wrote(or_skip(listing.offer(file, context))?),
        Found::End => {
            write(listing.last_words().map(String::from), context);
            Progress::Done
        }
    })
}

fn read_next<S: Store>(
    waiting: &mut Waiting,
    reading: &mut Option<Reading>,
    unconfirmed: &Unconfirmed,
    context: &mut Context<'_, '_, S>,
) -> Result<Progress, Error> {
    let number = match waiting {
        Waiting::Numbers(numbers) => match numbers.pop_front() {
            Some(number) => number,
            None => return Ok(Progress::Done),
        },
        Waiting::Unread(walk) => match walk.step(context)? {
            Found::NotReady => return Ok(Progress::NotReady),
            Found::File(_) if unconfirmed.read.len() >= MOST_UNCONFIRMED => {
                context.output.line("RM reads on from here.");
                return Ok(Progress::Done);
            }
            Found::File(file) if or_skip(context.caller.has_read(file.number))? == Some(false) => {
                file.number
            }
            Found::File(_) | Found::Nothing => return Ok(Progress::Wrote(0)),
            Found::End => {
                if unconfirmed.read.is_empty() {
                    context.output.line("No unread mail.");
                }
                return Ok(Progress::Done);
            }
        },
    };
    match context.caller.find(number).and_then(|file| Reading::as_text(context.caller, file)) {
        Ok(message) => *reading = Some(message),
        Err(error) => return Ok(write(Some(explain(number, error)?), context)),
    }
    Ok(Progress::Wrote(0))
}

fn kill_mine<S: Store>(
    walk: &mut Walk,
    killed: &mut usize,
    context: &mut Context<'_, '_, S>,
) -> Result<Progress, Error> {
    match walk.step(context)? {
        Found::NotReady => return Ok(Progress::NotReady),
        Found::Nothing => {}
        Found::File(file) => {
            if file.is_private && or_skip(context.caller.has_read(file.number))? == Some(true) {
                *killed += or_skip(context.caller.delete(file.number).map(|()| 1))?;
            }
        }
        Found::End => {
            context.output.line(format!("{} killed.", counted(*killed, "message")));
            return Ok(Progress::Done);
        }
    }
    Ok(Progress::Wrote(0))
}
