//! A timer that stands still while the channel is busy.

use core::time::Duration;

use crate::Instant;

/// The deadline of a timer that is not running.
const NEVER: Instant = Instant::END;

/// Every link has two, so an `Option` and a `Duration` here would cost the firmware 1 kB.
#[derive(Debug, Clone, Copy)]
pub(super) struct Timer {
    started: Instant,
    deadline: Instant,
    paused_nanos: u64,
}

impl Default for Timer {
    fn default() -> Self {
        Self { started: Instant::ZERO, deadline: NEVER, paused_nanos: 0 }
    }
}

impl Timer {
    pub(super) fn start(&mut self, started: Instant, duration: Duration) {
        *self = Self { started, deadline: started + duration, paused_nanos: 0 };
    }

    /// Makes a timer that is running run out now.
    pub(super) fn hasten(&mut self, now: Instant) {
        self.deadline = self.deadline().map_or(NEVER, |deadline| deadline.min(now));
    }

    pub(super) fn stop(&mut self) {
        self.deadline = NEVER;
    }

    pub(super) fn elapsed(&self, now: Instant) -> Duration {
        now.since(self.started).saturating_sub(self.paused())
    }

    /// The peer could not have answered during this much traffic.
    pub(super) fn pause(&mut self, busy: Duration, patience: Duration) {
        let busy = busy.min(patience.saturating_sub(self.paused()));
        self.paused_nanos = (self.paused() + busy).as_nanos().try_into().unwrap_or(u64::MAX);
        self.deadline += busy;
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        (self.deadline != NEVER).then_some(self.deadline)
    }

    pub(super) fn was_started_by(&self, time: Instant) -> bool {
        self.deadline().is_some() && self.started <= time
    }

    fn paused(&self) -> Duration {
        Duration::from_nanos(self.paused_nanos)
    }
}
