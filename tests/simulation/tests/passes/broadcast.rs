//! Broadcasts on a channel with airtime and loss.

use std::fs;
use std::time::Duration;

use futures_util::future::join_all;
use pacsat::{Client, Collector, Heard, Library, Postbox, Query};
use pacsat_link::{Frame, TurnMessage};
use pacsat_mailbox::broadcast::{DIRECTORY_PID, EVERYONE, FILE_PID};
use pacsat_mailbox::{Dialect, FileNumber, Kind, UnixTime};
use pacsat_simulation::{Conditions, SERVER, Transmission, World, incompressible, simulate};
use tokio::time::sleep;

use crate::crowd::{full_duplex, half_duplex};

fn post(world: &World, body: &[u8]) -> u32 {
    world.server().mailbox().post(Kind::Bulletin, SERVER.callsign(), b"Picture", body).unwrap().size
}

/// Fetches every file by broadcast, and gives the body of the first.
pub(crate) async fn fetch(world: &World, call: &str) -> Vec<u8> {
    fetch_with(world.client(&world.options(call, Dialect::Ftl0)), world, call).await
}

pub(crate) async fn fetch_with(mut client: Client, world: &World, call: &str) -> Vec<u8> {
    let mut postbox = Postbox::new(world.home(call));
    postbox.queries.push(Query::parse(&["to:ALL"], UnixTime(0)).unwrap());
    client.sync(&postbox).await.unwrap();
    fs::read(postbox.folder.join("inbox/1.txt")).unwrap()
}

/// The information of file frames, with their own headers and CRCs.
fn bytes_of_file_frames(traffic: &[Transmission]) -> usize {
    let len = |bytes: &[u8]| {
        Frame::parse(bytes)
            .ok()
            .filter(|frame| (frame.destination, frame.pid) == (EVERYONE, FILE_PID))
            .map(|frame| frame.info.len())
    };
    traffic.iter().filter_map(|sent| len(&sent.frame)).sum()
}

fn file_frame_bytes(world: &World) -> usize {
    bytes_of_file_frames(&world.take_traffic())
}

/// Ten stations fetch one file, and give what was on the air meanwhile.
fn ten_fetch(conditions: Conditions, len: usize) -> Vec<Transmission> {
    simulate(conditions, async |world| {
        let body = incompressible(conditions.seed, len);
        post(world, &body);
        let fetches = (0..10).map(async |station| fetch(world, &format!("N{station}CAL")).await);
        assert!(join_all(fetches).await.iter().all(|copy| *copy == body));
        println!("seed {}: {:.0?}", conditions.seed, world.elapsed());
        world.take_traffic()
    })
}

#[test]
fn most_requests_of_ten_readers_arrive() {
    for conditions in [full_duplex(9600), half_duplex(9600)] {
        // With no loss, one request serves all. The uplink loses as many as the downlink.
        let conditions = conditions.with(|channel| channel.loss = 0.1);
        let traffic =
            (1..=5).flat_map(|seed| ten_fetch(conditions.with(|it| it.seed = seed), 30_000));
        let is_request = |sent: &Transmission| {
            sent.from != 0 && TurnMessage::parse(&Frame::parse(&sent.frame).unwrap()).is_none()
        };
        let (arrived, lost): (Vec<_>, Vec<_>) =
            traffic.filter(is_request).partition(|sent| sent.heard_by.contains(&0));
        println!("{} requests arrived, and {} did not", arrived.len(), lost.len());
        assert!(arrived.len() > lost.len());
    }
}

