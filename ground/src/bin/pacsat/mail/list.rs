//! `pacsat mail list`.

use pacsat::mail::{MailFolder, Message, Tray};
use pacsat::text::{Search, printable};

use crate::entry::names;
use crate::failure::Failure;
use crate::message_summary::Summary;
use crate::output;
use crate::settings::Settings;

#[derive(Debug, Default, clap::Args)]
pub(super) struct List {
    /// Words to find in the callsigns, the title or the start of the text
    words: Vec<String>,

    /// List what waits to be sent
    #[arg(long, conflicts_with = "sent")]
    outbox: bool,

    /// List what has been sent
    #[arg(long)]
    sent: bool,

    /// List only what has not been read
    #[arg(long)]
    unread: bool,
}

pub(super) fn run(list: &List, folder: &MailFolder, settings: &Settings) -> Result<(), Failure> {
    let tray = match list {
        List { outbox: true, .. } => Tray::Outbox,
        List { sent: true, .. } => Tray::Sent,
        _ => Tray::Inbox,
    };
    let search = Search::new(&list.words.join(" "));
    let is_listed = |it: &&Message| !(list.unread && it.record.read) && it.matches(&search);
    let messages = Vec::from_iter(folder.messages(tray).rev().filter(is_listed));
    if settings.json {
        output::json(&Vec::from_iter(messages.into_iter().map(Summary::of)))?;
    } else if !messages.is_empty() {
        let heading = ["", ">Message", "Time (UTC)", "From", "To", "Title"];
        output::bytes(output::table(heading, messages.into_iter().map(row).collect()).as_bytes())?;
    } else if folder.messages(tray).next().is_some() {
        eprintln!("No messages match.");
    } else {
        eprintln!("There is nothing in {}.", folder.path().join(tray.name()).display());
    }
    Ok(())
}

fn row(message: &Message) -> [String; 6] {
    let record = &message.record;
    let notes = [
        record.private.then_some("private".into()),
        (record.attachments > 0).then(|| format!("{} attached", record.attachments)),
        message.problem.clone(),
    ];
    let notes = Vec::from_iter(notes.into_iter().flatten()).join(", ");
    let notes = if notes.is_empty() { notes } else { format!(" [{notes}]") };
    [
        if record.read { "" } else { "new" }.into(),
        record.number.map_or_else(|| printable(&record.path), |number| number.to_string()),
        output::time(record.listed_at()),
        names(&record.from),
        names(&record.to.join(",")),
        printable(&(record.title.replace(['\r', '\n', '\t'], " ") + &notes)),
    ]
}
