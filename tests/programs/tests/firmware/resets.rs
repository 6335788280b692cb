//! The images as they fly, made to panic, fault and stall from outside.

use std::time::{Duration, Instant};

use pacsat_programs::{Ground, PATIENCE};

use crate::board::{Board, STM32F405};

/// `svc 0`. The firmware panics at an exception that it never enabled.
const PANIC: &[u16] = &[0xDF00];
/// `udf 0`.
const FAULT: &[u16] = &[0xDE00];
/// `wfi`, and a branch back to it.
const STALL: &[u16] = &[0xBF30, 0xE7FD];
/// `movs r0, 1`, `lsls r0, 29`, `mov sp, r0` and `push {r0}`, which is just below RAM.
const OVERFLOW: &[u16] = &[0x2001, 0x0740, 0x4685, 0xB401];

#[test]
#[ignore = "needs QEMU"]
fn a_panic_a_fault_and_a_stall_each_cause_a_reset_that_is_logged_and_loses_no_mail() {
    let board = Board::with_blank_card();
    let ground = Ground::new("N0ONE", board.address());
    let number = ground.send("note", b"73", &[]);
    let source = include_str!("../../../../firmware/src/board/lm3s6965evb/mod.rs");
    let line = source.lines().position(|line| line.contains("never enabled")).unwrap() + 1;

    let cases = [
        (PANIC, format!("after a panic at line {line}"), 0),
        (FAULT, "after a processor fault".to_owned(), 0),
        (STALL, "by the watchdog".to_owned(), 29),
    ];
    for (count, (code, cause, least_seconds)) in (2..).zip(cases) {
        let began = Instant::now();
        board.divert(code);
        board.wait_to_hear_within("Open", Duration::from_secs(least_seconds) + PATIENCE);
        assert!(began.elapsed().as_secs() >= least_seconds);
        let events = board.admin(&["events"]);
        let lines = events.assert_exit(0).stdout.lines();
        let starts = Vec::from_iter(lines.filter(|line| line.contains("started")));
        assert!(starts.len() == count && starts[count - 1].ends_with(&cause), "{starts:?}");
    }
    assert_eq!(ground.get(number), b"73");
}

#[test]
#[ignore = "needs QEMU"]
fn an_stm32_whose_crystal_is_dead_says_so_and_outlives_an_overflow_of_its_stack() {
    let mut board = Board::switched_off(&STM32F405);
    board.switch_on_without_card("netduinoplus2");
    board.wait_to_hear("CLOSED");
    board.divert(OVERFLOW);
    board.wait_to_hear("CLOSED");
    let list = board.admin(&["software", "list"]);
    assert!(list.assert_exit(0).stdout.contains("external clock has failed"), "{list:?}");
}
