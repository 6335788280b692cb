//! Real daemons that forward to each other.

use std::net::{SocketAddr, TcpStream};

use pacsat_programs::{Config, Daemon, Ground, PATIENCE, ReservedPort, Terminal, sample, wait_for};
use serde_json::{Value, json};

fn board(callsign: &str, telnet: SocketAddr, neighbours: &str) -> Daemon {
    let bbs = format!("[bbs]\nroute = 'CO.USA'\ntelnet = '{telnet}'\n{neighbours}");
    Daemon::start(Config::listening().called(callsign).and(&bbs))
}

fn log_in(telnet: SocketAddr, callsign: &str) -> Terminal<TcpStream> {
    let mut terminal = Terminal(TcpStream::connect(telnet).unwrap());
    terminal.0.set_read_timeout(Some(PATIENCE)).unwrap();
    terminal.ask(&format!("{callsign}\rany"));
    terminal
}

fn station(callsign: &str, server: &str, daemon: &Daemon) -> Ground {
    let ground = Ground::with_defaults().option("--call", callsign).option("--server", server);
    ground.option("--tnc", format!("tcp://{}", daemon.address())).option("--state-dir", "state")
}

fn first_neighbour(daemon: &Daemon, holds: impl Fn(&Value) -> bool) -> Value {
    let state = || Some(daemon.admin(&["neighbours", "--json"]).json()["neighbours"][0].take());
    wait_for("the neighbour", PATIENCE, || state().filter(&holds))
}

#[test]
fn two_daemons_exchange_mail_and_a_binary_file_and_the_sysop_sees_how_it_goes() {
    let (west_port, east_port) = (ReservedPort::any(), ReservedPort::any());
    let (west_telnet, east_telnet) = (west_port.address(), east_port.address());
    let mut west = board(
        "N0WEST",
        west_telnet,
        &format!(
            "[[neighbour]]\ncallsign = 'N0EAST'\nroutes = ['*.EURO']\nareas = ['WW']\n\
             telnet = '{east_telnet}'\nlogin = ['.N0WEST', 'secret']\nevery_minutes = 0"
        ),
    );
    let photo = sample::incompressible(200_000, 1);
    let sender = station("N0ONE", "N0WEST", &west);
    sender.home().write("photo.bin", &photo);
    let words = ["send", "photo.bin", "--to", "PHOTO@WW", "--title", "Ridge"];
    sender.run(&words).assert_exit(0);
    let mut user = log_in(west_telnet, "N0AAA");
    user.ask("SP N0BBB @ N0EAST\rLunch\rCafé at noon?\r/EX");
    assert!(user.ask("SP N0BBB @ VK2BBS.AUS\rLost\rText\r/EX")[2].contains("held for the sysop"));

    let failing = first_neighbour(&west, |it| it["last_error"].is_string());
    assert!(
        failing["last_error"].as_str().unwrap().starts_with(&format!("cannot reach {east_telnet}"))
    );
    assert_eq!((&failing["queued"], &failing["last_contact"]), (&json!(2), &Value::Null));
    let shown = west.admin(&["neighbours"]).stdout;
    assert!(
        shown.contains("N0BBB@VK2BBS.AUS") && shown.contains("no neighbour has a route"),
        "{shown}"
    );
    let route = west.admin(&["route", "N0X@G0BBS.GBR.EURO"]).stdout;
    assert!(route.ends_with("It goes to N0EAST, because its routes have *.EURO.\n"), "{route}");
    assert!(west.admin(&["forward", "N0ELSE"]).stderr.contains("N0ELSE is not a neighbour"));

    west.kill();
    let east =
        board("N0EAST", east_telnet, "[[neighbour]]\ncallsign = 'N0WEST'\npassword = 'secret'");
    west.restart();
    first_neighbour(&west, |it| it["queued"] == 0 && it["last_contact"].is_number());
    let mut addressee = log_in(east_telnet, "N0BBB");
    let lines = addressee.ask("RM");
    assert!(lines.contains(&"From: N0AAA@N0WEST.CO.USA (left by N0WEST)".into()), "{lines:?}");
    assert!(lines.contains(&"Café at noon?".into()));
    let reader = station("N0TWO", "N0EAST", &east);
    let listed = reader.run(&["--json", "list"]).json();
    assert_eq!(
        (&listed[0]["title"], &listed[0]["file_name"]),
        (&json!("Ridge"), &json!("photo.bin"))
    );
    reader.run(&["get", &listed[0]["number"].to_string()]).assert_exit(0);
    assert!(reader.home().read("photo.bin") == photo, "the file changed");

    addressee.ask("SR 1\rYes.\r/EX");
    assert!(east.admin(&["forward", "N0WEST"]).stderr.contains("only calls us"));
    west.admin(&["forward", "N0EAST"]).assert_exit(0);
    west.wait_for_log("neighbour N0EAST: sent 0, received 1");
    assert!(log_in(west_telnet, "N0AAA").ask("RM").contains(&"Yes.".into()));

    west.reload(|toml| toml.replace("'*.EURO'", "'*'"));
    west.wait_for_log("neighbour N0EAST: sent 1, received 0");
    assert!(!west.log().contains("secret") && !east.log().contains("secret"));
}

