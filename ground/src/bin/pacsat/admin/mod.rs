//! `pacsat admin`: one set of commands, by the local socket or over the air.

mod arguments;
mod commands;
mod history;
mod images;
mod mission;
mod no_room;
mod pack;
mod photo;
mod points;
pub(crate) mod replies;
mod since;
mod socket;
mod sysop;
mod transport;
mod words;

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::SystemTime;

pub(crate) use arguments::Admin;
use pacsat::{Error, Incoming};
use pacsat_flight::command::{Command, Scope, Selection, Status};
use pacsat_flight::update::ImageState;
use pacsat_host::settings::load_key;
use pacsat_host::unix_time;
use pacsat_mailbox::{Config, Dialect, FileNumber, UnixTime};
use serde_json::json;

use self::arguments::{Software, Task};
use self::points::Points;
use self::replies::Shown;
use self::transport::Transport;
use crate::connect::with_client;
use crate::failure::Failure;
use crate::output;
use crate::settings::Settings;

/// A time further off than this is more likely a slip than meant.
const FURTHEST_UNCONFIRMED_DAYS: u32 = 30;
const DAY_SECONDS: u32 = 24 * 3600;

pub(crate) async fn run(admin: &Admin, settings: &Settings) -> Result<(), Failure> {
    if let Task::Keygen { file } = &admin.task {
        return print(make_key(file)?, settings);
    }
    match (&admin.task, admin.at) {
        (Task::Software(Software::Pack { firmware, output }), _) => {
            return print(pack::run(firmware, output)?, settings);
        }
        (Task::Software(Software::Confirm { .. }), Some(_)) => {
            return Err(Failure::usage(
                "a confirmation shows that the new image can be commanded, so it cannot wait for --at",
            ));
        }
        _ => {}
    }
    if let Task::Sysop(task) = &admin.task {
        if admin.key_file.is_some() || admin.at.is_some() {
            return Err(Failure::usage(
                "this command goes only to the daemon's socket, without --key-file or --at",
            ));
        }
        let socket = socket::find(admin)?;
        return print(sysop::run(task, &socket, settings.options.dialect).await?, settings);
    }
    if let (Task::Post { files, title }, None, None) = (&admin.task, &admin.key_file, admin.at) {
        let socket = socket::find(admin)?;
        return sysop::post(files, title.as_deref(), &socket, settings).await;
    }
    if let (Task::Clock { time: Some(time), yes: false }, None) = (&admin.task, admin.at) {
        check_leap(*time, None)?;
    }
    check_flags(admin, settings)?;
    let (command, tail) = commands::of(&admin.task, &settings.options)?;
    let points = Points::load(admin.points.as_deref()).map_err(Failure::usage)?;
    let Some(key_file) = &admin.key_file else {
        let socket = socket::find(admin)?;
        return work(Transport::Socket(&socket), admin, command, &tail, &points, settings)
            .await
            .map_err(|failure| failure.about_socket(&socket));
    };
    let (key, mut settings) = (load_key(key_file).map_err(Failure::usage)?, settings.clone());
    settings.options.server = settings.server.or_ssid(Config::GROUND_CONTROL_SSID);
    with_client(&settings, async |client| {
        work(Transport::Air(client, &key), admin, command, &tail, &points, &settings).await
    })
    .await
}

fn check_flags(admin: &Admin, settings: &Settings) -> Result<(), Failure> {
    Err(Failure::usage(match (&admin.task, admin.at) {
        (Task::Telemetry { csv: true, .. }, _) if settings.json => "give --csv or --json, not both",
        (Task::Telemetry { csv: true, .. } | Task::Telemetry { since: Some(_), .. }, Some(_)) => {
            "--since and --csv do not go with --at"
        }
        (Task::PublishPhoto { .. }, Some(_)) => "a photo cannot be published with --at",
        _ => return Ok(()),
    }))
}

fn check_leap(time: UnixTime, at: Option<UnixTime>) -> Result<(), Failure> {
    let (expected, source) = match at {
        Some(at) => (at, "the time in --at"),
        None => (unix_time(SystemTime::now()), "this computer's clock"),
    };
    let leap = time.0.abs_diff(expected.0);
    if leap <= FURTHEST_UNCONFIRMED_DAYS * DAY_SECONDS {
        return Ok(());
    }
    let (side, harm) = if time > expected {
        ("ahead of", "New files would be stamped with it")
    } else {
        ("behind", "Files uploaded since then would be stamped anew")
    };
    Err(Failure::usage(format!(
        "{} UTC is {} days {side} {source}\n{harm}. Add --yes if you mean it, or use `pacsat admin clock now`.",
        output::time(time),
        leap / DAY_SECONDS,
    )))
}

