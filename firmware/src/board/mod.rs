//! What the firmware needs of a board, and which board this image is for.

use pacsat_flight::telemetry::Point;
use pacsat_storage::card::Card;

use crate::provision;
use crate::restart::Cause;
use crate::sizes::Sizes;

#[cfg(feature = "lm3s6965evb")]
mod lm3s6965evb;
#[cfg(feature = "lm3s6965evb")]
pub use lm3s6965evb::Lm3s6965evb as Chosen;

#[cfg(feature = "stm32f405")]
mod stm32f405;
#[cfg(feature = "stm32f405")]
pub use stm32f405::Stm32f405 as Chosen;

pub const USUAL_BAUD: u32 = 115_200;

pub const RADIO_BAUD: u32 = provision::number(
    option_env!("PACSAT_BAUD"),
    Chosen::BAUD,
    1200..=230_400,
    "PACSAT_BAUD must be a number from 1200 to 230400",
);

// With no pacing, timers would run out while frames still wait for so slow a line.
const _: () = assert!(
    RADIO_BAUD >= 9600 || provision::BIT_RATE.is_some(),
    "a PACSAT_BAUD below 9600 needs PACSAT_BIT_RATE"
);

/// How long the main loop may stall. On an STM32F405 it can be as little as two thirds of this.
const WATCHDOG_SECONDS: u32 = 30;

/// What a UART is wired to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Uart {
    Radio,
    Msg2,
    Ecss,
}

impl Uart {
    const fn baud(self) -> u32 {
        match self {
            Self::Radio => RADIO_BAUD,
            Self::Msg2 | Self::Ecss => Chosen::BAUD,
        }
    }

    /// Those that this image serves. The others are never switched on.
    fn in_use() -> impl Iterator<Item = Self> {
        let all = [
            (Self::Radio, true),
            (Self::Msg2, cfg!(feature = "msg2")),
            (Self::Ecss, cfg!(feature = "ecss")),
        ];
        all.into_iter().filter_map(|(uart, is_used)| is_used.then_some(uart))
    }
}

pub trait Board: Sized {
    const NAME: &str;
    /// The speed of every UART, unless the radio's is set.
    const BAUD: u32 = USUAL_BAUD;
    const SIZES: Sizes;

    type Card: Card;

    /// Starts the watchdog, [`crate::clock`] and the UARTs. Gives nothing a second time.
    fn start(last_reset: Option<Cause>) -> Option<(Self, Self::Card)>;

    /// What ground control is told.
    fn name(&self) -> &'static str {
        Self::NAME
    }

    fn was_reset_by_watchdog(&self) -> bool;

    fn feed_watchdog();

    /// The next byte heard. Bytes must be gathered by interrupt, as the card blocks.
    fn receive(uart: Uart) -> Option<u8>;

    /// Waits until the UART has room for the byte.
    fn send(uart: Uart, byte: u8);

    fn read_sensor(&mut self, _point: Point) -> Option<i32> {
        None
    }
}
