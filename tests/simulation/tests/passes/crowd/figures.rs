//! The crowd's rows of `goodput.txt`, each the worst of twenty seeds.

use std::fmt::Write;
use std::thread;
use std::time::Duration;

use super::pass::{Crowd, Operation, Outcome};
use super::{full_duplex, half_duplex};
use crate::snapshot::assert_recorded;

const SEEDS: u64 = 20;

/// The worst of each measure over some passes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Worst {
    /// The percentage of the bit rate that the stations moved between them.
    pub(super) share: f64,
    /// Jain's index.
    pub(super) fairness: f64,
    /// When the last file was stored, if all were.
    pub(super) all_stored_after: Option<Duration>,
    pub(super) fewest_stored: usize,
    /// Among our own stations.
    pub(super) gave_up: usize,
}

impl Worst {
    fn of_pass(crowd: &Crowd, outcomes: &[Outcome]) -> Self {
        let bytes = || outcomes.iter().map(|outcome| outcome.bytes as f64);
        let (total, squares): (f64, f64) = (bytes().sum(), bytes().map(|n| n * n).sum());
        let times: Vec<Duration> = outcomes.iter().filter_map(|one| one.stored_after).collect();
        let ours = &outcomes[..crowd.stations as usize];
        Self {
            share: 100.0 * total / crowd.capacity() as f64,
            fairness: total * total / (outcomes.len() as f64 * squares).max(1.0),
            all_stored_after: times.iter().copied().max().filter(|_| times.len() == outcomes.len()),
            fewest_stored: times.len(),
            gave_up: ours.iter().filter(|outcome| outcome.gave_up).count(),
        }
    }

    fn or_worse(self, other: Self) -> Self {
        Self {
            share: self.share.min(other.share),
            fairness: self.fairness.min(other.fairness),
            all_stored_after: self
                .all_stored_after
                .zip(other.all_stored_after)
                .map(|(a, b)| a.max(b)),
            fewest_stored: self.fewest_stored.min(other.fewest_stored),
            gave_up: self.gave_up.max(other.gave_up),
        }
    }

    /// Runs seeds 1 to `seeds`.
    pub(super) fn of(crowd: Crowd, seeds: u64) -> Self {
        Self::of_runs(crowd, seeds, Crowd::run)
    }

    /// The same, with another way to run a pass.
    pub(crate) fn of_runs(
        crowd: Crowd,
        seeds: u64,
        run: impl Fn(&Crowd) -> Vec<Outcome> + Sync,
    ) -> Self {
        let run = &|seed| Self::of_pass(&crowd, &run(&crowd.with_seed(seed)));
        thread::scope(|scope| {
            let passes = Vec::from_iter((1..=seeds).map(|seed| scope.spawn(move || run(seed))));
            passes.into_iter().map(|pass| pass.join().unwrap()).reduce(Self::or_worse).unwrap()
        })
    }

    pub(crate) fn describe(&self, crowd: &Crowd) -> String {
        let result = match (crowd.file_len, self.all_stored_after) {
            (None, _) => format!("{:.1}%", self.share),
            (Some(_), Some(time)) => format!("{} s", time.as_secs()),
            (Some(_), None) => format!("only {}", self.fewest_stored),
        };
        format!("{result:>8} {:8.2} {:7}", self.fairness, self.gave_up)
    }
}

/// What a row must show at 9600 bit/s, with all stations woken together.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Target {
    /// This percentage of the bit rate, shared fairly.
    Share(f64),
    AllStoredWithin(Duration),
    AllStored,
}

impl Target {
    #[track_caller]
    pub(super) fn assert_met(self, name: &str, worst: Worst) {
        let is_met = match self {
            Self::Share(least) => worst.share >= least && worst.fairness >= 0.9,
            Self::AllStoredWithin(limit) => {
                worst.all_stored_after.is_some_and(|time| time <= limit)
            }
            Self::AllStored => worst.all_stored_after.is_some(),
        };
        // Plain stations transmit over ours, which may then lose a link and resume on the next.
        let has_kept_links = worst.gave_up == 0 || matches!(self, Self::AllStored);
        assert!(is_met && has_kept_links, "{name}: {worst:?} misses {self:?}");
    }
}

pub(crate) fn rows(bit_rate: u32) -> Vec<(String, Crowd, Target)> {
    let mut rows = Vec::new();
    for (duplex, conditions, share) in
        [("full", full_duplex(bit_rate), 75.0), ("half", half_duplex(bit_rate), 65.0)]
    {
        let mut add =
            |name: &str, crowd, target| rows.push((format!("{duplex}  {name}"), crowd, target));
        for stations in [2, 10, 30] {
            add(
                &format!("{stations} send"),
                Crowd::new(conditions, stations),
                Target::Share(share),
            );
        }
        let mut letters_target = Target::AllStored;
        if conditions.radio.full_duplex {
            let lossy = conditions.with(|channel| channel.loss = 0.1);
            add("10 send, 10% loss", Crowd::new(lossy, 10), Target::Share(60.0));
            letters_target = Target::AllStoredWithin(Duration::from_secs(100));
        }
        let letters = Crowd { file_len: Some(1000), ..Crowd::new(conditions, 30) };
        add("30 send 1 kB", letters, letters_target);
        let mixed = Crowd { plain_stations: 5, file_len: Some(4000), ..Crowd::new(conditions, 5) };
        add("5 + 5 plain, 4 kB", mixed, Target::AllStored);
    }
    rows
}

pub(crate) fn heading(title: &str) -> String {
    format!("{title:32}  result fairness gave up")
}

#[test]
#[ignore = "takes minutes; .ci/run runs it"]
fn the_crowd_is_as_recorded_with_turns_and_without() {
    let mut table = heading("duplex, 9600 bit/s, together") + "  | turns off\n";
    let mut results = Vec::new();
    for (name, crowd, target) in rows(9600) {
        let with = Worst::of(crowd, SEEDS);
        let without = Worst::of(Crowd { has_turns: false, ..crowd }, SEEDS);
        let figures = [with, without].map(|worst| worst.describe(&crowd));
        writeln!(table, "{name:31} {}  | {}", figures[0], figures[1]).unwrap();
        results.push((name, target, with));
    }
    for (duplex, conditions) in [("full", full_duplex(9600)), ("half", half_duplex(9600))] {
        let crowd = Crowd { operation: Operation::Get, ..Crowd::new(conditions, 10) };
        let name = format!("{duplex}  10 download");
        writeln!(table, "{name:31} {}", Worst::of(crowd, SEEDS).describe(&crowd)).unwrap();
    }
    assert_recorded(2, &table);
    results.into_iter().for_each(|(name, target, worst)| target.assert_met(&name, worst));
}

fn table_of(title: &str, bit_rate: u32, change: impl Fn(Crowd) -> Crowd) -> String {
    let mut table = heading(title) + "\n";
    for (name, crowd, _) in rows(bit_rate) {
        writeln!(table, "{name:31} {}", Worst::of(change(crowd), SEEDS).describe(&crowd)).unwrap();
    }
    table
}

#[test]
#[ignore = "takes minutes; .ci/run runs it"]
fn a_crowd_that_rises_and_sets_is_as_recorded() {
    assert_recorded(
        3,
        &table_of("duplex, 9600 bit/s, rise and set", 9600, Crowd::rising_and_setting),
    );
}

#[test]
#[ignore = "takes a minute; .ci/run runs it"]
fn a_slow_crowd_is_as_recorded() {
    assert_recorded(4, &table_of("duplex, 1200 bit/s, together", 1200, |crowd| crowd));
}
