//! An upload of software that is not finished. Archives have it from 0.4.

use std::fs;

use pacsat_programs::{Config, Daemon, Direction, FakeTnc, Ground, Home, Process};

use crate::{pattern, releases_with, stopped};

const LEN: u32 = 20_000;

fn upload(operator: &Ground, daemon: &Daemon) -> Process {
    operator.home().write("file", pattern(LEN));
    operator.spawn(&[
        "admin",
        "--key-file",
        &daemon.key_file(),
        "software",
        "upload",
        "new",
        "file",
    ])
}

pub(crate) fn write(release: &Home) {
    let tnc = FakeTnc::switched_off();
    tnc.switch_on();
    let mut daemon = Daemon::start(Config::attached_to(tnc.mailbox_address(), 38_400).controlled());
    daemon.wait_for_log("is up");
    tnc.fade_after(Direction::Uplink, 12_000);
    let operator = Ground::new("N0CTL", tnc.station_address());
    let _upload = upload(&operator, &daemon);
    tnc.wait_for_fade();
    daemon.terminate().assert_exit(0);
    fs::rename(daemon.home().path("data"), release.path("software")).unwrap();
}

#[test]
fn an_upload_of_software_goes_on_where_it_stopped() {
    for release in releases_with("software") {
        let mut daemon = stopped(Config::listening().controlled());
        fs::remove_dir_all(daemon.home().path("data")).unwrap();
        fs::rename(release.path("software"), daemon.home().path("data")).unwrap();
        daemon.restart();
        let operator = Ground::new("N0CTL", daemon.address());
        upload(&operator, &daemon).finish().assert_exit(0).assert_says("resuming at byte");
        daemon.admin(&["software", "list"]).assert_prints(&format!("new: {LEN} bytes"));
    }
}
