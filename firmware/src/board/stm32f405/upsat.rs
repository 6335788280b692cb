//! The wiring of UPSat's on-board computer. USART1 goes to its power system, and USART2 to its
//! science unit, so neither is touched.

use stm32f4xx_hal::gpio::{Output, PA12};
use stm32f4xx_hal::pac::{self, Interrupt};

use crate::clock;

#[cfg(feature = "msg2")]
compile_error!("UPSat has no UART to spare for MSG2");

pub const NAME: &str = "UPSat's computer";
pub const NAME_ON_FALLBACK: &str = "UPSat's computer, whose external clock has failed";
pub const CRYSTAL_MHZ: u32 = 12;
pub const BAUD: u32 = 9600;

pub type RadioUart = pac::UART4;
pub const RADIO_INTERRUPT: Interrupt = Interrupt::UART4;

/// UPSat's own software pulses the supply for this long before it leaves it on.
const PULSING_MILLIS: u32 = 2000;

/// About 1 ms at 96 MHz.
const PULSE_CYCLES: u32 = 96_000;

/// The card has power while the pin is low.
pub struct CardSupply(pub PA12<Output>);

impl CardSupply {
    pub fn switch(&mut self, is_on: bool) {
        let began = clock::wrapping_millis();
        while is_on && clock::wrapping_millis().wrapping_sub(began) < PULSING_MILLIS {
            self.0.toggle();
            cortex_m::asm::delay(PULSE_CYCLES);
        }
        self.0.set_state((!is_on).into());
    }
}
