//! The telemetry points: their names, units, limits and usual rates.

use core::fmt;
use core::ops::RangeInclusive;

use crate::command::field::field_via;
use crate::side::Side;

/// Something that is measured or counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point(pub u8);

field_via!(Point, u8, |number| Some(Point(number)), |point| point.0);

/// How a reading stands to its limits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// As expected, or it has no limits.
    #[default]
    Nominal,
    /// Unusual, but inside the operating range.
    Unusual,
    /// Outside the operating range.
    OutOfRange,
    /// Failure may be near.
    RedAlert,
}

impl Grade {
    /// The outermost range that a value has left decides.
    pub(crate) fn within(limits: &Limits, value: i32) -> Self {
        match limits.iter().rposition(|range| !range.contains(&value)) {
            None => Self::Nominal,
            Some(0) => Self::Unusual,
            Some(1) => Self::OutOfRange,
            Some(_) => Self::RedAlert,
        }
    }
}

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["nominal", "unusual", "out of range", "red alert"][*self as usize])
    }
}

/// The nominal, operating and red-alert ranges, in thousandths.
type Limits = [RangeInclusive<i32>; 3];

pub(crate) const ANY: RangeInclusive<i32> = i32::MIN..=i32::MAX;
const UNLIMITED: Limits = [ANY, ANY, ANY];
const BOARD: Limits = [0..=40_000, -10_000..=50_000, ANY];

/// Like sensors with consecutive numbers: the first, how many, their name, unit and limits.
struct Sensors(u8, u8, &'static str, &'static str, Limits);

static SENSORS: [Sensors; 15] = [
    Sensors(
        0,
        17,
        "solar array temperature",
        "°C",
        [0..=50_000, -20_000..=120_000, -30_000..=140_000],
    ),
    Sensors(17, 2, "battery voltage", "V", [12_000..=13_000, 11_500..=13_500, 10_000..=15_000]),
    Sensors(
        19,
        4,
        "battery temperature",
        "°C",
        [-1_100..=10_000, -6_700..=26_700, -15_000..=50_000],
    ),
    Sensors(23, 2, "battery discharge current", "A", UNLIMITED),
    Sensors(25, 1, "bus voltage", "V", UNLIMITED),
    Sensors(26, 2, "power board temperature", "°C", BOARD),
    Sensors(28, 1, "transmitter current", "A", UNLIMITED),
    Sensors(29, 2, "transmitter RF power", "W", UNLIMITED),
    Sensors(31, 2, "transmitter temperature", "°C", BOARD),
    Sensors(33, 2, "received signal strength", "dBm", UNLIMITED),
    Sensors(35, 2, "receiver temperature", "°C", BOARD),
    Sensors(37, 1, "sense relays", "", UNLIMITED),
    Sensors(38, 2, "processor board temperature", "°C", BOARD),
    Sensors(160, 1, "host temperature", "°C", [0..=70_000, -10_000..=80_000, -25_000..=85_000]),
    Sensors(161, 1, "host load", "tasks", UNLIMITED),
];

/// Counts with consecutive numbers: the first, and their names.
#[rustfmt::skip]
const COUNTS: [(u8, &[&str]); 4] = [
    (48, &["automatic functions on", "commands scheduled", "turns of the main loop"]),
    (64, &[
        "runt frames", "frames of odd bit length", "oversize frames", "aborted frames", "receiver overruns", "CRC errors",
        "frames withheld", "transmitter underruns", "links closed by us", "frames in the last batch",
        "most frames in a batch", "frames queued", "most frames queued", "calls refused", "links out of retries",
        "frames sent", "frames heard", "bytes heard", "bytes sent", "frames digipeated", "50 ms ticks", "start time",
        "I in", "RR in", "RNR in", "REJ in", "DM in", "SABM in", "DISC in", "UA in", "FRMR in", "invalid in", "UI in",
        "I out", "RR out", "RNR out", "REJ out", "DM out", "SABM out", "DISC out", "UA out", "FRMR out", "invalid out", "UI out",
    ]),
    (128, &[
        "logins", "logouts", "commands accepted", "commands refused", "time of last refusal", "stations refused",
        "files received", "files sent", "files stored", "bytes stored", "receiver", "transmitter", "spread spectrum",
        "attenuation", "processor", "software version", "time", "memory corrections",
    ]),
    (162, &["host memory free, KiB", "host disk free, MiB"]),
];

impl Point {
    /// Of those that [`Self::polled`] gives.
    pub(crate) const COUNT: usize = 109 + Self::MOST_OF_MISSION;

