//! Gateways between two mailboxes.

use std::time::Duration;

use pacsat::{Envelope, Errand, Gateway, Outgoing, Query};
use pacsat_link::{Address, Frame};
use pacsat_mailbox::Dialect;
use pacsat_mailbox::header::pfh::{self, Pfh};
use pacsat_mailbox::header::{Draft, MAX_HEADER_LEN, Tally};
use pacsat_simulation::{Conditions, Spells, World, incompressible, simulate_several};
use tokio::time::{sleep, timeout};

const MAILBOXES: [Address; 2] = [Address::constant("N0EAST", 0), Address::constant("N0WEST", 0)];

async fn send(world: &World, title: &str, to: &[&str]) {
    let (options, mut envelope) = (world.options("N0ONE", Dialect::Ftl0), Envelope::default());
    envelope.title = title.into();
    envelope.to = to.iter().map(|&to| to.into()).collect();
    let mut client = world.client(&options);
    client
        .send(&Outgoing::new(incompressible(1, 700), &envelope, &options).unwrap())
        .await
        .unwrap();
    client.close().await;
}

async fn forward(call: &str, from: &World, into: &World) {
    let [source, target] = [from, into].map(|world| world.options(call, Dialect::Ftl0));
    let gateway = Gateway::open(&source, &target, &["G*,ALL".into(), "*@WW".into()]).unwrap();
    let (mut collector, mut deliverer) = (from.client(&source), into.client(&target));
    assert_eq!(collector.collect(&gateway).await.unwrap().skipped, 0);
    collector.close().await;
    assert_eq!(deliverer.deliver(&gateway).await.unwrap().skipped, 0);
    deliverer.close().await;
}

/// "TITLE>ADDRESSEE" for every addressee of every file, each of which must be whole.
async fn deliveries(world: &World) -> Vec<String> {
    let mut client = world.client(&world.options("N0LOOK", Dialect::Ftl0));
    let mut found = Vec::new();
    for entry in client.list(&Query::default()).await.unwrap() {
        assert!(
            client.get(entry.number, |file| file.body()).await.unwrap().bytes
                == incompressible(1, 700)
        );
        assert_eq!(entry.from, "N0ONE");
        found.extend(entry.to.iter().map(|to| format!("{}>{to}", entry.title)));
    }
    found.sort();
    found
}

#[test]
fn a_gateway_that_is_cut_off_at_any_moment_loses_and_doubles_nothing() {
    // Shorter than any frame with its key-up, so that every gap between frames is tried.
    let step = Duration::from_millis(110);
    for cut in (1..).map(|count| step * count) {
        let has_finished =
            simulate_several(Conditions::clean(9600), MAILBOXES, async |[east, west]| {
                send(east, "a", &["G1AAA", "K0NOT", "G2BBB"]).await;
                let has_finished = timeout(cut, forward("N0GW1", east, west)).await.is_ok();
                // Long enough for the mailbox to give up the link, and with it the lock.
                sleep(Duration::from_secs(200)).await;
                for call in ["N0GW2", "N0GW1", "N0GW2"] {
                    forward(call, east, west).await;
                }
                assert_eq!(deliveries(west).await, ["a>G1AAA", "a>G2BBB"], "cut after {cut:?}");
                has_finished
            });
        if has_finished {
            return assert!(cut > 20 * step);
        }
    }
}

#[test]
fn two_gateways_both_ways_on_lossy_links_carry_each_message_once() {
    for seed in 1..=3 {
        simulate_several(
            Conditions::clean(9600).with(|channel| {
                channel.loss = 0.15;
                channel.seed = seed;
            }),
            MAILBOXES,
            async |[east, west]| {
                send(east, "a", &["ALL"]).await;
                send(east, "b", &["G1AAA", "K0NOT"]).await;
                send(west, "c", &["ALL"]).await;
                send(west, "d", &["K0NOT"]).await;
                for _ in 0..3 {
                    let both_ways = async |call| {
                        forward(call, east, west).await;
                        forward(call, west, east).await;
                    };
                    tokio::join!(both_ways("N0GW1"), both_ways("N0GW2"));
                }
                assert_eq!(deliveries(east).await, ["a>ALL", "b>G1AAA", "b>K0NOT", "c>ALL"]);
                assert_eq!(deliveries(west).await, ["a>ALL", "b>G1AAA", "c>ALL", "d>K0NOT"]);
            },
        );
    }
}

