//! Unattended stations.

use std::fs;
use std::time::Duration;

use pacsat::{Postbox, Totals};
use pacsat_link::Frame;
use pacsat_mailbox::{Activity, Dialect, Event, Policy};
use pacsat_simulation::{Conditions, Spells, World, incompressible, simulate};
use tokio::time::timeout;

fn put(world: &World, call: &str, name: &str, bytes: &[u8]) {
    let path = world.home(call).join("outbox").join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

fn inbox(world: &World, call: &str) -> Vec<Vec<u8>> {
    let mut paths: Vec<_> = fs::read_dir(world.home(call).join("inbox"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths.into_iter().map(|path| fs::read(path).unwrap()).collect()
}

async fn sync(world: &World, call: &str, dialect: Dialect) -> (usize, usize, usize) {
    let mut client = world.client(&world.options(call, dialect));
    let Totals { sent, received, skipped, .. } =
        client.sync(&Postbox::new(world.home(call))).await.unwrap();
    (sent, received, skipped)
}

const PASSES: Spells =
    Spells { length: Duration::from_secs(120), period: Duration::from_secs(3000) };

#[test]
fn mail_crosses_several_lossy_passes_and_restarts_by_upload_and_broadcast_alone() {
    simulate(
        Conditions::clean(1200).with(|channel| {
            channel.loss = 0.1;
            channel.passes = Some(PASSES);
        }),
        async |world| {
            let mail = [incompressible(1, 25_000), b"73".to_vec()];
            put(world, "N0ONE", "N0TWO/a.bin", &mail[0]);
            put(world, "N0ONE", "N0TWO,N0SIX/b.txt", &mail[1]);
            put(world, "N0ONE", "N0ELSE/c.txt", b"not for N0TWO");
            for call in ["N0ONE", "N0TWO"] {
                while timeout(Duration::from_secs(3070), sync(world, call, Dialect::Ftl0))
                    .await
                    .is_err()
                {}
            }
            assert!(inbox(world, "N0TWO") == mail);
            assert!(world.home("N0ONE").join("sent/N0TWO/a.bin").exists());
            assert_eq!(world.server().mailbox().usage().files, 3);
            assert!(world.elapsed() > 3 * PASSES.period);
            let reads_on_a_link = |event: &Event| {
                matches!(
                    event,
                    Event::Station(_, Activity::Selected(_) | Activity::Downloading { .. })
                )
            };
            assert!(!world.events().iter().any(reads_on_a_link));
            assert_eq!(sync(world, "N0TWO", Dialect::Ftl0).await, (0, 0, 0));
        },
    );
}

#[test]
fn nothing_is_transmitted_until_the_mailbox_is_heard() {
    simulate(
        Conditions::clean(9600).with(|channel| channel.passes = Some(PASSES)),
        async |world| {
            tokio::time::sleep(PASSES.length).await;
            put(world, "N0ONE", "note", b"73");
            timeout(PASSES.period - 2 * PASSES.length, sync(world, "N0ONE", Dialect::Ftl0))
                .await
                .unwrap_err();
            assert!(
                world.take_traffic().iter().all(|sent| Frame::parse(&sent.frame)
                    .unwrap()
                    .source
                    .to_string()
                    != "N0ONE")
            );
            assert_eq!(sync(world, "N0ONE", Dialect::Ftl0).await, (1, 0, 0));
        },
    );
}

#[test]
fn a_refused_file_stays_in_the_outbox_and_the_rest_go() {
    simulate(Conditions::clean(9600), async |world| {
        let mut policy = Policy::default();
        policy.max_file_bytes = 1000;
        world.server().mailbox().set_policy(policy);
        assert_eq!(sync(world, "N0ONE", Dialect::Ftl0).await, (0, 0, 0));
        put(world, "N0ONE", "a", &incompressible(1, 2000));
        put(world, "N0ONE", "b", b"73");
        assert_eq!(sync(world, "N0ONE", Dialect::Ftl0).await, (1, 0, 1));
        assert!(world.home("N0ONE").join("outbox/a").exists());
    });
}

#[test]
fn private_mail_is_fetched_once_over_a_link() {
    simulate(Conditions::clean(9600).with(|channel| channel.loss = 0.1), async |world| {
        let doors = [Dialect::Ftl0, Dialect::Pansat];
        for (note, first, second) in [("one", doors[0], doors[1]), ("two", doors[1], doors[0])] {
            put(world, "N0ONE", "N0TWO/note", note.as_bytes());
            assert_eq!(sync(world, "N0ONE", Dialect::Pansat).await, (1, 0, 0));
            assert_eq!(sync(world, "N0TWO", first).await, (0, 1, 0));
            assert_eq!(sync(world, "N0TWO", second).await, (0, 0, 0));
        }
        assert_eq!(inbox(world, "N0TWO"), [b"one", b"two"]);
    });
}

#[test]
fn a_file_that_is_replaced_while_it_goes_up_is_sent_in_both_versions() {
    // The larger needs more than one pass.
    for (by_rename, len) in [(true, 5000), (false, 5000), (true, 25_000)] {
        let conditions = Conditions::clean(1200).with(|channel| channel.passes = Some(PASSES));
        simulate(conditions, async |world| {
            let (versions, home) =
                ([1, 2].map(|seed| incompressible(seed, len)), world.home("N0ONE"));
            put(world, "N0ONE", "N0TWO/a.bin", &versions[0]);
            let replace = async {
                while world.server().mailbox().usage().bytes == 0 {
                    tokio::time::sleep(Duration::from_secs(1)).await;
                }
                assert_eq!(world.server().mailbox().usage().files, 0);
                put(world, "N0ONE", if by_rename { ".new" } else { "N0TWO/a.bin" }, &versions[1]);
                if by_rename {
                    fs::rename(home.join("outbox/.new"), home.join("outbox/N0TWO/a.bin")).unwrap();
                }
            };
            assert_eq!(tokio::join!(sync(world, "N0ONE", Dialect::Ftl0), replace).0, (2, 0, 0));
            assert!(fs::read(home.join("sent/N0TWO/a.bin")).unwrap() == versions[1]);
            assert!(!home.join("outbox/N0TWO/a.bin").exists());
            sync(world, "N0TWO", Dialect::Ftl0).await;
            assert!(inbox(world, "N0TWO") == versions);
        });
    }
}

#[test]
fn mail_still_comes_after_the_mailboxs_clock_has_been_set_back() {
    for dialect in [Dialect::Ftl0, Dialect::Pansat] {
        simulate(Conditions::clean(9600), async |world| {
            let set_ahead = |days: u64| {
                let time = world.now().wall.plus(Duration::from_secs(days * 24 * 3600));
                world.server().mailbox().set_clock(world.now(), time).unwrap();
            };
            for (days, notes) in [(0, &["a"][..]), (300, &["b"]), (0, &["c", "d"])] {
                set_ahead(days);
                for note in notes {
                    put(world, "N0ONE", &format!("N0TWO/{note}"), note.as_bytes());
                }
                sync(world, "N0ONE", dialect).await;
                sync(world, "N0TWO", dialect).await;
            }
            assert_eq!(inbox(world, "N0TWO"), [b"a", b"b", b"c", b"d"], "{dialect:?}");
        });
    }
}
