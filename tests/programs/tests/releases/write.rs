//! Makes the archive for a release: `PACSAT_RELEASE=0.5 cargo test --test releases -- --ignored`.

use std::time::Duration;

use pacsat_programs::ReservedPort;

use super::*;

/// Files 1 to 5, and half of 6.
fn fill(daemon: &mut Daemon) {
    let sender = Ground::new("N0ONE", daemon.address());
    sender.send("photo", &pattern(5000), &["--to", "N0TWO", "--title", "Été", "--no-zip"]);
    sender.send("for G1AAA", b"73", &["--to", "G1AAA"]);
    pansat("N0ONE", daemon).send("secret", b"hush", &["--to", "N0TWO"]);
    pansat("N0TWO", daemon).list(&[]);
    Ground::new("K8KA", daemon.line("MSG2")).option("--dialect", "msg2").send(
        "note",
        b"hello",
        &[],
    );
    daemon.home().write("News", "Launch");
    admin(daemon, &["post", daemon.home().path("News").to_str().unwrap()]).assert_exit(0);
    admin(daemon, &["lockout", "all", "on", "--at", "4000000000"]).assert_exit(0);
    sender.home().write("script", pattern(700));
    sender
        .run(&["ecss", "--line", &daemon.line("ECSS").to_string(), "upload", "1", "script"])
        .assert_exit(0);

    let (mut client, file) = (log_in(daemon, "N0SIX"), unfinished_file());
    client.ask_to_upload(None, &file).unwrap();
    client.send_data(&file[..UNFINISHED_AT]).unwrap();
    client.select(&pacsat_programs::wire::ftl0::Equation::above(1, 0)).unwrap();
}

/// Leaves mail fetched, and a download, an upload and a forwarded message each half done.
fn work_a_station(daemon: &mut Daemon, release: &Home) {
    let station = Ground::new("N0TWO", daemon.address());
    station.run(&["sync"]).assert_exit(0).assert_says("received 2");
    station.run(&["get", "1", "--output", "no/such/folder"]).assert_exit(1);
    let (nowhere, long) =
        (ReservedPort::any(), Header::message("N0TWO", "ALL", "Long").attach_to(&pattern(12_000)));
    station
        .run(&[
            "forward",
            "G*",
            "--into",
            "N0FAR",
            "--into-tnc",
            &format!("tcp://{}", nowhere.address()),
        ])
        .assert_exit(1);

    release.write("long.pfh", long);
    let mut upload =
        station.spawn(&["--bit-rate", "1200", "send", release.path("long.pfh").to_str().unwrap()]);
    daemon.wait_for_log("file 7");
    std::thread::sleep(Duration::from_secs(5));
    upload.interrupt();
    upload.finish().assert_exit(1);
    fs::rename(station.home().path("state"), release.path("state")).unwrap();
}

#[test]
#[ignore = "writes a new archive"]
fn write() {
    let archive =
        format!("{FOLDER}/{}.tar.gz", std::env::var("PACSAT_RELEASE").expect("name the release"));
    assert!(!Path::new(&archive).exists(), "{archive} is a promise, and must stay as it is");
    let release = Home::empty();

    let mut daemon = Daemon::start(config());
    fill(&mut daemon);
    work_a_station(&mut daemon, &release);
    daemon.terminate().assert_exit(0);
    daemon.command(&["export", release.path("export.tar").to_str().unwrap()]).assert_exit(0);
    fs::rename(daemon.home().path("data"), release.path("data")).unwrap();

    release.write("card.img", vec![0; 2 << 20]);
    let mut daemon = Daemon::start(config().on_card(&release.path("card.img")));
    fill(&mut daemon);
    daemon.terminate().assert_exit(0);

    board::write(&release);
    network::write(&release);
    software::write(&release);
    station::write(&release);

    tar(&release.path(""), &["--owner=0", "--group=0", "--numeric-owner", "-czf", &archive, "."]);
}
