//! `pacsat forward` in both directions, and as a BBS's neighbour.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::thread;

use pacsat_programs::{Config, Daemon, Ground};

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
