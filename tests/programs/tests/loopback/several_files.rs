//! `pacsat send` and `pacsat get` with several files, and `get` with a saved one.

use pacsat_programs::{Ground, sample};

use crate::mailbox_and_station;

#[test]
fn a_file_that_fails_does_not_stop_the_others() {
    let (_daemon, ground) = mailbox_and_station();
    ground.home().write("a.txt", "one");
    ground.home().write("b.txt", "two");
    let sent = ground.run(&["send", "missing", "a.txt", "b.txt"]);
    sent.assert_exit(1).assert_says("missing").assert_says("1 of the files");
    assert_eq!(ground.list_numbers(&[]), [1, 2]);

    ground.run(&["get", "1", "2", "--output", "new"]).assert_exit(2).assert_says("folder");
    std::fs::create_dir(ground.home().path("new")).unwrap();
    ground.run(&["get", "1", "9", "2", "--output", "new"]).assert_exit(1).assert_says("file 9");
    assert_eq!(["new/a.txt", "new/b.txt"].map(|it| ground.home().read(it)), [b"one", b"two"]);
}

#[test]
fn a_saved_file_opens_with_no_radio() {
    let (daemon, ground) = mailbox_and_station();
    let report = sample::weather_report(200);
    let whole = ground.get_raw(ground.send("weather.txt", &report, &[]));
    let reader = Ground::new("N0TWO", daemon.address());
    drop(daemon);
    reader.home().write("1.pfh", &whole);
    reader.run(&["get", "1.pfh"]).assert_exit(0);
    assert!(reader.home().read("weather.txt") == report, "the body changed");

    reader.home().write("cut.pfh", &whole[..whole.len() - 1]);
    reader.run(&["get", "cut.pfh"]).assert_exit(1).assert_says("damaged");
    reader.run(&["get", "absent.pfh"]).assert_exit(1).assert_says("absent.pfh");
}