#[test]
fn a_caller_is_served_during_a_long_broadcast() {
    for (bit_rate, patience) in [(9600, 20), (1200, 60)] {
        simulate(Conditions::clean(bit_rate), async |world| {
            post(world, &incompressible(1, 100_000));
            let call = async {
                sleep(Duration::from_secs(40)).await;
                assert!(file_frame_bytes(world) > 2000, "no broadcast is under way");
                let (started, mut client) =
                    (world.elapsed(), world.client(&world.options("N0TWO", Dialect::Ftl0)));
                assert_eq!(client.list(&Query::default()).await.unwrap().len(), 1);
                assert!(
                    world.elapsed() - started < Duration::from_secs(patience),
                    "{:?}",
                    world.elapsed() - started
                );

                let traffic = world.take_traffic();
                let kinds: Vec<_> = traffic
                    .iter()
                    .map(|sent| Frame::parse(&sent.frame).unwrap().control.to_string())
                    .collect();
                let position = |kind| kinds.iter().position(|name| name == kind).unwrap();
                let queued_ahead = &traffic[position("SABME") + 1..position("UA")];
                let airtime = queued_ahead.iter().map(|sent| sent.frame.len() * 8).sum::<usize>()
                    as f64
                    / f64::from(bit_rate);
                assert!(airtime < 4.0, "UA waited behind {airtime} s of broadcast");
            };
            tokio::select! {
                _ = fetch(world, "N0ONE") => panic!("the broadcast ended first"),
                () = call => {}
            }
        });
    }
}

#[test]
fn our_own_station_ends_with_every_entry_whatever_was_deleted_beside_its_holes() {
    for seed in 1..=10 {
        let lossy = Conditions::clean(9600).with(|it| {
            it.loss = 0.3;
            it.seed = seed;
        });
        simulate(lossy, async |world| {
            let options = world.options("N0EAR", Dialect::Ftl0);
            let library = Library::open(&world.home("N0EAR")).unwrap();
            let mut collector = Collector::open(&options.state_dir).unwrap();
            let mut client = world.client(&options);
            let mut listen = async |fill, seconds| {
                let listening = client.listen(&mut collector, fill, |_, _| Ok(()));
                tokio::time::timeout(Duration::from_secs(seconds), listening).await.unwrap_err();
            };
            (0..20).for_each(|_| _ = post(world, b"73"));
            listen(None, 20).await;
            // The last seed empties the mailbox.
            let mut rng = fastrand::Rng::with_seed(seed);
            let (gone, live): (Vec<_>, Vec<_>) =
                (1..=20).map(FileNumber).partition(|_| rng.u64(..10) < seed);
            for number in gone {
                world.server().mailbox().remove(number).unwrap();
            }
            listen(Some(&library), 1800).await;
            world.take_traffic();
            listen(Some(&library), 590).await;

            let is_request = |sent: &&Transmission| {
                sent.from != 0 && Frame::parse(&sent.frame).unwrap().pid == DIRECTORY_PID
            };
            let requests = world.take_traffic().iter().filter(is_request).count();
            assert!(requests <= 19, "seed {seed}: {requests} requests in 19 status intervals");
            let listed = Vec::from_iter(collector.entries().map(|(_, entry)| entry.number));
            assert!(live.iter().all(|number| listed.contains(number)), "seed {seed}: {listed:?}");
        });
    }
}

#[test]
fn a_listener_is_silent_until_told_to_fill_what_it_missed_before_a_restart() {
    simulate(Conditions::clean(9600).with(|channel| channel.loss = 0.2), async |world| {
        let body = incompressible(1, 30_000);
        post(world, &body);
        let options = world.options("N0EAR", Dialect::Ftl0);
        let library = Library::open(&world.home("N0EAR")).unwrap();
        let listen = async |fill| {
            let keep = |_, heard: &Heard| {
                if let Heard::File(file) = heard { library.keep(file).map(drop) } else { Ok(()) }
            };
            world
                .client(&options)
                .listen(&mut Collector::open(&options.state_dir).unwrap(), fill, keep)
                .await
        };
        // Repairs for the reader would often complete the listener's copy too.
        let reader =
            Client::new(world.port_without_repairs(), world.options("N0ONE", Dialect::Ftl0));
        tokio::select! {
            _ = fetch_with(reader, world, "N0ONE") => {}
            error = listen(None) => panic!("{error:?}"),
        }
        let path = world.home("N0EAR").join("1.pfh");
        assert!(!path.exists(), "nothing was missed");
        assert!(
            world
                .take_traffic()
                .iter()
                .all(|sent| Frame::parse(&sent.frame).unwrap().source != options.call)
        );

        tokio::time::timeout(Duration::from_secs(500), listen(Some(&library))).await.unwrap_err();
        assert!(fs::read(path).unwrap().ends_with(&body));
        assert!(file_frame_bytes(world) < body.len() / 2, "it began again");
    });
}
