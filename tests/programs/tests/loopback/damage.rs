//! The real daemon on a data folder that has been damaged.

use std::fs;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use pacsat_programs::text::number_after;
use pacsat_programs::wire::header::Header;
use pacsat_programs::{Config, Daemon, Ftl0Client, Ground, KissLink, Outcome, Process, sample};
use serde_json::json;

use crate::admin::Operator;
use crate::log_in;
use crate::web::Site;

const FILES: u32 = 8;

fn admin(daemon: &Daemon, words: &[&str]) -> Outcome {
    let mut admin = daemon.home().program("pacsat");
    admin.args(["--json", "admin", "--socket", "data/control.sock"]).args(words);
    Process::spawn(&mut admin).finish()
}

fn photo(number: u32) -> Vec<u8> {
    sample::incompressible(20_000, number.into())
}

fn upload(client: &mut Ftl0Client<KissLink>, body: &[u8]) -> u32 {
    client.upload(&Header::message("N0SIX", "ALL", "photo").attach_to(body)).unwrap()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn file_named(daemon: &Daemon, start: &str) -> PathBuf {
    let has_name = |path: &PathBuf| path.file_name().unwrap().to_str().unwrap().starts_with(start);
    files_under(&daemon.home().path("data/store")).into_iter().find(has_name).unwrap()
}

fn flip(path: &Path, at: impl FnOnce(usize) -> usize) {
    let mut bytes = fs::read(path).unwrap();
    let at = at(bytes.len());
    bytes[at] ^= 4;
    fs::write(path, bytes).unwrap();
}

/// A stopped mailbox whose last commits hold private mail and a deletion.
fn mailbox_with_a_past() -> Daemon {
    let mut daemon = Daemon::start(Config::listening());
    let mut client = log_in(&daemon, "N0SIX");
    (1..=FILES).for_each(|number| assert_eq!(upload(&mut client, &photo(number)), number));
    daemon.terminate().assert_exit(0);
    daemon.restart();
    let sender = Ground::new("N0ONE", daemon.address()).option("--dialect", "pansat");
    sender.send("secret", b"hush", &["--to", "N0TWO"]);
    let regretted = sender.send("regretted", b"oops", &[]).to_string();
    sender.run(&["delete", &regretted]).assert_exit(0);
    daemon.terminate().assert_exit(0);
    daemon
}

#[test]
fn a_flipped_bit_outside_the_mail_loses_nothing_and_is_reported() {
    for name in ["db", "conf", "snap.", "index-sum", "journal-a", "journal-b"] {
        let mut daemon = mailbox_with_a_past();
        flip(&file_named(&daemon, name), |len| (len / 2).min(500));
        daemon.command(&["verify"]).assert_exit(0);
        daemon.restart();
        daemon.wait_for_log("Nothing was lost with it. The old one is kept as");
        daemon.wait_for_log("damage was mended");
        let status = admin(&daemon, &["status"]).json();
        assert_eq!(
            (&status["repairs"], &status["damaged_files"]),
            (&json!(1), &json!([])),
            "{name}"
        );

        let stranger = Ground::new("N0ELSE", daemon.address());
        assert_eq!(stranger.list_numbers(&[]), Vec::from_iter(1..=FILES), "{name}");
        assert!(stranger.get(FILES) == photo(FILES), "{name}");
        assert_eq!(status["files"], FILES + 1, "{name}");
        assert_eq!(upload(&mut log_in(&daemon, "N0SIX"), b"next"), FILES + 3, "{name}");
    }
}

#[test]
fn a_damaged_file_is_found_unasked_and_harms_no_other() {
    for at in [20, 15_000] {
        let mut daemon = mailbox_with_a_past();
        flip(&file_named(&daemon, "3."), |_| at);
        daemon.restart();
        daemon.wait_for_log("file 3 is damaged");
        assert_eq!(admin(&daemon, &["status"]).json()["damaged_files"], json!([3]));

        let (reader, others) = (Ground::new("N0TWO", daemon.address()), [1, 2, 4, 5, 6, 7, 8]);
        assert_eq!(reader.list_numbers(&["photo"]), others);
        reader.run(&["get", "3"]).assert_exit(1);
        // The seven photos, and the reader's private letter.
        reader.run(&["sync", "--query", "photo"]).assert_exit(0).assert_says("received 8");

        daemon.command(&["export", "all.tar"]).assert_exit(1).assert_says("file 3 is damaged");
        let mut new = Daemon::start(Config::listening());
        new.terminate().assert_exit(0);
        let archive = daemon.home().path("all.tar");
        new.command(&["import", archive.to_str().unwrap()]).assert_says("file 3 has been left out");
        new.restart();
        assert_eq!(Ground::new("N0TWO", new.address()).list_numbers(&[]), others);

        admin(&daemon, &["purge", "--yes", "--to", "N0TWO"]).assert_exit(0);
        assert_eq!(admin(&daemon, &["purge", "--yes"]).json()["purged"], FILES);
        assert_eq!(admin(&daemon, &["status"]).json()["damaged_files"], json!([]));
        assert_eq!(files_under(&daemon.home().path("data/store/files")), [] as [PathBuf; 0]);
    }
}

/// The mailbox refuses any command whose counter is not above the one in its greeting.
#[test]
fn a_repair_gives_no_used_command_counter_back() {
    for name in ["db", "journal-a", "journal-b"] {
        let mut daemon = Daemon::start(Config::listening().controlled());
        let operator = Operator::on_air(&daemon);
        (0..3).for_each(|_| operator.says("transmitter on", "done"));
        daemon.terminate().assert_exit(0);
        fs::write(file_named(&daemon, name), b"").unwrap();
        daemon.restart();
        daemon.wait_for_log("damage was mended");

        let mut link = KissLink::connect(daemon.address(), "N0CTL", "N0SAT-2").unwrap();
        let mut greeting = [0; 10];
        link.read_exact(&mut greeting).unwrap();
        assert_eq!(greeting[6..], [3, 0, 0, 0], "{name}");
    }
}

#[test]
fn the_page_tells_of_a_lost_file_and_of_a_repair() {
    let mut site = Site::start();
    (1..=3).for_each(|number| _ = site.station().send("photo", &photo(number), &[]));
    site.daemon.terminate().assert_exit(0);
    fs::remove_file(file_named(&site.daemon, "2.")).unwrap();
    fs::remove_file(file_named(&site.daemon, "journal-a")).unwrap();
    site.daemon.restart();
    site.daemon.wait_for_log("file 2 is damaged");
    site.daemon.wait_for_log("web page at");

    let status = site.json("/api/status");
    assert_eq!((&status["damaged_files"], &status["repairs"]), (&json!([2]), &json!(1)));
    assert!(site.text("/metrics").contains("\npacsatd_damaged_files 1\n"));
    assert!(!site.get("/files/2").0.contains(" 200 "));
    assert!(site.get("/files/3").1 == photo(3), "the body changed");
}

#[test]
#[ignore = "takes a minute; .ci/run runs it"]
fn removing_takes_no_memory_to_speak_of() {
    let daemon = Daemon::start(Config::listening());
    let megabyte = sample::incompressible(1_000_000, 1);
    let mut client = log_in(&daemon, "N0SIX");
    (0..30).for_each(|_| _ = upload(&mut client, &megabyte));
    assert_eq!(admin(&daemon, &["purge", "--yes"]).json()["purged"], 30);
    let status = fs::read_to_string(format!("/proc/{}/status", daemon.id())).unwrap();
    assert!(number_after(&status, "VmHWM:") < 62_500, "{status}");
}

#[test]
fn other_users_can_read_nothing_whatever_the_umask() {
    let mut daemon = Daemon::start(Config::listening());
    daemon.terminate().assert_exit(0);
    fs::remove_dir_all(daemon.home().path("data")).unwrap();
    let (pacsatd, mut shell) = (daemon.home().program("pacsatd"), Command::new("sh"));
    shell.current_dir(daemon.home().path("")).args(["-c", "umask 0; exec \"$0\" -c pacsatd.toml"]);
    let mut process = Process::spawn(shell.arg(pacsatd.get_program()));
    process.wait_for_lines("ready", 1);
    upload(&mut log_in(&daemon, "N0SIX"), b"73");
    for path in files_under(&daemon.home().path("data")) {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o007, 0, "{path:?}");
    }
}
