//! The board as the flight software sees it.

use pacsat_flight::Hardware;
use pacsat_flight::hardware::Action;
use pacsat_flight::telemetry::Point;

use crate::board::{Board, Chosen};

const PROTECTED_BYTES: usize = 128;

pub struct Machine {
    pub board: Chosen,
    pub is_reset_due: bool,
    memory: [u16; PROTECTED_BYTES],
    #[cfg(has_loader)]
    updater: crate::update::Updater,
}

impl Machine {
    pub fn new(board: Chosen) -> Self {
        Self {
            board,
            is_reset_due: false,
            memory: [0; PROTECTED_BYTES],
            #[cfg(has_loader)]
            updater: crate::update::updater(),
        }
    }
}

impl Hardware for Machine {
    fn name(&self) -> &str {
        self.board.name()
    }

    fn read(&mut self, point: Point) -> Option<i32> {
        self.board.read_sensor(point)
    }

    fn protected_memory(&mut self) -> &mut [u16] {
        &mut self.memory
    }

    #[cfg(has_loader)]
    fn updater(&mut self) -> Option<&mut dyn pacsat_flight::update::Images> {
        Some(&mut self.updater)
    }

    fn act(&mut self, action: Action) {
        self.is_reset_due |= action == Action::BootRom;
    }
}
