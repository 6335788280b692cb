//! Debian's Pat, a Winlink client, as one user's station.

use std::fs;
use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::json;

use super::namespace;
use crate::{Home, MAILBOX_CALL, PATIENCE, Process, wait_until};

/// One user's settings and mail.
pub struct Pat {
    /// The user's callsign.
    pub call: &'static str,
    /// The folder that Pat runs in, where it finds attachments.
    pub home: Home,
}

impl Pat {
    /// Where a Pat that [listens](Self::listen) takes calls.
    pub const TELNET: SocketAddr = SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 8774));

    /// A station with no mail. The caller must be inside [`super::in_private_network`].
    pub fn new(call: &'static str) -> Self {
        assert!(namespace::is_private(), "run Pat inside in_private_network");
        namespace::require(&["which", "pat-winlink"], "the rig needs Pat (apt install pat)");
        let home = Home::empty();
        let config = json!({
            "mycall": call,
            "locator": "DM79AA",
            "version_reporting_disabled": true,
            "connect_aliases": {},
            "telnet": { "listen_addr": Self::TELNET.to_string() },
        });
        home.write("config.json", config.to_string());
        Self { call, home }
    }

    /// Queues a message. `words` are those of `pat compose`.
    #[track_caller]
    pub fn compose(&self, words: &[&str], text: &str) {
        let mut pat =
            Process::spawn(self.command().arg("compose").args(words).stdin(Stdio::piped()));
        pat.take_stdin().write_all(text.as_bytes()).unwrap();
        pat.finish().assert_exit(0);
    }

    /// Calls the mailbox's telnet port, and exchanges mail.
    #[track_caller]
    pub fn connect(&self, address: SocketAddr) {
        let url = format!("telnet://{}:any@{address}/{MAILBOX_CALL}", self.call);
        let outcome = Process::spawn(self.command().args(["connect", &url])).finish();
        assert!(!outcome.assert_exit(0).stderr.contains("failed"), "{outcome:#?}");
    }

    /// Takes calls at [`Self::TELNET`] until the result is dropped.
    #[must_use]
    pub fn listen(&self) -> Process {
        let arguments = ["--listen", "telnet", "http", "-a", "127.0.0.1:8080"];
        let pat = Process::spawn(self.command().args(arguments));
        // The kernel's table is asked, because a trial call would start an exchange.
        let listening = format!(":{:04X} 00000000:0000 0A", Self::TELNET.port());
        wait_until("Pat to listen", PATIENCE, || {
            fs::read_to_string("/proc/net/tcp").unwrap().contains(&listening)
        });
        pat
    }

    /// Each message of `in`, `out` or `sent`, without the headers that Pat keeps for itself.
    pub fn folder(&self, name: &str) -> Vec<Vec<u8>> {
        let shared = |bytes: Vec<u8>| {
            let lines = bytes.split_inclusive(|&byte| byte == b'\n');
            let is_own =
                |line: &[u8]| line.starts_with(b"X-Filepath:") || line.starts_with(b"X-Unread:");
            lines.filter(|line| !is_own(line)).flatten().copied().collect()
        };
        self.files(name).map(|file| shared(fs::read(file).unwrap())).collect()
    }

    /// Each message of the inbox, as Pat shows it to its user.
    pub fn shown(&self) -> Vec<String> {
        let show = |file| {
            let outcome = Process::spawn(self.command().arg("extract").arg(file)).finish();
            outcome.assert_exit(0).stdout.clone()
        };
        self.files("in").map(show).collect()
    }

    fn files(&self, folder: &str) -> impl Iterator<Item = PathBuf> + use<> {
        let files = fs::read_dir(self.home.path(&format!("mail/{}/{folder}", self.call))).unwrap();
        files.map(|file| file.unwrap().path())
    }

    fn command(&self) -> Command {
        let mut command = self.home.command("pat-winlink");
        command.args(["--config", "config.json", "--mbox", "mail"]);
        command
    }
}
