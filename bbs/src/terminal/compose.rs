//! Taking a message from a user. Nothing is stored until its last line has come.

use pacsat_host::text::decode;
use pacsat_link::Callsign;
use pacsat_mailbox::door::Privacy;
use pacsat_mailbox::header::{Draft, Format};
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, UnixTime};

use crate::address::{Bid, Destination, Route};
use crate::bids;
use crate::context::Context;
use crate::message::MessageType;
use crate::network::{Plan, Router};
use crate::wire::{Ending, Line, Text};

/// It is held in memory until it ends.
const LONGEST_TEXT: usize = 100_000;

/// In bytes. It is the most that forwarding can carry.
const LONGEST_TITLE: usize = 80;

const ASK_FOR_TEXT: &str = "Text, then /EX or Ctrl-Z:";

#[derive(Debug)]
pub(super) struct Addressing {
    pub(super) message_type: MessageType,
    pub(super) to: Callsign,
    pub(super) route: Option<Route>,
    pub(super) bid: Option<Bid>,
}

#[derive(Debug)]
pub(super) struct Composing {
    addressing: Addressing,
    title: Option<String>,
    text: Text,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    GoesOn,
    /// It was given up before any text.
    NoTitle,
    Over,
}

impl Addressing {
    fn destination(&self) -> String {
        match &self.route {
            Some(route) => format!("{} @ {route}", self.to),
            None => self.to.to_string(),
        }
    }
}

impl Composing {
    pub(super) fn ask_for_title<S>(
        addressing: Addressing,
        context: &mut Context<'_, '_, S>,
    ) -> Self {
        let (kind, to) = (addressing.message_type.name(), addressing.destination());
        context.output.line(format!("Title of {kind} to {to} (none cancels):"));
        Self { addressing, title: None, text: Text::up_to_ex(LONGEST_TEXT) }
    }

    pub(super) fn reply<S>(
        addressing: Addressing,
        title: &str,
        context: &mut Context<'_, '_, S>,
    ) -> Self {
        let has_prefix = title.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("re:"));
        let title = as_title(&if has_prefix { title.into() } else { format!("Re: {title}") });
        context.output.line(format!("To {}: {title}", addressing.destination()));
        context.output.line(ASK_FOR_TEXT);
        Self { addressing, title: Some(title), text: Text::up_to_ex(LONGEST_TEXT) }
    }

    pub(super) fn take<S: Store>(
        &mut self,
        line: &Line,
        context: &mut Context<'_, '_, S>,
    ) -> Result<Outcome, Error> {
        if line.ending == Ending::CtrlC {
            context.output.line("Cancelled.");
            return Ok(Outcome::Over);
        }
        let Some(title) = &self.title else { return Ok(self.take_title(line, context)) };
        if !self.text.push(line) {
            return Ok(Outcome::GoesOn);
        }
        let reply = self.post(title, context)?;
        context.output.line(reply);
        Ok(Outcome::Over)
    }

    fn take_title<S>(&mut self, line: &Line, context: &mut Context<'_, '_, S>) -> Outcome {
        let typed = decode(&line.bytes);
        let title = as_title(&typed);
        if line.ending == Ending::CtrlZ || title.eq_ignore_ascii_case("/EX") {
            context.output.line("Cancelled.");
            return Outcome::Over;
        }
        if title.is_empty() {
            context.output.line("Cancelled.");
            return Outcome::NoTitle;
        }
        if typed.trim().len() > LONGEST_TITLE {
            context.output.line("The title is cut short, and stands whole at the top of the text.");
            self.text.push(line);
        }
        context.output.line(ASK_FOR_TEXT);
        self.title = Some(title);
        Outcome::GoesOn
    }

    /// Gives what to tell the user. The server holds that back until the message is durable.
    fn post<S: Store>(
        &self,
        title: &str,
        context: &mut Context<'_, '_, S>,
    ) -> Result<String, Error> {
        if self.text.is_too_long() {
            return Ok(format!("Not saved: a text has at most {LONGEST_TEXT} bytes."));
        }
        let Addressing { message_type, bid, .. } = &self.addressing;
        let after_last = UnixTime(context.caller.last_upload().0.saturating_add(1));
        let upload_time = context.caller.now().wall.max(after_last);
        let own_bid = || Bid::new(context.shared.settings.address.callsign(), upload_time);
        let (bid, destination) =
            (bid.clone().unwrap_or_else(own_bid), self.addressing.destination());
        let destinations = [destination.as_bytes()];

        let mut draft = Draft::default();
        draft.source = context.station.as_str().as_bytes();
        draft.destinations = &destinations;
        draft.title = title.as_bytes();
        draft.file_type = Format::BBS_MESSAGE_TYPE;
        draft.message_type = message_type.letter().as_bytes();
        draft.bulletin_id = bid.as_str().as_bytes();
        let privacy = match message_type {
            MessageType::Private => Privacy::Private,
            MessageType::Bulletin | MessageType::Traffic => Privacy::Public,
        };
        if self.addressing.bid.is_some() && bids::is_known(&mut context.caller.annex(), &bid)? {
            return Ok(format!("Not saved: the BID {bid} has been here before."));
        }
        let router = Router::new(&context.shared.settings);
        let to = Destination { name: self.addressing.to, route: self.addressing.route.clone() };
        let hold = match router.plan(*message_type, &to, None, &[]) {
            Plan::Hold(hold) if privacy == Privacy::Private => Some(hold),
            _ => None,
        };
        let result = match hold {
            Some(_) => context.caller.post_held(&draft, &self.text.bytes, privacy),
            None => context.caller.post(&draft, &self.text.bytes, privacy),
        };
        if let Ok(file) = result {
            bids::remember(&mut context.caller.annex(), &bid, file.arrived)?;
        }
        match result {
            Ok(file) if file.is_held => {
                let why = hold.map(|hold| format!(", because {hold}")).unwrap_or_default();
                Ok(format!("Saved as message {}, and held for the sysop{why}.", file.number))
            }
            Ok(file) => Ok(format!("Saved as message {}.", file.number)),
            Err(Error::Refused(refusal)) => Ok(format!("Not saved: {refusal}.")),
            Err(error) => Err(error),
        }
    }
}

/// Control characters become spaces, and it is cut between characters.
fn as_title(text: &str) -> String {
    let mut title = text.replace(char::is_control, " ").trim().to_owned();
    while title.len() > LONGEST_TITLE {
        title.pop();
    }
    title
}
