//! The goodput of a server with the firmware's links and buffers, beside the daemon's.

#[path = "../../../../firmware/src/sizes.rs"]
mod sizes;

use std::fmt::Write;

use futures_util::future::join_all;
use pacsat_link::Version;
use pacsat_mailbox::Dialect;
use pacsat_simulation::{Conditions, World, incompressible, simulate, simulate_with_buffers};

use self::sizes::{RECEIVE_BYTES, SEND_BYTES, Sizes};
use crate::crowd::figures::{Worst, heading, rows};
use crate::crowd::pass::{Crowd, Operation};
use crate::crowd::{full_duplex, half_duplex};
use crate::goodput::there_and_back;
use crate::snapshot::assert_recorded_in;
use crate::{body, file};

const SNAPSHOT: &str = "firmware.txt";

/// With loss, a median of fewer moves by points from one set of seeds to the next.
const LONE_SEEDS: u64 = 21;
const CROWD_SEEDS: u64 = 3;

fn on_board<T>(
    sizes: Sizes,
    conditions: Conditions,
    test: impl AsyncFnOnce(&World<SEND_BYTES, RECEIVE_BYTES>) -> T,
) -> T {
    simulate_with_buffers(conditions, async |world| {
        let mut config = *world.server().config();
        config.max_links = sizes.links;
        world.server().set_config(config);
        for &len in sizes.shared_buffers {
            assert!(world.server().add_shared_buffer(vec![0; len].leak()));
        }
        test(world).await
    })
}

/// The median share of the bit rate, up and down.
fn median(conditions: Conditions, run: impl Fn(Conditions) -> [f64; 2]) -> [f64; 2] {
    let seeds = if conditions.noise > 0.0 { LONE_SEEDS } else { 3 };
    let runs = Vec::from_iter((1..=seeds).map(|seed| run(conditions.with(|it| it.seed = seed))));
    [0, 1].map(|way| {
        let mut shares = Vec::from_iter(runs.iter().map(|run| run[way]));
        shares.sort_by(f64::total_cmp);
        shares[shares.len() / 2]
    })
}

#[test]
fn a_lone_station_comes_within_five_points_of_the_daemon() {
    let mut table =
        String::from("9600 bit/s  loss  daemon, 256 up  down  firmware up  down  v2.0 up  down\n");
    let mut misses = Vec::new();
    for (duplex, clean) in [("half", Conditions::clean(9600)), ("full", full_duplex(9600))] {
        for loss in [0, 10] {
            let conditions = clean.with(|channel| channel.noise = f64::from(loss) / 100.0);
            let daemon = median(conditions, |conditions| {
                simulate(conditions, async |world| {
                    world.set_longest_frame(256);
                    there_and_back(world, Version::V2_2).await
                })
            });
            // A lone link needs one buffer, so the smaller board stands for both.
            let [firmware, old] = [Version::V2_2, Version::V2_0].map(|version| {
                median(conditions, |conditions| {
                    on_board(Sizes::LM3S6965, conditions, async |world| {
                        there_and_back(world, version).await
                    })
                })
            });
            write!(table, "{duplex:10} {loss:4}%").unwrap();
            for ([up, down], width) in [(daemon, 15), (firmware, 12), (old, 8)] {
                write!(table, "{up:width$.1}% {down:4.1}%").unwrap();
            }
            table.push('\n');
            let least = if (duplex, loss) == ("full", 0) { 82.0 } else { 0.0 };
            if (0..2).any(|way| firmware[way] < (daemon[way] - 5.0).max(least)) {
                misses.push((duplex, loss));
            }
        }
    }
    assert_recorded_in(SNAPSHOT, 0, &table);
    assert!(misses.is_empty(), "{misses:?} fall short:\n{table}");
}

#[test]
fn files_arrive_whole_while_six_links_compete_for_one_buffer() {
    for (seed, clean) in (1..).zip([half_duplex(9600), full_duplex(9600)].repeat(2)) {
        let conditions = clean.with(|channel| (channel.noise, channel.seed) = (0.1, seed));
        on_board(Sizes { links: 30, ..Sizes::LM3S6965 }, conditions, async |world| {
            join_all((0..6_u8).map(async |station| {
                let mut options = world.options(&format!("ST{station}"), Dialect::Ftl0);
                options.link.version = if station == 0 { Version::V2_0 } else { Version::V2_2 };
                let contents = incompressible(station.into(), 5_000 * usize::from(1 + station));
                let mut client = world.client(&options);
                let number = client.send(&file(&options, &contents)).await.unwrap();
                assert!(body(&mut client, number).await == contents, "seed {seed}");
                client.hang_up().await;
            }))
            .await;
            // The 210 kB alone take three minutes.
            assert!(world.elapsed().as_secs() < 1200, "seed {seed}: {:?}", world.elapsed());
        });
    }
}

fn worst_on(sizes: Sizes, crowd: Crowd) -> Worst {
    Worst::of_runs(crowd, CROWD_SEEDS, |crowd| {
        on_board(sizes, crowd.conditions, async |world| crowd.run_in(world).await)
    })
}

#[test]
#[ignore = "takes a while; .ci/run runs it"]
fn the_crowd_is_as_recorded() {
    let mut crowds = Vec::from_iter(rows(9600).into_iter().map(|(name, crowd, _)| (name, crowd)));
    for (duplex, clean) in [("full", full_duplex(9600)), ("half", half_duplex(9600))] {
        let lossy = clean.with(|channel| channel.loss = 0.1);
        for (stations, conditions, remark) in
            [(2, clean, ""), (10, clean, ""), (10, lossy, ", 10% loss")]
        {
            let crowd = Crowd { operation: Operation::Get, ..Crowd::new(conditions, stations) };
            crowds.push((format!("{duplex}  {stations} download{remark}"), crowd));
        }
    }
    let mut table = heading("duplex, 9600 bit/s, stm32f405") + "\n";
    for (name, crowd) in crowds {
        let worst = worst_on(Sizes::STM32F405, crowd);
        writeln!(table, "{name:31} {}", worst.describe(&crowd)).unwrap();
    }
    assert_recorded_in(SNAPSHOT, 1, &table);
}