#[test]
fn a_neighbour_is_called_by_radio_through_a_digipeater() {
    let digipeater =
        Daemon::start(Config::listening().called("N0DIGI").and("[ssid]\ndigipeater = 7"));
    let (hub, air) = (format!("tcp://{}", digipeater.address()), ReservedPort::any());
    let operator = Ground::with_defaults().option("--bit-rate", 38_400);
    let stations = air.address().to_string();
    let mut channel =
        operator.spawn(&["channel", "--mailbox", &hub, "--stations", &stations, "--hidden"]);
    channel.wait_for_lines("the mailbox is attached", 1);
    let on_the_air = |callsign, neighbour| {
        let bbs =
            format!("beacons = false\n[bbs]\ntelnet = '127.0.0.1:0'\n[[neighbour]]\n{neighbour}");
        let mut daemon =
            Daemon::start(Config::attached_to(air.address(), 38_400).called(callsign).and(&bbs));
        daemon.wait_for_log("is up");
        daemon
    };
    let mut far = on_the_air("N0FAR", "callsign = 'N0NEAR'");
    let mut near = on_the_air("N0NEAR", "callsign = 'N0FAR'\nport = 0\nvia = ['N0DIGI-7']");
    log_in(near.line("telnet"), "N0AAA").ask("SP N0BBB @ N0FAR\rLunch\rAt noon?\r/EX");
    near.admin(&["forward", "N0FAR"]).assert_exit(0);
    near.wait_for_log("neighbour N0FAR: sent 1, received 0");
    assert!(log_in(far.line("telnet"), "N0BBB").ask("RM").contains(&"At noon?".into()));
}

#[test]
fn a_wrong_section_is_named_with_its_cause() {
    let daemon = Daemon::start(Config::listening());
    for (lines, complaint) in [
        ("[[neighbour]]\ncallsign = 'N0FBB'", "needs a `[bbs]` section"),
        (
            "[bbs]\n[[neighbour]]\ncallsign = 'N0SAT-1'",
            "neighbour N0SAT: that is the callsign of this",
        ),
        (
            "[bbs]\n[[neighbour]]\ncallsign = 'N0FBB'\nport = 2",
            "`port` is 2, but must be from 0 to 0",
        ),
        ("[bbs]\n[[neighbour]]\ncallsign = 'N0FBB'\nport = 0\ntelnet = 'a:1'", "but not both"),
        ("[bbs]\n[[neighbour]]\ncallsign = 'N0FBB'\nvia = ['N0DIGI']", "need `port`"),
        ("[bbs]\n[[neighbour]]\ncallsign = 'N0FBB'\nroutes = ['a b']", "a pattern is like a route"),
        ("[bbs]\n[[neighbour]]\ncallsign = 'N0FBB'\nlogin = [\"a\\rb\"]", "is one line"),
        ("[bbs]\n[[neighbour]]\ncallsign = 'N0FBB'\npassword = ''", "`password` is empty"),
    ] {
        daemon.home().write("pacsatd.toml", Config::listening().and(lines).toml());
        let outcome = daemon.command(&["--check"]);
        assert!(outcome.stderr.contains(complaint), "{outcome:?}");
    }
}
