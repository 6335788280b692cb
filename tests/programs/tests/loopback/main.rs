//! The programs as their users meet them, over loopback sockets.

mod added_door;
mod addressing;
mod admin;
mod backups;
mod bad_input;
mod card;
mod channel;
mod configuration;
mod connecting;
mod damage;
mod delays;
mod ecss;
mod ecss_by_radio;
mod failures;
mod file_types;
mod finding_the_socket;
mod gateway;
mod heard;
mod history;
mod inspecting;
mod joining;
mod journal;
mod limits;
mod listing;
mod mail;
mod misdescribed;
mod msg2;
mod neighbours;
mod numbers;
mod old_text;
mod outbox;
mod overhearing;
mod pansat;
mod plain_words;
mod ports;
mod posting;
mod private;
mod quiet_port;
mod reading_only;
mod recordings;
mod repairs;
mod restarts;
mod resuming;
mod round_trips;
mod saving;
mod service;
mod several_files;
mod software;
mod station_page;
mod sysop;
mod terminal;
mod try_out;
mod unattended;
mod watched_folder;
mod web;

use pacsat_programs::{Config, Daemon, FTL0_ADDRESS, Ftl0Client, Ground, KissLink};

/// An empty mailbox, and `pacsat` set up to call it as N0ONE.
fn mailbox_and_station() -> (Daemon, Ground) {
    let daemon = Daemon::start(Config::listening());
    let ground = Ground::new("N0ONE", daemon.address());
    (daemon, ground)
}

/// Logs in with the tests' own client, which sends what `pacsat` never would.
fn log_in(daemon: &Daemon, call: &str) -> Ftl0Client<KissLink> {
    KissLink::connect(daemon.address(), call, FTL0_ADDRESS).and_then(Ftl0Client::log_in).unwrap()
}
