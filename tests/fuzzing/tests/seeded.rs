//! Each fuzz target on its seeds, and on mutations of them that are the same in every run.

use std::panic::catch_unwind;

use fastrand::Rng;
use pacsat_fuzzing::{
    CARD, FORWARDING, GROUND, HOST, RECORDS, REPAIR, SESSION, TERMINAL, Target, UPDATE, WIRE,
};

const MOST_SEEDS: usize = 30;

fn mutated(rng: &mut Rng, seeds: &[Vec<u8>]) -> Vec<u8> {
    let mut input = rng.choice(seeds).unwrap().clone();
    for _ in 0..rng.u8(1..5) {
        let at = rng.usize(..=input.len());
        let end = input.len().min(at + rng.usize(..3));
        let new = match rng.u8(..5) {
            0 => Vec::new(),
            1 => vec![rng.choice([0, 0x7F, 0x80, 0xFF]).unwrap(); rng.usize(1..5)],
            2 => {
                let other = rng.choice(seeds).unwrap();
                other[rng.usize(..other.len())..].into()
            }
            _ => vec![rng.u8(..)],
        };
        input.splice(at..end, new);
    }
    input
}

fn check(target: Target, mutations: usize) {
    let (mut rng, seeds) = (Rng::with_seed(1), target.seeds());
    let sample = seeds.iter().step_by(seeds.len().div_ceil(MOST_SEEDS)).cloned();
    let inputs = sample.chain((0..mutations).map(|_| mutated(&mut rng, &seeds)));
    for input in inputs {
        assert!(catch_unwind(|| target.run(&input)).is_ok(), "input {}", hex::encode(input));
    }
}

#[test]
fn wire() {
    check(WIRE, 10_000);
}

#[test]
fn host() {
    check(HOST, 1000);
}

#[test]
fn ground() {
    check(GROUND, 20);
}

#[test]
fn session() {
    check(SESSION, 100);
}

#[test]
fn records() {
    check(RECORDS, 20);
}

#[test]
fn card() {
    check(CARD, 30);
}

#[test]
fn terminal() {
    check(TERMINAL, 400);
}

#[test]
fn forwarding() {
    check(FORWARDING, 400);
}

#[test]
fn repair() {
    check(REPAIR, 1000);
}

#[test]
fn update() {
    check(UPDATE, 300);
}