/// A message whose header is filled to `header_len` with items for private use.
fn with_long_header(header_len: usize, options: &pacsat::Options) -> Outgoing {
    let mut envelope = Envelope::default();
    envelope.title = header_len.to_string();
    envelope.to = vec!["G1AAA".into()];
    let body = incompressible(1, 700);
    let plain = Outgoing::new(body.clone(), &envelope, options).unwrap();
    let mut items: Vec<_> = Pfh::parse(plain.bytes()).unwrap().items().collect();
    let spare = header_len - (plain.bytes().len() - body.len());
    // Twenty items share the spare bytes. Each spends three on its id and length.
    items.extend((0..20).map(|index| (0x8001, &[b'x'; 255][..(spare + index) / 20 - 3])));
    let mut header = [0; MAX_HEADER_LEN];
    assert_eq!(pfh::write_items(items, Tally::of(&body), &mut header), Ok(header_len));
    Outgoing::new([&header[..header_len], &body].concat(), &envelope, options).unwrap()
}

#[test]
fn a_file_whose_header_has_no_room_to_grow_is_reported_and_left_unclaimed() {
    simulate_several(Conditions::clean(9600), MAILBOXES, async |[east, west]| {
        let options = east.options("N0ONE", Dialect::Ftl0);
        let mut sender = east.client(&options);
        // The gateway adds three bytes and "N0EAST", and a header holds 4096.
        for header_len in [4088, 4087, 4096] {
            sender.send(&with_long_header(header_len, &options)).await.unwrap();
        }
        sender.hang_up().await;

        let [source, target] = [east, west].map(|world| world.options("N0GW1", Dialect::Ftl0));
        let gateway = Gateway::open(&source, &target, &["G*,ALL".into(), "*@WW".into()]).unwrap();
        let mut collector = east.client(&source);
        let totals = collector.collect(&gateway).await.unwrap();
        assert_eq!((totals.received, totals.skipped), (1, 2));
        collector.close().await;
        drop(gateway);
        forward("N0GW1", east, west).await;
        assert_eq!(deliveries(west).await, ["4087>G1AAA"]);

        let entries = sender.list(&Query::default()).await.unwrap();
        let is_claimed = |entry: &pacsat::Entry| {
            Pfh::parse(&entry.header).unwrap().get(pfh::item::AX25_DOWNLOADER) == Some(b"N0GW1 ")
        };
        assert_eq!(Vec::from_iter(entries.iter().map(is_claimed)), [false, true, false]);
    });
}

/// A bulletin as a BBS's gateway uploads it.
async fn send_bulletin(world: &World, title: &str, bid: &str) {
    let (options, body) = (world.options("N0ONE", Dialect::Ftl0), incompressible(1, 700));
    let mut draft = Draft::default();
    draft.source = b"N0ONE";
    draft.destinations = &[b"NEWS @ WW"];
    draft.title = title.as_bytes();
    draft.message_type = b"B";
    draft.bulletin_id = bid.as_bytes();
    draft.body = Tally::of(&body);
    let mut header = [0; MAX_HEADER_LEN];
    let len = pfh::write(&draft, &mut header).unwrap();
    let mut client = world.client(&options);
    client.send(&crate::file(&options, &[&header[..len], &body].concat())).await.unwrap();
    client.close().await;
}

#[test]
fn a_bulletin_reaches_every_gateway_once_and_a_letter_only_one() {
    let mailboxes = ["N0EAST", "N0WEST", "N0UP"].map(|call| call.parse().unwrap());
    simulate_several(Conditions::clean(9600), mailboxes, async |[east, west, north]| {
        send(east, "a", &["ALL", "G1AAA"]).await;
        send_bulletin(east, "b", "1_N0BBS").await;
        send_bulletin(east, "c", "2_N0BBS").await;
        send_bulletin(north, "c by land", "2_n0bbs").await;
        send_bulletin(north, "d", "2_N0BBSX").await;
        for _ in 0..2 {
            forward("N0GW1", east, west).await;
            forward("N0GW2", east, north).await;
        }
        let mut reader = east.client(&east.options("N0LOOK", Dialect::Ftl0));
        let entries = reader.list(&Query::default()).await.unwrap();
        // The first is fetched once more, for its addressee.
        assert_eq!(Vec::from_iter(entries.iter().map(|entry| entry.downloads)), [3, 2, 2]);
        reader.close().await;

        // A third side closes the triangle, and brings only what has not come another way.
        forward("N0GW3", north, west).await;
        assert_eq!(
            deliveries(west).await,
            ["a>ALL", "a>G1AAA", "b>NEWS @ WW", "c>NEWS @ WW", "d>NEWS @ WW"]
        );
        assert_eq!(
            deliveries(north).await,
            ["a>ALL", "b>NEWS @ WW", "c by land>NEWS @ WW", "d>NEWS @ WW"]
        );
    });
}

