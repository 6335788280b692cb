//! A reading of telemetry, with what a reader needs to make sense of it.

use pacsat_flight::telemetry::Point;
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct Measurement {
    pub(crate) point: u8,
    pub(crate) name: String,
    pub(crate) value: f64,
    pub(crate) unit: Option<&'static str>,
    kind: Kind,
    grade: String,
}

/// What a value stands for.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Sensor,
    Count,
    /// Unix seconds, or 0 for never.
    Time,
    /// Which of a pair is in use: 0 for A, 1 for B.
    Side,
    /// 0 for off, 1 for on.
    Switch,
    /// The major, minor and patch numbers, two decimal digits each.
    Version,
}

impl Measurement {
    pub(crate) fn new(point: Point, raw: i32) -> Self {
        let kind = match point.0 {
            _ if point.unit().is_some() => Kind::Sensor,
            85 | 132 | 144 => Kind::Time,
            138 | 139 | 142 => Kind::Side,
            140 => Kind::Switch,
            143 => Kind::Version,
            _ => Kind::Count,
        };
        Self {
            point: point.0,
            name: point.to_string(),
            value: in_units(point, raw),
            unit: point.unit(),
            kind,
            grade: point.grade(raw).to_string(),
        }
    }
}

pub(super) fn in_units(point: Point, raw: i32) -> f64 {
    match point.unit() {
        Some(_) => f64::from(raw) / 1000.0,
        None => u32::from_le_bytes(raw.to_le_bytes()).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_points_that_are_not_numbers_are_the_ones_meant() {
        let is_number = |it: &Measurement| matches!(it.kind, Kind::Sensor | Kind::Count);
        let all = Point::all().map(|point| Measurement::new(point, 0));
        let names = Vec::from_iter(all.filter(|it| !is_number(it)).map(|it| it.name));
        assert_eq!(
            names.join(", "),
            "start time, time of last refusal, receiver, transmitter, spread spectrum, processor, \
             software version, time"
        );
    }
}
