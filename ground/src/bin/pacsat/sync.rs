//! `pacsat sync`.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use pacsat::{SyncFolder, parse_time};
use pacsat_host::unix_time;

use crate::connect::with_client;
use crate::failure::Failure;
use crate::input::parse_query;
use crate::settings::Settings;

#[derive(Debug, clap::Args)]
pub(crate) struct Sync {
    /// The folder that holds outbox, sent and inbox. A file in outbox goes to everyone, and one in
    /// outbox/CALL to that station [default: .]
    pub(crate) folder: Option<PathBuf>,

    /// Also fetch what this matches, such as "to:ALL weather"; repeat it for more
    #[arg(long, value_name = "QUERY")]
    query: Vec<String>,

    /// Look no further back than this, such as 10d [default: the whole mailbox]
    #[arg(long, value_name = "TIME")]
    since: Option<String>,

    /// Do not stop when all is done, but begin again after this many minutes
    #[arg(long, value_name = "MINUTES", value_parser = clap::value_parser!(u32).range(1..))]
    every: Option<u32>,
}

pub(crate) async fn run(sync: &Sync, settings: &Settings) -> Result<(), Failure> {
    let mut sync_folder = SyncFolder::new(settings.folder.clone());
    sync_folder.queries =
        sync.query.iter().map(|query| parse_query(&[query], settings)).collect::<Result<_, _>>()?;
    if let Some(since) = &sync.since {
        sync_folder.since =
            parse_time(since, unix_time(SystemTime::now())).map_err(Failure::usage)?;
    }
    let result = with_client(settings, async |client| {
        loop {
            let totals = client.sync(&sync_folder).await?;
            eprintln!("sent {}, received {}", totals.sent, totals.received);
            let Some(minutes) = sync.every else { return Failure::unless_all_done(totals.skipped) };
            client.rest(Duration::from_secs(60) * minutes).await;
        }
    });
    if sync.every.is_some() { Failure::unless_interrupted(result.await) } else { result.await }
}
