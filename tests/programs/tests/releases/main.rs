//! What each release stored must open, whole, in every later one. An archive in this folder is
//! never changed or removed: a release with a new format adds one, made by [`write`].

mod board;
mod network;
mod software;
mod station;
mod write;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use pacsat_programs::wire::header::Header;
use pacsat_programs::{
    Config, Daemon, FTL0_ADDRESS, Ftl0Client, Ground, Home, KissLink, Process, sample,
};
use serde_json::json;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/releases");

const UNFINISHED_AT: usize = 1016;

/// Bytes that depend on no library, so that they stay the same.
fn pattern(len: u32) -> Vec<u8> {
    (0..len).map(|index| (index.wrapping_mul(0x9E37_79B1) >> 11).to_le_bytes()[0]).collect()
}

fn config() -> Config {
    Config::listening()
        .controlled()
        .and("[msg2]\naddress = \"127.0.0.1:0\"\n[ecss]\naddress = \"127.0.0.1:0\"")
}

fn pansat(call: &str, daemon: &Daemon) -> Ground {
    Ground::new(call, daemon.address()).option("--dialect", "pansat")
}

fn admin(daemon: &Daemon, words: &[&str]) -> pacsat_programs::Outcome {
    let key = daemon.key_file();
    Ground::new("N0CTL", daemon.address())
        .run(&[&["--json", "admin", "--key-file", &key], words].concat())
}

fn log_in(daemon: &Daemon, call: &str) -> Ftl0Client<KissLink> {
    KissLink::connect(daemon.address(), call, FTL0_ADDRESS).and_then(Ftl0Client::log_in).unwrap()
}

fn unfinished_file() -> Vec<u8> {
    Header::message("N0SIX", "ALL", "Half").attach_to(&pattern(2000))
}

fn tar(folder: &Path, words: &[&str]) {
    Process::spawn(Command::new("tar").current_dir(folder).args(words)).finish().assert_exit(0);
}

/// Each archive, unpacked.
fn releases() -> Vec<Home> {
    let paths = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path());
    let archives: Vec<PathBuf> =
        paths.filter(|path| path.extension().is_some_and(|ending| ending == "gz")).collect();
    assert!(!archives.is_empty());
    archives.iter().map(|archive| unpack(archive)).collect()
}

/// Those of the releases that had a format, which is kept under this name.
fn releases_with(member: &str) -> Vec<Home> {
    let found = Vec::from_iter(releases().into_iter().filter(|it| it.path(member).exists()));
    assert!(!found.is_empty());
    found
}

fn unpack(archive: &Path) -> Home {
    let home = Home::empty();
    tar(&home.path(""), &["--no-same-owner", "-xzf", archive.to_str().unwrap()]);
    home
}

fn stopped(config: Config) -> Daemon {
    let mut daemon = Daemon::start(config);
    daemon.terminate().assert_exit(0);
    daemon
}

fn on_sled(release: &Home) -> Daemon {
    let daemon = stopped(config());
    fs::remove_dir_all(daemon.home().path("data")).unwrap();
    fs::rename(release.path("data"), daemon.home().path("data")).unwrap();
    daemon
}

fn assert_holds_everything(mut daemon: Daemon) {
    daemon.command(&["verify"]).assert_exit(0);
    daemon.restart();
    let reader = Ground::new("N0NEW", daemon.address());
    let titles: Vec<_> = reader.list(&[]).iter().map(|entry| entry["title"].clone()).collect();
    assert_eq!(titles, [json!("Été"), json!("for G1AAA"), json!("note"), json!("Bulletin")]);
    assert!(reader.get(1) == pattern(5000), "the body changed");

    assert_eq!(pansat("N0ELSE", &daemon).list(&["secret"]).len(), 0);
    let addressee = pansat("N0TWO", &daemon);
    let private = addressee.list_numbers(&["secret"])[0];
    assert_eq!(addressee.get(private), b"hush");
    assert_eq!(pansat("N0ONE", &daemon).send("next", b"", &[]), private + 1);

    let (mut client, file) = (log_in(&daemon, "N0SIX"), unfinished_file());
    assert_eq!(client.ask_to_upload(Some(6), &file).unwrap().offset, UNFINISHED_AT);
    client.send_data(&file[UNFINISHED_AT..]).and_then(|()| client.end_upload()).unwrap();

    let msg2 = Ground::new("N0NEW", daemon.line("MSG2")).option("--dialect", "msg2");
    assert!(msg2.get(3).ends_with(b"hello"));
    reader
        .run(&[
            "ecss",
            "--line",
            &daemon.line("ECSS").to_string(),
            "download",
            "1",
            "--output",
            "script",
        ])
        .assert_exit(0);
    assert_eq!(reader.home().read("script"), pattern(700));

    assert_eq!(admin(&daemon, &["schedule"]).json()[0]["time"], 4_000_000_000_u32);
    let events = admin(&daemon, &["events"]).json();
    assert!(events.as_array().unwrap().len() >= 4, "{events}");
}

