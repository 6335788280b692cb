//! Monotonic time, supplied by the caller.

use core::ops::{Add, AddAssign, Sub};
use core::time::Duration;

/// A point on a clock that never steps, measured from any start the caller likes.
// Its arithmetic is not inlined on a microcontroller, where the copies would fill the flash.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant {
    // `NonZeroU64` would save memory, but when Rust 1.95 and 1.96 optimise for size they then
    // compile `earlier`, and any caller's code like it, wrongly.
    micros: u64,
}

impl Instant {
    /// The start of the clock. As a deadline it means "at once".
    pub const ZERO: Self = Self { micros: 0 };

    /// Where sums stop.
    pub(crate) const END: Self = Self { micros: u64::MAX };

    /// The time that has passed since `earlier`, or zero if that is still to come.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_micros(self.micros.saturating_sub(earlier.micros))
    }
}

pub(crate) fn micros(duration: Duration) -> u64 {
    // Arithmetic of 128 bits is long on a microcontroller.
    duration.as_secs().saturating_mul(1_000_000).saturating_add(duration.subsec_micros().into())
}

impl Add<Duration> for Instant {
    type Output = Self;

    #[cfg_attr(target_os = "none", inline(never))]
    fn add(self, duration: Duration) -> Self {
        Self { micros: self.micros.saturating_add(micros(duration)) }
    }
}

impl AddAssign<Duration> for Instant {
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

impl Sub<Duration> for Instant {
    type Output = Self;

    #[cfg_attr(target_os = "none", inline(never))]
    fn sub(self, duration: Duration) -> Self {
        Self { micros: self.micros.saturating_sub(micros(duration)) }
    }
}

/// The first of the deadlines that are set.
pub fn earliest(deadlines: impl IntoIterator<Item = Option<Instant>>) -> Option<Instant> {
    deadlines.into_iter().fold(None, earlier)
}

#[cfg_attr(target_os = "none", inline(never))]
fn earlier(one: Option<Instant>, other: Option<Instant>) -> Option<Instant> {
    one.zip(other).map(|(one, other)| one.min(other)).or(one).or(other)
}
