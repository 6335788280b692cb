//! `pacsat ecss`: the ground's end of UPSat's command bus.

mod arguments;
mod replies;
mod way;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

pub(crate) use arguments::Ecss;
use pacsat::ecss::{Client, Error, SignedClient};
use pacsat_flight::command::Field;
use pacsat_flight::ecss::{App, EPOCH, Header, LONGEST_PACKET};
use pacsat_host::settings::load_key;
use pacsat_mailbox::{Config, UnixTime};

use self::arguments::{Device, Function, Raw, Schedule, Task};
use self::replies::{Shown, one, rows};
use self::way::Way;
use crate::connect::with_client;
use crate::failure::Failure;
use crate::settings::Settings;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) async fn run(ecss: &Ecss, settings: &Settings) -> Result<(), Failure> {
    let timeout = Duration::from_millis(ecss.timeout_ms.into());
    let shown = match &ecss.key_file {
        Some(key_file) => over_the_air(ecss, key_file, timeout, settings).await?,
        None => on_the_line(ecss, timeout).await?,
    };
    Ok(shown.print(settings.json)?)
}

async fn over_the_air(
    ecss: &Ecss,
    key_file: &Path,
    timeout: Duration,
    settings: &Settings,
) -> Result<Shown, Failure> {
    let (key, mut settings) = (load_key(key_file).map_err(Failure::usage)?, settings.clone());
    settings.options.server = settings.server.or_ssid(Config::GROUND_CONTROL_SSID);
    with_client(&settings, async |client| {
        let mut way = Way::Air(SignedClient::new(client, &key, timeout));
        perform(&mut way, ecss.to, &ecss.task).await.map_err(|error| match error {
            Error::Control(error) => error.into(),
            error => io::Error::other(error).into(),
        })
    })
    .await
}

async fn on_the_line(ecss: &Ecss, timeout: Duration) -> io::Result<Shown> {
    let opened = tokio::time::timeout(CONNECT_TIMEOUT, ecss.line.connect()).await;
    let stream = opened.map_err(io::Error::from).flatten().map_err(|error| {
        io::Error::other(format!("cannot open the line {}: {error}\nGive pacsatd an [ecss] section, name another with --line, or go over the air with --key-file.", ecss.line))
    })?;
    let mut way = Way::Line(Box::new(Client::new(stream, timeout)));
    perform(&mut way, ecss.to, &ecss.task).await.map_err(io::Error::other)
}

fn one_field(name: &str, value: impl Into<serde_json::Value>) -> Option<Shown> {
    Some(Shown::One(vec![(name.into(), value.into())]))
}

fn done(_: Vec<u8>) -> Option<Shown> {
    one_field("done", true)
}

fn about(path: &Path) -> impl FnOnce(io::Error) -> io::Error {
    move |error| io::Error::other(format!("{}: {error}", path.display()))
}

/// Enough of a file to tell whether it is too long.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LONGEST_PACKET as u64).read_to_end(&mut bytes))
        .map_err(about(path))?;
    Ok(bytes)
}

