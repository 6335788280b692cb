//! Private mail through the firmware's FTL0 door.

use pacsat_programs::Ground;

use crate::board::Board;

#[test]
#[ignore = "needs QEMU"]
fn sync_fetches_the_private_mail_of_both_doors() {
    let board = Board::with_blank_card();
    let sender = Ground::new("N0ONE", board.address());
    sender.send("a.txt", b"one", &["--to", "N0TWO", "--private"]);
    sender.send("b.txt", b"two", &["--to", "N0TWO", "--dialect", "pansat"]);

    let addressee = Ground::new("N0TWO", board.address()).option("--bit-rate", 9600);
    let mut sync = addressee.spawn(&["sync", "--invitation-wait", "0"]);
    sync.finish_within(3 * pacsat_programs::PATIENCE).assert_exit(0);
    let inbox = ["inbox/1-a.txt", "inbox/2.txt"].map(|path| addressee.home().read(path));
    assert_eq!(inbox, [b"one", b"two"]);
    board.assert_within_budget("private mail");
}
