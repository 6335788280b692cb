//! What coded repair costs and saves, with hidden stations whose requests collide.

use std::fmt::Write;
use std::time::Duration;

use futures_util::future::join_all;
use pacsat::{Client, Collector, Heard, Query};
use pacsat_link::{Frame, TurnMessage};
use pacsat_mailbox::broadcast::{Coded, EVERYONE, FILE_PID, Group, REPAIR_PID, Repair};
use pacsat_mailbox::{Dialect, FileNumber, Kind};
use pacsat_simulation::{
    Conditions, SERVER, Spells, Transmission, World, incompressible, simulate,
};
use tokio::time::{sleep, timeout};

use crate::broadcast::{fetch, fetch_with};
use crate::crowd::{full_duplex, half_duplex};
use crate::snapshot::assert_recorded;

const SEEDS: u64 = 20;

#[derive(Debug, Clone, Copy)]
struct Audience {
    conditions: Conditions,
    len: usize,
    ours: usize,
    /// Those that know nothing of repairs.
    old: usize,
}

#[derive(Debug, Clone, Copy, Default)]
struct Cost {
    /// The information of file frames and of coded ones, over the file's own bytes.
    ratio: f64,
    /// Until the last station of each kind has the file.
    ours: Duration,
    old: Duration,
}

fn lossy(conditions: Conditions, loss: f64) -> Conditions {
    conditions.with(|channel| channel.loss = loss)
}

fn post(world: &World, len: usize, seed: u64) -> Vec<u8> {
    let body = incompressible(seed, len);
    world.server().mailbox().post(Kind::Bulletin, SERVER.callsign(), b"Picture", &body).unwrap();
    body
}

fn bytes_with(pid: pacsat_link::Pid, traffic: &[Transmission]) -> usize {
    let frames = traffic.iter().filter_map(|sent| Frame::parse(&sent.frame).ok());
    let frames = frames.filter(|frame| TurnMessage::parse(frame).is_none());
    frames.filter(|it| (it.destination, it.pid) == (EVERYONE, pid)).map(|it| it.info.len()).sum()
}

/// Only listens, and gives the first file that it completes.
async fn overhear(world: &World, call: &str) -> Vec<u8> {
    let options = world.options(call, Dialect::Ftl0);
    let (found, mut files) = tokio::sync::mpsc::unbounded_channel();
    let keep = |_, heard: &Heard| {
        if let Heard::File(file) = heard {
            found.send(file.bytes()[file.entry().header.len()..].to_vec()).unwrap();
        }
        Ok(())
    };
    let (mut client, mut collector) =
        (world.client(&options), Collector::open(&options.state_dir).unwrap());
    tokio::select! {
        error = client.listen(&mut collector, None, keep) => panic!("{error:?}"),
        file = files.recv() => file.unwrap(),
    }
}

impl Audience {
    fn new(conditions: Conditions, ours: usize) -> Self {
        Self { conditions, len: 100_000, ours, old: 0 }
    }

    fn cost(self, seed: u64) -> Cost {
        simulate(self.conditions.with(|channel| channel.seed = seed), async |world| {
            let body = post(world, self.len, seed);
            let finish = async |station: usize| {
                let call = format!("N{station}CAL");
                let options = world.options(&call, Dialect::Ftl0);
                let port =
                    if station < self.ours { world.port() } else { world.port_without_repairs() };
                assert!(
                    fetch_with(Client::new(port, options), world, &call).await == body,
                    "seed {seed}"
                );
                world.elapsed()
            };
            let times = join_all((0..self.ours + self.old).map(finish)).await;
            let last = |times: &[Duration]| times.iter().copied().max().unwrap_or_default();
            let traffic = world.take_traffic();
            let bytes = bytes_with(FILE_PID, &traffic) + bytes_with(REPAIR_PID, &traffic);
            let (ours, old) = times.split_at(self.ours);
            Cost { ratio: bytes as f64 / self.len as f64, ours: last(ours), old: last(old) }
        })
    }

    fn worst(self, seeds: u64) -> Cost {
        (1..=seeds).map(|seed| self.cost(seed)).fold(Cost::default(), |a, b| Cost {
            ratio: a.ratio.max(b.ratio),
            ours: a.ours.max(b.ours),
            old: a.old.max(b.old),
        })
    }

    fn all_old(self) -> Self {
        Self { ours: 0, old: self.ours + self.old, ..self }
    }
}

