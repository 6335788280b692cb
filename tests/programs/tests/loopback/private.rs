//! `pacsat send --private`, and fetching such mail with no `--dialect`.

use pacsat_programs::{Config, Daemon, Ground, PATIENCE, sample};

#[test]
fn one_sync_fetches_public_and_private_mail_with_their_names() {
    for keys in ["", "beacons = false"] {
        let daemon = Daemon::start(Config::listening().and(keys));
        let [sender, addressee, stranger] = ["N0ONE", "N0TWO", "N0ELSE"]
            .map(|call| Ground::new(call, daemon.address()).option("--invitation-wait", 1));
        let photo = sample::incompressible(9_000, 1);
        sender.home().write("open.txt", "73");
        sender.home().write("photo.dat", &photo);
        let open = sender.run(&["send", "open.txt", "--to", "n0two"]);
        open.assert_exit(0).assert_says("open.txt will be public").assert_says("--private");
        assert_eq!(
            sender.run(&["send", "photo.dat", "--to", "n0two", "--private"]).file_number(),
            2
        );

        assert_eq!(stranger.list_numbers(&[]), [1]);
        stranger.run(&["get", "2"]).assert_exit(1).assert_says("has no file");
        addressee.run(&["sync"]).assert_exit(0).assert_says("received 2");
        assert_eq!(addressee.home().read("inbox/1-open.txt"), b"73");
        assert!(addressee.home().read("inbox/2-photo.dat") == photo, "the body changed");
        addressee.run(&["sync"]).assert_exit(0).assert_says("received 0");
        addressee.run(&["sync", "--dialect", "pansat"]).assert_exit(0).assert_says("received 0");
        assert!(addressee.get(2) == photo, "the body changed");
    }
}

#[test]
fn what_cannot_be_private_is_not_sent() {
    let (_daemon, ground) = crate::mailbox_and_station();
    ground.home().write("note", "73");
    for (options, complaint) in [
        (&[][..], "no addressee"),
        (&["--to", "N0TWO,NEWS"], "must be a callsign"),
        (&["--to", "N1A,N2A,N3A,N4A,N5A,N6A,N7A,N8A"], "seven"),
    ] {
        let arguments = [&["send", "note", "--private"], options].concat();
        ground.run(&arguments).assert_exit(2).assert_says(complaint);
    }
    ground.home().write("public.pfh", ground.get_raw(ground.send("note", b"73", &[])));
    let again = ground.run(&["send", "public.pfh", "--private", "--to", "N0TWO"]);
    again.assert_exit(2).assert_says("has a header already");
    assert_eq!(ground.list_numbers(&[]), [1]);
}

#[test]
fn a_mailbox_with_no_door_for_it_is_not_given_it() {
    let daemon = Daemon::start(Config::listening().and("[ssid]\npansat = 3"));
    let ground = Ground::new("N0ONE", daemon.address()).option("--ax25", "2.0");
    ground.home().write("note", "73");
    // Ten unanswered calls take most of a minute.
    let mut sending = ground.spawn(&["send", "note", "--private", "--to", "N0TWO"]);
    sending
        .finish_within(2 * PATIENCE)
        .assert_exit(1)
        .assert_says("not sent, because it is private");
    assert_eq!(ground.send("note", b"73", &[]), 1);
}
