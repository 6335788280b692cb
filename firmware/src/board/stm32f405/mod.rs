//! An STM32F405 with the card on SDIO.

mod card;
mod clocks;
#[cfg(not(feature = "upsat"))]
mod plain;
mod uart;
#[cfg(feature = "upsat")]
mod upsat;

use pacsat_storage::card::sdio::SdioCard;
use stm32f4xx_hal::pac;
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::watchdog::IndependentWatchdog;

use self::card::Sdio;
#[cfg(not(feature = "upsat"))]
use self::plain as wiring;
#[cfg(feature = "upsat")]
use self::upsat as wiring;
use super::{Board, Uart, WATCHDOG_SECONDS};
use crate::clock;
use crate::restart::Cause;
use crate::sizes::Sizes;

pub struct Stm32f405 {
    is_on_fallback_clock: bool,
    was_reset_by_watchdog: bool,
}

impl Board for Stm32f405 {
    const NAME: &str = wiring::NAME;
    const BAUD: u32 = wiring::BAUD;
    const SIZES: Sizes = Sizes::STM32F405;

    type Card = SdioCard<Sdio>;

    fn start(last_reset: Option<Cause>) -> Option<(Self, Self::Card)> {
        let (core, device) = (cortex_m::Peripherals::take()?, pac::Peripherals::take()?);
        IndependentWatchdog::new(device.IWDG).start((WATCHDOG_SECONDS * 1000).millis());
        let was_reset_by_watchdog = device.RCC.csr().read().wdgrstf().bit_is_set();
        device.RCC.csr().modify(|_, flags| flags.rmvf().set_bit());

        let (mut rcc, is_on_fallback_clock) = clocks::start(device.RCC, last_reset);
        clock::start(core.SYST, rcc.clocks.hclk().raw());

        let (port_a, port_b) = (device.GPIOA.split(&mut rcc), device.GPIOB.split(&mut rcc));
        #[cfg(not(feature = "upsat"))]
        let (radio, tx, rx, supply) = (device.USART1, port_a.pa9, port_a.pa10, wiring::CardSupply);
        #[cfg(feature = "upsat")]
        let (radio, tx, rx, supply) = {
            let switched_off = port_a.pa12.into_push_pull_output_in_state(true.into());
            (device.UART4, port_a.pa0, port_a.pa1, wiring::CardSupply(switched_off))
        };
        let pins = (tx, rx.internal_pull_up(true));
        uart::RADIO.start(radio.serial(pins, Uart::Radio.baud().bps(), &mut rcc).ok()?);
        if Uart::in_use().any(|uart| uart == Uart::Msg2) {
            let pins = (port_a.pa2, port_a.pa3.internal_pull_up(true));
            uart::MSG2.start(device.USART2.serial(pins, Uart::Msg2.baud().bps(), &mut rcc).ok()?);
        }
        if Uart::in_use().any(|uart| uart == Uart::Ecss) {
            let pins = (port_b.pb10, port_b.pb11.internal_pull_up(true));
            uart::ECSS.start(device.USART3.serial(pins, Uart::Ecss.baud().bps(), &mut rcc).ok()?);
        }

        let sdio = Sdio::new(device.SDIO, (device.GPIOC, device.GPIOD), rcc, supply);
        Some((Self { is_on_fallback_clock, was_reset_by_watchdog }, SdioCard::new(sdio)))
    }

    fn name(&self) -> &'static str {
        if self.is_on_fallback_clock { wiring::NAME_ON_FALLBACK } else { Self::NAME }
    }

    fn was_reset_by_watchdog(&self) -> bool {
        self.was_reset_by_watchdog
    }

    #[allow(unsafe_code, reason = "both the card and the main loop feed it")]
    fn feed_watchdog() {
        // SAFETY: feeding is one write, which disturbs no other use.
        IndependentWatchdog::new(unsafe { pac::IWDG::steal() }).feed();
    }

    fn receive(uart: Uart) -> Option<u8> {
        match uart {
            Uart::Radio => uart::RADIO.receive(),
            Uart::Msg2 => uart::MSG2.receive(),
            Uart::Ecss => uart::ECSS.receive(),
        }
    }

    fn send(uart: Uart, byte: u8) {
        match uart {
            Uart::Radio => uart::RADIO.send(byte),
            Uart::Msg2 => uart::MSG2.send(byte),
            Uart::Ecss => uart::ECSS.send(byte),
        }
    }
}