#[test]
fn gateways_that_upload_the_same_bulletins_in_step_leave_one_copy_of_each() {
    for seed in 1..=5 {
        let conditions = Conditions::clean(9600).with(|channel| channel.seed = seed);
        simulate_several(conditions, MAILBOXES, async |[east, west]| {
            for title in ["a", "b", "c"] {
                send(east, title, &["ALL"]).await;
            }
            let [one, two, three] = ["N0GW1", "N0GW2", "N0GW3"].map(|it| forward(it, east, west));
            tokio::join!(one, two, three);
            assert_eq!(deliveries(west).await, ["a>ALL", "b>ALL", "c>ALL"], "seed {seed}");
        });
    }
}

#[test]
fn a_gateway_that_is_cut_off_at_any_moment_carries_a_bulletin_once() {
    let step = Duration::from_millis(110);
    for cut in (1..).map(|count| step * count) {
        let has_finished =
            simulate_several(Conditions::clean(9600), MAILBOXES, async |[east, west]| {
                send(east, "a", &["ALL"]).await;
                let has_finished = timeout(cut, forward("N0GW1", east, west)).await.is_ok();
                sleep(Duration::from_secs(200)).await;
                forward("N0GW1", east, west).await;
                assert_eq!(deliveries(west).await, ["a>ALL"], "cut after {cut:?}");
                has_finished
            });
        if has_finished {
            return assert!(cut > 20 * step);
        }
    }
}

const PASSES: Spells =
    Spells { length: Duration::from_secs(90), period: Duration::from_secs(3000) };

/// Works both mailboxes, both ways, until it is dropped.
async fn unattended(east: &World, west: &World) {
    let [near, far] = [east, west].map(|world| world.options("N0GW1", Dialect::Ftl0));
    let [out, back] = [(&near, &far), (&far, &near)]
        .map(|(from, into)| Gateway::open(from, into, &["G*,ALL".into()]).unwrap());
    let (mut at_east, mut at_west) = (east.client(&near), west.client(&far));
    let errands = [(&back, &out), (&out, &back)]
        .map(|(inward, outward)| [Errand::Deliver(inward), Errand::Collect(outward)]);
    let (pause, report) =
        (Duration::from_secs(600), |it: pacsat::Totals| assert_eq!(it.skipped, 0));
    tokio::join!(
        at_east.keep_running_errands(&errands[0], pause, report),
        at_west.keep_running_errands(&errands[1], pause, report),
    );
}

#[test]
fn unattended_it_works_both_ways_over_short_lossy_passes_and_restarts() {
    let conditions = Conditions::clean(9600).with(|channel| {
        channel.loss = 0.1;
        channel.passes = Some(PASSES);
    });
    simulate_several(conditions, MAILBOXES, async |[east, west]| {
        // More than one listing takes, and more than one pass carries.
        let mut expected = Vec::new();
        for (world, side) in [(east, "east"), (west, "west")] {
            for index in 0..35 {
                let (title, to) = (format!("{side}{index}"), ["ALL", "G1AAA"][index % 2]);
                send(world, &title, &[to]).await;
                expected.push(format!("{title}>{to}"));
            }
        }
        expected.sort();
        for _ in 0..8 {
            timeout(2 * PASSES.period + Duration::from_secs(37), unattended(east, west))
                .await
                .unwrap_err();
        }
        assert_eq!(deliveries(east).await, expected);
        assert_eq!(deliveries(west).await, expected);
    });
}

#[test]
fn unattended_it_does_not_transmit_until_it_hears_a_mailbox() {
    let conditions = Conditions::clean(9600).with(|channel| channel.passes = Some(PASSES));
    simulate_several(conditions, MAILBOXES, async |[east, west]| {
        let has_called = || {
            let source = |frame: &[u8]| Frame::parse(frame).unwrap().source.to_string();
            east.take_traffic().iter().any(|sent| source(&sent.frame) == "N0GW1")
        };
        sleep(PASSES.length).await;
        let mut gateway = Box::pin(unattended(east, west));
        timeout(PASSES.period - 2 * PASSES.length, &mut gateway).await.unwrap_err();
        assert!(!has_called());
        timeout(2 * PASSES.length, &mut gateway).await.unwrap_err();
        assert!(has_called());
    });
}
