//! The Stellaris LM3S6965 evaluation board, as QEMU emulates it.

mod card;
mod registers;
mod uart;

use cortex_m_rt::exception;

use self::card::SpiCard;
use self::registers::*;
use super::{Board, Uart, WATCHDOG_SECONDS};
use crate::clock;
use crate::restart::{self, Cause};
use crate::sizes::Sizes;

/// What QEMU makes of the clock settings at reset.
const CORE_HERTZ: u32 = 12_500_000;

const WATCHDOG_IRQ: u8 = 18;

pub struct Lm3s6965evb {
    was_reset_by_watchdog: bool,
}

impl Board for Lm3s6965evb {
    const NAME: &str = "an LM3S6965";
    const SIZES: Sizes = Sizes::LM3S6965;

    type Card = SpiCard;

    fn start(_last_reset: Option<Cause>) -> Option<(Self, SpiCard)> {
        const BY_WATCHDOG: u32 = 1 << 3;
        const SPI_PINS: u32 = 0b11_0100;
        let core = cortex_m::Peripherals::take()?;
        let was_reset_by_watchdog = RESET_CAUSE.has(BY_WATCHDOG);
        RESET_CAUSE.write(0);

        let [watchdog, uarts_and_spi, ports_a_d_and_g] = CLOCK_GATES;
        watchdog.write(1 << 3);
        uarts_and_spi.write(0b111 | 1 << 4);
        ports_a_d_and_g.write(1 | 1 << 3 | 1 << 6);
        clock::start(core.SYST, CORE_HERTZ);
        PORT_A_ALTERNATE.write(SPI_PINS);
        PORT_A_DIGITAL.write(SPI_PINS);

        start_watchdog();
        enable_interrupt(WATCHDOG_IRQ);
        for uart in Uart::in_use() {
            uart::start(uart);
            enable_interrupt(uart::irq(uart));
        }
        Some((Self { was_reset_by_watchdog }, SpiCard::new()))
    }

    fn was_reset_by_watchdog(&self) -> bool {
        self.was_reset_by_watchdog
    }

    fn feed_watchdog() {
        WATCHDOG_RELOAD.write(1);
    }

    fn receive(uart: Uart) -> Option<u8> {
        uart::receive(uart)
    }

    fn send(uart: Uart, byte: u8) {
        uart::send(uart, byte);
    }
}

/// It interrupts when its time is up, and resets by itself if that goes unheeded for as long again.
fn start_watchdog() {
    const INTERRUPT_AND_RESET: u32 = 0b11;
    WATCHDOG_LOAD.write(CORE_HERTZ * WATCHDOG_SECONDS);
    WATCHDOG_CONTROL.write(INTERRUPT_AND_RESET);
}

fn enable_interrupt(irq: u8) {
    INTERRUPT_ENABLE[usize::from(irq / 32)].write(1 << (irq % 32));
}

/// The vectors up to the last that is used. cortex-m-rt's own table has 240.
#[allow(unsafe_code, reason = "the linker script finds it by its name and section")]
#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [unsafe extern "C" fn(); uart::irq(Uart::Ecss) as usize + 1] = {
    unsafe extern "C" {
        #[link_name = "DefaultHandler"]
        fn default_handler();
    }
    [default_handler; _]
};

#[allow(unsafe_code, reason = "cortex-m-rt asks for it, as an NMI would come here too")]
#[exception]
unsafe fn DefaultHandler(irq: i16) {
    match Uart::in_use().find(|&uart| irq == uart::irq(uart).into()) {
        Some(uart) => uart::on_interrupt(uart),
        None if irq == WATCHDOG_IRQ.into() => restart::reset(Cause::WATCHDOG),
        None => panic!("an interrupt that was never enabled"),
    }
}
