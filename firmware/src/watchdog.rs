//! The board's watchdog, as the card sees it.

use pacsat_storage::card::Watchdog;

use crate::board::{Board, Chosen};
use crate::clock;

pub struct BoardWatchdog;

impl Watchdog for BoardWatchdog {
    fn millis(&self) -> u32 {
        clock::wrapping_millis()
    }

    fn feed(&mut self) {
        Chosen::feed_watchdog();
    }
}
