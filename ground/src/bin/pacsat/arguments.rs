//! The command line.

use clap::{Parser, Subcommand};

use crate::failure::Failure;
use crate::flags::Flags;
use crate::settings::Settings;
use crate::{
    admin, card, channel, delete, ecss, forward, get, inspect, list, listen, mail, monitor, send,
    sync, terminal, web,
};

/// A ground station for PACSAT mailboxes.
///
/// The defaults reach a try-out pacsatd on this computer. To change them for good, put the same
/// options in ~/.config/pacsat/config.toml, such as call = "N0CALL".
#[derive(Debug, Parser)]
#[command(name = "pacsat", version)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten, next_help_heading = "Station")]
    pub(crate) flags: Flags,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Run the station, with a page on which to read and write mail
    Web(web::Web),
    /// List, read, write and answer the mail of a sync folder, with no radio
    Mail(mail::Mail),
    /// Upload files, resuming any that was cut off, and print their numbers
    Send(send::Send),
    /// List the mailbox's files
    List(list::List),
    /// Download files, resuming any that was cut off, or open one that `listen` has saved
    Get(get::Get),
    /// Delete a file that you sent, or that was sent to you alone (not with FTL0)
    Delete(delete::Delete),
    /// Be a plain terminal: call a station, send it lines, and show what it sends
    Connect(terminal::Connect),
    /// Work a pass unattended: send an outbox folder, and fetch new mail
    Sync(sync::Sync),
    /// Collect the files and directory entries that are overheard
    Listen(listen::Listen),
    /// Carry messages for some destinations to another mailbox, or between a satellite and a BBS
    Forward(forward::Forward),
    /// Be a radio channel for KISS programs, at --bit-rate [default: 9600], and report on its airtime
    Channel(channel::Channel),
    /// Print the traffic on the channel
    Monitor(monitor::Monitor),
    /// See what a mailbox is doing and command it, as its operator
    Admin(admin::Admin),
    /// Command a satellite through its ECSS packet services
    Ecss(ecss::Ecss),
    /// List, add, extract and check the files on a flight card or its image, with no daemon
    #[command(subcommand)]
    Card(card::Task),
    /// Explain the header of a file on this computer, and check its sums
    Inspect(inspect::Inspect),
    /// Write the man pages and shell completions
    Manual(pacsat_host::Manual),
}

impl Arguments {
    /// The settings, with `--line` in the place of the TNC so that the same guards apply to it.
    pub(crate) fn settings(&mut self) -> Result<Settings, Failure> {
        let line = match &self.command {
            Command::Send(send) => &send.line.tnc,
            Command::List(list) => &list.line.tnc,
            Command::Get(get) => &get.line.tnc,
            Command::Delete(delete) => &delete.line.tnc,
            Command::Sync(sync::Sync { folder, .. })
            | Command::Mail(mail::Mail { folder, .. })
            | Command::Web(web::Web { folder, .. }) => {
                return Settings::in_folder(&self.flags, folder.as_deref());
            }
            _ => &None,
        };
        self.flags.tnc = line.clone().or(self.flags.tnc.take());
        let settings = Settings::new(&self.flags)?;
        if line.is_some() && settings.msg2.is_none() {
            return Err(Failure::usage("--line is for --dialect msg2; name a TNC with --tnc"));
        }
        Ok(settings)
    }
}
