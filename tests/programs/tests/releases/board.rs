//! What the bulletin board and the sysop's controls store. Archives have it from 0.3.

use std::fs;
use std::io::Write;
use std::net::TcpStream;
use std::process::Stdio;

use pacsat_programs::{Config, Daemon, Home, KissLink, Process, Terminal};
use serde_json::Value;

use crate::{releases_with, stopped};

/// The files outlast any run of the tests.
fn config() -> Config {
    Config::listening().and("[mailbox]\nkeep_days = 36500\n[bbs]\ntelnet = '127.0.0.1:0'")
}

fn admin(daemon: &Daemon, words: &str, input: &str) -> Value {
    let mut admin = daemon.home().program("pacsat");
    admin.args(["--json", "admin", "--socket", "data/control.sock"]).args(words.split(' '));
    let mut admin = Process::spawn(admin.stdin(Stdio::piped()));
    admin.take_stdin().write_all(input.as_bytes()).unwrap();
    admin.finish().json()
}

fn call(daemon: &Daemon, station: &str) -> Terminal<KissLink> {
    let mut terminal = Terminal(KissLink::connect(daemon.address(), station, "N0SAT").unwrap());
    terminal.up_to_prompt();
    terminal
}

pub(crate) fn write(release: &Home) {
    let mut daemon = Daemon::start(config());
    let mut sender = call(&daemon, "N0ONE");
    for start in ["SP N0TWO\rRead", "SP N0TWO\rUnread", "SB ALL @ WW $BID1\rPinned"] {
        sender.ask(&format!("{start}\r73\r/EX"));
    }
    let mut reader = call(&daemon, "N0TWO");
    for command in ["N Zoë", "NH N0BBS.CO", "OP 50", "L", "R 1", ""] {
        reader.ask(command);
    }
    for words in ["pin 3", "ban N0BAD", "hold N0ONE"] {
        admin(&daemon, words, "");
    }
    admin(&daemon, "password N0TWO", "long enough\n");
    sender.ask("SB ALL\rHeld\r73\r/EX");
    daemon.terminate().assert_exit(0);
    fs::rename(daemon.home().path("data"), release.path("board")).unwrap();
}

#[test]
fn the_boards_users_and_the_sysops_orders_are_kept() {
    for release in releases_with("board") {
        let mut daemon = stopped(config());
        fs::remove_dir_all(daemon.home().path("data")).unwrap();
        fs::rename(release.path("board"), daemon.home().path("data")).unwrap();
        daemon.restart();

        let mut user = Terminal(TcpStream::connect(daemon.line("telnet")).unwrap());
        let greeting = user.ask("N0TWO\rlong enough");
        assert_eq!(
            greeting[3..],
            ["Hello, Zoë.", "You have 1 unread message. RM reads your mail."]
        );
        assert_eq!(user.ask("L"), ["No new messages."]);
        assert_eq!(user.ask("NH"), ["Your home BBS is N0BBS.CO."]);
        assert!(user.ask("OP")[0].contains("every 50 lines"));
        assert!(user.ask("R 3")[0].ends_with("BID BID1"));
        assert_eq!(user.ask("J").len(), 2);
        assert!(KissLink::connect(daemon.address(), "N0BAD", "N0SAT").is_err());

        assert_eq!(user.ask("R 4"), ["There is no message 4."]);
        admin(&daemon, "approve 4", "");
        assert!(user.ask("L")[1].ends_with("Held"));
        assert!(call(&daemon, "N0ONE").ask("SB ALL\rAgain\r/EX")[2].contains("held"));
        let entries = pacsat_programs::Ground::new("N0NEW", daemon.address()).list(&["Pinned"]);
        assert_eq!(entries[0]["expires"], u32::MAX);
    }
}