#[test]
#[ignore = "takes minutes; .ci/run runs it"]
fn the_cost_of_a_broadcast_is_as_recorded() {
    let mut table =
        format!("{:36} bytes    ours     old  | all old\n", "duplex, 100 kB by broadcast");
    let mut misses = Vec::new();
    for (duplex, conditions) in [("full", full_duplex(9600)), ("half", half_duplex(9600))] {
        let fades = Spells { length: Duration::from_secs(3), period: Duration::from_secs(30) };
        let ten = Audience::new(lossy(conditions, 0.1), 10);
        for (name, audience, target) in [
            ("10 stations, 10% loss", ten, 1.30),
            ("30 stations, 20% loss", Audience::new(lossy(conditions, 0.2), 30), 1.55),
            (
                "10 stations, fades",
                Audience::new(conditions.with(|it| it.fades = Some(fades)), 10),
                1.35,
            ),
            ("5 + 5 old, 10% loss", Audience { ours: 5, old: 5, ..ten }, 1.96),
        ] {
            let (cost, before) = (audience.worst(SEEDS), audience.all_old().worst(SEEDS));
            let seconds = |time: Duration| {
                if time.is_zero() { String::new() } else { format!("{} s", time.as_secs()) }
            };
            let (ours, old, all_old) = (seconds(cost.ours), seconds(cost.old), seconds(before.old));
            writeln!(
                table,
                "{duplex}  {name:30} {:5.2} {ours:>7} {old:>7}  | {:5.2} {all_old:>7}",
                cost.ratio, before.ratio
            )
            .unwrap();
            let is_met =
                cost.ratio <= before.ratio.min(target) && cost.ours.max(cost.old) <= before.old;
            misses.extend((!is_met).then_some((duplex, name)));
        }
    }
    assert_recorded(5, &table);
    // docs/repair.md gives the cause of this one.
    assert_eq!(misses, [("half", "10 stations, fades")]);
}

#[test]
#[ignore = "takes minutes; .ci/run runs it"]
fn the_cost_against_listeners_is_as_recorded() {
    let mut table = String::from("listeners  repairs  holes\n");
    for listeners in [1, 2, 3, 5, 10, 20, 30] {
        let audience = Audience::new(lossy(full_duplex(9600), 0.1), listeners);
        let mean = |it: Audience| (1..=5).map(|seed| it.cost(seed).ratio).sum::<f64>() / 5.0;
        writeln!(table, "{listeners:9} {:8.2} {:6.2}", mean(audience), mean(audience.all_old()))
            .unwrap();
    }
    assert_recorded(6, &table);
}

#[test]
fn ten_stations_share_one_broadcast() {
    for conditions in [full_duplex(9600), half_duplex(9600)] {
        let cost = Audience::new(lossy(conditions, 0.1), 10).worst(2);
        assert!(cost.ratio <= 1.3, "{cost:?}");
    }
}

#[test]
fn a_clean_channel_carries_no_repair_and_old_stations_draw_no_coded_frame() {
    simulate(full_duplex(9600), async |world| {
        let body = post(world, 40_000, 1);
        assert!(fetch(world, "N0NEW").await == body);
        assert!(bytes_with(REPAIR_PID, &world.take_traffic()) < 20);
    });
    simulate(lossy(full_duplex(9600), 0.1), async |world| {
        let body = post(world, 40_000, 1);
        let client =
            Client::new(world.port_without_repairs(), world.options("N0OLD", Dialect::Ftl0));
        assert!(fetch_with(client, world, "N0OLD").await == body);
        assert_eq!(bytes_with(REPAIR_PID, &world.take_traffic()), 0);
    });
}

#[test]
fn a_station_that_only_listens_mostly_completes_from_what_others_ask_for() {
    let is_completed = |&seed: &u64| {
        simulate(lossy(full_duplex(9600), 0.1).with(|it| it.seed = seed), async |world| {
            let body = post(world, 30_000, seed);
            let calls = Vec::from_iter((0..10).map(|station| format!("N{station}CAL")));
            let others = join_all(calls.iter().map(|call| fetch(world, call)));
            let (_, heard) =
                tokio::join!(others, timeout(Duration::from_secs(300), overhear(world, "N0EAR")));
            heard.is_ok_and(|heard| heard == body)
        })
    };
    // It fails only if it is the unluckiest of the eleven.
    assert!((1..=10).filter(is_completed).count() >= 8);
}

