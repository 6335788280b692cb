//! `pacsat admin telemetry` with `--since` and `--csv`.

use std::io::{Read, Write};
use std::os::unix::net::UnixListener;
use std::thread;

use pacsat_programs::{Config, Daemon, Ground, PATIENCE, wait_until};
use serde_json::Value;

/// 2020-01-01, long before this computer's clock.
const THEN: u64 = 1_577_836_800;

fn times(readings: &Value) -> Vec<u64> {
    readings.as_array().unwrap().iter().map(|it| it["time"].as_u64().unwrap()).collect()
}

#[test]
fn the_mailbox_chooses_by_its_own_clock_at_the_socket_and_over_the_air() {
    let daemon = Daemon::start(Config::listening().controlled());
    let set_clock_and_wait_for_a_reading = |time: u64| {
        daemon.admin(&["clock", &time.to_string(), "--yes"]).assert_exit(0);
        daemon.admin(&["rate", "point", "50", "1"]).assert_exit(0);
        wait_until("a reading", PATIENCE, || {
            let whole = times(&daemon.admin(&["--json", "telemetry", "--history"]).json());
            whole.iter().any(|read| (time..time + 600).contains(read))
        });
    };
    set_clock_and_wait_for_a_reading(THEN - 7200);
    set_clock_and_wait_for_a_reading(THEN);

    let (operator, key) = (Ground::new("N0CTL", daemon.address()), daemon.key_file());
    let words = ["--json", "telemetry", "--history", "--since", "1h"];
    for outcome in
        [daemon.admin(&words), operator.run(&[&["admin", "--key-file", &key], &words[..]].concat())]
    {
        let times = times(&outcome.json());
        assert!(
            times.iter().all(|&time| time >= THEN) && times.iter().any(|&time| time < THEN + 600)
        );
        assert!(!outcome.stderr.contains("too old"));
    }
    let csv = daemon.admin(&["telemetry", "--history", "--since", "2020-01-01", "--csv"]);
    csv.assert_exit(0).assert_prints("\n2020-01-01T00:0");
    assert!(!csv.stdout.contains("2019-"));
    daemon.admin(&["telemetry", "--csv"]).assert_exit(0).assert_prints(",50,");
    for words in ["--since 1h", "--history --since soon", "--csv --json", "--csv --at 1h"] {
        daemon
            .admin(&Vec::from_iter(["telemetry"].into_iter().chain(words.split(' '))))
            .assert_exit(2);
    }
}

#[test]
fn an_older_mailbox_gives_its_whole_history_and_the_choice_is_made_here() {
    let ground = Ground::with_defaults();
    let older = UnixListener::bind(ground.home().path("older.sock")).unwrap();
    // Point 50 at 2020-01-01 and a second before it, and a mission's point 192 a second after it.
    let history = b"\x12\x00\x00\xE1\x0B\x5E\x32\x07\0\0\0\xFF\xE0\x0B\x5E\x32\x08\0\0\0\x01\xE1\x0B\x5E\xC0\x24\xFA\xFF\xFF";
    let script: [(&[u8], &[u8]); 2] = [(b"\x53\x00\xE1\x0B\x5E", b"\x53\x02"), (b"\x12", history)];
    let run = |bytes: &[u8]| [&[u8::try_from(bytes.len()).unwrap(), 0], bytes, &[0, 0]].concat();
    let mailbox = thread::spawn(move || {
        for (command, reply) in script {
            let (mut stream, mut heard) = (older.accept().unwrap().0, run(command));
            stream.read_exact(&mut heard).unwrap();
            assert_eq!(heard, run(command));
            stream.write_all(&run(reply)).unwrap();
        }
    });
    ground.home().write("points.toml", "[[point]]\nnumber = 192\nname = 'lens, rear'\nunit = 'C'");
    let words = "admin --socket older.sock --points points.toml telemetry --history --csv";
    let outcome = ground.run(&Vec::from_iter(words.split(' ').chain(["--since", "2020-01-01"])));
    assert_eq!(
        Vec::from_iter(outcome.assert_exit(0).assert_says("too old").stdout.lines()),
        [
            "time,point,name,value,unit,grade",
            "2020-01-01T00:00:00Z,50,turns of the main loop,7,,nominal",
            "2020-01-01T00:00:01Z,192,\"lens, rear\",-1.5,C,nominal",
        ]
    );
    mailbox.join().unwrap();
}
