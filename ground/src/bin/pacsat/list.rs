//! `pacsat list`.

use pacsat::{Collector, Entry};

use crate::connect::{with_client, with_msg2_client};
use crate::entry::{names, title};
use crate::failure::Failure;
use crate::flags::LineArgument;
use crate::input::parse_query;
use crate::output;
use crate::settings::Settings;

#[derive(Debug, clap::Args)]
pub(crate) struct List {
    /// Any of to:CALL from:CALL title:TEXT keyword:TEXT type:KIND under:SIZE since:TIME before:TIME,
    /// or words in the title. A CALL may be `me`. A KIND is text, picture or other. A TIME is 30m, 2h, 3d, today, yesterday or a date such as 2026-12-21
    query: Vec<String>,

    /// Transmit nothing, and list what `listen` and `sync` have heard of this mailbox
    #[arg(long)]
    heard: bool,

    #[command(flatten)]
    pub(crate) line: LineArgument,
}

pub(crate) async fn run(list: &List, settings: &Settings) -> Result<(), Failure> {
    let query = parse_query(&list.query, settings)?;
    let entries = if let Some(line) = &settings.msg2 {
        if list.heard || query.has_times() {
            return Err(Failure::usage("MSG2 titles are heard live and carry no times"));
        }
        with_msg2_client(line, settings, async |client| client.list(&query).await).await?
    } else if list.heard {
        let collector = Collector::open(&settings.options.state_dir)?;
        let own = collector
            .entries()
            .filter(|&(mailbox, _)| mailbox == settings.options.broadcast.callsign());
        own.map(|(_, entry)| entry).filter(|entry| query.matches(entry)).cloned().collect()
    } else {
        with_client(settings, async |client| Ok(client.list(&query).await?)).await?
    };
    if settings.json {
        output::json(&entries)?;
    } else if entries.is_empty() {
        eprintln!(
            "{}",
            if list.query.is_empty() && !list.heard {
                "The mailbox is empty."
            } else {
                "No files match."
            }
        );
    } else {
        output::bytes(table(&entries).as_bytes())?;
    }
    Ok(())
}

fn table(entries: &[Entry]) -> String {
    let row = |entry: &Entry| {
        let (number, size) = (entry.number.to_string(), entry.size.to_string());
        let (from, to) = (names(&entry.from), names(&entry.to.join(",")));
        [number, output::time(entry.uploaded), from, to, size, title(entry)]
    };
    output::table(
        [">Number", "Uploaded (UTC)", "From", "To", ">Bytes", "Title"],
        entries.iter().map(row).collect(),
    )
}
