//! The routes of `pacsat web`, and who may use them.

use pacsat_programs::{Config, Daemon, Ground, ReservedPort, StationPage};
use serde_json::json;

const CHECK: &str = "POST /api/check";

#[test]
fn no_other_site_can_drive_the_station() {
    let page = StationPage::start(&Ground::with_defaults(), &[]);
    let token = format!("X-Pacsat-Token: {}", page.get("/api/session")["token"].as_str().unwrap());
    let status = |request, headers: &[&str]| page.ask(request, headers, b"").status;

    assert_eq!(status(CHECK, &["Host: localhost:81", "Origin: http://localhost:81", &token]), 204);
    assert_eq!(status(CHECK, &["Host: localhost:81"]), 403);
    assert_eq!(status(CHECK, &["Host: localhost:81", "X-Pacsat-Token: 00"]), 403);
    for origin in ["Origin: http://localhost:82", "Origin: http://other.example", "Origin: null"] {
        assert_eq!(status(CHECK, &["Host: localhost:81", origin, &token]), 403);
        assert_eq!(status("GET /api/session", &["Host: localhost:81", origin]), 403);
    }
    for request in ["GET /", "GET /api/session", CHECK] {
        assert_eq!(status(request, &["Host: other.example", &token]), 403);
    }
}

#[test]
fn off_loopback_it_needs_a_password() {
    let ground = Ground::with_defaults();
    ground.run(&["web", "--address", "0.0.0.0:0"]).assert_exit(2).assert_says("--password-file");
    ground.home().write("short", "abc\n");
    ground.run(&["web", "--password-file", "short"]).assert_exit(2).assert_says("at least 8");

    // The example of RFC 7617, as an editor on Windows saves it.
    ground.home().write("password", b"\xEF\xBB\xBFopen sesame\r\n");
    let right = "Authorization: Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==";
    let page = StationPage::start(&ground, &["--password-file", "password"]);
    let status = |request, header| page.ask(request, &["Host: pi.example", header], b"").status;
    assert_eq!(status("GET /api/session", "Accept: */*"), 401);
    assert_eq!(status("GET /", "Authorization: Basic QWxhZGRpbjpvcGVu"), 401);
    assert_eq!(status("GET /", right), 200);
    assert_eq!(status(CHECK, right), 403);
}

#[test]
fn the_first_run_is_remembered_by_every_command_of_the_folder() {
    let (daemon, ground) = (Daemon::start(Config::listening()), Ground::with_defaults());
    let (mut page, absent) = (StationPage::start(&ground, &[]), ReservedPort::any());
    assert_eq!(page.get("/api/status")["state"], "setup");
    let set = |call: &str, tnc: String, bit_rate: Option<u32>| {
        let form = json!({ "call": call, "tnc": tnc, "mailbox": "N0SAT", "bit_rate": bit_rate, "full_duplex": false });
        page.change("PUT /api/settings", form.to_string())
    };
    let tnc = format!("tcp://{}", daemon.address());
    assert!(set("N0CALL", tnc.clone(), Some(9600)).text().contains("must not go on the air"));
    assert!(set("N0 ONE!", tnc.clone(), None).text().contains("the callsign will not do"));
    assert!(set("N0ONE", "ftp://x".into(), None).text().contains("the TNC will not do"));

    assert_eq!(set("N0ONE", format!("tcp://{}", absent.address()), None).status, 204);
    page.wait_for("/api/status", |status| status["state"] == "no_tnc");
    assert_eq!(set("N0ONE", tnc, None).status, 204);
    page.wait_for("/api/status", |status| status["state"] == "idle");
    ground.run(&["sync"]).assert_exit(1).assert_says("already at work");
    ground.run_with_input(&["mail", "write"], "From the terminal").assert_exit(0);
    page.wait_for("/api/messages?box=sent", |sent| sent["messages"][0]["number"] == 1);

    page.process.interrupt();
    page.process.finish().assert_exit(0);
    ground.run_with_input(&["mail", "write"], "Later").assert_exit(0);
    ground.run(&["sync"]).assert_exit(0).assert_says("sent 1");
    assert_eq!(Ground::new("N0TWO", daemon.address()).list_numbers(&["from:N0ONE"]), [1, 2]);
}

#[test]
fn a_draft_is_priced_as_it_will_go_and_its_names_stay_in_the_folder() {
    let daemon = Daemon::start(Config::listening());
    let ground = Ground::new("N0ONE", daemon.address());
    let page = StationPage::start(&ground, &[]);
    let id = page.change("POST /api/drafts", "").json()["id"].as_str().unwrap().to_owned();
    let letter =
        json!({ "to": "N0TWO", "title": "Log \"1\"", "text": "Voilà\n\u{1}😀", "private": false });
    page.change(&format!("PUT /api/drafts/{id}"), letter.to_string()).json();
    assert_eq!(page.get(&format!("/api/drafts/{id}"))["text"], letter["text"]);
    let log = pacsat_programs::sample::weather_report(200);
    let draft = page.change(&format!("PUT /api/drafts/{id}/files/..%2F..%2Flog.txt"), &log).json();
    assert_eq!(
        (&draft["files"][0]["name"], &draft["will_be_public"]),
        (&json!("log.txt"), &json!(true))
    );
    assert_eq!(page.change("DELETE /api/drafts/..%2F..", "").status, 400);

    page.change(&format!("POST /api/drafts/{id}/send"), "").json();
    page.wait_for("/api/messages?box=sent", |sent| sent["total"] == 1);
    let size = Ground::new("N0TWO", daemon.address()).list(&[])[0]["size"].as_u64().unwrap();
    // The mailbox keeps the header's length.
    assert!(size.abs_diff(draft["bytes"].as_u64().unwrap()) <= 16, "{size} for {draft}");
    assert_eq!(page.get("/api/drafts"), json!([]));
}
