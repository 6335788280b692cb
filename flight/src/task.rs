//! What is done periodically: the automatic functions, and the polling of each telemetry point.

use crate::command::field::byte_enum;
use crate::telemetry::Point;

byte_enum! {
    /// Something that the mailbox does for itself, periodically.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "each is explained by its name")]
    Function {
        Power = 1,
        Conditioning = 2,
        SelfTest = 3,
        RadioChoice = 4,
        TransmitPower = 5,
        Failover = 6,
        ClockTimers = 7,
        Messages = 8,
        VitalData = 9,
        Wash = 10,
        Watchdog = 11,
        Lockout = 12,
    }
}

impl Function {
    /// Its name, in one word.
    pub fn name(self) -> &'static str {
        [
            "power",
            "conditioning",
            "self-test",
            "radio-choice",
            "transmit-power",
            "failover",
            "clock-timers",
            "messages",
            "vital-data",
            "wash",
            "watchdog",
            "lockout",
        ][self as usize - 1]
    }

    /// In seconds.
    pub(crate) fn usual_period(self, spares_the_store: bool) -> u32 {
        const HOUR: u32 = 3600;
        match self {
            Self::SelfTest | Self::Messages if spares_the_store => 0,
            Self::Conditioning => 7 * 24 * HOUR,
            Self::SelfTest => 24 * HOUR,
            Self::Messages => HOUR,
            Self::VitalData => 600,
            Self::RadioChoice | Self::TransmitPower | Self::Failover | Self::ClockTimers => 60,
            Self::Power | Self::Watchdog | Self::Lockout => 30,
            Self::Wash => 10,
        }
    }
}

/// Something that is done periodically.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Task {
    Function(Function),
    Poll(Point),
}

impl Task {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Point::polled().map(Self::Poll).chain(Function::ALL.iter().copied().map(Self::Function))
    }

    /// Its id in the store.
    pub(crate) fn id(self) -> u64 {
        match self {
            Self::Function(function) => function as u64,
            Self::Poll(Point(point)) => 0x100 + u64::from(point),
        }
    }
}
