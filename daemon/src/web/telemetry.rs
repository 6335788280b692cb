//! Reading the two kinds of telemetry file that the mailbox posts.

use std::array;

use pacsat_flight::command::Field;
use pacsat_flight::ecss::EPOCH;
use pacsat_flight::telemetry::{Point, Reading};
use pacsat_host::Entry;
use pacsat_mailbox::UnixTime;
use serde::Serialize;

use crate::engine::measurement::Measurement;

/// PANSAT's file type for users' telemetry.
const FILE_TYPE: u32 = 0xA0;

const SETS: u32 = 32;
const SET_BITS: u32 = 57;
const SET_SECONDS: u32 = 60;
const ORBIT_LEN: usize = (4 + SETS * SET_BITS / 8) as usize;

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Decoded {
    Readings(Vec<TimedReading>),
    /// Newest first.
    WholeOrbit(Vec<OrbitSet>),
}

#[derive(Serialize)]
pub(super) struct TimedReading {
    time: UnixTime,
    #[serde(flatten)]
    measurement: Measurement,
}

#[derive(Debug, PartialEq, Serialize)]
pub(super) struct OrbitSet {
    time: UnixTime,
    battery_volts: f64,
    battery_amperes: f64,
    bus_3v3_amperes: f64,
    bus_5v_amperes: f64,
    comms_celsius: f64,
    eps_celsius: f64,
    battery_celsius: f64,
}

pub(super) fn decode(entry: &Entry, body: &[u8]) -> Option<Decoded> {
    match body.len() {
        _ if entry.file_type != FILE_TYPE => None,
        // No whole number of readings has this length.
        ORBIT_LEN => whole_orbit(body).map(Decoded::WholeOrbit),
        _ => readings(body).map(Decoded::Readings),
    }
}

/// A USRTELEM file has each point at most once.
fn readings(mut body: &[u8]) -> Option<Vec<TimedReading>> {
    let mut readings = Vec::new();
    for _ in Point::all() {
        let Reading { time, point, value } = Reading::take(&mut body)?;
        readings.push(TimedReading { time, measurement: Measurement::new(point, value) });
        if body.is_empty() {
            return Some(readings);
        }
    }
    None
}

/// The QB50 form: the time, then sets of a mode bit and seven bytes, high bit first throughout.
fn whole_orbit(body: &[u8]) -> Option<Vec<OrbitSet>> {
    let (time, packed) = body.split_first_chunk()?;
    let newest = EPOCH.0.checked_add(u32::from_be_bytes(*time))?;
    let mut bits = packed.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    let set = |index| {
        let has_data = bits.next()? == 1;
        let [volts, amperes, low_bus, high_bus, comms, eps, battery] = array::from_fn(|_| {
            f64::from(bits.by_ref().take(8).fold(0, |byte, bit| byte << 1 | bit))
        });
        let celsius = |byte| (byte - 60.0) / 4.0;
        has_data.then(|| OrbitSet {
            time: UnixTime(newest - index * SET_SECONDS),
            battery_volts: (volts + 60.0) / 20.0,
            battery_amperes: (amperes - 127.0) / 127.0,
            bus_3v3_amperes: low_bus / 40.0,
            bus_5v_amperes: high_bus / 40.0,
            comms_celsius: celsius(comms),
            eps_celsius: celsius(eps),
            battery_celsius: celsius(battery),
        })
    };
    Some((0..SETS).filter_map(set).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_orbit_data_is_scaled_and_its_empty_sets_are_left_out() {
        let empty_set = "0".repeat(57);
        let set = "1 10110100 11111110 00000100 00101000 10001100 00111100 00101000";
        let bits =
            format!("{:032b}{empty_set}{}{}", 600, set.replace(' ', ""), empty_set.repeat(30));
        let byte = |at| u8::from_str_radix(&bits[at..at + 8], 2).unwrap();
        let body = Vec::from_iter((0..bits.len()).step_by(8).map(byte));
        assert_eq!(body.len(), ORBIT_LEN);
        let expected = OrbitSet {
            time: UnixTime(946_684_800 + 540),
            battery_volts: 12.0,
            battery_amperes: 1.0,
            bus_3v3_amperes: 0.1,
            bus_5v_amperes: 1.0,
            comms_celsius: 20.0,
            eps_celsius: 0.0,
            battery_celsius: -5.0,
        };
        assert_eq!(whole_orbit(&body).unwrap(), [expected]);
    }

    #[test]
    fn what_is_not_whole_readings_is_not_decoded() {
        for len in [0, 8, 10, 9 * 200] {
            assert!(readings(&vec![0; len]).is_none(), "{len}");
        }
    }
}
