//! How much long work is done at a time on a slow medium.

use super::mailbox::Mailbox;
use crate::store::Store;

/// Sectors read and written, by all the work of one poll together.
const OPERATIONS_PER_STEP: u32 = 256;

impl<S: Store> Mailbox<S> {
    /// Lets long work go on. Telling the mailbox the time does so too.
    pub fn begin_step(&mut self) {
        self.step_began = self.tables.store.operations();
    }

    /// Whether long work should now wait for the next poll. So that none is starved, each piece of
    /// work does one item before it asks.
    pub fn is_step_over(&self) -> bool {
        self.tables.store.operations().wrapping_sub(self.step_began) >= OPERATIONS_PER_STEP
    }
}
