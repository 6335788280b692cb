//! The SDIO driver against a model of the controller and the card, alone and under a node.

use std::time::Duration;

use pacsat_link::Radio;
use pacsat_mailbox::{FileNumber, Policy};
use pacsat_simulation::incompressible;
use pacsat_storage::card::sdio::SdioCard;
use pacsat_storage::card::{Card, CardError, Watched};

use crate::satellite::{Clock, Satellite};
use crate::sdio_model::{Bench, Mishap, Model, SECTORS};
use crate::test_card::{Sector, TestCard};
use crate::{mailbox_on, post};

/// The watchdog's 30 s, at the fastest that its oscillator runs.
const WATCHDOG: Duration = Duration::from_secs(20);
const FOREVER: Duration = Duration::from_secs(1 << 20);

const MISHAPS: [Mishap; 8] = [
    Mishap::LostCommand,
    Mishap::LostResponse,
    Mishap::GarbledResponse,
    Mishap::GarbledBlock,
    Mishap::LongInterrupt,
    Mishap::FailedProgramming,
    Mishap::LatchUp,
    Mishap::FrozenController,
];

fn sector(seed: u64) -> Sector {
    incompressible(seed, 512).try_into().unwrap()
}

struct Rig {
    clock: Clock,
    model: Model,
    card: SdioCard<Model>,
}

impl Rig {
    fn new(adjust: impl FnOnce(&mut Bench)) -> Self {
        let clock = Clock::default();
        let model = Model::new(&clock);
        model.bench().contents.insert(5, sector(5));
        adjust(&mut model.bench());
        Self { clock, card: SdioCard::new(model.clone()), model }
    }

    fn started(adjust: impl FnOnce(&mut Bench)) -> Self {
        let mut rig = Self::new(adjust);
        assert_eq!(rig.card.sectors(), Ok(SECTORS));
        rig
    }

    fn read(&mut self, number: u32) -> Result<Sector, CardError> {
        let mut bytes = [0; 512];
        let result = self.card.read(number, &mut bytes);
        assert!(!self.model.bench().is_armed());
        result.map(|()| bytes)
    }

    /// The milliseconds in which an operation fails.
    #[track_caller]
    fn time_to_fail<T>(&mut self, act: impl FnOnce(&mut Self) -> Result<T, CardError>) -> u128 {
        let began = self.clock.now();
        assert!(act(self).is_err());
        (self.clock.now() - began).as_millis()
    }
}

#[test]
fn old_and_new_cards_work_at_the_slowest_that_the_specification_allows() {
    for is_old in [false, true] {
        let mut rig = Rig::started(|bench| {
            bench.is_old = is_old;
            [bench.start_time, bench.read_time, bench.write_time] =
                [1000, 100, 500].map(Duration::from_millis);
        });
        assert_eq!(rig.read(5), Ok(sector(5)));
        rig.card.write(SECTORS - 1, &sector(1)).unwrap();
        assert_eq!(rig.model.bench().contents[&(SECTORS - 1)], sector(1));
        assert_eq!(rig.read(SECTORS), Err(CardError));
        assert_eq!(rig.model.bench().power_cycles, 1);
    }
}

#[test]
fn a_withheld_block_costs_a_tenth_of_a_second_and_the_next_is_read() {
    let mut rig = Rig::started(|bench| _ = bench.withheld.insert(4));
    assert!((100..125).contains(&rig.time_to_fail(|rig| rig.read(4))));
    assert_eq!(rig.read(5), Ok(sector(5)));
    assert_eq!(rig.model.bench().power_cycles, 1);
}

#[test]
fn one_mishap_at_any_command_costs_at_most_one_read_and_no_write() {
    for (mishap, after) in MISHAPS.into_iter().flat_map(|it| (0..6).map(move |after| (it, after))) {
        let mut rig = Rig::started(|_| {});
        rig.model.bench().mishap = Some((after, mishap));
        let reads = Vec::from_iter((0..4).filter_map(|_| rig.read(5).ok()));
        assert!(reads.len() >= 3 && reads.iter().all(|it| *it == sector(5)), "{mishap:?} {after}");

        rig.model.bench().mishap = Some((after, mishap));
        for number in 6..9 {
            assert_eq!(
                rig.card.write(number, &sector(number.into())),
                Ok(()),
                "{mishap:?} {after}"
            );
            assert_eq!(rig.model.bench().contents[&number], sector(number.into()));
        }
        assert_eq!(rig.model.bench().mishap, None);
    }
}

#[test]
fn one_mishap_in_starting_costs_at_most_that_start() {
    for (mishap, after) in MISHAPS.into_iter().flat_map(|it| (0..12).map(move |after| (it, after)))
    {
        let mut rig = Rig::new(|bench| {
            bench.start_time = Duration::ZERO;
            bench.mishap = Some((after, mishap));
        });
        assert_eq!(rig.card.sectors().or_else(|_| rig.card.sectors()), Ok(SECTORS));
        assert_eq!(rig.read(5), Ok(sector(5)), "{mishap:?} {after}");
    }
}

#[test]
fn a_card_that_never_starts_or_never_ends_a_write_is_given_up_in_time() {
    let mut rig = Rig::new(|bench| bench.start_time = FOREVER);
    assert!((1240..1300).contains(&rig.time_to_fail(|rig| rig.card.sectors())));

    let mut rig = Rig::started(|bench| bench.write_time = FOREVER);
    assert!((2000..2500).contains(&rig.time_to_fail(|rig| rig.card.write(6, &sector(6)))));
    assert_eq!(rig.read(5), Ok(sector(5)));
    assert_eq!(rig.model.bench().power_cycles, 3);
}