#[test]
fn once_loss_has_been_reported_repairs_come_unasked() {
    simulate(lossy(full_duplex(9600), 0.2), async |world| {
        post(world, 30_000, 1);
        fetch(world, "N0ONE").await;
        post(world, 30_000, 2);
        world.take_traffic();
        fetch(world, "N0ONE").await;
        let is_need = |sent: &Transmission| {
            sent.from != 0 && Frame::parse(&sent.frame).unwrap().pid == REPAIR_PID
        };
        let before_any_need =
            Vec::from_iter(world.take_traffic().into_iter().take_while(|it| !is_need(it)));
        assert!((15..45).contains(&(bytes_with(REPAIR_PID, &before_any_need) / 255)));
    });
}

#[test]
fn a_download_goes_on_over_short_passes_with_a_restart_after_each() {
    let passes = Spells { length: Duration::from_secs(45), period: Duration::from_secs(600) };
    simulate(lossy(full_duplex(9600), 0.2).with(|it| it.passes = Some(passes)), async |world| {
        let body = post(world, 100_000, 1);
        let mut fetched = None;
        while fetched.is_none() {
            fetched = timeout(passes.period, fetch(world, "N0ONE")).await.ok();
        }
        assert!(
            fetched.unwrap() == body && world.elapsed() < 8 * passes.period,
            "{:?}",
            world.elapsed()
        );
    });
}

#[test]
fn the_carousel_gives_a_silent_station_a_file_in_a_round_or_two_and_yields_to_a_caller() {
    simulate(lossy(full_duplex(9600), 0.1), async |world| {
        let body = post(world, 100_000, 1);
        let mut config = *world.server().config();
        config.carousel = Some(Duration::from_secs(3600));
        world.server().set_config(config);
        assert!(timeout(Duration::from_secs(300), overhear(world, "N0EAR")).await.unwrap() == body);
        assert!(world.take_traffic().iter().all(|sent| sent.from == 0));

        sleep(Duration::from_secs(45)).await;
        let mut client = world.client(&world.options("N0TWO", Dialect::Ftl0));
        client.list(&Query::default()).await.unwrap();
        world.take_traffic();
        sleep(Duration::from_secs(20)).await;
        assert!(bytes_with(FILE_PID, &world.take_traffic()) < 2000);
    });
}

/// Another transmitter, which sends these frames in the mailbox's name every few seconds.
async fn forge(world: &World, frames: impl Fn(u8) -> Vec<u8>) {
    let (port, from) = (world.port(), world.server().config().broadcast);
    for round in (0..=u8::MAX).cycle() {
        port.send(Frame::datagram(from, EVERYONE, REPAIR_PID, &frames(round)).bytes().collect());
        sleep(Duration::from_secs(7)).await;
    }
}

#[test]
fn a_forger_who_never_stops_does_not_keep_a_station_from_the_right_file() {
    for has_true_check in [false, true] {
        simulate(Conditions::clean(9600).with(|it| it.loss = 0.2), async |world| {
            let body = post(world, 20_000, 1);
            let mut file = vec![0; 30_000];
            let len = world.server().mailbox().read_public(FileNumber(1), 0, &mut file).unwrap();
            let mut check = Group::check();
            check.update(&file[..len.next_multiple_of(240)]);
            let check = check.finalize() ^ u32::from(!has_true_check);
            let repair = |round: u8| {
                let (number, group, mut info) = (FileNumber(1), Group(0), Vec::new());
                let (blocks, index) = (group.blocks(len.try_into().unwrap()), round % 128);
                Coded::Repair(Repair { number, group, blocks, index, check, data: &[round; 240] })
                    .emit(&mut info);
                info
            };
            tokio::select! {
                biased;
                fetched = fetch(world, "N0ONE") => assert!(fetched == body),
                _ = forge(world, repair) => {}
            }
            assert!(world.elapsed() < Duration::from_secs(300), "{:?}", world.elapsed());
        });
    }
}

#[test]
fn a_mailbox_without_repairs_is_asked_by_holes_at_no_cost_and_a_forged_offer_only_delays_that() {
    let cost = |is_ours: bool, has_forger: bool| {
        simulate(Conditions::clean(9600).with(|it| it.loss = 0.1), async |world| {
            let body = post(world, 30_000, 1);
            let port = if is_ours {
                world.port_to_mailbox_without_repairs()
            } else {
                world.port_without_repairs()
            };
            let client = Client::new(port, world.options("N0ONE", Dialect::Ftl0));
            let offer = |_| b"C\x78\xA7".into();
            tokio::select! {
                biased;
                fetched = fetch_with(client, world, "N0ONE") => assert!(fetched == body),
                _ = forge(world, offer), if has_forger => {}
            }
            (world.elapsed(), world.take_traffic().len())
        })
    };
    assert_eq!(cost(true, false), cost(false, false));
    assert!(cost(true, true).0 < Duration::from_secs(300));
}
