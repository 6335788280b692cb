//! Keeping a slow card from causing a reset, or from keeping the radio off the air.

use super::sectors::{Card, CardError, SECTOR_LEN};

/// How long one round of the main loop may use the card. A mount with one ring of commits dead
/// takes a third of this.
const LONGEST_ROUND_MILLIS: u32 = 60_000;

/// After a round that is longer than this and in which the card failed, no mount begins for
/// `REST_FACTOR` times as long.
const SLOW_ROUND_MILLIS: u32 = 2000;
const REST_FACTOR: u32 = 2;

/// A board's clock and watchdog.
pub trait Watchdog {
    /// Milliseconds since any moment. It may wrap.
    fn millis(&self) -> u32;

    /// Puts off the reset.
    fn feed(&mut self);
}

/// A card that feeds the watchdog after each operation, so that slow ones do not add up to a reset.
///
/// It does so for a minute after [`begin_round`](Self::begin_round). Then every operation fails at
/// once, so that the main loop goes on, and a loop that never ends is still reset.
#[derive(Debug)]
pub struct Watched<C, W> {
    card: C,
    watchdog: W,
    round_began: u32,
    has_failed: bool,
    /// What is left of the rest, as of the start of this round.
    rest_millis: u32,
}

impl<C: Card, W: Watchdog> Watched<C, W> {
    /// Begins the first round. Each operation of `card` must end well within the watchdog's time.
    pub fn new(card: C, watchdog: W) -> Self {
        Self { card, round_began: watchdog.millis(), watchdog, has_failed: false, rest_millis: 0 }
    }

    /// Feeds the watchdog. Call it each time round the main loop.
    pub fn begin_round(&mut self) {
        let last = self.round_millis();
        self.rest_millis = match self.has_failed && last > SLOW_ROUND_MILLIS {
            true => last.saturating_mul(REST_FACTOR),
            false => self.rest_millis.saturating_sub(last),
        };
        self.round_began = self.round_began.wrapping_add(last);
        self.has_failed = false;
        self.watchdog.feed();
    }

    fn round_millis(&self) -> u32 {
        self.watchdog.millis().wrapping_sub(self.round_began)
    }

    fn watch<T>(
        &mut self,
        operation: impl FnOnce(&mut C) -> Result<T, CardError>,
    ) -> Result<T, CardError> {
        let mut result = Err(CardError);
        if self.round_millis() < LONGEST_ROUND_MILLIS {
            result = operation(&mut self.card);
            self.watchdog.feed();
        }
        self.has_failed |= result.is_err();
        result
    }
}

impl<C: Card, W: Watchdog> Card for Watched<C, W> {
    fn sectors(&mut self) -> Result<u32, CardError> {
        if self.rest_millis > 0 { Err(CardError) } else { self.watch(C::sectors) }
    }

    fn read(&mut self, sector: u32, into: &mut [u8; SECTOR_LEN]) -> Result<(), CardError> {
        self.watch(|card| card.read(sector, into))
    }

    fn write(&mut self, sector: u32, from: &[u8; SECTOR_LEN]) -> Result<(), CardError> {
        self.watch(|card| card.write(sector, from))
    }

    fn sync(&mut self) -> Result<(), CardError> {
        self.watch(C::sync)
    }
}
