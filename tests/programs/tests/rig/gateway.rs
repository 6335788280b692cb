//! `pacsat forward --bbs` with other people's programs at its ends.

use std::net::SocketAddr;

use pacsat_programs::rig::{LinFbb, Mode, Pat, in_private_network};
use pacsat_programs::{Config, Daemon, Ground, sample};

const TELNET: [&str; 2] = ["127.0.0.1:8104", "127.0.0.1:8105"];

/// One round of a gateway that takes the mail for its BBS.
fn forward(gateway: &Ground, bbs: &str, address: SocketAddr) {
    gateway.home().write("password", LinFbb::PASSWORD);
    let line = format!(
        "forward {bbs} *@WW --bbs {address} --bbs-call {bbs} --bbs-password-file password \
         --uplink-private-mail"
    );
    gateway.run(&Vec::from_iter(line.split(' '))).assert_exit(0);
}

#[test]
#[ignore = "needs LinFBB and network namespaces"]
fn a_gateway_exchanges_mail_with_linfbb_itself() {
    in_private_network(|| {
        for mode in [Mode::B1, Mode::MblRli] {
            let satellite = Daemon::start(Config::listening());
            let [gateway, user] = ["N0GW", "G1USR"].map(|it| Ground::new(it, satellite.address()));
            let mut fbb =
                LinFbb::with_neighbour(mode, "N0GW", TELNET[0].parse().unwrap(), &["G0BBS"]);
            let text = sample::weather_report(40);
            let up = fbb.send("SP G1USR @ G0BBS $UP_1", "Going up", &text);
            user.send("note", b"73\n", &["--to", "N0SYS@N0FBB", "--title", "Coming down"]);

            forward(&gateway, LinFbb::CALL, LinFbb::TELNET);
            fbb.wait_until_forwarded(up);
            let down = fbb.wait_for_message("Coming down");
            assert_eq!([&down.state, &down.from, &down.to], ["PN", "G1USR", LinFbb::SYSOP]);
            assert!(fbb.text(down.number).ends_with(b"73\r\n"), "{mode:?}");
            let [entry] = &user.list(&["to:me", "from:N0SYS", "title:going"])[..] else {
                panic!("{mode:?}: {:?}", user.list(&[]))
            };
            assert_eq!(entry["file_type"], 1);
            let mut body = user.get(2);
            body.retain(|&byte| byte != b'\r');
            assert!(body.ends_with(&text), "{mode:?}: {}", body.escape_ascii());
        }
    });
}

#[test]
#[ignore = "needs Pat and network namespaces"]
fn a_winlink_message_for_two_crosses_the_satellite_with_its_attachment() {
    in_private_network(|| {
        let satellite = Daemon::start(Config::listening());
        let sites = [("N0EAST", "N0GW", TELNET[0]), ("G0WEST", "G0GW", TELNET[1])];
        let _boards = sites.map(|(bbs, gateway, telnet)| {
            Daemon::start(Config::listening().called(bbs).and(&format!(
                "[bbs]\ntelnet = '{telnet}'\nroute = '#TEST.CO.USA.NOAM'\n\
                 [[neighbour]]\ncallsign = '{gateway}'\nroutes = ['N0EAST', 'G0WEST']\n\
                 password = '{}'",
                LinFbb::PASSWORD
            )))
        });
        let (sender, photo) = (Pat::new("N0AAA"), sample::incompressible(20_000, 1));
        sender.home.write("måling.bin", &photo);
        let words = ["-s", "Blåbær", "-a", "måling.bin", "G1BBB@G0WEST", "G1CCC@G0WEST"];
        sender.compose(&words, "Grüße.\n");
        sender.connect(TELNET[0].parse().unwrap());
        for (bbs, gateway, telnet) in sites {
            forward(&Ground::new(gateway, satellite.address()), bbs, telnet.parse().unwrap());
        }
        for addressee in ["G1BBB", "G1CCC"].map(Pat::new) {
            addressee.connect(TELNET[1].parse().unwrap());
            let [message] = &addressee.folder("in")[..] else { panic!("{:?}", addressee.shown()) };
            assert!(message.windows(photo.len()).any(|part| part == photo));
            let shown = addressee.shown().concat();
            for part in ["N0AAA", "Blåbær", "Grüße.", "måling.bin"] {
                assert!(shown.contains(part), "{part} is missing from {shown}");
            }
        }
    });
}
