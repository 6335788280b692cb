//! What forwarding and a BBS's gateway store. Archives have it from 0.4.

use std::fs;
use std::net::{SocketAddr, TcpStream};

use pacsat_programs::{Config, Daemon, Ground, Home, Outcome, ReservedPort, Terminal};

use crate::{releases_with, stopped};

fn config(telnet: SocketAddr) -> Config {
    Config::listening().called("N0BBS").and(&format!(
        "[mailbox]\nkeep_days = 36500\n[bbs]\ntelnet = '{telnet}'\nroute = 'CO.USA'\n\
         [[neighbour]]\ncallsign = 'N0GW'\nareas = ['WW']\npassword = 'secret'"
    ))
}

fn forward(gateway: &Ground, telnet: SocketAddr) -> Outcome {
    gateway.home().write("password", "secret");
    let words =
        format!("forward *@WW --bbs {telnet} --bbs-call N0BBS --bbs-password-file password");
    gateway.run(&Vec::from_iter(words.split(' ')))
}

/// Leaves a gateway that has carried one bulletin, and has another in its spool.
pub(crate) fn write(release: &Home) {
    let (telnet, no_tnc) = (ReservedPort::any(), ReservedPort::any());
    let mut bbs = Daemon::start(config(telnet.address()));
    let mut user = Terminal(TcpStream::connect(telnet.address()).unwrap());
    user.ask("N0AAA\rany");
    user.ask("SB NEWS @ WW\rCarried\rAlready in orbit.\r/EX");
    let satellite = Daemon::start(Config::listening());
    let earlier = Ground::new("N0GW", satellite.address());
    forward(&earlier, telnet.address()).assert_exit(0);

    user.ask("SB NEWS @ WW\rFor all\rHeard in orbit.\r/EX");
    let gateway = Ground::new("N0GW", no_tnc.address());
    fs::rename(earlier.home().path("state"), gateway.home().path("state")).unwrap();
    forward(&gateway, telnet.address()).assert_says("N0BBS: collected 1");
    bbs.terminate().assert_exit(0);
    fs::rename(bbs.home().path("data"), release.path("network")).unwrap();
    fs::rename(gateway.home().path("state"), release.path("gateway")).unwrap();
}

#[test]
fn a_bbs_and_its_gateway_know_how_far_a_bulletin_has_come() {
    for release in releases_with("network") {
        let telnet = ReservedPort::any();
        let mut bbs = stopped(config(telnet.address()));
        fs::remove_dir_all(bbs.home().path("data")).unwrap();
        fs::rename(release.path("network"), bbs.home().path("data")).unwrap();
        bbs.restart();
        let neighbour = bbs.admin(&["neighbours", "--json"]).json()["neighbours"][0].take();
        assert!(neighbour["queued"] == 0 && neighbour["last_contact"].is_number(), "{neighbour}");

        let satellite = Daemon::start(Config::listening());
        let gateway = Ground::new("N0GW", satellite.address());
        fs::rename(release.path("gateway"), gateway.home().path("state")).unwrap();
        forward(&gateway, telnet.address()).assert_exit(0).assert_says("N0BBS: collected 0");
        let listed = Ground::new("N0NEW", satellite.address()).list(&[]);
        assert_eq!(Vec::from_iter(listed.iter().map(|entry| &entry["title"])), ["For all"]);
    }
}
