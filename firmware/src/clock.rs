//! Time since the start, counted by SysTick.

use core::cell::Cell;
use core::time::Duration;

use cortex_m::interrupt::{self, Mutex};
use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::exception;
use pacsat_link::Instant;
use pacsat_mailbox::{Now, UnixTime};

const TICK_MILLIS: u32 = 5;

static MILLIS: Mutex<Cell<u64>> = Mutex::new(Cell::new(0));

pub fn start(mut timer: SYST, core_hertz: u32) {
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(core_hertz / 1000 * TICK_MILLIS - 1);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
}

#[allow(clippy::cast_possible_truncation, reason = "only differences are used")]
pub fn wrapping_millis() -> u32 {
    interrupt::free(|section| MILLIS.borrow(section).get()) as u32
}

/// Sleeps for at least this long.
pub fn pause(millis: u32) {
    let began = wrapping_millis();
    while wrapping_millis().wrapping_sub(began) < millis + TICK_MILLIS {
        cortex_m::asm::wfi();
    }
}

/// There is no calendar here. The mailbox carries its own on from the uptime.
pub fn now() -> Now {
    let uptime = Duration::from_millis(interrupt::free(|section| MILLIS.borrow(section).get()));
    Now { monotonic: Instant::ZERO + uptime, wall: UnixTime(0).plus(uptime) }
}

#[exception]
fn SysTick() {
    interrupt::free(|section| {
        MILLIS.borrow(section).update(|millis| millis + u64::from(TICK_MILLIS));
    });
}
