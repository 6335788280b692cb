//! `pacsat forward` in both directions, and as a BBS's neighbour.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::thread;

use pacsat_programs::{Config, Daemon, Ground, Process, ReservedPort, Terminal};

use crate::mailbox_and_station;

fn titles(station: &Ground) -> Vec<String> {
    let title = |entry: &serde_json::Value| entry["title"].as_str().unwrap().to_owned();
    station.list(&[]).iter().map(title).collect()
}

#[test]
fn one_run_carries_both_ways_and_an_unattended_one_outlasts_a_mailbox() {
    let (east, at_east) = mailbox_and_station();
    let mut west = Daemon::start(Config::listening().called("N0WEST"));
    let tnc = format!("tcp://{}", west.address());
    let at_west = Ground::with_defaults().option("--server", "N0WEST").option("--tnc", &tnc);
    let gateway = Ground::new("N0GW", east.address());
    let forward = ["forward", "G*", "ALL", "--into", "N0WEST", "--into-tnc", &tnc, "--back", "K*"];
    at_east.send("out", b"73", &["--to", "G1AAA"]);
    at_west.send("back", b"88", &["--to", "K0BBB"]);
    gateway.run(&forward).assert_exit(0).assert_says("collected 2, delivered 2");

    at_east.send("news", b"for all", &[]);
    west.terminate().assert_exit(0);
    let mut running = gateway.spawn(&[&forward[..], &["--every", "60"]].concat());
    running.wait_for_lines("N0SAT-12: collected 1", 1);
    running.wait_for_lines("cannot reach the TNC", 1);
    west.restart();
    running.wait_for_lines("N0WEST-12: collected 0, delivered 1", 1);
    running.interrupt();
    running.finish().assert_exit(0);
    assert_eq!(titles(&at_east), ["out", "back", "news"]);
    assert_eq!(titles(&at_west), ["back", "out", "news"]);
}

/// A TNC that takes one program, and in whose range both mailboxes are.
fn tnc_for_one(mailboxes: [SocketAddr; 2]) -> SocketAddr {
    fn relay(from: TcpStream, to: Vec<TcpStream>) {
        // Each frame is written whole, so that two mailboxes' frames do not mix.
        let frames = BufReader::new(from).split(0xC0).map_while(Result::ok);
        for frame in frames.map(|frame| [&[0xC0], &frame[..], &[0xC0]].concat()) {
            to.iter().for_each(|mut stream| _ = stream.write_all(&frame));
        }
    }
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        let (station, _) = listener.accept().unwrap();
        let mailboxes = mailboxes.map(|address| TcpStream::connect(address).unwrap());
        for mailbox in &mailboxes {
            let [from, to] = [mailbox, &station].map(|stream| stream.try_clone().unwrap());
            thread::spawn(move || relay(from, vec![to]));
        }
        relay(station, mailboxes.into());
    });
    address
}

#[test]
fn unattended_it_reaches_two_mailboxes_through_one_connection_to_the_tnc() {
    let (east, sender) = mailbox_and_station();
    let west = Daemon::start(Config::listening().called("N0WEST"));
    sender.send("out", b"73", &["--to", "G1AAA"]);
    let gateway = Ground::new("N0GW", tnc_for_one([east.address(), west.address()]));
    let mut running = gateway.spawn(&["forward", "G*", "--into", "N0WEST", "--every", "60"]);
    running.wait_for_lines("N0WEST-12: collected 0, delivered 1", 1);
    running.interrupt();
    running.finish().assert_exit(0);
}

/// A BBS whose neighbour is the gateway `call`, and that gateway with its arguments.
struct Site {
    bbs: Daemon,
    telnet: SocketAddr,
    gateway: Ground,
    arguments: Vec<String>,
}

