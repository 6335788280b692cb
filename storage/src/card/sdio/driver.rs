//! Starting a card, reading and writing it, and bringing it back after a failure.

use sdio_host::common_cmd::{self, Cmd, R1};
use sdio_host::sd::{CIC, CSD, CardStatus, CurrentState, OCR, RCA, SD};
use sdio_host::sd_cmd;

use super::bus::{Bus, Deadline, Speed};
use super::controller::Controller;
use crate::card::sectors::{Card, CardError, SECTOR_LEN};

// The longest that the SD specification allows a card, and a little for the bus.
const READ_MILLIS: u32 = 105;
const WRITE_MILLIS: u32 = 505;
const START_MILLIS: u32 = 1005;

/// For the card's supply to drain, and to rise.
const POWER_OFF_MILLIS: u32 = 200;
const POWER_ON_MILLIS: u32 = 40;

/// The store tries a read again by itself.
const WRITE_TRIES: usize = 2;

/// The errors in a card's status, less the two that only say that an earlier command was lost.
const STATUS_ERRORS: u32 = 0xFD39_8008;

/// A card that has been started.
#[derive(Debug, Clone, Copy)]
struct Started {
    identity: [u32; 4],
    address: u16,
    sectors: u32,
    is_addressed_by_sector: bool,
}

/// An SD card of up to 2 TB. No operation takes more than 5 s, beside the board's own time to
/// switch the supply twice.
#[derive(Debug)]
pub struct SdioCard<C> {
    bus: Bus<C>,
    /// With none, reads and writes fail at once.
    card: Option<Started>,
    /// It did not come back from a failure, so its power is cycled before it is next used.
    is_stuck: bool,
    /// The last transfer failed. A card can answer every command and still move no data.
    has_failed: bool,
}

impl<C: Controller> SdioCard<C> {
    /// Nothing is touched until the card is first used.
    pub fn new(controller: C) -> Self {
        Self { bus: Bus(controller), card: None, is_stuck: false, has_failed: false }
    }

    fn restart(&mut self) -> Result<Started, CardError> {
        (self.is_stuck, self.has_failed) = (false, false);
        self.card = None;
        self.bus.0.reset();
        for (is_on, millis) in [(false, POWER_OFF_MILLIS), (true, POWER_ON_MILLIS)] {
            self.bus.0.set_power(is_on);
            self.bus.pause(millis);
        }
        self.bus.restart(Speed::Starting);
        let is_addressed_by_sector = self.wake()?.high_capacity();
        self.bus.command(common_cmd::all_send_cid())?;
        let identity = self.bus.long_response();
        let address = RCA::<SD>::from(self.bus.command(sd_cmd::send_relative_address())?).address();
        self.bus.command(common_cmd::send_csd(address))?;
        // Not `block_count`: a card of 2 GB gives its size in blocks of 1024 bytes.
        let bytes = CSD::<SD>::from(self.bus.long_response()).card_size();
        self.order(common_cmd::select_card(address))?;
        let deadline = self.bus.deadline(READ_MILLIS);
        self.await_idle(address, deadline)?;
        self.order(common_cmd::set_block_length(1 << SECTOR_LEN.ilog2()))?;
        self.order(common_cmd::app_cmd(address))?;
        self.order(sd_cmd::set_bus_width(true))?;
        self.bus.restart(Speed::Working);
        let sectors = (bytes / SECTOR_LEN as u64).try_into().unwrap_or(u32::MAX);
        Ok(Started { identity, address, sectors, is_addressed_by_sector })
    }

    fn wake(&mut self) -> Result<OCR<SD>, CardError> {
        const PATTERN: u8 = 0xAA;
        const FROM_3V2_TO_3V4: u16 = 0b11 << 5;
        self.bus.command(common_cmd::idle())?;
        // A card of the first version does not answer this.
        let echo = self.bus.command(sd_cmd::send_if_cond(1, PATTERN));
        let is_version_2 = echo.is_ok_and(|echo| CIC::from(echo).pattern() == PATTERN);
        let deadline = self.bus.deadline(START_MILLIS);
        loop {
            self.bus.command(common_cmd::app_cmd(0))?;
            let offer = sd_cmd::sd_send_op_cond(is_version_2, false, false, FROM_3V2_TO_3V4);
            let conditions = OCR::from(self.bus.command(offer)?);
            if !conditions.is_busy() {
                return Ok(conditions);
            }
            self.bus.check(deadline)?;
        }
    }