    /// How many points of its own a mission may have.
    pub const MOST_OF_MISSION: usize = 32;
    const FIRST_OF_MISSION: u8 = 192;

    /// The temperature of a gateway's processor.
    pub const HOST_TEMPERATURE: Self = Self(160);
    /// A gateway's load average over a minute.
    pub const HOST_LOAD: Self = Self(161);
    /// A gateway's available memory.
    pub const HOST_MEMORY: Self = Self(162);
    /// The free space on a gateway's disk.
    pub const HOST_DISK: Self = Self(163);

    pub(crate) const BATTERY_VOLTAGE: Self = Self(17);
    pub(crate) const RF_POWER: Self = Self(29);
    pub(crate) const TRANSMITTER_TEMPERATURE: Self = Self(31);
    pub(crate) const SIGNAL_STRENGTH: Self = Self(33);

    /// This sensor of a pair, given the first.
    pub(crate) fn on(self, side: Side) -> Self {
        Self(self.0 + side as u8)
    }

    /// The mission's point at this place in its list. They are numbered from 192.
    #[allow(clippy::cast_possible_truncation, reason = "the index is below 32")]
    pub const fn of_mission(index: usize) -> Option<Self> {
        if index < Self::MOST_OF_MISSION {
            Some(Self(Self::FIRST_OF_MISSION + index as u8))
        } else {
            None
        }
    }

    /// Its place in the mission's list, if it is one of those.
    pub fn mission_index(self) -> Option<usize> {
        Some(self.0.checked_sub(Self::FIRST_OF_MISSION)?.into())
            .filter(|&index| index < Self::MOST_OF_MISSION)
    }

    /// Every point that has a timer, in order: the built-in ones, and any that a mission may have.
    pub(crate) fn polled() -> impl Iterator<Item = Self> {
        (0..=u8::MAX).map(Self).filter(|point| {
            matches!(point.0, 0..=39 | 48..=50 | 64..=107 | 128..=145 | 160..=163)
                || point.mission_index().is_some()
        })
    }

    /// Every built-in point, in order.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::polled().take(Self::COUNT - Self::MOST_OF_MISSION)
    }

    fn sensors(self) -> Option<&'static Sensors> {
        SENSORS.iter().find(|sensors| (sensors.0..sensors.0 + sensors.1).contains(&self.0))
    }

    /// The unit whose thousandths a reading is in, or none for a count.
    pub fn unit(self) -> Option<&'static str> {
        self.sensors().map(|sensors| sensors.3).filter(|unit| !unit.is_empty())
    }

    /// How a reading stands. A limit that is not known raises no alarm.
    pub fn grade(self, value: i32) -> Grade {
        self.sensors().map_or(Grade::Nominal, |sensors| Grade::within(&sensors.4, value))
    }

    /// Whether anyone may see it. Totals of mail would show that there is private mail.
    pub fn is_public(self) -> bool {
        !(134..=137).contains(&self.0)
    }

    /// In seconds.
    pub(crate) fn usual_period(self) -> u32 {
        if self.sensors().is_some() || self.mission_index().is_some() { 60 } else { 600 }
    }
}

/// Its name.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = COUNTS
            .iter()
            .find_map(|(first, names)| names.get(usize::from(self.0.checked_sub(*first)?)));
        match (self.sensors(), count) {
            (Some(Sensors(_, 1, name, ..)), _) | (_, Some(name)) => f.write_str(name),
            (Some(Sensors(first, 2, name, ..)), _) => {
                write!(f, "{name} {}", if self.0 == *first { 'A' } else { 'B' })
            }
            (Some(Sensors(first, _, name, ..)), _) => write!(f, "{name} {}", self.0 - first + 1),
            (None, None) => write!(f, "point {}", self.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::string::ToString;

    use super::*;

    #[test]
    fn exactly_the_points_that_exist_have_names() {
        let named =
            (0..=u8::MAX).map(Point).filter(|point| !point.to_string().starts_with("point "));
        assert!(named.eq(Point::all()));
        assert_eq!(Point::polled().count(), Point::COUNT);
    }

    #[test]
    fn a_battery_is_graded_by_the_thesis_limits() {
        let grades = [12_000, 11_999, 11_499, 9_999].map(|millivolts| Point(17).grade(millivolts));
        assert_eq!(grades, [Grade::Nominal, Grade::Unusual, Grade::OutOfRange, Grade::RedAlert]);
    }
}
