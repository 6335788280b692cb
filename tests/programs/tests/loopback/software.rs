//! `pacsat admin software`, against the daemon.

use std::io::{self, Read};
use std::net::{SocketAddr, TcpListener, TcpStream};

use pacsat_programs::{Config, Daemon, Ground, PATIENCE, sample, wait_until};

use crate::admin::Operator;

/// A TNC that reaches `mailbox` until it has carried this many bytes up.
fn short_pass(mailbox: SocketAddr, bytes: u64) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        let (ground, sky) = (listener.accept().unwrap().0, TcpStream::connect(mailbox).unwrap());
        std::thread::scope(|scope| {
            scope.spawn(|| io::copy(&mut &sky, &mut &ground).ok());
            io::copy(&mut (&ground).take(bytes), &mut &sky).ok();
        });
    });
    address
}

#[test]
fn an_upload_goes_on_after_both_ends_are_killed_and_is_not_sent_twice() {
    let mut daemon = Daemon::start(Config::listening().controlled());
    let (local, software) = (Operator::local(&daemon), sample::incompressible(20_000, 1));
    let first = Ground::new("N0CTL", short_pass(daemon.address(), 5500));
    first.home().write("file", &software);
    let key = daemon.key_file();
    let upload = first.spawn(&["admin", "--key-file", &key, "software", "upload", "new", "file"]);
    let has_two_pieces = || local.run("software list").stdout.contains("new: 4096 of 20000 bytes");
    wait_until("two pieces", PATIENCE, has_two_pieces);
    drop(upload);
    daemon.kill();
    daemon.restart();

    let operator = Operator::on_air(&daemon);
    operator.ground.home().write("file", &software);
    operator.run("software upload new file").assert_exit(0).assert_says("resuming at byte 4096");
    operator.says("software list", "new: 20000 bytes");
    let pieces = || local.run("events").stdout.matches("Add software").count();
    let sent = pieces();
    operator.says("software upload new file", "done");
    assert!(sent > 2 && pieces() == sent, "{sent} pieces, then {}", pieces());
}

#[test]
fn the_daemon_says_that_it_tries_no_image() {
    let daemon = Daemon::start(Config::listening());
    let operator = Operator::local(&daemon);
    for words in ["software status", "software confirm", "software boot new --trial-minutes 5"] {
        operator.run(words).assert_exit(1).assert_says("no loader");
    }
    operator.run("--at 1h software confirm").assert_exit(2).assert_says("--at");
}
