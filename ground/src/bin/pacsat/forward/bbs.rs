//! Forwarding between a terrestrial BBS and a satellite.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::time::Duration;

use pacsat::text::printable;
use pacsat::{BbsGateway, BbsLogin, Client, Errand, Error, Totals};
use pacsat_host::SocketName;
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::arguments::Forward;
use crate::connect::{until_interrupted, with_client};
use crate::failure::Failure;
use crate::settings::Settings;

const PASSWORD_VARIABLE: &str = "PACSAT_BBS_PASSWORD";
const LONGEST_PASSWORD: usize = 200;
const CONNECT_WAIT: Duration = Duration::from_secs(30);

pub(super) async fn run(
    forward: &Forward,
    address: &SocketName,
    settings: &Settings,
) -> Result<(), Failure> {
    let bbs = forward.bbs_call.ok_or_else(|| Failure::usage("--bbs needs --bbs-call"))?;
    let call = forward.bbs_login.unwrap_or(settings.options.call).callsign();
    // The dot asks for a link with no telnet commands.
    let lines = vec![format!(".{call}"), password(forward.bbs_password_file.as_deref())?];
    let login = BbsLogin { bbs: bbs.callsign(), lines };
    settings.check_call()?;
    let mut gateway = BbsGateway::open(&settings.options, &forward.destinations)?;
    gateway.carries_private_mail = forward.uplink_private_mail;
    gateway.report = Box::new(|sentence| eprintln!("{}", printable(sentence)));
    let errands = [Errand::Uplink(&gateway), Errand::Downlink(&gateway)];
    let (satellite, bbs) = (settings.options.server, bbs.callsign());

    if let Some(pause) = forward.pause() {
        let result = with_client(settings, async |client| -> Result<(), Failure> {
            tokio::select! {
                never = client.keep_running_errands(&errands, pause, |it| report(satellite, it)) => never,
                never = gateway.keep_calling(async || connect(address).await, &login, pause, |it| report(bbs, it)) => never,
            }
        });
        return Failure::unless_interrupted(result.await);
    }

    let (mut at_bbs, mut at_satellite) = (Totals::default(), Totals::default());
    let mut call_bbs = async || {
        let call = async { Ok(gateway.call(connect(address).await?, &login, &mut at_bbs).await?) };
        until_interrupted(call).await
    };
    let mut called = unless_stopped(call_bbs().await)?;
    let work =
        async |client: &mut Client| Ok(client.run_errands(&errands, &mut at_satellite).await?);
    let worked = unless_stopped(with_client(settings, work).await)?;
    if called.is_ok() && at_satellite.received > 0 {
        called = call_bbs().await;
    }
    report(bbs, at_bbs);
    report(satellite, at_satellite);
    if let (Err(failure), Err(_)) = (&called, &worked) {
        eprintln!("pacsat: {}", printable(&failure.to_string()));
    }
    worked.and(called)?;
    Failure::unless_all_done(at_bbs.skipped + at_satellite.skipped)
}

/// Any failure but Ctrl-C leaves the other end to be worked.
fn unless_stopped(result: Result<(), Failure>) -> Result<Result<(), Failure>, Failure> {
    match result {
        Err(Failure::Interrupted) => Err(Failure::Interrupted),
        result => Ok(result),
    }
}

fn report(end: impl std::fmt::Display, totals: Totals) {
    eprintln!("{end}: collected {}, delivered {}", totals.received, totals.sent);
}

async fn connect(address: &SocketName) -> Result<TcpStream, Error> {
    let stream = timeout(CONNECT_WAIT, TcpStream::connect(address.to_string())).await;
    let stream = stream.unwrap_or_else(|elapsed| Err(elapsed.into()));
    let stream = stream.and_then(|stream| stream.set_nodelay(true).map(|()| stream));
    stream.map_err(|error| Error::Bbs(format!("cannot reach {address}: {error}")))
}

fn password(file: Option<&Path>) -> Result<String, Failure> {
    let first_line = |path| {
        let mut line = String::new();
        let file = File::open(path)?.take(2 * LONGEST_PASSWORD as u64);
        BufReader::new(file).read_line(&mut line).map(|_| line)
    };
    let text = match file {
        Some(path) => first_line(path).map_err(Error::at(path))?,
        None => std::env::var(PASSWORD_VARIABLE).map_err(|_| {
            Failure::usage(format!("--bbs needs --bbs-password-file, or {PASSWORD_VARIABLE}"))
        })?,
    };
    // Some editors begin a file with a byte order mark.
    let password = text.trim_start_matches('\u{FEFF}').trim();
    if !(1..=LONGEST_PASSWORD).contains(&password.len()) || password.contains(char::is_control) {
        return Err(Failure::usage("the BBS's password must be one line of 1 to 200 bytes"));
    }
    Ok(password.into())
}
