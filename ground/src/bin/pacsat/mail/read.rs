//! `pacsat mail read`.

use std::fs::File;
use std::io::{BufReader, Cursor, Seek};
use std::path::{Path, PathBuf};

use pacsat::mail::{Contents, MailFolder, Record, Tray};
use pacsat::text::printable;
use pacsat::{Error, Incoming, write_as_new};
use serde_json::json;

use super::choice::Choice;
use crate::failure::Failure;
use crate::input::read_input;
use crate::output;
use crate::settings::Settings;

#[derive(Debug, clap::Args)]
pub(super) struct Read {
    /// Its number or its file, which may be a .pfh that `listen` saved [default: the oldest unread]
    message: Option<Choice>,

    /// Save its attachments in this folder
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
}

pub(super) fn run(
    read: &Read,
    folder: &mut MailFolder,
    settings: &Settings,
) -> Result<(), Failure> {
    let message = match &read.message {
        Some(choice) => match (choice.find(folder), choice) {
            (Err(_), Choice::File(path)) if path.exists() => return open_pfh(read, path, settings),
            (found, _) => found?,
        },
        None => {
            let oldest = folder.messages(Tray::Inbox).rfind(|message| !message.record.read);
            oldest.cloned().ok_or_else(|| Failure::NoMessage("no message is unread".into()))?
        }
    };
    let body = BufReader::new(File::open(&message.file).map_err(Error::at(&message.file))?);
    show(read, &message.record, (body, &message.body_name()), settings)?;
    Ok(folder.mark(&message, true)?)
}

fn open_pfh(read: &Read, path: &Path, settings: &Settings) -> Result<(), Failure> {
    let file = Incoming::new(read_input(path)?).map_err(Failure::NoHeader)?;
    let (body, time) = (file.body()?, file.entry().uploaded);
    let record = Record { path: path.to_string_lossy().into(), time, ..Record::default() };
    let record = record.with_header(file.entry());
    show(read, &record, (Cursor::new(body.bytes), &body.file_name), settings)
}

fn show(
    read: &Read,
    record: &Record,
    (mut body, name): (impl std::io::Read + Seek, &str),
    settings: &Settings,
) -> Result<(), Failure> {
    let contents = Contents::read(&mut body, name, Contents::LONGEST_TEXT);
    let contents = contents.map_err(Error::at(Path::new(&record.path)))?;
    let mut saved = Vec::new();
    for (folder, file) in read.save.iter().flat_map(|it| std::iter::repeat(it).zip(&contents.files))
    {
        std::fs::create_dir_all(folder).map_err(Error::at(folder))?;
        let path = write_as_new(folder, &file.name, |sink| file.copy(&mut body, sink))?;
        saved.push(path.to_string_lossy().into_owned());
    }
    if settings.json {
        let Record { path, number, from, to, title, written, uploaded, private, .. } = record;
        let Contents { text, truncated, files } = contents;
        return Ok(output::json(&json!({
            "path": path, "number": number, "from": from, "to": to, "title": title,
            "written": written, "uploaded": uploaded, "private": private,
            "text": text, "truncated": truncated, "files": files, "saved": saved,
        }))?);
    }
    let privacy = if record.private { " (private)" } else { "" };
    let mut lines = vec![
        format!("From:  {}", record.from),
        format!("To:    {}{privacy}", record.to.join(", ")),
        format!("Title: {}", record.title),
        format!("Time:  {} UTC", output::time(record.listed_at())),
    ];
    if let Some(text) = &contents.text {
        lines.push(String::new());
        lines.extend(text.replace('\t', "    ").trim_end().lines().map(String::from));
    }
    lines.extend((!contents.files.is_empty()).then(String::new));
    for (index, file) in contents.files.iter().enumerate() {
        let place = saved.get(index).map(|path| format!(", saved as {path}")).unwrap_or_default();
        lines.push(format!("Attached: {} ({} bytes){place}", file.name, file.size));
    }
    output::line(Vec::from_iter(lines.iter().map(|line| printable(line))).join("\n"))?;
    if contents.truncated {
        eprintln!("The text goes on in the attached file.");
    }
    if saved.len() < contents.files.len() {
        eprintln!("Add --save DIR to save what is attached.");
    }
    Ok(())
}
