//! The commands of `pacsat admin` that only a daemon serves, at its control socket.

mod daemon;
mod files;
mod heard;
mod neighbours;
mod passwords;
mod post;
mod stations;

use std::path::Path;

use clap::Subcommand;
use pacsat_host::sysop::FileAction;
use pacsat_mailbox::Dialect;

use self::daemon::Daemon;
pub(super) use self::post::{USUAL_TITLE, only_file, post};
use super::replies::Shown;
use crate::failure::Failure;

#[derive(Debug, Subcommand)]
pub(super) enum SysopTask {
    /// Keep a station out at every door, with all its SSIDs
    Ban(stations::Station),
    /// Lift a station's ban
    Unban(stations::Station),
    /// Show the banned stations
    Bans,
    /// Show how much of its quota each station uses
    Usage(stations::AnyStation),
    /// Hold a station's mail for approval, or show whose is held
    Hold(stations::Whose),
    /// Stop holding a station's mail. What is held already stays so
    Unhold(stations::Whose),
    /// List the held files
    Held,
    /// Show a held file to stations, as if it had just been uploaded
    Approve(files::File),
    /// Delete a held file
    Reject(files::File),
    /// Keep a file until it is deleted
    Pin(files::File),
    /// Give a pinned file the usual stay, from now
    Unpin(files::File),
    /// Set when a file expires
    Expire(files::Expire),
    /// Show who was heard on the air, and who called
    Heard,
    /// Set a station's password for telnet, or show who has one
    Password(passwords::Arguments),
    /// Show each neighbour's queue, last contact and last error
    #[command(alias = "neighbors")]
    Neighbours,
    /// Call a neighbour now
    Forward(neighbours::Neighbour),
    /// Say where mail for an address would go, and why
    Route(neighbours::Address),
}

pub(super) async fn run(
    task: &SysopTask,
    socket: &Path,
    dialect: Dialect,
) -> Result<Shown, Failure> {
    let daemon = Daemon { socket };
    match task {
        SysopTask::Ban(station) => stations::ban(station, true, daemon).await,
        SysopTask::Unban(station) => stations::ban(station, false, daemon).await,
        SysopTask::Bans => stations::bans(daemon).await,
        SysopTask::Usage(station) => stations::usage(station, daemon).await,
        SysopTask::Hold(whose) => stations::hold(whose, true, daemon).await,
        SysopTask::Unhold(whose) => stations::hold(whose, false, daemon).await,
        SysopTask::Held => files::held(daemon).await,
        SysopTask::Approve(file) => files::act(file, FileAction::Approve, dialect, daemon).await,
        SysopTask::Reject(file) => files::act(file, FileAction::Reject, dialect, daemon).await,
        SysopTask::Pin(file) => files::act(file, FileAction::Pin, dialect, daemon).await,
        SysopTask::Unpin(file) => files::act(file, FileAction::Unpin, dialect, daemon).await,
        SysopTask::Expire(expire) => files::expire(expire, dialect, daemon).await,
        SysopTask::Neighbours => neighbours::list(daemon).await,
        SysopTask::Forward(neighbour) => neighbours::forward(neighbour, daemon).await,
        SysopTask::Route(address) => neighbours::route(address, daemon).await,
        SysopTask::Heard => heard::run(daemon).await,
        SysopTask::Password(arguments) => passwords::run(arguments, daemon).await,
    }
}
