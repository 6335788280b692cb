//! `pacsat mail`, and what `sync` keeps for it.

use std::fs;

use pacsat_programs::{Config, Daemon, Ground, sample};
use serde_json::{Value, json};

fn offline() -> Ground {
    Ground::with_defaults().option("--call", "N0ONE")
}

fn listed(ground: &Ground, words: &[&str]) -> Vec<Value> {
    serde_json::from_value(ground.run(&[&["--json", "mail", "list"], words].concat()).json())
        .unwrap()
}

fn write(ground: &Ground, options: &[&str], text: &str) -> pacsat_programs::Outcome {
    ground.run_with_input(&[&["mail", "write"], options].concat(), text)
}

fn sync(ground: &Ground, summary: &str) {
    ground.run(&["sync"]).assert_exit(0).assert_says(summary);
}

#[test]
fn two_stations_keep_up_a_correspondence() {
    let daemon = Daemon::start(Config::listening());
    let [one, two, other] = ["N0ONE", "N0TWO", "N0ELS"].map(|it| Ground::new(it, daemon.address()));
    let data = sample::incompressible(3000, 1);
    one.home().write("météo.bin", &data);
    write(&one, &["--to", "n0two", "--title", "Été", "--attach", "météo.bin"], "See this.\n")
        .assert_exit(0)
        .assert_says("Anyone will be able to read it");
    let private = write(&one, &["--to", "N0TWO", "--private"], "Hush\nand more\n");
    assert!(!private.assert_exit(0).stderr.contains("Anyone"));
    assert_eq!(listed(&one, &["--outbox"]).len(), 2);
    sync(&one, "sent 2");
    let sent = listed(&one, &["--sent"]);
    assert_eq!((&sent[0]["number"], &sent[0]["title"]), (&json!(1), &json!("Été")));
    assert_eq!((&sent[1]["number"], &sent[1]["private"]), (&json!(2), &json!(true)));

    sync(&two, "received 2");
    sync(&two, "received 0");
    assert_eq!(other.list(&[]).len(), 1);
    let found = listed(&two, &["ete"]);
    assert_eq!((found.len(), &found[0]["from"]), (1, &json!("N0ONE")));
    assert_eq!(found[0]["attachments"], 1);
    two.run(&["mail", "read", "--save", "kept"]).assert_prints("See this.").assert_prints("Été");
    assert!(two.home().read("kept/météo.bin") == data, "the attachment changed");
    assert_eq!(listed(&two, &["--unread"])[0]["title"], "Hush");

    two.run_with_input(&["mail", "reply", "2"], "Agreed.").assert_exit(0);
    assert_eq!(listed(&two, &["--unread"]).len(), 0);
    two.run(&["mail", "unread", "1"]).assert_exit(0);
    assert_eq!(listed(&two, &["--unread"]).len(), 1);
    sync(&two, "sent 1");
    sync(&one, "received 1");
    let reply = one.run(&["--json", "mail", "read"]).json();
    assert_eq!((&reply["title"], &reply["text"]), (&json!("Re: Hush"), &json!("Agreed.")));
    assert_eq!(reply["private"], true);
    assert_eq!(other.list(&[]).len(), 1);
}

#[test]
fn a_file_in_the_outbox_takes_its_title_from_the_hidden_file_beside_it() {
    let daemon = Daemon::start(Config::listening());
    let ground = Ground::new("N0ONE", daemon.address());
    fs::create_dir(ground.home().path("outbox")).unwrap();
    ground.home().write("outbox/log.txt", "73");
    ground.home().write("outbox/.log.txt.title", b"\xEF\xBB\xBFField day\r\n");
    sync(&ground, "sent 1");
    assert_eq!(ground.list(&[])[0]["title"], "Field day");
    assert_eq!(fs::read_dir(ground.home().path("outbox")).unwrap().count(), 0);
}