#[test]
fn a_worn_card_keeps_its_power_until_it_has_written() {
    let mut rig = Rig::started(|bench| bench.write_time = Duration::from_millis(900));
    assert_eq!(rig.card.write(6, &sector(6)), Ok(()));
    assert_eq!((rig.read(6), rig.model.bench().power_cycles), (Ok(sector(6)), 1));
}

#[test]
fn a_card_that_answers_but_moves_no_data_has_its_power_cycled() {
    let (mut satellite, model) = satellite(|_| {});
    satellite.run_for(10);
    model.bench().is_hung = true;
    satellite.run_for(120);
    assert_eq!(satellite.node.mailbox().read_file(FileNumber(12), 0, &mut [0; 9]), Ok(9));
}

#[test]
fn a_card_that_vanishes_fails_at_once_until_it_is_mounted_again() {
    let mut rig = Rig::started(|_| {});
    rig.model.bench().is_absent = true;
    assert!(rig.time_to_fail(|rig| rig.card.write(6, &sector(6))) < 1000);
    assert_eq!(rig.time_to_fail(|rig| rig.read(5)), 0);
    assert!(rig.time_to_fail(|rig| rig.card.sectors()) < 300);
    rig.model.bench().is_absent = false;
    assert_eq!(rig.card.sectors(), Ok(SECTORS));
    assert_eq!(rig.read(5), Ok(sector(5)));
}

#[test]
fn another_card_is_not_written_to_in_place_of_the_one_that_was_mounted() {
    let mut rig = Rig::started(|_| {});
    rig.model.bench().mishap = Some((0, Mishap::LatchUp));
    rig.model.bench().serial += 1;
    assert_eq!(rig.card.write(5, &sector(6)), Err(CardError));
    assert_eq!(rig.model.bench().contents[&5], sector(5));
}

#[test]
fn a_loop_that_never_ends_is_reset_though_it_uses_the_card() {
    let Rig { clock, card, .. } = Rig::started(|bench| bench.read_time = Duration::from_millis(90));
    let mut card = Watched::new(card, clock.clone());
    while clock.longest_unfed() < WATCHDOG {
        card.read(5, &mut [0; 512]).ok();
        clock.pass(Duration::from_secs(1));
        assert!(clock.now() < Duration::from_secs(85));
    }
}

/// A satellite whose card holds twelve files.
fn satellite(adjust: impl FnOnce(&mut Bench)) -> (Satellite<SdioCard<Model>>, Model) {
    let stock = TestCard::blank(SECTORS as usize);
    let mut mailbox = mailbox_on(&stock);
    (1..=12).for_each(|seed| _ = post(&mut mailbox, &incompressible(seed, 900)).unwrap());
    let Rig { clock, model, card } = Rig::new(|bench| {
        bench.contents = (0..).zip(stock.medium().sectors.iter().copied()).collect();
        adjust(bench);
    });
    (Satellite::start(card, &clock, Policy::default(), Radio::new(None)), model)
}

#[test]
fn bad_sectors_by_the_dozen_leave_the_mailbox_open_and_the_watchdog_fed() {
    // One ring of commits, and one copy of every node.
    let cases: [fn(&mut Bench); 3] = [
        |bench| bench.withheld.extend((0..64).chain(128..128 + 496)),
        |bench| bench.fatal.extend([3, 70, 100]),
        |bench| bench.read_time = Duration::from_millis(95),
    ];
    for adjust in cases {
        let (mut satellite, _) = satellite(adjust);
        satellite.run_for(60);
        assert!(!satellite.times_of("Open").is_empty() && satellite.times_of("CLOSED").is_empty());
        let mailbox = satellite.node.mailbox();
        assert!((1..=12).all(|it| mailbox.read_file(FileNumber(it), 0, &mut [0; 9]) == Ok(9)));
        assert!(satellite.air.clock.longest_unfed() < WATCHDOG / 4);
    }
}

#[test]
fn the_radio_comes_up_whatever_the_card_does_and_the_mailbox_opens_when_it_mends() {
    let cases: [fn(&mut Bench); 6] = [
        |bench| bench.is_absent = true,
        |bench| bench.is_controller_dead = true,
        |bench| bench.start_time = FOREVER,
        |bench| bench.withheld.extend(0..SECTORS),
        |bench| bench.fatal.extend(0..64),
        |bench| {
            bench.fatal.insert(0);
            bench.has_no_switch = true;
        },
    ];
    for (index, adjust) in cases.into_iter().enumerate() {
        let (mut satellite, model) = satellite(adjust);
        satellite.run_for(100);
        let closed = satellite.times_of("CLOSED");
        assert!(closed.len() >= 3 && closed[0] < Duration::from_secs(63), "{index}: {closed:?}");

        let mut bench = model.bench();
        (bench.is_absent, bench.is_controller_dead, bench.has_no_switch) = (false, false, false);
        (bench.start_time, bench.withheld, bench.fatal) = Default::default();
        drop(bench);
        satellite.run_for(70);
        assert!(!satellite.times_of("Open").is_empty(), "{index}");
        assert_eq!(satellite.node.mailbox().usage().files, 12);
        assert!(satellite.air.clock.longest_unfed() < WATCHDOG / 4, "{index}");
    }
}
