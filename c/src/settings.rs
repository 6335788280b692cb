//! The caller's settings, and checking them.

use core::ffi::c_char;
use core::num::NonZeroU32;
use core::time::Duration;

use pacsat_flight::Settings;
use pacsat_flight::mission::{self, Definition};
use pacsat_flight::telemetry::Point;
use pacsat_link::{Callsign, Radio};
use pacsat_mailbox::{Config, Expiry, Policy};

use crate::pointers;
use crate::status::Outcome;
use crate::status::pacsat_status::{PACSAT_BAD_CALLSIGN, PACSAT_BAD_KEY, PACSAT_BAD_POINT};

/// The most points that a mission may have.
pub const PACSAT_MOST_POINTS: usize = 32;
/// The most bytes in a point's name.
pub const PACSAT_LONGEST_NAME: usize = 64;
/// The most bytes in a point's unit.
pub const PACSAT_LONGEST_UNIT: usize = 16;
/// The most bytes in a file's name, and in its title.
pub const PACSAT_LONGEST_LABEL: usize = 80;

// cbindgen needs the numbers written out.
const _: () = assert!(
    PACSAT_MOST_POINTS == Point::MOST_OF_MISSION
        && PACSAT_LONGEST_NAME == mission::LONGEST_NAME
        && PACSAT_LONGEST_UNIT == mission::LONGEST_UNIT
        && PACSAT_LONGEST_LABEL == mission::LONGEST_LABEL
);

const USUAL_STAY: Duration = Duration::from_secs(4 * 24 * 60 * 60);
/// A serial line cannot tell when a client attaches, and with no radio there is no airtime to save.
const UNPACED_STATUS_INTERVAL: Duration = Duration::from_secs(2);
const LONGEST_CALLSIGN: usize = 6;
/// Room for spaces between the digits.
const LONGEST_KEY: usize = 128;

/// The values from `least` to `most`, both included.
#[repr(C)]
pub struct pacsat_range {
    pub least: i32,
    pub most: i32,
}

/// One of the mission's telemetry points. A range that is null holds every value.
#[repr(C)]
pub struct pacsat_point {
    /// In UTF-8. It must last until `pacsat_stop`, as must the unit.
    pub name: *const c_char,
    /// Readings and ranges are in thousandths of this. If it is null, they are whole numbers.
    pub unit: *const c_char,
    /// A reading outside this is unusual.
    pub nominal: *const pacsat_range,
    /// A reading outside this is out of range, and is logged.
    pub operating: *const pacsat_range,
    /// A reading outside this is a red alert.
    pub red_alert: *const pacsat_range,
}

/// How the mailbox is set up. Only `callsign` is required: leave the rest zero for the defaults.
#[repr(C)]
pub struct pacsat_settings {
    /// The mailbox's, with no SSID.
    pub callsign: *const c_char,
    /// The control station's. Without it no command is taken.
    pub control_callsign: *const c_char,
    /// The 64 hex digits from `pacsat admin keygen`.
    pub control_key: *const c_char,
    /// Bits a second on the air. With 0, nothing is paced.
    pub bit_rate: u32,
    /// From keying the transmitter to the first bit of data. 0 means 100.
    pub key_up_milliseconds: u16,
    /// Whether the radio can hear while it transmits.
    pub is_full_duplex: bool,
    /// Whether `pacsat_receive` and `transmit` carry a TNC's stream of bytes, and not bare frames.
    pub uses_kiss: bool,
    /// How long a file stays before its room may be taken. 0 means 4 days.
    pub stay_seconds: u32,
    /// On the ground they are numbered from 192, in this order.
    pub points: *const pacsat_point,
    pub point_count: usize,
}

/// cbindgen:ignore
pub(crate) type Definitions = heapless::Vec<Definition<'static>, PACSAT_MOST_POINTS>;

/// Settings that have passed their checks.
pub(crate) struct Checked {
    pub(crate) config: Config,
    pub(crate) policy: Policy,
    pub(crate) flight: Settings,
    pub(crate) radio: Radio,
    pub(crate) uses_kiss: bool,
    pub(crate) points: Definitions,
}

impl pacsat_point {
    /// Its pointers must be as its fields say.
    unsafe fn check(&self) -> Outcome<Definition<'static>> {
        // SAFETY: the caller vouches for the text, until the mailbox stops.
        let text = |text, longest| unsafe { pointers::text(text, longest, PACSAT_BAD_POINT) };
        let name = text(self.name, PACSAT_LONGEST_NAME)?;
        let mut definition = Definition::new(name, text(self.unit, PACSAT_LONGEST_UNIT)?);
        let given = [self.nominal, self.operating, self.red_alert];
        for (range, given) in definition.limits.iter_mut().zip(given) {
            if !given.is_null() {
                // SAFETY: the caller vouches for it.
                let given = unsafe { pointers::one(given) }?;
                *range = given.least..=given.most;
            }
        }
        let is_valid = !name.is_empty() && definition.limits.iter().all(|range| !range.is_empty());
        is_valid.then_some(definition).ok_or(PACSAT_BAD_POINT)
    }
}

impl pacsat_settings {
    /// Its pointers must be as its fields say.
    pub(crate) unsafe fn check(&self) -> Outcome<Checked> {
        let callsign = |text| {
            // SAFETY: the caller vouches for it.
            let text = unsafe { pointers::text(text, LONGEST_CALLSIGN, PACSAT_BAD_CALLSIGN) }?;
            Callsign::new(text.as_bytes()).map_err(|_| PACSAT_BAD_CALLSIGN)
        };
        let (mut config, mut flight) =
            (Config::new(callsign(self.callsign)?), Settings::SPACECRAFT);
        if self.control_callsign.is_null() != self.control_key.is_null() {
            return Err(PACSAT_BAD_KEY);
        }
        if !self.control_key.is_null() {
            config.control_station = Some(callsign(self.control_callsign)?);
            // SAFETY: the caller vouches for it.
            let digits = unsafe { pointers::text(self.control_key, LONGEST_KEY, PACSAT_BAD_KEY) }?;
            flight.key = Some(digits.parse().map_err(|_| PACSAT_BAD_KEY)?);
        }
        if self.bit_rate == 0 {
            config.status_interval = UNPACED_STATUS_INTERVAL;
        }

        if self.point_count > PACSAT_MOST_POINTS {
            return Err(PACSAT_BAD_POINT);
        }
        // SAFETY: the caller vouches for the list.
        let given = unsafe { pointers::many(self.points, self.point_count) }?;
        // SAFETY: the caller vouches for each point.
        let points = given.iter().map(|point| unsafe { point.check() }).collect::<Outcome<_>>()?;
        let (policy, radio, uses_kiss) = (self.policy(), self.radio(), self.uses_kiss);
        Ok(Checked { config, policy, flight, radio, uses_kiss, points })
    }

    fn policy(&self) -> Policy {
        let mut policy = Policy::default();
        policy.expiry = Expiry::WhenFull;
        policy.stay = match self.stay_seconds {
            0 => USUAL_STAY,
            seconds => Duration::from_secs(seconds.into()),
        };
        policy
    }

    fn radio(&self) -> Radio {
        let mut radio = Radio::new(NonZeroU32::new(self.bit_rate));
        radio.full_duplex = self.is_full_duplex;
        if self.key_up_milliseconds > 0 {
            radio.tx_delay = Duration::from_millis(self.key_up_milliseconds.into());
        }
        radio
    }
}
