//! Debian's Pat and the board, by telnet. It needs the namespace, but no modem.

use std::net::TcpStream;
use std::thread;

use pacsat_programs::rig::{Pat, Relay, in_private_network};
use pacsat_programs::{Config, Daemon, Ground, Terminal, sample};

const TELNET: &str = "127.0.0.1:8104";
const RELAY: &str = "127.0.0.1:7001";

#[test]
#[ignore = "needs Pat and network namespaces"]
fn pat_leaves_a_message_with_an_attachment_and_two_more_collect_it_identical() {
    in_private_network(|| {
        let mut daemon =
            Daemon::start(Config::listening().and(&format!("[bbs]\ntelnet = '{TELNET}'")));
        let board = TELNET.parse().unwrap();
        let [sender, first, second, stranger] = ["N0AAA", "N0BBB", "N0CCC", "N0DDD"].map(Pat::new);
        let photo = sample::incompressible(60_000, 1);
        sender.home.write("måling.bin", &photo);
        sender.compose(&["-s", "Blåbær", "-a", "måling.bin", "-c", "N0CCC", "N0BBB"], "Grüße.\n");
        sender.connect(board);
        let sent = sender.folder("sent");
        assert_eq!((sent.len(), sender.folder("out").len()), (1, 0));
        assert!(sent[0].windows(photo.len()).any(|part| part == photo));

        daemon.kill();
        daemon.restart();
        for (pat, expected) in
            [(&first, &sent[..]), (&second, &sent), (&stranger, &[]), (&first, &sent)]
        {
            pat.connect(board);
            assert!(pat.folder("in") == expected, "{} has other mail", pat.call);
        }
        assert_eq!(daemon.log().matches("received file").count(), 2);

        let addressee = Ground::new("N0BBB", daemon.address()).option("--dialect", "pansat");
        let archive = addressee.get(addressee.list_numbers(&[])[0]);
        assert!(archive.starts_with(b"PK") && archive.len() > photo.len());

        let mut user = Terminal(TcpStream::connect(TELNET).unwrap());
        user.ask("N0BBB\rany");
        assert!(user.ask("R 1").contains(&"Attached: måling.bin, 60000 bytes".into()));
        user.ask("SR 1\rTusen takk, søte.\r/EX");
        sender.connect(board);
        let shown = &sender.shown()[0];
        assert!(shown.contains("Re: Blåbær") && shown.contains("Tusen takk, søte."), "{shown}");
    });
}

#[test]
#[ignore = "needs Pat and network namespaces"]
fn pacsatd_calls_a_listening_pat_and_mail_goes_both_ways() {
    in_private_network(|| {
        let pat = Pat::new("N0AAA");
        pat.compose(&["-s", "Blåbær", "N0USR"], "Grüße.\n");
        let _listening = pat.listen();
        let relay = Relay::new(RELAY.parse().unwrap(), Pat::TELNET);
        let daemon = Daemon::start(Config::listening().and(&format!(
            "[bbs]\ntelnet = '{TELNET}'\n\
             [[neighbour]]\ncallsign = 'N0AAA'\nroutes = ['N0AAA']\n\
             telnet = '{RELAY}'\nlogin = ['N0SAT', 'any']"
        )));
        let mut user = Terminal(TcpStream::connect(TELNET).unwrap());
        user.ask("N0USR\rany");
        user.ask("SP N0AAA $P0_N0SAT\rSøndag\rTusen takk, søte.\r/EX");

        daemon.admin(&["forward", "N0AAA"]).assert_exit(0);
        relay
            .carry()
            .keep("b2-pacsatd-calls", "pacsatd calls Pat 0.13.1, and each has private mail.");

        let [shown] = &pat.shown()[..] else { panic!("Pat has not one message") };
        assert!(shown.contains("Søndag") && shown.contains("Tusen takk, søte."), "{shown}");
        assert_eq!((pat.folder("sent").len(), pat.folder("out").len()), (1, 0));
        let read = user.ask("R 2");
        assert!(
            read.contains(&"Title: Blåbær".into()) && read.contains(&"Grüße.".into()),
            "{read:?}"
        );
    });
}

#[test]
#[ignore = "needs Pat and network namespaces"]
fn pat_leaves_and_collects_mail_in_one_call() {
    in_private_network(|| {
        let pat = Pat::new("N0AAA");
        pat.compose(&["-s", "Blåbær", "N0USR"], "Grüße.\n");
        let _daemon =
            Daemon::start(Config::listening().and(&format!("[bbs]\ntelnet = '{TELNET}'")));
        let mut user = Terminal(TcpStream::connect(TELNET).unwrap());
        user.ask("N0USR\rany");
        user.ask("SP N0AAA $P0_N0SAT\rSøndag\rTusen takk, søte.\r/EX");

        let relay = Relay::new(RELAY.parse().unwrap(), TELNET.parse().unwrap());
        thread::scope(|scope| {
            scope.spawn(|| pat.connect(RELAY.parse().unwrap()));
            relay
                .carry()
                .keep("b2-pat-calls", "Pat 0.13.1 calls pacsatd, and each has private mail.");
        });
        assert!(pat.shown()[0].contains("Tusen takk, søte."));
        assert!(user.ask("R 2").contains(&"Grüße.".into()));
    });
}
