//! The UARTs, which receive by interrupt.

use core::cell::RefCell;

use cortex_m::interrupt::{Mutex, free};
use cortex_m::peripheral::NVIC;
use stm32f4xx_hal::nb;
use stm32f4xx_hal::pac::{Interrupt, USART2, USART3, interrupt};
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::serial::{Instance, Serial};

use super::wiring::{RADIO_INTERRUPT, RadioUart};
use crate::inbox::Inbox;

// Apart from the lines, these are all zeros at the start, and so take no flash.
static FROM_RADIO: Inbox<4096> = Inbox::new();
static FROM_MSG2: Inbox<512> = Inbox::new();
static FROM_ECSS: Inbox<512> = Inbox::new();

pub static RADIO: Line<RadioUart, 4096> = Line::new(RADIO_INTERRUPT, &FROM_RADIO);
pub static MSG2: Line<USART2, 512> = Line::new(Interrupt::USART2, &FROM_MSG2);
pub static ECSS: Line<USART3, 512> = Line::new(Interrupt::USART3, &FROM_ECSS);

pub struct Line<U: Instance, const BYTES: usize> {
    serial: Mutex<RefCell<Option<Serial<U>>>>,
    inbox: &'static Inbox<BYTES>,
    interrupt: Interrupt,
}

impl<U: Instance, const BYTES: usize> Line<U, BYTES> {
    const fn new(interrupt: Interrupt, inbox: &'static Inbox<BYTES>) -> Self {
        Self { serial: Mutex::new(RefCell::new(None)), inbox, interrupt }
    }

    pub fn start(&self, mut serial: Serial<U>) {
        serial.listen(stm32f4xx_hal::serial::Event::RxNotEmpty);
        free(|section| self.serial.borrow(section).replace(Some(serial)));
        self.unmask();
    }

    pub fn receive(&self) -> Option<u8> {
        let byte = self.inbox.take();
        if byte.is_none() {
            self.unmask();
        }
        byte
    }

    pub fn send(&self, byte: u8) {
        nb::block!(self.with(|serial| serial.write(byte)).unwrap_or(Ok(()))).ok();
    }

    fn with<T>(&self, act: impl FnOnce(&mut Serial<U>) -> T) -> Option<T> {
        free(|section| self.serial.borrow(section).borrow_mut().as_mut().map(act))
    }

    #[allow(unsafe_code, reason = "there is no safe way to unmask an interrupt")]
    fn unmask(&self) {
        // SAFETY: no critical section here relies on this mask.
        unsafe { NVIC::unmask(self.interrupt) }
    }

    fn on_interrupt(&self) {
        if self.inbox.fill(|| self.with(|serial| serial.read().ok())?).is_err() {
            NVIC::mask(self.interrupt);
        }
    }
}

#[cfg(feature = "upsat")]
#[interrupt]
fn UART4() {
    RADIO.on_interrupt();
}

#[cfg(not(feature = "upsat"))]
#[interrupt]
fn USART1() {
    RADIO.on_interrupt();
}

#[interrupt]
fn USART2() {
    MSG2.on_interrupt();
}

#[interrupt]
fn USART3() {
    ECSS.on_interrupt();
}
