//! Many short files, which `sync` sends and fetches without waiting for each reply.

use std::cell::Cell;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use pacsat::{Client, Options, Port, Query, SyncFolder};
use pacsat_host::PortEvent;
use pacsat_link::{Frame, Version};
use pacsat_mailbox::broadcast::{DIRECTORY_PID, EVERYONE};
use pacsat_mailbox::{Activity, Dialect, Event, FileNumber, Mailbox, Policy, Server};
use pacsat_simulation::{Conditions, World, incompressible, simulate};
use pacsat_storage::MemoryStore;
use tokio::time::sleep;

use crate::snapshot::assert_recorded_in;

const SENDER: &str = "N0ONE";
const ADDRESSEE: &str = "N0TWO";
const DIALECTS: [Dialect; 2] = [Dialect::Ftl0, Dialect::Pansat];

/// Shorter than any frame.
const TICK: Duration = Duration::from_millis(10);

fn channel(is_full_duplex: bool) -> Conditions {
    Conditions::clean(9600).with(|channel| channel.radio.full_duplex = is_full_duplex)
}

fn put(world: &World, name: &str, bytes: &[u8]) {
    let path = world.home(SENDER).join("outbox").join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, bytes).unwrap();
    // The time goes in the header, where it would change the stuffed bits from run to run.
    let written = UNIX_EPOCH + Duration::from_secs(1_790_000_000);
    fs::File::open(path).unwrap().set_modified(written).unwrap();
}

/// Fills the sender's outbox, and gives the bodies. They have one length, so that a mailbox cannot
/// tell them apart by it.
fn write_letters(world: &World, count: u64, len: usize) -> Vec<Vec<u8>> {
    let write = |index| {
        let body = incompressible(index, len);
        put(world, &format!("{ADDRESSEE}/{index:02}.txt"), &body);
        body
    };
    (0..count).map(write).collect()
}

/// What the files in a folder hold, in order of contents.
fn contents(folder: &Path) -> Vec<Vec<u8>> {
    sorted(fs::read_dir(folder).unwrap().map(|it| fs::read(it.unwrap().path()).unwrap()).collect())
}

fn sorted(mut bodies: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    bodies.sort();
    bodies
}

fn unsent(world: &World) -> Vec<Vec<u8>> {
    contents(&world.home(SENDER).join("outbox").join(ADDRESSEE))
}

fn inbox(world: &World) -> Vec<Vec<u8>> {
    contents(&world.home(ADDRESSEE).join("inbox"))
}

/// Gives the files sent, received and skipped.
async fn sync_on(world: &World, port: Port, options: &Options) -> (usize, usize, usize) {
    let folder = SyncFolder::new(world.home(options.call.callsign().as_str()));
    let totals = Client::new(port, options.clone()).sync(&folder).await.unwrap();
    (totals.sent, totals.received, totals.skipped)
}

async fn sync(world: &World, call: &str, dialect: Dialect) -> (usize, usize, usize) {
    sync_on(world, world.port(), &world.options(call, dialect)).await
}

/// Checks that the mailbox holds just these, once each. The PANSAT door shows the files of both.
async fn assert_delivered(world: &World, bodies: &[Vec<u8>]) {
    assert_eq!(world.server().mailbox().usage().files as usize, bodies.len());
    assert_eq!(sync(world, ADDRESSEE, Dialect::Pansat).await, (0, bodies.len(), 0));
    assert!(inbox(world) == sorted(bodies.to_vec()));
}

fn count_events(world: &World, is_counted: impl Fn(&Activity) -> bool) -> usize {
    let events = world.events();
    events.iter().filter(|event| matches!(event, Event::Station(_, it) if is_counted(it))).count()
}

/// Runs `work` on a radio whose frames pass through `up` and `down`. They may change one, and say
/// whether it goes on.
async fn through<T>(
    world: &World,
    mut up: impl FnMut(&mut Vec<u8>) -> bool,
    mut down: impl FnMut(&mut Vec<u8>) -> bool,
    work: impl AsyncFnOnce(Port) -> T,
) -> T {
    let (mut radio, (port, mut wire)) = (world.port(), Port::with_wire());
    let relay = async {
        loop {
            tokio::select! {
                biased;
                Ok(mut frame) = wire.outgoing.recv() => {
                    if up(&mut frame) {
                        radio.send(frame);
                    }
                }
                mut event = radio.next_event() => {
                    if let PortEvent::Frames(frames) = &mut event {
                        frames.retain_mut(&mut down);
                    }
                    wire.events.send(event).await.ok();
                }
            }
        }
    };
    tokio::select! {
        biased;
        result = work(port) => result,
        () = relay => unreachable!(),
    }
}

