//! Mail between two packet networks, by way of the firmware.

use std::net::SocketAddr;

use pacsat_programs::rig::{LinFbb, Mode, Pat, in_private_network};
use pacsat_programs::{Config, Daemon, Ground, PATIENCE, sample, wait_until};

use crate::board::Board;

const EAST: &str = "127.0.0.1:8104";
const WEST: &str = "127.0.0.1:8105";

fn bbs(call: &str, telnet: &str, route: &str, neighbours: &[String]) -> Daemon {
    let bbs = format!("[bbs]\ntelnet = '{telnet}'\nroute = '{route}'\n{}", neighbours.concat());
    Daemon::start(Config::listening().called(call).and(&bbs))
}

fn neighbour(call: &str, routes: &str, more: &str) -> String {
    let password = LinFbb::PASSWORD;
    format!(
        "[[neighbour]]\ncallsign = '{call}'\nroutes = ['{routes}']\nareas = ['WW']\n\
         password = '{password}'\n{more}\n"
    )
}

/// One round of a gateway. The board's radio takes one client, so the gateways take turns.
fn gateway(
    call: &str,
    satellite: SocketAddr,
    bbs: [&'static str; 2],
    wants: &'static str,
) -> impl Fn() {
    let ground = Ground::new(call, satellite);
    ground.home().write("password", LinFbb::PASSWORD);
    move || {
        let flags = ["--bbs-call", bbs[0], "--bbs", bbs[1], "--bbs-password-file", "password"];
        ground
            .run(&[&["forward", wants, "*@WW", "--uplink-private-mail"], &flags[..]].concat())
            .assert_exit(0);
    }
}

#[test]
#[ignore = "needs QEMU, LinFBB, Pat and network namespaces"]
fn a_letter_goes_from_linfbb_over_the_satellite_to_pat_and_the_reply_comes_back() {
    // Cargo may need the network.
    Board::build_images();
    in_private_network(|| {
        let board = Board::with_blank_card();
        let mut fbb =
            LinFbb::with_neighbour(Mode::B1, "N0EAST", EAST.parse().unwrap(), &["G0WEST"]);
        let calls_fbb =
            format!("telnet = '{}'\nlogin = ['.N0EAST', '{}']", LinFbb::TELNET, LinFbb::PASSWORD);
        let neighbours = [neighbour("N0FBB", "N0FBB", &calls_fbb), neighbour("N0GW", "*.EURO", "")];
        let _east = bbs("N0EAST", EAST, "#TEST.CO.USA.NOAM", &neighbours);
        let _west = bbs("G0WEST", WEST, "#1.GBR.EURO", &[neighbour("G0GW", "*.NOAM", "")]);
        let east_gateway = gateway("N0GW", board.address(), ["N0EAST", EAST], "*.NOAM");
        let west_gateway = gateway("G0GW", board.address(), ["G0WEST", WEST], "*.EURO");
        let pat = Pat::new("G1USR");

        let text = String::from_utf8(sample::weather_report(40)).unwrap();
        let letter = fbb.send("SP G1USR @ G0WEST.#1.GBR.EURO", "Over the pole", &text);
        let bulletin = fbb.send("SB NEWS @ WW $NEWS_1", "For everyone", "Heard in orbit.\n");
        fbb.call_now();
        [letter, bulletin].into_iter().for_each(|number| fbb.wait_until_forwarded(number));
        east_gateway();
        west_gateway();
        pat.connect(WEST.parse().unwrap());

        let [arrived] = &pat.folder("in")[..] else { panic!("{:?}", pat.shown()) };
        let arrived = String::from_utf8_lossy(arrived).replace("\r\n", "\n");
        let header = |name| arrived.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        assert_eq!(header("Subject: "), "Over the pole");
        let sender = header("From: ").trim_start_matches("SMTP:");
        assert_eq!(sender, "N0SYS@N0FBB.#TEST.CO.USA.NOAM");
        assert!(arrived.ends_with(&text), "{arrived}");

        pat.compose(&["-s", "Re: Over the pole", sender], "It came whole.\n");
        pat.connect(WEST.parse().unwrap());
        west_gateway();
        east_gateway();
        wait_until("the reply", PATIENCE, || fbb.list().len() > 2);
        let reply = fbb.wait_for_message("Re: Over the pole");
        assert_eq!([&reply.state, &reply.from, &reply.to], ["PN", "G1USR", LinFbb::SYSOP]);
        assert!(fbb.text(reply.number).ends_with(b"It came whole.\r\n"));

        // Each message is on the satellite once, and has come down once.
        west_gateway();
        east_gateway();
        let listed = Ground::new("N0LOOK", board.address()).list(&[]);
        let listed = listed.iter().map(|it| format!("{} {}", it["title"], it["downloads"]));
        assert_eq!(
            Vec::from_iter(listed),
            [r#""Over the pole" 1"#, r#""For everyone" 1"#, r#""Re: Over the pole" 1"#]
        );
        assert_eq!(fbb.list().len(), 3);
        board.assert_within_budget("gateways");
    });
}
