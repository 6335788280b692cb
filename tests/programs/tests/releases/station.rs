//! What a station stores of its mail, and of coded repairs. Archives have it from 0.4.

use std::fs;
use std::sync::{Arc, Mutex};

use pacsat_programs::wire::broadcast::Part;
use pacsat_programs::wire::kiss;
use pacsat_programs::{Config, Daemon, FakeTnc, Ground, Home, PATIENCE, StationPage, wait_until};
use serde_json::json;

use crate::{pattern, releases_with};

pub(crate) fn write(release: &Home) {
    write_mail(release);
    write_repairs(release);
}

fn write_mail(release: &Home) {
    let daemon = Daemon::start(Config::listening());
    let sender = Ground::new("N0ONE", daemon.address());
    sender.send("open", b"73", &["--to", "N0TWO", "--title", "Été"]);
    sender.send("shut", b"hush", &["--to", "N0TWO", "--private"]);

    let station = Ground::with_defaults();
    let mut page = StationPage::start(&station, &["mail"]);
    let tnc = format!("tcp://{}", daemon.address());
    let form = json!({ "call": "N0TWO", "tnc": tnc, "mailbox": "N0SAT", "bit_rate": null, "full_duplex": false });
    page.change("PUT /api/settings", form.to_string());
    page.change("PUT /api/rules", r#"["type:picture"]"#);
    let id = page.change("POST /api/drafts", "").json()["id"].as_str().unwrap().to_owned();
    page.change(&format!("PUT /api/drafts/{id}"), r#"{"to":"N0ONE","text":"Half a"}"#).json();
    page.change(&format!("PUT /api/drafts/{id}/files/data.bin"), pattern(300)).json();
    page.wait_for("/api/messages", |inbox| inbox["total"] == 2);
    page.process.interrupt();
    page.process.finish().assert_exit(0);

    station.run_with_input(&["mail", "--folder", "mail", "reply", "1"], "88").assert_exit(0);
    station.run(&["sync", "mail"]).assert_says("sent 1");
    let queued =
        ["mail", "--folder", "mail", "write", "--to", "N0ONE", "--private", "--title", "Next"];
    station.run_with_input(&queued, "Later").assert_exit(0);
    fs::rename(station.home().path("mail"), release.path("mail")).unwrap();
    fs::rename(station.home().path("xdg-state/pacsat"), release.path("mail-state")).unwrap();
}

/// Leaves a file two blocks short with one repair held, and a recording of one more repair.
fn write_repairs(release: &Home) {
    let tnc = FakeTnc::switched_off();
    let radio = Config::attached_to(tnc.mailbox_address(), 9600).and("full_duplex = true");
    let daemon = Daemon::start(radio.and("[mailbox]\ncarousel_hours = 1"));
    daemon.home().write("photo.bin", pattern(3000));
    daemon.admin(&["post", daemon.home().path("photo.bin").to_str().unwrap()]).assert_exit(0);
    let [blocks, repairs] = [(); 2].map(|()| Arc::new(Mutex::new(Vec::new())));
    let heard = [blocks.clone(), repairs.clone()];
    tnc.meddle(move |_, frame| {
        match Part::decode(&frame) {
            Some((Part::Block(960..1440), _)) | None => {}
            Some((part, _)) => {
                heard[usize::from(part == Part::Repair)].lock().unwrap().push(kiss::encode(&frame))
            }
        }
        Vec::new()
    });
    tnc.switch_on();
    wait_until("two repairs", PATIENCE, || repairs.lock().unwrap().len() >= 2);

    let (listener, repairs) = (Ground::with_defaults(), repairs.lock().unwrap());
    listener
        .home()
        .write("first.kiss", [blocks.lock().unwrap().concat(), repairs[0].clone()].concat());
    listener
        .run(&["--state-dir", "state", "listen", "--output", ".", "--from", "first.kiss"])
        .assert_exit(0);
    assert!(!listener.home().path("1.pfh").exists());
    fs::rename(listener.home().path("state"), release.path("repairs")).unwrap();
    release.write("repair.kiss", &repairs[1]);
}

#[test]
fn a_stations_mail_drafts_rules_and_settings_are_kept() {
    for release in releases_with("mail") {
        let daemon = Daemon::start(Config::listening());
        // The TNC that is saved there was another run's.
        let station =
            Ground::with_defaults().option("--tnc", format!("tcp://{}", daemon.address()));
        let station = station.option("--state-dir", release.path("mail-state").display());
        let page = StationPage::start(&station, &[release.path("mail").to_str().unwrap()]);
        assert_eq!(page.get("/api/settings")["call"], "N0TWO");
        assert_eq!(page.get("/api/rules"), json!(["type:picture"]));
        let facts = |tray: &str| {
            let listed = page.get(&format!("/api/messages?box={tray}"))["messages"].take();
            let facts = |it: &serde_json::Value| {
                json!(["title", "from", "private", "read"].map(|key| &it[key]))
            };
            let mut all = Vec::from_iter(listed.as_array().unwrap().iter().map(facts));
            all.sort_by_key(ToString::to_string);
            json!(all)
        };
        assert_eq!(
            facts("inbox"),
            json!([["shut", "N0ONE", true, false], ["Été", "N0ONE", false, true]])
        );

        let id = page.get("/api/drafts")[0]["id"].as_str().unwrap().to_owned();
        page.change(&format!("POST /api/drafts/{id}/send"), "").json();
        page.wait_for("/api/messages?box=sent", |sent| sent["total"] == 3);
        let titles = [("Half a", false), ("Next", true), ("Re: Été", false)];
        assert_eq!(
            facts("sent"),
            json!(titles.map(|(title, private)| json!([title, "N0TWO", private, true])))
        );
        let addressee = Ground::new("N0ONE", daemon.address());
        addressee.run(&["sync"]).assert_says("received 2");
        (0..2).for_each(|_| _ = addressee.run(&["mail", "read", "--save", "."]).assert_exit(0));
        assert_eq!(addressee.home().read("data.bin"), pattern(300));
    }
}

#[test]
fn a_repair_that_was_held_helps_to_finish_a_file() {
    for release in releases_with("repairs") {
        let listener =
            Ground::with_defaults().option("--state-dir", release.path("repairs").display());
        listener.home().write("repair.kiss", release.read("repair.kiss"));
        listener.run(&["listen", "--output", ".", "--from", "repair.kiss"]).assert_exit(0);
        assert!(listener.home().read("1.pfh").ends_with(&pattern(3000)), "the body changed");
    }
}
