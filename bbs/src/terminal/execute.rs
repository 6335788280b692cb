//! Beginning what a command asks for.

use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, FileNumber, UnixTime};

use super::command::{Command, Selection, Send};
use super::compose::{Addressing, Composing};
use super::job::{Job, Waiting, explain};
use super::listing::Listing;
use super::reading::Reading;
use super::texts::{HELP, minute};
use crate::address::{is_station, split_address};
use crate::context::Context;
use crate::message::{Message, MessageType};
use crate::users::{User, home_of};
use crate::walk::{Order, Walk};

/// What a command leads to.
#[derive(Debug)]
pub(super) enum Begun {
    /// One line says it all.
    Reply(String),
    Job(Job),
    /// A listing of what is new, up to this upload time.
    ListingNew(Job, UnixTime),
    Composing(Composing),
    Nothing,
    Bye,
}

pub(super) fn begin<S: Store>(
    command: Command,
    user: &mut User,
    context: &mut Context<'_, '_, S>,
) -> Result<Begun, Error> {
    let newest = context.caller.last_upload();
    let mine = |order| Walk::new(order, UnixTime(0), newest);
    let read = |waiting| Begun::Job(Job::Read { waiting, reading: None });
    Ok(match command {
        Command::Nothing => Begun::Nothing,
        Command::Bye => Begun::Bye,
        Command::Help => Begun::Job(Job::of_text(HELP)),
        Command::Info => Begun::Job(Job::of_text(&info(context))),
        Command::Heard => Begun::Job(Job::of_text(&heard(context))),
        Command::List(selection) => {
            let is_new = selection == Selection::New;
            let job = Job::List(Box::new(Listing::new(selection, user.listed_to, newest)));
            if is_new { Begun::ListingNew(job, newest) } else { Begun::Job(job) }
        }
        Command::Read(numbers) => read(Waiting::Numbers(numbers.into())),
        Command::ReadMine => read(Waiting::Unread(mine(Order::MineFromOldest))),
        Command::Download(number) => {
            let file = context.caller.find(number);
            match file.and_then(|file| Reading::as_base64(context.caller, file)) {
                Ok(reading) => Begun::Job(Job::Download(reading)),
                Err(error) => Begun::Reply(explain(number, error)?),
            }
        }
        Command::Kill(numbers) => Begun::Job(Job::Kill(numbers.into())),
        Command::KillMine => Begun::Job(Job::KillMine { walk: mine(Order::Mine), killed: 0 }),
        Command::Send(send) => begin_message(send, context)?,
        Command::Reply(number) => begin_reply(number, context)?,
        Command::Name(name) => {
            update(user, name, |user, name| user.name = name, context)?;
            Begun::Reply(setting("name", &user.name, "N"))
        }
        Command::Home(home) => {
            update(user, home, |user, home| user.home = home.to_string(), context)?;
            Begun::Reply(setting("home BBS", &user.home, "NH"))
        }
        Command::Page(lines) => {
            update(user, lines, |user, lines| user.page_lines = lines, context)?;
            Begun::Reply(match user.page_lines {
                0 => "Output does not pause. OP 20 makes it pause every 20 lines.".into(),
                lines => format!("Output pauses every {lines} lines. OP 0 ends that."),
            })
        }
    })
}

fn update<S: Store, T>(
    user: &mut User,
    value: Option<T>,
    set: impl FnOnce(&mut User, T),
    context: &mut Context<'_, '_, S>,
) -> Result<(), Error> {
    if let Some(value) = value {
        let (station, now) = (context.station, context.caller.now().wall);
        *user = User::update(&mut context.caller.annex(), station, now, |user| set(user, value))?;
    }
    Ok(())
}

fn setting(what: &str, value: &str, command: &str) -> String {
    match value {
        "" => format!("You have given no {what}. Type it after {command}."),
        _ => format!("Your {what} is {value}."),
    }
}

fn info<S: Store>(context: &Context<'_, '_, S>) -> String {
    let settings = &context.shared.settings;
    let days = context.caller.policy().stay.as_secs() / (24 * 3600);
    format!(
        "{}, pacsatd {}. The sysop is {}.\nMessages are kept for {days} days.\n{}",
        settings.full_address(),
        env!("CARGO_PKG_VERSION"),
        settings.sysop,
        settings.info,
    )
}

fn heard<S>(context: &Context<'_, '_, S>) -> String {
    let line = |&(station, time)| format!("{:9} {}\n", format!("{station}"), minute(time));
    let lines: String = context.shared.heard.iter().map(line).collect();
    if lines.is_empty() { "Nobody has been heard.".into() } else { lines }
}

fn begin_message<S: Store>(send: Send, context: &mut Context<'_, '_, S>) -> Result<Begun, Error> {
    let Send { message_type, mut to, mut route, bid } = send;
    let is_for_sysop = to.as_str() == "SYSOP";
    let message_type = match message_type {
        Some(MessageType::Private) if to.as_str() == "ALL" => {
            return Ok(Begun::Reply("Mail for everyone is a bulletin: SB ALL".into()));
        }
        Some(message_type) => message_type,
        None if is_for_sysop || is_station(to) => MessageType::Private,
        None => MessageType::Bulletin,
    };
    let here = context.shared.settings.address.callsign();
    let is_for_here = route.as_ref().is_none_or(|route| route.leads_to(here));
    if message_type == MessageType::Private && is_for_sysop && is_for_here {
        to = context.shared.settings.sysop;
    }
    if message_type == MessageType::Private && route.is_none() {
        route = home_of(&mut context.caller.annex(), to)?;
    }
    let addressing = Addressing { message_type, to, route, bid };
    Ok(Begun::Composing(Composing::ask_for_title(addressing, context)))
}

fn begin_reply<S: Store>(
    number: FileNumber,
    context: &mut Context<'_, '_, S>,
) -> Result<Begun, Error> {
    let file = context.caller.find(number);
    let original = match file.and_then(|file| Message::load(context.caller, file)) {
        Ok(message) => message,
        Err(error) => return Ok(Begun::Reply(explain(number, error)?)),
    };
    let to = original.author();
    let route = split_address(&original.entry.from)
        .1
        .parse()
        .ok()
        .or(home_of(&mut context.caller.annex(), to)?);
    let addressing = Addressing { message_type: MessageType::Private, to, route, bid: None };
    Ok(Begun::Composing(Composing::reply(addressing, original.title(), context)))
}
