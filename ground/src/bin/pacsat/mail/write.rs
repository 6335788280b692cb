//! `pacsat mail write` and `pacsat mail reply`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::Command;

use pacsat::mail::{Letter, MailFolder};
use pacsat::{Error, text};
use serde_json::json;

use super::choice::Choice;
use crate::airtime::Airtime;
use crate::failure::Failure;
use crate::input::read_input;
use crate::output;
use crate::settings::Settings;

#[derive(Debug, clap::Args)]
pub(super) struct Write {
    /// An addressee; repeat it for more [default: ALL, or the sender in a reply]
    #[arg(long, value_name = "CALL")]
    to: Vec<String>,

    /// The subject [default: the first line, or the original's in a reply]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,

    /// Let the mailbox give it only to its addressees. A reply to private mail is private anyway
    #[arg(long)]
    private: bool,

    /// A file to attach; repeat it for more
    #[arg(long, value_name = "FILE")]
    attach: Vec<PathBuf>,
}

#[derive(Debug, clap::Args)]
pub(super) struct Reply {
    /// The number or the file of the message to answer
    message: Choice,

    #[command(flatten)]
    write: Write,
}

pub(super) fn run(
    write: &Write,
    folder: &mut MailFolder,
    settings: &Settings,
) -> Result<(), Failure> {
    queue(write, Letter::default(), folder, settings)
}

pub(super) fn reply(
    reply: &Reply,
    folder: &mut MailFolder,
    settings: &Settings,
) -> Result<(), Failure> {
    let original = reply.message.find(folder)?;
    let start = Letter::replying_to(&original);
    if start.to.is_empty() && reply.write.to.is_empty() {
        return Err(Failure::usage("its sender is not known; name the addressee with --to"));
    }
    queue(&reply.write, start, folder, settings)?;
    Ok(folder.mark(&original, true)?)
}

fn queue(
    write: &Write,
    mut letter: Letter,
    folder: &mut MailFolder,
    settings: &Settings,
) -> Result<(), Failure> {
    if !write.to.is_empty() {
        letter.to = write.to.join(",");
    }
    letter.title = write.title.clone().unwrap_or(letter.title);
    letter.private |= write.private;
    for path in &write.attach {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        letter.attachments.push((name.into(), read_input(path)?));
    }
    // Whatever can be wrong is found before anything is typed.
    Letter { text: "text".into(), ..letter.clone() }.bytes_on_air(&settings.options)?;

    let edited = io::stdin().is_terminal().then(|| edit(&letter.text)).transpose()?;
    let typed = text::decode_body(&read_input(edited.as_deref().unwrap_or(Path::new("-")))?);
    let is_untouched = typed.trim().is_empty() || typed.trim() == letter.text.trim();
    if is_untouched && letter.attachments.is_empty() {
        return Err(Failure::NoMessage("nothing was written, so nothing will be sent".into()));
    }
    letter.text = typed;
    let path = folder.queue(&letter).inspect_err(|_| {
        if let Some(Ok(kept)) = edited.map(tempfile::TempPath::keep) {
            eprintln!("What you wrote is in {}.", kept.display());
        }
    })?;
    report(&letter, &path, settings)
}

fn report(letter: &Letter, path: &Path, settings: &Settings) -> Result<(), Failure> {
    let bytes = letter.bytes_on_air(&settings.options)?;
    let (path, airtime) = (path.to_string_lossy(), Airtime::of(bytes, &settings.options));
    let record = json!({ "path": path, "bytes": bytes, "airtime_seconds": airtime.seconds });
    output::event(settings.json, &record, format!("queued {path}: {bytes} bytes, {airtime}"))?;
    if letter.is_addressed_in_public() {
        eprintln!("Anyone will be able to read it. To prevent that, write with --private.");
    }
    eprintln!("`pacsat sync` or `pacsat web` will send it.");
    Ok(())
}

/// Gives the file that the user's editor has left.
fn edit(start: &str) -> Result<tempfile::TempPath, Failure> {
    let file = tempfile::Builder::new().prefix("pacsat-").suffix(".txt").tempfile()?;
    let path = file.into_temp_path();
    std::fs::write(&path, start).map_err(Error::at(&path))?;
    let named = ["VISUAL", "EDITOR"].iter().filter_map(|name| std::env::var(name).ok());
    let editor = named.into_iter().find(|it| !it.is_empty()).unwrap_or_else(|| "vi".into());
    // The variable may hold options too, as in `code --wait`.
    let script = format!("{editor} \"$1\"");
    if !Command::new("sh").args(["-c", &script, "sh"]).arg(&path).status()?.success() {
        return Err(Failure::NoMessage(format!("{editor} failed, so nothing will be sent")));
    }
    Ok(path)
}