#[test]
fn a_sled_mailbox_opens_whole() {
    releases().iter().for_each(|release| assert_holds_everything(on_sled(release)));
}

/// The first release kept everything in sled, and had nothing to mend it from.
#[test]
fn a_damaged_database_of_format_1_is_never_taken_for_a_smaller_one() {
    let harms: [fn(Vec<u8>) -> Vec<u8>; 4] = [
        |_| Vec::new(),
        |db| sample::incompressible(db.len(), 9),
        |db| db[..4096].to_vec(),
        |db| [&db[..20_000], &[0; 4096], &db[24_096..]].concat(),
    ];
    for harm in harms {
        let daemon = on_sled(&unpack(&Path::new(FOLDER).join("0.1.tar.gz")));
        let path = daemon.home().path("data/store/db");
        fs::write(&path, harm(fs::read(&path).unwrap())).unwrap();
        for command in [&[][..], &["verify"], &[]] {
            daemon
                .command(command)
                .assert_exit(1)
                .assert_says("is damaged")
                .assert_says("pacsatd import");
        }
    }
}

#[test]
fn a_card_opens_whole() {
    for release in releases() {
        assert_holds_everything(stopped(config().on_card(&release.path("card.img"))));
    }
}

#[test]
fn a_card_is_read_and_added_to_with_no_daemon() {
    for release in releases() {
        let (ground, before) = (Ground::with_defaults(), release.read("card.img"));
        let image = release.path("card.img");
        let card = |task: &str, more: &[&str]| {
            ground.run(&[&["--json", "card", task, image.to_str().unwrap()], more].concat()).json()
        };
        let listed = card("list", &[]);
        assert_eq!([&listed[0]["title"], &listed[2]["private"]], [&json!("Été"), &json!(true)]);
        assert_eq!(card("check", &[])["partials"], 1);
        assert_eq!(card("extract", &["--all"]).as_array().unwrap().len(), 5);
        assert!(ground.home().read("photo") == pattern(5000), "the body changed");
        assert!(release.read("card.img") == before, "the image was written to");
        card("add", &["photo"]);
        assert_eq!(card("check", &[])["files"], 6);
    }
}

#[test]
fn an_export_is_imported_whole() {
    for release in releases() {
        let daemon = stopped(config());
        fs::remove_dir_all(daemon.home().path("data")).unwrap();
        daemon.command(&["import", release.path("export.tar").to_str().unwrap()]).assert_exit(0);
        assert_holds_everything(daemon);
    }
}

/// The first release kept only bodies there. The rest is found among the entries that it had heard.
#[test]
fn a_sync_folder_with_no_index_opens_as_mail() {
    let release = unpack(&Path::new(FOLDER).join("0.1.tar.gz"));
    let station = Ground::with_defaults().option("--call", "N0TWO").option("--server", "N0SAT");
    let station = station.option("--state-dir", release.path("state").display());
    for (folder, name) in [("inbox", "1-photo"), ("inbox", "99.txt"), ("sent/N0ONE", "note.txt")] {
        fs::create_dir_all(station.home().path(folder)).unwrap();
        station.home().write(&format!("{folder}/{name}"), "73");
    }
    let first = station.run(&["--json", "mail", "read", "1"]).json();
    assert_eq!([&first["from"], &first["title"], &first["text"]], ["N0ONE", "Été", "73"]);
    assert_eq!(station.run(&["--json", "mail", "read", "99"]).json()["text"], "73");
    assert_eq!(
        station.run(&["--json", "mail", "list", "--sent"]).json()[0]["to"],
        json!(["N0ONE"])
    );
}

#[test]
fn a_ground_station_goes_on_where_it_stopped() {
    for release in releases() {
        let (mut daemon, far) =
            (on_sled(&release), Daemon::start(Config::listening().called("N0FAR")));
        daemon.restart();
        let station = Ground::new("N0TWO", daemon.address());
        fs::rename(release.path("state"), station.home().path("state")).unwrap();
        station.home().write("long.pfh", release.read("long.pfh"));

        assert_eq!(station.list(&["--heard"]).len(), 4);
        // The releases before 0.4 did not fetch private mail unasked.
        let news = station.run(&["sync"]);
        assert!(
            news.assert_exit(0).stdout.lines().all(|line| line.ends_with("secret")),
            "{news:?}"
        );
        assert_eq!(station.home().path("inbox/3.txt").exists(), !release.path("mail").exists());
        station.run(&["get", "1", "--output", "copy"]).assert_exit(0).assert_says("resuming");
        assert!(station.home().read("copy") == pattern(5000), "the body changed");
        let upload = station.run(&["send", "long.pfh"]);
        assert_eq!(upload.assert_says("resuming").file_number(), 7);
        let into = format!("tcp://{}", far.address());
        station
            .run(&["forward", "G*", "--into", "N0FAR", "--into-tnc", &into])
            .assert_exit(0)
            .assert_says("collected 0, delivered 1");
    }
}