fn is_on_link(frame: &[u8]) -> bool {
    !Frame::parse(frame).unwrap().is_datagram()
}

/// Makes the mailbox seem one that takes no commands ahead, as release c0153d8 does.
fn clear_login_flag(frame: &mut [u8]) -> bool {
    // After the addresses, a control field of two bytes and the PID.
    if let Some([0x05, 0x02, _, _, _, _, flags]) = frame.get_mut(17..) {
        *flags &= 0x7F;
    }
    true
}

/// The time from a run's first call to the end of its last link.
async fn time_on_link(world: &World, call: &str, dialect: Dialect, goes_ahead: bool) -> Duration {
    let (began, mut ended) = (Cell::new(None), Duration::ZERO);
    let up = |frame: &mut Vec<u8>| {
        began.set(began.get().or(is_on_link(frame).then(|| world.elapsed())));
        true
    };
    let down = |frame: &mut Vec<u8>| goes_ahead || clear_login_flag(frame);
    let options = world.options(call, dialect);
    let watch = async {
        loop {
            sleep(TICK).await;
            if world.take_traffic().iter().any(|sent| is_on_link(&sent.frame)) {
                ended = world.elapsed();
            }
        }
    };
    tokio::select! {
        biased;
        _ = through(world, up, down, async |port| sync_on(world, port, &options).await) => {}
        () = watch => {}
    }
    ended - began.get().unwrap()
}

/// FTL0 up, PANSAT up and PANSAT down.
fn times_for_twenty(conditions: Conditions, goes_ahead: bool) -> [Duration; 3] {
    let ftl0_up = simulate(conditions, async |world| {
        write_letters(world, 20, 430);
        let time = time_on_link(world, SENDER, Dialect::Ftl0, goes_ahead).await;
        assert_eq!(world.server().mailbox().usage().files, 20);
        time
    });
    simulate(conditions, async |world| {
        let bodies = write_letters(world, 20, 430);
        let up = time_on_link(world, SENDER, Dialect::Pansat, goes_ahead).await;
        let down = time_on_link(world, ADDRESSEE, Dialect::Pansat, goes_ahead).await;
        assert!(inbox(world) == sorted(bodies));
        [ftl0_up, up, down]
    })
}

fn assert_times_recorded(position: usize, title: &str, goes_ahead: bool) -> Vec<[Duration; 3]> {
    let mut table = format!("{title:24} FTL0 up  PANSAT up  PANSAT down\n");
    let mut rows = Vec::new();
    for (duplex, loss) in [("full", 0), ("half", 0), ("full", 10), ("half", 10)] {
        let mut worst = [Duration::ZERO; 3];
        for seed in 1..=20 {
            let conditions = channel(duplex == "full").with(|channel| {
                channel.loss = f64::from(loss) / 100.0;
                channel.seed = seed;
            });
            let times = times_for_twenty(conditions, goes_ahead);
            worst = [0, 1, 2].map(|way| worst[way].max(times[way]));
        }
        let [ftl0, up, down] = worst.map(|time| time.as_secs_f64());
        writeln!(table, "{duplex} duplex, {loss:2}% loss {ftl0:9.1} s {up:8.1} s {down:10.1} s")
            .unwrap();
        rows.push(worst);
    }
    assert_recorded_in("letters.txt", position, &table);
    rows
}

#[test]
fn twenty_letters_take_the_time_recorded() {
    let rows = assert_times_recorded(0, "20 of 430 bytes, ahead", true);
    for (times, limit) in rows.iter().zip([14, 15]) {
        assert!(times.iter().all(|&time| time <= Duration::from_secs(limit)), "{times:?}");
    }
}