    fn order(&mut self, command: Cmd<R1>) -> Result<(), CardError> {
        if self.bus.command(command)? & STATUS_ERRORS == 0 { Ok(()) } else { Err(CardError) }
    }

    /// Waits until the card can take a transfer, stopping one that it is still in. Gives the errors
    /// that it reported meanwhile.
    fn await_idle(&mut self, address: u16, deadline: Deadline) -> Result<u32, CardError> {
        let mut errors = 0;
        loop {
            match self.bus.command(common_cmd::card_status(address, false)) {
                Ok(status) => {
                    errors |= status & STATUS_ERRORS;
                    match CardStatus::<SD>::from(status).state() {
                        CurrentState::Transfer => return Ok(errors),
                        CurrentState::Sending | CurrentState::Receiving => {
                            errors = STATUS_ERRORS;
                            self.bus.command(common_cmd::stop_transmission()).ok();
                        }
                        _ => {}
                    }
                }
                // A card reports each error once, and that response may be the one that was lost.
                Err(CardError) => errors = STATUS_ERRORS,
            }
            self.bus.check(deadline)?;
        }
    }

    /// Runs a transfer, which is given the sector's address. However it ends, the data path is left
    /// disarmed, and the card idle or known to be stuck.
    fn transfer(
        &mut self,
        sector: u32,
        millis: u32,
        run: impl FnOnce(&mut Self, u32, Deadline) -> Result<(), CardError>,
    ) -> Result<(), CardError> {
        let mut card = self.card.filter(|card| sector < card.sectors).ok_or(CardError)?;
        if self.is_stuck {
            // Another card must be mounted before it is used.
            card =
                Some(self.restart()?).filter(|it| it.identity == card.identity).ok_or(CardError)?;
            self.card = Some(card);
        }
        let unit = if card.is_addressed_by_sector { 1 } else { 1 << SECTOR_LEN.ilog2() };
        // A worn card can be slower than it may be, and a cut while it programs can harm other
        // sectors. So it has as long again to become idle.
        let (deadline, mut idle_by) = (self.bus.deadline(millis), self.bus.deadline(2 * millis));
        let result = run(self, sector.checked_mul(unit).ok_or(CardError)?, deadline);
        if result.is_err() {
            self.bus.restart(Speed::Working);
            idle_by = self.bus.deadline(millis);
        }
        let errors = self.await_idle(card.address, idle_by);
        self.is_stuck = errors.is_err();
        self.has_failed = errors != Ok(0) || result.is_err();
        if self.has_failed { Err(CardError) } else { Ok(()) }
    }
}

impl<C: Controller> Card for SdioCard<C> {
    fn sectors(&mut self) -> Result<u32, CardError> {
        let deadline = self.bus.deadline(READ_MILLIS);
        let card = match self.card.filter(|_| !self.has_failed) {
            Some(card) if self.await_idle(card.address, deadline).is_ok() => card,
            _ => self.restart()?,
        };
        self.card = Some(card);
        Ok(card.sectors)
    }

    fn read(&mut self, sector: u32, into: &mut [u8; SECTOR_LEN]) -> Result<(), CardError> {
        self.transfer(sector, READ_MILLIS, |driver, address, deadline| {
            // The block may begin before the response has ended.
            driver.bus.arm(true, deadline);
            driver.order(common_cmd::read_single_block(address))?;
            driver.bus.receive(into, deadline)
        })
    }

    fn write(&mut self, sector: u32, from: &[u8; SECTOR_LEN]) -> Result<(), CardError> {
        let attempt = |_| {
            self.transfer(sector, WRITE_MILLIS, |driver, address, deadline| {
                driver.order(common_cmd::write_single_block(address))?;
                driver.bus.arm(false, deadline);
                driver.bus.send(from, deadline)
            })
        };
        (0..WRITE_TRIES).map(attempt).find(Result::is_ok).unwrap_or(Err(CardError))
    }
}
