//! The three UARTs, which receive by interrupt.

use super::CORE_HERTZ;
use super::registers::*;
use crate::board::Uart;
use crate::inbox::Inbox;

const RECEIVED_OR_IDLE: u32 = 1 << 4 | 1 << 6;
const HAS_NOTHING: u32 = 1 << 4;
const HAS_NO_ROOM: u32 = 1 << 5;

/// Holds three full frames. Every byte here is one less for the stack.
static FROM_RADIO: Inbox<1024> = Inbox::new();
static FROM_MSG2: Inbox<256> = Inbox::new();
static FROM_ECSS: Inbox<256> = Inbox::new();

pub const fn irq(uart: Uart) -> u8 {
    match uart {
        Uart::Radio => 5,
        Uart::Msg2 => 6,
        Uart::Ecss => 33,
    }
}

pub fn start(uart: Uart) {
    const EIGHT_BITS_WITH_FIFO: u32 = 0x70;
    const SEND_AND_RECEIVE: u32 = 0x301;
    let (alternate, digital, pins) = match uart {
        Uart::Radio => (PORT_A_ALTERNATE, PORT_A_DIGITAL, 0b11),
        Uart::Msg2 => (PORT_D_ALTERNATE, PORT_D_DIGITAL, 0b1100),
        Uart::Ecss => (PORT_G_ALTERNATE, PORT_G_DIGITAL, 0b11),
    };
    alternate.set(pins);
    digital.set(pins);

    let (registers, divisor_64ths) = (UartRegisters::of(uart), CORE_HERTZ * 4 / uart.baud());
    registers.divisor.write(divisor_64ths / 64);
    registers.divisor_64ths.write(divisor_64ths % 64);
    registers.format.write(EIGHT_BITS_WITH_FIFO);
    registers.control.write(SEND_AND_RECEIVE);
    registers.interrupts.write(RECEIVED_OR_IDLE);
}

pub fn receive(uart: Uart) -> Option<u8> {
    let byte = match uart {
        Uart::Radio => FROM_RADIO.take(),
        Uart::Msg2 => FROM_MSG2.take(),
        Uart::Ecss => FROM_ECSS.take(),
    };
    if byte.is_none() {
        UartRegisters::of(uart).interrupts.write(RECEIVED_OR_IDLE);
    }
    byte
}

pub fn send(uart: Uart, byte: u8) {
    let registers = UartRegisters::of(uart);
    while registers.flags.has(HAS_NO_ROOM) {}
    registers.data.write(byte.into());
}

pub fn on_interrupt(uart: Uart) {
    let registers = UartRegisters::of(uart);
    let read =
        || (!registers.flags.has(HAS_NOTHING)).then(|| registers.data.read().to_le_bytes()[0]);
    let outcome = match uart {
        Uart::Radio => FROM_RADIO.fill(read),
        Uart::Msg2 => FROM_MSG2.fill(read),
        Uart::Ecss => FROM_ECSS.fill(read),
    };
    outcome.unwrap_or_else(|_| registers.interrupts.write(0));
}