#[test]
fn twenty_letters_one_at_a_time_take_the_time_recorded() {
    assert_times_recorded(1, "the same, one at a time", false);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fault {
    /// Nothing passes either way until both ends have given the link up.
    Cut,
    /// The same, but what the station sends still arrives.
    RepliesLost,
    Kill,
    PowerCut,
}

fn cut_power(world: &World, conditions: Conditions) {
    let store = world.server().mailbox().store().after_power_cut();
    restart_on(world, conditions, store);
}

fn restart_on(world: &World, conditions: Conditions, store: MemoryStore) {
    let (now, mut server) = (world.now(), world.server());
    let mailbox = Mailbox::open(store, server.mailbox().policy(), now).unwrap();
    *server = Server::new(*server.config(), mailbox);
    server.add_port(conditions.radio).unwrap();
}

/// Runs `sync` to its end, with a fault once the link has had so many `frames`. Says if it had.
async fn sync_with_fault(
    world: &World,
    conditions: Conditions,
    options: &Options,
    fault: Fault,
    frames: usize,
) -> bool {
    let (is_out, has_struck) = (Cell::new(false), Cell::new(false));
    let strike = async {
        let mut count = 0;
        world.take_traffic();
        while count < frames {
            sleep(TICK).await;
            count += world.take_traffic().iter().filter(|sent| is_on_link(&sent.frame)).count();
        }
        has_struck.set(true);
        match fault {
            Fault::Kill => return,
            Fault::PowerCut => cut_power(world, conditions),
            Fault::Cut | Fault::RepliesLost => {
                is_out.set(true);
                sleep(Duration::from_secs(300)).await;
                is_out.set(false);
            }
        }
        std::future::pending().await
    };
    let up = |_: &mut Vec<u8>| !is_out.get() || fault == Fault::RepliesLost;
    let run =
        through(world, up, |_| !is_out.get(), async |port| sync_on(world, port, options).await);
    let ended = tokio::select! {
        biased;
        totals = run => Some(totals),
        () = strike => None,
    };
    let (_, _, skipped) = match ended {
        Some(totals) => totals,
        None => sync_on(world, world.port(), options).await,
    };
    assert_eq!(skipped, 0);
    has_struck.get()
}

/// Tries the fault after each frame of sending, and of fetching, enough letters for two rounds.
fn assert_exactly_once(fault: Fault) {
    for (is_full_duplex, dialect) in [
        (true, Dialect::Ftl0),
        (false, Dialect::Ftl0),
        (true, Dialect::Pansat),
        (false, Dialect::Pansat),
    ] {
        let conditions = channel(is_full_duplex);
        let strikes_after = |frames| {
            simulate(conditions, async |world| {
                let case = format!("{dialect:?}, full duplex {is_full_duplex}, frame {frames}");
                let bodies = write_letters(world, 14, 120);
                let [sender, addressee] =
                    [world.options(SENDER, dialect), world.options(ADDRESSEE, Dialect::Pansat)];
                let mut struck = sync_with_fault(world, conditions, &sender, fault, frames).await;
                assert!(unsent(world).is_empty(), "{case}");
                // All that was acknowledged is on the disk.
                cut_power(world, conditions);
                assert_eq!(world.server().mailbox().usage().files, 14, "{case}");
                struck |= sync_with_fault(world, conditions, &addressee, fault, frames).await;
                assert!(inbox(world) == sorted(bodies), "{case}");
                if fault != Fault::Kill {
                    let listed = world.client(&addressee).list(&Query::default()).await.unwrap();
                    assert!(listed.iter().all(|entry| entry.downloads > 0), "{case}");
                }
                struck
            })
        };
        let points = (1..).take_while(|&frames| strikes_after(frames)).count();
        assert!(points > 20, "only {points} frames");
    }
}

#[test]
fn each_letter_arrives_once_wherever_the_link_is_cut() {
    assert_exactly_once(Fault::Cut);
}

#[test]
fn each_letter_arrives_once_wherever_the_replies_stop() {
    assert_exactly_once(Fault::RepliesLost);
}

#[test]
fn each_letter_arrives_once_wherever_the_station_is_killed() {
    assert_exactly_once(Fault::Kill);
}

#[test]
fn each_letter_arrives_once_wherever_the_mailbox_loses_power() {
    assert_exactly_once(Fault::PowerCut);
}

fn set_policy(world: &World, change: impl FnOnce(&mut Policy)) {
    let mut policy = Policy::default();
    change(&mut policy);
    world.server().mailbox().set_policy(policy);
}

#[test]
fn a_letter_that_is_too_large_stays_and_those_behind_it_go() {
    for dialect in DIALECTS {
        simulate(channel(false), async |world| {
            set_policy(world, |policy| policy.max_file_bytes = 1000);
            let (bodies, large) = (write_letters(world, 20, 430), incompressible(99, 2000));
            // The second is the last whose number is asked for.
            for name in ["05a.txt", "19a.txt"] {
                put(world, &format!("{ADDRESSEE}/{name}"), &large);
            }
            assert_eq!(sync(world, SENDER, dialect).await, (20, 0, 2));
            assert!(unsent(world) == [large.clone(), large]);
            assert_eq!(count_events(world, |it| matches!(it, Activity::UnexpectedPacket(_))), 0);
            assert_delivered(world, &bodies).await;
        });
    }
}

#[test]
fn letters_that_find_the_room_gone_stay_and_go_once_when_there_is_more() {
    let limits: [fn(&mut Policy); 2] =
        [|policy| policy.capacity_bytes = 4000, |policy| policy.quota_bytes = Some(4000)];
    for (dialect, limit) in DIALECTS.into_iter().flat_map(|it| limits.map(|limit| (it, limit))) {
        simulate(channel(true), async |world| {
            set_policy(world, limit);
            let bodies = write_letters(world, 20, 430);
            let (sent, _, skipped) = sync(world, SENDER, dialect).await;
            assert!((6..=8).contains(&sent) && sent + skipped == 20, "{sent}, {skipped}");
            assert!(unsent(world) == sorted(bodies[sent..].to_vec()));
            set_policy(world, |_| {});
            assert_eq!(sync(world, SENDER, dialect).await, (skipped, 0, 0));
            assert_delivered(world, &bodies).await;
        });
    }
}

#[test]
fn letters_with_bad_headers_stay_and_those_behind_them_go() {
    // The name is in the header, and long enough for half of it to be in one frame.
    let spoil_name = |frame: &mut Vec<u8>| {
        while let Some(at) = frame.windows(4).position(|bytes| bytes == b"zzzz") {
            frame[at] = b'y';
        }
        true
    };
    // The FTL0 door hangs up at the third in a row.
    for (dialect, count) in DIALECTS.into_iter().flat_map(|it| [(it, 1), (it, 4)]) {
        simulate(channel(false), async |world| {
            let bodies = write_letters(world, 20, 430);
            for index in 0..count {
                put(world, &format!("{ADDRESSEE}/05{index}zzzzzzzz.txt"), b"73");
            }
            let options = world.options(SENDER, dialect);
            let run = async |port| sync_on(world, port, &options).await;
            assert_eq!(through(world, spoil_name, |_| true, run).await, (20, 0, count));
            assert_eq!(unsent(world), vec![b"73"; count]);
            assert_delivered(world, &bodies).await;
        });
    }
}

#[test]
fn a_number_that_is_given_out_again_serves_only_one_letter() {
    for dialect in DIALECTS {
        simulate(channel(true), async |world| {
            let empty = world.server().mailbox().store().after_power_cut();
            let mut bodies = write_letters(world, 5, 430);
            let data_comes = async {
                while world.server().mailbox().usage().bytes == 0 {
                    sleep(TICK).await;
                }
            };
            tokio::select! {
                biased;
                _ = sync(world, SENDER, dialect) => panic!("it was not stopped"),
                () = data_comes => {}
            }
            // The station holds five numbers, and the mailbox begins to count again.
            restart_on(world, channel(true), empty);
            sleep(Duration::from_secs(60)).await;
            bodies.push(incompressible(99, 430));
            put(world, &format!("{ADDRESSEE}/0-.txt"), &bodies[5]);
            assert_eq!(sync(world, SENDER, dialect).await, (6, 0, 0));
            assert_delivered(world, &bodies).await;
        });
    }
}

#[test]
fn letters_keep_their_order_around_a_long_file() {
    simulate(channel(false), async |world| {
        let mut bodies = write_letters(world, 30, 430);
        bodies.insert(15, incompressible(99, 20_000));
        put(world, &format!("{ADDRESSEE}/14a.txt"), &bodies[15]);
        assert_eq!(sync(world, SENDER, Dialect::Pansat).await, (31, 0, 0));
        assert_delivered(world, &bodies).await;
        let mut reader = world.client(&world.options(ADDRESSEE, Dialect::Pansat));
        let listed = reader.list(&Query::default()).await.unwrap();
        assert!(listed.is_sorted_by_key(|entry| &entry.title));
        assert!(listed.iter().all(|entry| entry.downloads == 1));
    });
}

#[test]
fn files_with_the_same_bytes_are_each_sent() {
    simulate(channel(true), async |world| {
        let options = world.options(SENDER, Dialect::Ftl0);
        for name in ["a", "b", "c"] {
            put(world, name, crate::file(&options, b"73").bytes());
        }
        assert_eq!(sync(world, SENDER, Dialect::Ftl0).await, (3, 0, 0));
        assert_eq!(world.server().mailbox().usage().files, 3);
    });
}

#[test]
fn a_letter_that_is_deleted_after_the_listing_leaves_no_gap_in_the_rest() {
    simulate(channel(true), async |world| {
        let mut bodies = write_letters(world, 20, 430);
        sync(world, SENDER, Dialect::Pansat).await;
        let mut sender = world.client(&world.options(SENDER, Dialect::Pansat));
        let number: FileNumber = sender.list(&Query::default()).await.unwrap()[18].number;
        // The request for the letters is lost until the file has gone.
        let (is_listed, is_deleted) = (Cell::new(false), Cell::new(false));
        let up = |frame: &mut Vec<u8>| {
            let asks = frame.get(17..19) == Some(&[8, 27]);
            is_listed.set(is_listed.get() || asks);
            !asks || is_deleted.get()
        };
        let delete = async {
            while !is_listed.get() {
                sleep(TICK).await;
            }
            sender.delete(number).await.unwrap();
            is_deleted.set(true);
        };
        let options = world.options(ADDRESSEE, Dialect::Pansat);
        let fetch = through(world, up, |_| true, async |port| sync_on(world, port, &options).await);
        assert_eq!(tokio::join!(biased; fetch, delete).0, (0, 19, 0));
        bodies.remove(18);
        assert!(inbox(world) == sorted(bodies));
    });
}

#[test]
fn a_mailbox_that_does_not_offer_it_is_asked_for_one_thing_at_a_time() {
    for (dialect, version) in
        DIALECTS.into_iter().flat_map(|it| [(it, Version::V2_0), (it, Version::V2_2)])
    {
        simulate(channel(true), async |world| {
            let bodies = write_letters(world, 5, 100);
            for (call, dialect) in [(SENDER, dialect), (ADDRESSEE, Dialect::Pansat)] {
                let mut options = world.options(call, dialect);
                options.link.version = version;
                let up = |frame: &mut Vec<u8>| {
                    let start = if version == Version::V2_0 { 16 } else { 17 };
                    let command = frame.get(start..start + 2).filter(|_| is_on_link(frame));
                    assert!(!matches!(command, Some([8, 26 | 27] | [4, 28])), "{frame:02X?}");
                    true
                };
                // On v2.0 our own mailbox does not offer it.
                let down =
                    |frame: &mut Vec<u8>| version == Version::V2_0 || clear_login_flag(frame);
                through(world, up, down, async |port| sync_on(world, port, &options).await).await;
            }
            assert!(inbox(world) == sorted(bodies));
            assert_eq!(count_events(world, |it| matches!(it, Activity::Uploading { .. })), 5);
            assert_eq!(count_events(world, |it| matches!(it, Activity::Refused(_))), 0);
        });
    }
}

#[test]
fn every_letter_is_announced_and_a_long_run_of_them_holds_the_news_only_for_a_while() {
    simulate(channel(false), async |world| {
        write_letters(world, 90, 430);
        let count_entries = || {
            let traffic = world.take_traffic();
            let frames = traffic.iter().map(|sent| Frame::parse(&sent.frame).unwrap());
            frames.filter(|it| it.destination == EVERYONE && it.pid == DIRECTORY_PID).count()
        };
        let watch = async {
            sleep(Duration::from_secs(29)).await;
            assert_eq!(count_entries(), 0);
            sleep(Duration::from_secs(20)).await;
            assert!(world.server().mailbox().usage().files < 90);
            count_entries()
        };
        let (totals, early) = tokio::join!(biased; sync(world, SENDER, Dialect::Ftl0), watch);
        sleep(Duration::from_secs(30)).await;
        assert!(totals == (90, 0, 0) && early > 0 && early + count_entries() >= 90);
    });
}
