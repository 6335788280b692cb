//! Choosing the clock: an external one if it is set and works, and otherwise the RC oscillator.

use cortex_m_rt::exception;
use stm32f4xx_hal::pac::RCC;
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::rcc::{Config, Rcc};

use super::wiring;
use crate::provision;
use crate::restart::{self, Cause};

const CRYSTAL: Option<&str> = option_env!("PACSAT_CRYSTAL_MHZ");
const OSCILLATOR: Option<&str> = option_env!("PACSAT_OSCILLATOR_MHZ");

/// 0 for none. From any whole number the PLL can make the card's 48 MHz exactly.
const EXTERNAL_MHZ: u32 = {
    const COMPLAINT: &str =
        "PACSAT_CRYSTAL_MHZ or PACSAT_OSCILLATOR_MHZ must be a whole number from 4 to 26, or 0";
    let text = match (CRYSTAL, OSCILLATOR) {
        (text, None) | (None, text) => text,
        _ => panic!("set PACSAT_CRYSTAL_MHZ or PACSAT_OSCILLATOR_MHZ, but not both"),
    };
    let megahertz = provision::number(text, wiring::CRYSTAL_MHZ, 0..=26, COMPLAINT);
    assert!(!matches!(megahertz, 1..4), "{}", COMPLAINT);
    megahertz
};

/// A crystal usually starts in 2 ms, and the PLL locks in 0.3 ms.
const START_MILLIS: u32 = 200;
const CYCLES_PER_MILLI_AT_RESET: u32 = 16_000;

/// Also says whether the RC oscillator stands in for an external clock. One that has just failed is
/// passed over, or one that comes and goes would cause reset after reset.
pub fn start(rcc: RCC, last_reset: Option<Cause>) -> (Rcc, bool) {
    let is_wanted = EXTERNAL_MHZ != 0;
    let is_external = is_wanted && last_reset != Some(Cause::CLOCK_FAILED) && start_external(&rcc);
    let mut config = match (is_external, OSCILLATOR) {
        (false, _) => Config::hsi(),
        (true, None) => Config::hse(EXTERNAL_MHZ.MHz()),
        (true, Some(_)) => Config::hse(EXTERNAL_MHZ.MHz()).bypass_hse_oscillator(),
    };
    if does_pll_lock(&rcc) {
        config = config.sysclk(96.MHz()).require_pll48clk();
    }
    (rcc.freeze(config), is_wanted && !is_external)
}

/// The HAL would wait for ever, both here and for the PLL.
fn start_external(rcc: &RCC) -> bool {
    rcc.cr().modify(|_, control| control.hsebyp().bit(OSCILLATOR.is_some()));
    rcc.cr().modify(|_, control| control.hseon().set_bit());
    let is_running = comes_true(|| rcc.cr().read().hserdy().bit());
    rcc.cr().modify(|_, control| control.hseon().bit(is_running).csson().bit(is_running));
    is_running
}

/// Without the PLL there is no card, but the mailbox can say so.
fn does_pll_lock(rcc: &RCC) -> bool {
    let reaches = |is_on: bool| {
        rcc.cr().modify(|_, control| control.pllon().bit(is_on));
        comes_true(|| rcc.cr().read().pllrdy().bit() == is_on)
    };
    let locks = reaches(true);
    reaches(false) && locks
}

fn comes_true(condition: impl Fn() -> bool) -> bool {
    (0..START_MILLIS).any(|_| {
        cortex_m::asm::delay(CYCLES_PER_MILLI_AT_RESET);
        condition()
    })
}

/// The external clock has stopped. The chip has gone over to 16 MHz, at which every UART is wrong.
#[allow(unsafe_code, reason = "cortex-m-rt asks for it, as no critical section holds this off")]
#[exception]
unsafe fn NonMaskableInt() -> ! {
    restart::reset(Cause::CLOCK_FAILED)
}