async fn work(
    mut transport: Transport<'_>,
    admin: &Admin,
    mut command: Command,
    tail: &[u8],
    points: &Points,
    settings: &Settings,
) -> Result<(), Failure> {
    if let (Task::Purge { yes: false, .. }, Command::PurgeMail { files }) =
        (&admin.task, &mut command)
    {
        let Some(newest) = confirm_purge(&mut transport, *files).await? else {
            return print(Shown::line(json!({ "purged": 0 }), "nothing was purged"), settings);
        };
        // What has come since the list was shown must stay.
        if admin.at.is_none() {
            files.before = UnixTime(newest.0.saturating_add(1));
        }
    }
    if let Command::PublishPhoto { first, count } = command {
        let dialect = settings.options.dialect;
        return print(photo::publish(&mut transport, first, count, dialect).await?, settings);
    }
    if let Task::Software(Software::Confirm { id: None }) = admin.task {
        let state: ImageState = replies::one(&transport.send(command, &[]).await?)?;
        if state.is_confirmed {
            let (_, words) = images::describe(&state);
            return Err(Failure::Refused(format!("no image is on trial\n{words}")));
        }
        command = Command::ConfirmSoftware { id: state.id };
    }
    let mut tail = tail.to_vec();
    if let Some(due) = admin.at {
        let now = replies::one(&transport.send(Command::ReadClock, &[]).await?)?;
        let time = due.time(now).map_err(Failure::usage)?;
        if let Task::Clock { time: Some(new), yes: false } = admin.task {
            check_leap(new, Some(time))?;
        }
        let mut inner = Vec::new();
        std::mem::replace(&mut command, Command::Schedule { time }).put(&mut inner);
        tail.splice(..0, inner);
    }
    let result = match &admin.task {
        Task::Telemetry { since: Some(since), .. } => history::fetch(&mut transport, since).await,
        _ => transport.send(command, &tail).await.map_err(Failure::from),
    };
    if matches!(result, Err(Failure::Client(Error::Command(Status::NoRoom))))
        && let Ok(state) = transport.send(Command::ReadOverview, &[]).await
    {
        return Err(Failure::Refused(no_room::cause(command, tail.len(), &replies::one(&state)?)));
    }
    let result = result?;
    match (&admin.task, command) {
        (Task::Read { output, raw, .. }, Command::ReadFile { .. }) => {
            let bytes = if *raw {
                result
            } else {
                Incoming::new(result).map_err(Error::from)?.body()?.bytes
            };
            let contents = |sink: &mut dyn Write| sink.write_all(&bytes);
            Ok(output.as_ref().map_or_else(
                || output::body(contents).map_err(Error::at(Path::new("-"))),
                |path| pacsat::write_over(path, contents),
            )?)
        }
        (_, Command::PostBulletin { .. }) => print(
            posted(&mut transport, replies::one(&result)?, settings.options.dialect).await,
            settings,
        ),
        (Task::Telemetry { csv: true, .. }, _) => {
            Ok(output::bytes(&history::csv(&replies::show(command, &result, points)?.json)?)?)
        }
        _ => print(replies::show(command, &result, points)?, settings),
    }
}

/// The mailbox answers with a PANSAT number, but the next command will want that of `dialect`.
async fn posted(
    transport: &mut Transport<'_>,
    pansat_number: FileNumber,
    dialect: Dialect,
) -> Shown {
    let files = Selection { scope: Scope::Bulletins, before: UnixTime(0) };
    // The bulletin is there, whatever becomes of this.
    let listed = transport.send(Command::DescribeFiles { files }, &[]).await;
    let bulletins = listed.and_then(|listed| replies::files(&listed)).unwrap_or_default();
    let found = bulletins.iter().find(|(file, _)| file.pansat_number == pansat_number);
    let number = found.map(|(file, _)| file.number);
    let text = match number.filter(|_| dialect != Dialect::Pansat) {
        Some(number) => format!("posted as file {number}"),
        None => format!("posted as PANSAT file {pansat_number}"),
    };
    Shown::line(json!({ "number": number, "pansat_number": pansat_number }), text)
}

/// Shows what would go and asks. If the answer is yes, gives the upload time of the newest.
async fn confirm_purge(
    transport: &mut Transport<'_>,
    files: Selection,
) -> Result<Option<UnixTime>, Failure> {
    let mut selected =
        replies::files(&transport.send(Command::DescribeFiles { files }, &[]).await?)?;
    selected.retain(|(file, _)| {
        file.is_own == matches!(files.scope, Scope::Bulletins | Scope::Telemetry)
    });
    eprint!("{}", replies::listing(&selected).text);
    let Some(newest) =
        selected.iter().filter_map(|(_, entry)| Some(entry.as_ref()?.uploaded)).max()
    else {
        return Ok(None);
    };
    // Nobody should hold a link while a person thinks.
    if let Transport::Air(client, _) = transport {
        client.hang_up().await;
    }
    eprint!("Delete these {} files for good? [y/N] ", selected.len());
    let (report, answer) = tokio::sync::oneshot::channel();
    std::thread::spawn(|| report.send(io::stdin().lines().next()));
    match answer.await.ok().flatten().transpose()? {
        Some(line) => {
            Ok(["y", "yes"].contains(&line.trim().to_lowercase().as_str()).then_some(newest))
        }
        None => Err(Failure::usage("there is nobody to ask; add --yes")),
    }
}

fn make_key(path: &Path) -> Result<Shown, Error> {
    let write = || {
        let mut key = [0; 32];
        getrandom::fill(&mut key).map_err(|error| io::Error::other(error.to_string()))?;
        let mut file = File::options().write(true).create_new(true).mode(0o600).open(path)?;
        writeln!(file, "{}", hex::encode(key))?;
        file.sync_all()
    };
    write().map_err(Error::at(path))?;
    Ok(Shown::line(
        json!({ "key_file": path.to_string_lossy() }),
        format!("wrote a new key to {}", path.display()),
    ))
}

fn print(shown: Shown, settings: &Settings) -> Result<(), Failure> {
    Ok(if settings.json {
        output::json(&shown.json)
    } else {
        output::bytes(shown.text.as_bytes())
    }?)
}
