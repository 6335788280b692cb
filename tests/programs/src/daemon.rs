//! `pacsatd` under test.

use std::net::SocketAddr;
use std::path::Path;

use nix::sys::signal::Signal;

use crate::{Home, Outcome, Process, ReservedPort};

/// The callsign of every configured mailbox.
pub const MAILBOX_CALL: &str = "N0SAT";

/// Where that mailbox answers FTL0.
pub const FTL0_ADDRESS: &str = "N0SAT-12";

const CONTROL_KEY: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f\n";
const KEY_FILE: &str = "control.key";
const CONFIG_FILE: &str = "pacsatd.toml";

/// A configuration file in the making.
pub struct Config {
    toml: String,
    listening_port: Option<ReservedPort>,
}

impl Config {
    /// One unpaced `kiss-listen` port, whose address stays the same across restarts.
    pub fn listening() -> Self {
        let port = ReservedPort::any();
        let config = Self::with_port("kiss-listen", port.address());
        Self { listening_port: Some(port), ..config }
    }

    /// One `kiss-tcp` port.
    pub fn attached_to(tnc: SocketAddr, bit_rate: u32) -> Self {
        Self::with_port("kiss-tcp", tnc).and(&format!("bit_rate = {bit_rate}"))
    }

    /// One port of any kind.
    pub fn with_port(kind: &str, address: SocketAddr) -> Self {
        let toml = format!(
            "callsign = \"{MAILBOX_CALL}\"\n\
             data_dir = \"data\"\n\
             [[port]]\n\
             kind = \"{kind}\"\n\
             address = \"{address}\"\n"
        );
        Self { toml, listening_port: None }
    }

    /// Appends lines, which belong to the port unless they open a table of their own.
    pub fn and(mut self, lines: &str) -> Self {
        self.toml = format!("{}{lines}\n", self.toml);
        self
    }

    /// Lets N0CTL in at ground control, with the key at [`Daemon::key_file`].
    pub fn controlled(self) -> Self {
        self.and(&format!("[control]\ncallsign = \"N0CTL\"\nkey_file = \"{KEY_FILE}\""))
    }

    /// Keeps the mailbox on the image of an SD card.
    pub fn on_card(self, image: &Path) -> Self {
        Self { toml: format!("card = {image:?}\n{}", self.toml), ..self }
    }

    /// Posts what appears in `folder`.
    pub fn watching(self, folder: &str) -> Self {
        Self { toml: format!("watch_dir = {folder:?}\n{}", self.toml), ..self }
    }

    /// Gives the mailbox another callsign.
    pub fn called(self, callsign: &str) -> Self {
        Self { toml: self.toml.replace(MAILBOX_CALL, callsign), ..self }
    }

    /// The text of the file.
    pub fn toml(&self) -> &str {
        &self.toml
    }
}

/// A running `pacsatd` with a data folder of its own.
pub struct Daemon {
    // Declared first, so that the program is gone before its folder is removed.
    process: Process,
    config: Config,
    home: Home,
}

impl Daemon {
    /// Starts the daemon and waits until it is ready.
    #[track_caller]
    pub fn start(config: Config) -> Self {
        let home = Home::empty();
        home.write(CONFIG_FILE, config.toml());
        home.write(KEY_FILE, CONTROL_KEY);
        Self { process: launch(&home), config, home }
    }

    /// Starts a daemon that has been stopped or killed, on the same data and with a fresh log.
    #[track_caller]
    pub fn restart(&mut self) {
        self.process = launch(&self.home);
    }

    /// The address that [`Config::listening`] gave the daemon.
    pub fn address(&self) -> SocketAddr {
        self.config.listening_port.as_ref().expect("a listening configuration").address()
    }

    /// Where the daemon says that it listens for `protocol`, such as `MSG2`.
    #[track_caller]
    pub fn line(&mut self, protocol: &str) -> SocketAddr {
        let ending = format!(" for {protocol}");
        self.wait_for_log(ending.trim());
        self.log().split(&ending).next().unwrap().rsplit(' ').next().unwrap().parse().unwrap()
    }

    /// The process id since the latest start.
    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// The folder that holds the configuration file and `data`.
    pub fn home(&self) -> &Home {
        &self.home
    }

    /// The path of the key that [`Config::controlled`] names.
    pub fn key_file(&self) -> String {
        self.home.path(KEY_FILE).to_str().unwrap().into()
    }

    /// The log since the latest start.
    pub fn log(&self) -> String {
        self.process.output()
    }

    /// Waits until the log mentions `phrase`.
    #[track_caller]
    pub fn wait_for_log(&mut self, phrase: &str) {
        self.wait_for_log_lines(phrase, 1);
    }

    /// Waits until `times` lines of the log mention `phrase`.
    #[track_caller]
    pub fn wait_for_log_lines(&mut self, phrase: &str, times: usize) {
        self.process.wait_for_lines(phrase, times);
    }

    /// Changes the configuration file and sends SIGHUP.
    #[track_caller]
    pub fn reload(&mut self, change: impl FnOnce(&str) -> String) {
        self.home.write(CONFIG_FILE, change(self.config.toml()));
        self.process.signal(Signal::SIGHUP);
    }

    /// Runs a command of `pacsatd` with this daemon's configuration.
    #[track_caller]
    pub fn command(&self, arguments: &[&str]) -> Outcome {
        Process::spawn(self.home.program("pacsatd").args(["--config", CONFIG_FILE]).args(arguments))
            .finish()
    }

    /// Runs `pacsat admin` through the control socket.
    #[track_caller]
    pub fn admin(&self, words: &[&str]) -> Outcome {
        let by_socket = ["admin", "--socket", "data/control.sock"];
        Process::spawn(self.home.program("pacsat").args(by_socket).args(words)).finish()
    }

    /// Sends SIGTERM and waits for the end.
    #[track_caller]
    pub fn terminate(&mut self) -> Outcome {
        self.process.signal(Signal::SIGTERM);
        self.process.finish()
    }

    /// Sends SIGKILL and waits for the end.
    #[track_caller]
    pub fn kill(&mut self) {
        self.process.signal(Signal::SIGKILL);
        let _ = self.process.finish();
    }
}

#[track_caller]
fn launch(home: &Home) -> Process {
    let mut process = Process::spawn(home.program("pacsatd").args(["--config", CONFIG_FILE]));
    process.wait_for_lines("ready", 1);
    process
}
