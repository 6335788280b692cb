//! `pacsat mail`.

mod choice;
mod list;
mod read;
mod write;

use std::path::PathBuf;

use pacsat::mail::{MailFolder, Tray};
use serde_json::json;

use self::choice::Choice;
use crate::failure::Failure;
use crate::output;
use crate::settings::Settings;

#[derive(Debug, clap::Args)]
pub(crate) struct Mail {
    /// The folder that holds outbox, sent and inbox [default: .]
    #[arg(long, global = true, value_name = "DIR")]
    pub(crate) folder: Option<PathBuf>,

    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// List the inbox, or search it. This is the default
    List(list::List),
    /// Show a message, and mark it as read
    Read(read::Read),
    /// Put a message in the outbox. Its text is standard input, or is written in $EDITOR
    Write(write::Write),
    /// Put an answer to a message in the outbox
    Reply(write::Reply),
    /// Mark a message as unread
    Unread { message: Choice },
    /// Remove a message from this computer. One in the outbox is then not sent
    Delete { message: Choice },
}

pub(crate) fn run(mail: &Mail, settings: &Settings) -> Result<(), Failure> {
    let mut folder = MailFolder::open(&settings.folder, &settings.options)?;
    match &mail.action {
        None => list::run(&list::List::default(), &folder, settings),
        Some(Action::List(list)) => list::run(list, &folder, settings),
        Some(Action::Read(read)) => read::run(read, &mut folder, settings),
        Some(Action::Write(write)) => write::run(write, &mut folder, settings),
        Some(Action::Reply(reply)) => write::reply(reply, &mut folder, settings),
        Some(Action::Unread { message }) => Ok(folder.mark(&message.find(&folder)?, false)?),
        Some(Action::Delete { message }) => {
            let message = message.find(&folder)?;
            folder.delete(&message)?;
            let path = message.file.to_string_lossy();
            let verb = if message.tray == Tray::Outbox { "cancelled" } else { "deleted" };
            Ok(output::event(settings.json, &json!({ "deleted": path }), format!("{verb} {path}"))?)
        }
    }
}