#[test]
fn what_cannot_be_sent_is_refused_before_it_is_queued() {
    let ground = offline();
    write(&ground, &["--to", "../x"], "text").assert_exit(1).assert_says("neither a callsign");
    write(&ground, &["--to", "ALL", "--private"], "text").assert_says("cannot be private");
    write(&ground, &["--attach", "missing"], "text").assert_exit(1).assert_says("missing");
    write(&ground, &[], " \n").assert_exit(1).assert_says("nothing was written");
    ground.run(&["mail", "read", "7"]).assert_exit(1).assert_says("message 7 is not in");
    assert_eq!(listed(&ground, &["--outbox"]).len(), 0);
}

#[test]
fn a_queued_message_is_cancelled_by_the_name_that_the_list_shows() {
    let ground = offline();
    write(&ground, &["--to", "N0TWO"], "text").assert_exit(0);
    ground.run(&["mail", "list", "--outbox"]).assert_prints("outbox/N0TWO/message.txt");
    ground.run(&["mail", "delete", "outbox/N0TWO/message.txt"]).assert_prints("cancelled");
    assert_eq!(fs::read_dir(ground.home().path("outbox/N0TWO")).unwrap().count(), 0);
}

#[test]
fn text_from_the_air_cannot_command_the_terminal() {
    let daemon = Daemon::start(Config::listening());
    let [one, two] = ["N0ONE", "N0TWO"].map(|it| Ground::new(it, daemon.address()));
    let body = format!("\x1b[2J{}", "plain words ".repeat(20));
    let number = one.send("a.txt", body.as_bytes(), &["--to", "N0TWO", "--title", "\x1b]0;x\x07"]);
    two.home().write("heard.pfh", two.get_raw(number));
    sync(&two, "received 1");
    for words in [&["mail"][..], &["mail", "read"], &["mail", "read", "heard.pfh"]] {
        let outcome = two.run(words);
        assert!(!outcome.assert_exit(0).assert_prints("N0ONE").stdout.contains(['\x1b', '\x07']));
    }
}

#[test]
fn a_damaged_index_hides_no_message() {
    let ground = offline();
    fs::create_dir(ground.home().path("inbox")).unwrap();
    for name in ["inbox/1-a.txt", "inbox/2-b.txt"] {
        ground.home().write(name, "words");
    }
    ground.run(&["mail", "read", "1"]).assert_exit(0);
    let index = ground.home().read(".pacsat/v1/index");
    for harmed in
        [index[..index.len() / 2].to_vec(), sample::incompressible(500, 2), vec![b'['; 99_999]]
    {
        ground.home().write(".pacsat/v1/index", harmed);
        assert_eq!(listed(&ground, &["words"]).len(), 2);
    }
}

#[test]
fn each_profile_has_its_own_mailbox_and_folder() {
    let near = Daemon::start(Config::listening());
    let far = Daemon::start(Config::listening().called("N0FAR"));
    let (near_tnc, far_tnc) = (near.address(), far.address());
    let ground = Ground::with_defaults().option("--config", "station.toml");
    ground.home().write(
        "station.toml",
        format!(
            "call = 'N0ONE'\nserver = 'N0SAT'\ntnc = 'tcp://{near_tnc}'\nfolder = '~/mail'\n\
             [profile.Far]\nserver = 'N0FAR'\ntnc = 'tcp://{far_tnc}'\n[profile.bad]\nsevrer = 'X'"
        ),
    );
    write(&ground, &["--profile", "Far"], "for the far one").assert_prints("mail/Far/outbox");
    sync(&ground, "sent 0");
    ground.run(&["--profile", "Far", "sync"]).assert_says("sent 1");
    assert_eq!(ground.run(&["--json", "list"]).json(), json!([]));
    assert_eq!(ground.run(&["--json", "--profile", "Far", "list"]).json()[0]["from"], "N0ONE");

    ground.run(&["--profile", "none", "list"]).assert_exit(2).assert_says("the file has Far, bad");
    ground.run(&["--profile", "bad", "list"]).assert_exit(2).assert_says("sevrer");
}