impl Site {
    fn new(bbs: &str, call: &str, beyond: &str, satellite: &Daemon) -> Self {
        let port = ReservedPort::any();
        let telnet = port.address();
        let tables = format!(
            "[bbs]\ntelnet = '{telnet}'\nroute = '#TEST.CO.USA.NOAM'\n\
             [[neighbour]]\ncallsign = '{call}'\nroutes = ['{beyond}']\nareas = ['WW']\n\
             password = 'secret'"
        );
        let daemon = Daemon::start(Config::listening().called(bbs).and(&tables));
        let gateway = Ground::new(call, satellite.address());
        gateway.home().write("password", "secret\r\n");
        let arguments = format!(
            "forward {bbs} *@WW --bbs {telnet} --bbs-call {bbs} --bbs-password-file password"
        );
        Self {
            bbs: daemon,
            telnet,
            gateway,
            arguments: arguments.split(' ').map(String::from).collect(),
        }
    }

    fn spawn(&self, more: &[&str]) -> Process {
        let arguments = self.arguments.iter().map(String::as_str).chain(more.iter().copied());
        self.gateway.spawn(&Vec::from_iter(arguments))
    }

    /// Gives the answer to one command of a user's.
    fn ask(&self, user: &str, lines: &str) -> String {
        let mut terminal = Terminal(TcpStream::connect(self.telnet).unwrap());
        terminal.ask(&format!("{user}\rany"));
        terminal.ask(lines).join("\n")
    }
}

#[test]
fn mail_crosses_a_satellite_between_two_bbss_and_private_mail_only_by_choice() {
    let (mut satellite, onlooker) = mailbox_and_station();
    let east = Site::new("N0EAST", "N0GW", "N0WEST", &satellite);
    let west = Site::new("N0WEST", "N1GW", "N0EAST", &satellite);
    east.ask("N0AAA", "SP N0BBB @ N0WEST\rFor you\rGrüße.\r/EX");
    east.ask("N0AAA", "SB NEWS @ WW\rFor all\rHeard in orbit.\r/EX");

    satellite.terminate().assert_exit(0);
    let alone = east.spawn(&[]).finish();
    alone.assert_exit(1).assert_says("N0EAST: collected 1").assert_says("cannot reach the TNC");
    alone.assert_says("it is private mail");
    satellite.restart();
    east.spawn(&[]).finish().assert_exit(0).assert_says("N0SAT-12: collected 0, delivered 1");
    assert_eq!(titles(&onlooker), ["For all"]);
    east.spawn(&["--uplink-private-mail"]).finish().assert_exit(0);

    let mut running = west.spawn(&["--every", "60"]);
    running.wait_for_lines("the BBS has", 2);
    running.interrupt();
    running.finish().assert_exit(0);
    let letter = west.ask("N0BBB", "RM");
    for part in ["N0AAA", "For you", "Grüße.", "N0EAST.#TEST.CO.USA.NOAM"] {
        assert!(letter.contains(part), "{part} is missing from {letter}");
    }
    let list = west.ask("N0CCC", "L");
    assert!(list.contains("For all") && !list.contains("For you"), "{list}");
    for site in [&west, &east] {
        let again = site.spawn(&["--uplink-private-mail"]).finish();
        assert_eq!(again.assert_exit(0).stderr.matches("collected 0, delivered 0").count(), 2);
    }
    assert_eq!(titles(&onlooker), ["For all", "For you"]);
}

#[test]
fn the_satellite_is_worked_while_the_bbs_is_away_and_mistakes_are_named() {
    let (satellite, sender) = mailbox_and_station();
    let mut site = Site::new("N0EAST", "N0GW", "N0WEST", &satellite);
    sender.send("note", b"73", &["--to", "N0BBB@N0EAST"]);
    site.bbs.terminate().assert_exit(0);
    let alone = site.spawn(&[]).finish();
    alone.assert_exit(1).assert_says("the call to the BBS failed").assert_says("collected 1");
    site.bbs.restart();

    site.gateway.home().write("password", "\n");
    site.spawn(&[]).finish().assert_exit(2).assert_says("must be one line");
    site.spawn(&["NEWS", "@", "WW"]).finish().assert_exit(2).assert_says("a route must follow");
    site.spawn(&["--into", "N0WEST"]).finish().assert_exit(2).assert_says("cannot be used with");
    site.gateway.home().write("password", "secret");
    site.spawn(&[]).finish().assert_exit(0).assert_says("N0EAST: collected 0, delivered 1");
}
