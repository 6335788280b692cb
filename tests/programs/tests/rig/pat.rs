//! Debian's Pat and the board's telnet port. It needs the namespace, but no modem.

use std::net::TcpStream;

use pacsat_programs::rig::{Pat, in_private_network};
use pacsat_programs::{Config, Daemon, Ground, Terminal, sample};

const TELNET: &str = "127.0.0.1:8104";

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
