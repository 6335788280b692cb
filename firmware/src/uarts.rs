//! The UARTs, as the node's input and output.

use core::ops::ControlFlow;

use pacsat_flight::ecss::App;
use pacsat_flight::{Io, PeerId};
use pacsat_link::{Frame, PortId, kiss};
use pacsat_mailbox::{Now, msg2};

use crate::board::{Board, Chosen, RADIO_BAUD, Uart};
use crate::clock;

pub const TNC_PORT: kiss::Type = kiss::Type::data(0);

/// So that sending starves neither receiving nor the watchdog.
const FRAMES_PER_POLL: usize = if RADIO_BAUD >= 38_400 { 8 } else { 1 };

/// The time in which a UART's FIFO of 16 bytes empties.
pub const DRAIN_MILLIS: u32 = 17 * 10 * 1000 / RADIO_BAUD;

#[derive(Default)]
pub struct Uarts {
    frames_sent: usize,
}

/// Up to `most` of the bytes that have arrived.
pub fn received(uart: Uart, most: usize) -> impl Iterator<Item = u8> {
    core::iter::from_fn(move || Chosen::receive(uart)).take(most)
}

impl Io for Uarts {
    fn now(&self) -> Now {
        clock::now()
    }

    fn transmit(&mut self, _port: PortId, frame: &Frame<'_>) -> ControlFlow<()> {
        kiss::encode(TNC_PORT, frame.bytes()).for_each(|byte| Chosen::send(Uart::Radio, byte));
        self.frames_sent += 1;
        if self.frames_sent < FRAMES_PER_POLL {
            return ControlFlow::Continue(());
        }
        self.frames_sent = 0;
        ControlFlow::Break(())
    }

    /// A UART cannot tell whether anyone listens.
    fn has_msg2_peer(&self) -> bool {
        cfg!(feature = "msg2")
    }

    fn send_msg2(&mut self, _to: Option<PeerId>, frame: &msg2::Frame) {
        frame.bytes().for_each(|byte| Chosen::send(Uart::Msg2, byte));
    }

    fn has_ecss(&self) -> bool {
        cfg!(feature = "ecss")
    }

    /// Every subsystem is modelled, so the only line is the ground's.
    fn send_ecss(&mut self, _line: App, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| Chosen::send(Uart::Ecss, byte));
    }
}
