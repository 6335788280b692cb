//! The wiring of a board that has little but the chip and a card.

use stm32f4xx_hal::pac::{self, Interrupt};

use crate::board::USUAL_BAUD;

pub const NAME: &str = "an STM32F405";
pub const NAME_ON_FALLBACK: &str = "an STM32F405 whose external clock has failed";
pub const CRYSTAL_MHZ: u32 = 0;
pub const BAUD: u32 = USUAL_BAUD;

pub type RadioUart = pac::USART1;
pub const RADIO_INTERRUPT: Interrupt = Interrupt::USART1;

/// The card is always powered.
pub struct CardSupply;

impl CardSupply {
    pub fn switch(&mut self, _is_on: bool) {}
}
