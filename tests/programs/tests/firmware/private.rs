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

/// So many that the store reads and writes nodes in the middle of a selection and a translation.
#[test]
#[ignore = "needs QEMU"]
fn many_private_letters_are_listed_fetched_and_deleted_within_the_stack() {
    let board = Board::with_blank_card();
    let sender = Ground::new("N0ONE", board.address());
    let names = Vec::from_iter((0..60).map(|index| format!("{index}.txt")));
    for name in &names {
        sender.home().write(name, name);
    }
    let words = ["send", "--to", "N0TWO", "--private"].into_iter();
    sender.run(&Vec::from_iter(words.chain(names.iter().map(String::as_str)))).assert_exit(0);

    let addressee = Ground::new("N0TWO", board.address()).option("--dialect", "pansat");
    let numbers = addressee.list_numbers(&[]);
    assert_eq!(numbers.len(), names.len());
    assert_eq!(addressee.get(numbers[30]), names[30].as_bytes());
    addressee.run(&["delete", &numbers[30].to_string()]).assert_exit(0);
    board.assert_within_budget("many private letters");
}
