//! The SDIO controller and the card's pins: PC8 to PC12, and PD2.

#![allow(unsafe_code, reason = "the driver reaches registers by their offsets")]

use pacsat_storage::card::sdio::{Controller, Register};
use stm32f4xx_hal::gpio::Speed;
use stm32f4xx_hal::pac::{GPIOC, GPIOD, SDIO};
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::rcc::{Enable, Rcc, Reset};

use super::wiring::CardSupply;
use crate::clock;

/// The two bits of each pin in its port's registers.
const PINS_OF_C: u32 = 0x03FF_0000;
const PINS_OF_D: u32 = 0x0000_0030;
const CLOCK_PIN: u32 = 0x0300_0000;
const ALL_ALTERNATE: u32 = 0xAAAA_AAAA;
const ALL_PULLED_UP: u32 = 0x5555_5555;

pub struct Sdio {
    registers: SDIO,
    rcc: Rcc,
    supply: CardSupply,
}

impl Sdio {
    pub fn new(registers: SDIO, ports: (GPIOC, GPIOD), mut rcc: Rcc, supply: CardSupply) -> Self {
        let (c, d) = (ports.0.split(&mut rcc), ports.1.split(&mut rcc));
        c.pc8.into_alternate::<12>().set_speed(Speed::High);
        c.pc9.into_alternate::<12>().set_speed(Speed::High);
        c.pc10.into_alternate::<12>().set_speed(Speed::High);
        c.pc11.into_alternate::<12>().set_speed(Speed::High);
        c.pc12.into_alternate::<12>().set_speed(Speed::High);
        d.pd2.into_alternate::<12>().set_speed(Speed::High);
        SDIO::enable(&mut rcc);
        Self { registers, rcc, supply }
    }

    fn address(&self, register: Register) -> *mut u32 {
        (&raw const *self.registers).cast::<u32>().cast_mut().wrapping_byte_add(register as usize)
    }

    /// Pins that were left high would feed a card that is switched off.
    fn connect_pins(&mut self, is_connected: bool) {
        let with = |old: u32, pins: u32, new: u32| {
            (old & !pins) | if is_connected { new & pins } else { 0 }
        };
        // SAFETY: `new` took both ports, and only the card's pins change.
        unsafe {
            let (c, d) = (GPIOC::steal(), GPIOD::steal());
            c.pupdr().modify(|old, new| {
                new.bits(with(old.bits(), PINS_OF_C & !CLOCK_PIN, ALL_PULLED_UP))
            });
            d.pupdr().modify(|old, new| new.bits(with(old.bits(), PINS_OF_D, ALL_PULLED_UP)));
            c.moder().modify(|old, new| new.bits(with(old.bits(), PINS_OF_C, ALL_ALTERNATE)));
            d.moder().modify(|old, new| new.bits(with(old.bits(), PINS_OF_D, ALL_ALTERNATE)));
        }
    }
}

impl Controller for Sdio {
    fn read(&mut self, register: Register) -> u32 {
        // SAFETY: each is an aligned word of the controller, which is ours and is given no DMA.
        unsafe { self.address(register).read_volatile() }
    }

    fn write(&mut self, register: Register, value: u32) {
        // SAFETY: as in `read`.
        unsafe { self.address(register).write_volatile(value) }
    }

    fn reset(&mut self) {
        SDIO::reset(&mut self.rcc);
    }

    fn set_power(&mut self, is_on: bool) {
        self.connect_pins(false);
        self.supply.switch(is_on);
        self.connect_pins(is_on);
    }

    fn millis(&mut self) -> u32 {
        clock::wrapping_millis()
    }
}