async fn perform(client: &mut Way<'_>, to: App, task: &Task) -> Result<Shown, Error> {
    let shown = match task {
        Task::Ping => {
            client.command(to, 17, 1, &[]).await.map(|_| one_field("answered", to.name()))?
        }
        Task::Report { structure } => {
            replies::report(to, &client.command(to, 3, 21, &[*structure as u8]).await?)
        }
        Task::Function { function, device, value } => done(
            client
                .command(to, 8, 1, &[&[*function as u8, *device as u8], &value[..]].concat())
                .await?,
        ),
        Task::Elements { file } => {
            let text = pacsat::text::decode_body(&read(file)?);
            let lines = Vec::from_iter(text.trim().lines().map(|line| line.trim().as_bytes()));
            // A line with the satellite's name may come first.
            let data = [
                vec![Function::Set as u8, Device::Elements as u8],
                lines[lines.len().saturating_sub(2)..].concat(),
            ];
            done(client.command(App::Adcs, 8, 1, &data.concat()).await?)
        }
        Task::Time { set: Some(time) } => {
            done(client.command(to, 9, 2, &time.to_le_bytes()).await?)
        }
        Task::Time { set: None } => one("time:time", &client.command(to, 9, 4, &[]).await?),
        Task::Schedule(task) => schedule(client, to, task).await?,
        Task::Upload { store, file, number } => {
            let contents = read(file)?;
            client.upload(*store, *number, &contents).await?;
            one_field("stored_bytes", contents.len())
        }
        Task::Download { store, number, count, output } => {
            let contents = client.download(*store, *number, *count).await?;
            match output {
                Some(path) => pacsat::write_over(path, |sink| sink.write_all(&contents))
                    .map_err(io::Error::other)
                    .map(|()| one_field("saved_bytes", contents.len()))?,
                None => one_field("data", hex::encode(contents)),
            }
        }
        Task::Delete { store, oldest } => {
            let ([high, low], mode) =
                (oldest.unwrap_or(0).to_be_bytes(), if oldest.is_some() { 1 } else { 7 });
            done(client.command(to, 15, 11, &[*store, mode, high, low]).await?)
        }
        Task::Catalogue => replies::catalogue(&client.command(to, 15, 12, &[]).await?),
        Task::List { store } => list(client, *store).await?,
        Task::Card { action } => done(client.command(to, 15, *action as u8, &[]).await?),
        Task::Raw(Raw { service, subtype, data }) => {
            one_field("data", hex::encode(client.command(to, *service, *subtype, data).await?))
        }
    };
    shown.ok_or(Error::Garbled)
}

async fn schedule(client: &mut Way<'_>, to: App, task: &Schedule) -> Result<Option<Shown>, Error> {
    let app = to as u8;
    let (subtype, data) = match *task {
        Schedule::Enable => (1, vec![0, 0, 0, app]),
        Schedule::Disable => (2, vec![0, 0, 0, app]),
        Schedule::Reset => (3, vec![]),
        Schedule::Add { time, count, every, command: Raw { service, subtype, ref data } } => {
            let clock = client.command(App::Obc, 9, 4, &[]).await?;
            let now = EPOCH.0.saturating_add(u32::take(&mut &clock[..]).ok_or(Error::Garbled)?);
            let time = time.time(UnixTime(now)).map_err(io::Error::other)?.0 - EPOCH.0;
            let inner = Header {
                is_command: true,
                from: App::Ground,
                to,
                count,
                wants_report: true,
                service,
                subtype,
            };
            let head =
                [1, 1, 0, 0, 1, 4].into_iter().chain(time.to_le_bytes()).chain(every.to_le_bytes());
            (4, head.chain(inner.packet(data)).collect())
        }
        Schedule::Remove { count } => (5, vec![0, app, count]),
        Schedule::Shift { seconds, count: Some(count) } => {
            (7, [&seconds.to_le_bytes()[..], &[0, app, count]].concat())
        }
        Schedule::Shift { seconds, count: None } => (15, seconds.to_le_bytes().into()),
        Schedule::Show { count } => (16, vec![app, count]),
        Schedule::List => (17, vec![]),
    };
    let reply = client.command(App::Obc, 11, subtype, &data).await?;
    Ok(match task {
        Schedule::Show { .. } => one(
            "to:app _:u16 count:u8 _:u16 report:bool service:u8 subtype:u8 from:app data:hex",
            &reply,
        ),
        Schedule::List => {
            let used = Vec::from_iter(reply.chunks(13).filter(|slot| slot[0] != 0)).concat();
            rows("_:u8 enabled:bool to:app count:u8 _:u8 time:time every:u32", &used)
                .map(Shown::Many)
        }
        _ => done(reply),
    })
}

async fn list(client: &mut Way<'_>, store: u8) -> Result<Option<Shown>, Error> {
    let (mut entries, mut start) = (Vec::new(), 0);
    loop {
        let [high, low] = u16::to_be_bytes(start);
        let reply = client.command(App::Obc, 15, 16, &[store, high, low]).await?;
        let Some((&[.., low, high], more)) = reply.split_first_chunk::<5>() else {
            return Ok(None);
        };
        entries.extend(more);
        let next = u16::from_le_bytes([low, high]);
        if next <= start {
            return Ok(rows("number:u16 size:u32 time:stamp", &entries).map(Shown::Many));
        }
        start = next;
    }
}
