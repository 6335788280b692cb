//! Commands and blocks on the bus, by way of the controller's registers.

use sdio_host::common_cmd::{Cmd, Resp, ResponseLen};

use super::controller::{Controller, Register};
use crate::card::sectors::{CardError, SECTOR_LEN};

// Flags of the status register.
const COMMAND_CRC_FAILED: u32 = 1 << 0;
const DATA_CRC_FAILED: u32 = 1 << 1;
const COMMAND_TIMED_OUT: u32 = 1 << 2;
const DATA_TIMED_OUT: u32 = 1 << 3;
const UNDERRUN: u32 = 1 << 4;
const OVERRUN: u32 = 1 << 5;
const ANSWERED: u32 = 1 << 6;
const SENT: u32 = 1 << 7;
const DATA_ENDED: u32 = 1 << 8;
const NO_START_BIT: u32 = 1 << 9;
const BLOCK_CHECKED: u32 = 1 << 10;
const HAS_ROOM_FOR_BURST: u32 = 1 << 14;
const HAS_BURST: u32 = 1 << 15;

const COMMAND_ENDS: u32 = COMMAND_CRC_FAILED | COMMAND_TIMED_OUT | ANSWERED | SENT;
const DATA_ERRORS: u32 = DATA_CRC_FAILED | DATA_TIMED_OUT | UNDERRUN | OVERRUN | NO_START_BIT;

/// The FIFO says when it can give or take eight words.
const BURST_LEN: usize = 32;

/// The controller gives up on a response within 1 ms. This is for one that has stopped.
const COMMAND_MILLIS: u32 = 10;

/// There is no DMA, so the FIFO must outlast an interrupt.
const WORKING_KILOHERTZ: u32 = 4000;
const STARTING_KILOHERTZ: u32 = 400;

/// How the bus runs.
#[derive(Debug, Clone, Copy)]
pub(super) enum Speed {
    Starting,
    Working,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Deadline {
    began: u32,
    millis: u32,
}

#[derive(Debug)]
pub(super) struct Bus<C>(pub(super) C);

impl<C: Controller> Bus<C> {
    pub(super) fn deadline(&mut self, millis: u32) -> Deadline {
        Deadline { began: self.0.millis(), millis }
    }

    pub(super) fn check(&mut self, Deadline { began, millis }: Deadline) -> Result<(), CardError> {
        if self.0.millis().wrapping_sub(began) > millis { Err(CardError) } else { Ok(()) }
    }

    pub(super) fn pause(&mut self, millis: u32) {
        let deadline = self.deadline(millis);
        while self.check(deadline).is_ok() {}
    }

    /// Only a reset is sure to stop the data path and to empty the FIFO.
    pub(super) fn restart(&mut self, speed: Speed) {
        const POWER_ON: u32 = 0b11;
        const CLOCK_ON: u32 = 1 << 8;
        const FOUR_BITS: u32 = 1 << 11;
        let divisor = |kilohertz| 48_000 / kilohertz - 2;
        // Hardware flow control stays off: by ST's errata it corrupts data.
        let clock = match speed {
            Speed::Starting => divisor(STARTING_KILOHERTZ),
            Speed::Working => divisor(WORKING_KILOHERTZ) | FOUR_BITS,
        };
        self.0.reset();
        self.0.write(Register::Power, POWER_ON);
        self.0.write(Register::Clock, clock | CLOCK_ON);
        self.pause(1);
    }

    /// Gives the first word of the response.
    pub(super) fn command(&mut self, command: Cmd<impl Resp>) -> Result<u32, CardError> {
        self.exchange(command.cmd, command.arg, command.response_len())
    }

    fn exchange(&mut self, index: u8, argument: u32, len: ResponseLen) -> Result<u32, CardError> {
        const START: u32 = 1 << 10;
        /// Its response has no CRC.
        const SEND_OPERATING_CONDITION: u8 = 41;
        let (wait, success) = match len {
            ResponseLen::Zero => (0, SENT),
            _ if index == SEND_OPERATING_CONDITION => (0b01, ANSWERED | COMMAND_CRC_FAILED),
            ResponseLen::R48 => (0b01, ANSWERED),
            ResponseLen::R136 => (0b11, ANSWERED),
        };
        let deadline = self.deadline(COMMAND_MILLIS);
        self.0.write(Register::Clear, COMMAND_ENDS);
        self.0.write(Register::Argument, argument);
        self.0.write(Register::Command, u32::from(index) | wait << 6 | START);
        loop {
            let status = self.0.read(Register::Status);
            if status & success != 0 {
                return Ok(self.0.read(Register::Response1));
            } else if status & COMMAND_ENDS != 0 {
                return Err(CardError);
            }
            self.check(deadline)?;
        }
    }

    /// The whole of the last response, with its lowest word first.
    pub(super) fn long_response(&mut self) -> [u32; 4] {
        [Register::Response4, Register::Response3, Register::Response2, Register::Response1]
            .map(|register| self.0.read(register))
    }

    /// Makes the data path wait for one block.
    pub(super) fn arm(&mut self, is_reading: bool, deadline: Deadline) {
        const ENABLED: u32 = 1;
        self.0.write(Register::Clear, DATA_ERRORS | DATA_ENDED | BLOCK_CHECKED);
        self.0.write(Register::DataTimer, deadline.millis * WORKING_KILOHERTZ);
        self.0.write(Register::DataLength, 1 << SECTOR_LEN.ilog2());
        let control = SECTOR_LEN.ilog2() << 4 | u32::from(is_reading) << 1 | ENABLED;
        self.0.write(Register::DataControl, control);
    }

    pub(super) fn receive(
        &mut self,
        block: &mut [u8; SECTOR_LEN],
        deadline: Deadline,
    ) -> Result<(), CardError> {
        for burst in block.as_chunks_mut::<BURST_LEN>().0 {
            self.await_data(HAS_BURST, deadline)?;
            for word in burst.as_chunks_mut().0 {
                *word = self.0.read(Register::Fifo).to_le_bytes();
            }
        }
        self.await_data(BLOCK_CHECKED, deadline)
    }

    pub(super) fn send(
        &mut self,
        block: &[u8; SECTOR_LEN],
        deadline: Deadline,
    ) -> Result<(), CardError> {
        for burst in block.as_chunks::<BURST_LEN>().0 {
            self.await_data(HAS_ROOM_FOR_BURST, deadline)?;
            for &word in burst.as_chunks().0 {
                self.0.write(Register::Fifo, u32::from_le_bytes(word));
            }
        }
        self.await_data(BLOCK_CHECKED, deadline)
    }

    fn await_data(&mut self, flag: u32, deadline: Deadline) -> Result<(), CardError> {
        loop {
            let status = self.0.read(Register::Status);
            if status & DATA_ERRORS != 0 {
                return Err(CardError);
            } else if status & flag != 0 {
                return Ok(());
            }
            self.check(deadline)?;
        }
    }
}
