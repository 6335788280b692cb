//! `pacsat`, the ground station as a command.

mod admin;
mod advice;
mod airtime;
mod arguments;
mod batch;
mod card;
mod channel;
mod connect;
mod delete;
mod due;
mod ecss;
mod entry;
mod failure;
mod flags;
mod forward;
mod get;
mod input;
mod inspect;
mod list;
mod listen;
mod mail;
mod message_summary;
mod monitor;
mod output;
mod overheard;
mod progress;
mod recording;
mod saved_station;
mod send;
mod settings;
mod sync;
mod terminal;
mod web;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::arguments::{Arguments, Command};
use crate::failure::Failure;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let mut arguments = Arguments::parse();
    let settings = match arguments.settings() {
        Ok(settings) => settings,
        Err(failure) => return advice::report(&failure, None),
    };
    let result = match &arguments.command {
        Command::Listen(_) | Command::Sync(_) | Command::Forward(_) | Command::Monitor(_)
            if settings.msg2.is_some() =>
        {
            Err(Failure::not_in_msg2())
        }
        Command::Web(web) => web::run(web, &arguments.flags, &settings).await,
        Command::Mail(mail) => mail::run(mail, &settings),
        Command::Send(send) => send::run(send, &settings).await,
        Command::List(list) => list::run(list, &settings).await,
        Command::Get(get) => get::run(get, &settings).await,
        Command::Delete(delete) => delete::run(delete, &settings).await,
        Command::Connect(connect) => terminal::run(connect, &settings).await,
        Command::Channel(channel) => channel::run(channel, &settings).await,
        Command::Listen(listen) => listen::run(listen, &settings).await,
        Command::Sync(sync) => sync::run(sync, &settings).await,
        Command::Forward(forward) => forward::run(forward, &settings).await,
        Command::Monitor(monitor) => monitor::run(monitor, &settings).await,
        Command::Manual(manual) => manual.write(Arguments::command()).map_err(Failure::from),
        Command::Admin(admin) => admin::run(admin, &settings).await,
        Command::Card(card) => card::run(card, &settings),
        Command::Inspect(inspect) => inspect::run(inspect, &settings),
        Command::Ecss(ecss) => ecss::run(ecss, &settings).await,
    };
    result.map_or_else(|failure| advice::report(&failure, Some(&settings)), |()| ExitCode::SUCCESS)
}
