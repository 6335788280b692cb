//! `pacsat ecss --key-file` and `pacsat admin publish-photo`.

use std::io::{Read, Write};
use std::net::TcpStream;

use pacsat_programs::{Config, Daemon, Ground, Outcome, PATIENCE, sample};

const BUS: &str = "[ecss]\naddress = \"127.0.0.1:0\"";

fn start(more: &str) -> (Daemon, Ground) {
    let daemon = Daemon::start(Config::listening().controlled().and(more));
    let operator = Ground::new("N0CTL", daemon.address());
    operator.home().write("key", std::fs::read(daemon.key_file()).unwrap());
    (daemon, operator)
}

fn signed(operator: &Ground, words: &str) -> Outcome {
    operator.run(&Vec::from_iter(words.split(' ').chain(["--key-file", "key"])))
}

#[test]
fn commands_and_whole_scripts_cross_the_air_with_no_line() {
    let (_daemon, operator) = start(&format!("[telemetry]\nhardware = \"spacecraft\"\n{BUS}"));
    let script = sample::incompressible(2048, 3);
    operator.home().write("script", &script);
    for (words, phrase) in [
        ("ecss ping --to camera", "camera"),
        ("ecss report extended-wod", "eps_soft_errors"),
        ("ecss time 2030-01-02", "done"),
        ("ecss schedule add 2031-01-01 --count 7 17 1 --to eps", "done"),
        ("ecss schedule list", "2031-01-01"),
        ("ecss upload 1 script", "2048"),
        ("ecss download 1 --output copy", "2048"),
    ] {
        signed(&operator, words).assert_exit(0).assert_prints(phrase);
    }
    assert_eq!(operator.home().read("copy"), script);
    signed(&operator, "ecss download 2").assert_exit(1).assert_says("no such file");
    signed(&operator, "ecss ping --line 127.0.0.1:1").assert_exit(2);
    operator.home().write("key", "11".repeat(32));
    signed(&operator, "ecss ping").assert_exit(1).assert_says("the key is wrong");
}

#[test]
fn a_real_subsystem_answers_over_the_air() {
    let (mut daemon, operator) = start(&format!("{BUS}\n[ecss.eps]\naddress = \"127.0.0.1:0\""));
    let mut eps = TcpStream::connect(daemon.line("ECSS eps")).unwrap();
    eps.set_read_timeout(Some(PATIENCE)).unwrap();
    daemon.wait_for_log("ECSS eps is attached");

    let words = "--json ecss --key-file key report health --to eps --timeout-ms 2000";
    let mut asking = operator.spawn(&Vec::from_iter(words.split(' ')));
    let mut request = [0; 4];
    eps.read_exact(&mut request).unwrap();
    assert_eq!(request, [0x7E, 0x18, 2, 0xC0]);
    let reply = [0x7E, 8, 2, 0xC0, 0, 0, 12, 0x10, 3, 23, 6, 1, 100, 0, 0, 0, 0, 0, 0, 0xA1, 0x7E];
    eps.write_all(&reply).unwrap();
    assert_eq!(asking.finish().json()["battery_v"], 8.0);
    signed(&operator, "ecss ping --to eps --timeout-ms 20").assert_exit(1).assert_says("no answer");
}

#[test]
fn a_mailbox_without_the_bus_says_so() {
    let (daemon, operator) = start("");
    signed(&operator, "ecss ping").assert_exit(1).assert_says("no ECSS bus");
    daemon.admin(&["publish-photo", "1"]).assert_exit(1).assert_says("no ECSS bus");
}

#[test]
fn a_published_photo_is_downloaded_and_broadcast() {
    let (daemon, operator) = start(BUS);
    let picture = [&[0xFF, 0xD8, 0xFF, 0xE0], &sample::incompressible(5000, 4)[..]].concat();
    for (part, number) in picture.chunks(2048).zip(300..) {
        operator.home().write("part", part);
        signed(&operator, &format!("ecss upload 12 part --number {number}")).assert_exit(0);
    }
    signed(&operator, "admin publish-photo 7").assert_exit(1).assert_says("no photo 7");
    signed(&operator, "admin publish-photo 300 --count 4").assert_exit(1).assert_says("300 to 303");
    signed(&operator, "admin publish-photo 300 --at 1h").assert_exit(2);

    let station = Ground::new("N0EAR", daemon.address());
    let mut listener = station.spawn(&["--json", "listen", "--output", "heard"]);
    signed(&operator, "admin publish-photo 300 --count 3")
        .assert_exit(0)
        .assert_prints("as file 1");
    // With FTL0, `sync` asks for a public file to be broadcast.
    Ground::new("N0TWO", daemon.address()).run(&["sync", "--query", "photo"]).assert_exit(0);
    listener.wait_for_lines("1.pfh", 1);
    drop(listener);
    assert!(station.home().read("heard/1.pfh").ends_with(&picture), "the body changed");
    assert_eq!(daemon.admin(&["--json", "publish-photo", "301"]).json()["number"], 2);

    let reader = Ground::new("N0ONE", daemon.address());
    for (title, file_type) in [("300", 16), ("301", 12)] {
        let entry = &reader.list(&[title])[0];
        assert_eq!(entry["title"], format!("Photo {title}"));
        assert_eq!(entry["file_type"], file_type);
    }
    reader.run(&["get", "1"]).assert_exit(0);
    assert!(reader.home().read("1.jpg") == picture, "the body changed");
}
