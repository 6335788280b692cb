//! What each telemetry point is called, and how its readings are shown. The built-in points are
//! known, and a mission's own come from its file.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use pacsat::text::printable;
use pacsat_flight::mission::Definition;
use pacsat_flight::telemetry::{Grade, Point};
use pacsat_host::settings::{self, SettingsError};
use serde::Deserialize;
use serde_json::{Value, json};

/// The keys of the three ranges, in the order of [`Definition::limits`].
const RANGES: [&str; 3] = ["nominal", "operating", "red_alert"];

/// Every point that can be named.
#[derive(Debug, Default)]
pub(super) struct Points(BTreeMap<Point, Own>);

/// One of the mission's points. Its text is safe for a terminal.
#[derive(Debug)]
struct Own {
    name: String,
    unit: String,
    limits: [RangeInclusive<i32>; 3],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    point: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    number: u32,
    name: String,
    #[serde(default)]
    unit: String,
    nominal: Option<Vec<f64>>,
    operating: Option<Vec<f64>>,
    red_alert: Option<Vec<f64>>,
}

impl Points {
    /// With no file, only the built-in points have names.
    pub(super) fn load(path: Option<&Path>) -> Result<Self, SettingsError> {
        let Some(path) = path else { return Ok(Self::default()) };
        let mut points = Self::default();
        for entry in settings::load::<File>(path)?.point {
            let wrong = |problem: &str| {
                SettingsError::new(path, format!("point {}: {problem}", entry.number))
            };
            let point = u8::try_from(entry.number).map(Point).ok();
            let point = point.filter(|point| point.mission_index().is_some());
            let point = point.ok_or_else(|| wrong("a mission's points are 192 to 223"))?;
            if points.0.contains_key(&point) {
                return Err(wrong("it is in the file twice"));
            }
            points.insert(point, &entry.definition().map_err(|problem| wrong(&problem))?);
        }
        Ok(points)
    }

    /// Reads the reply to `DescribePoints`.
    pub(super) fn from_reply(mut reply: &[u8]) -> Option<Self> {
        let mut points = Self::default();
        while !reply.is_empty() {
            let (point, definition) = Definition::take(&mut reply)?;
            points.insert(point, &definition);
        }
        Some(points)
    }

    fn insert(&mut self, point: Point, definition: &Definition<'_>) {
        let (name, unit) = (printable(definition.name), printable(definition.unit));
        self.0.insert(point, Own { name, unit, limits: definition.limits.clone() });
    }

    /// The built-in points, and then the mission's.
    pub(super) fn all(&self) -> impl Iterator<Item = Point> {
        Point::all().chain(self.0.keys().copied())
    }

    pub(super) fn name(&self, point: Point) -> String {
        self.0.get(&point).map_or_else(|| point.to_string(), |own| own.name.clone())
    }

    pub(super) fn unit(&self, point: Point) -> Option<&str> {
        let own = self.0.get(&point).map(|own| own.unit.as_str());
        own.or(point.unit()).filter(|unit| !unit.is_empty())
    }

    /// None for a mission's point that is not in the file, since its limits are not known.
    pub(super) fn grade(&self, point: Point, value: i32) -> Option<Grade> {
        let Some(own) = self.0.get(&point) else {
            return point.mission_index().is_none().then(|| point.grade(value));
        };
        let mut definition = Definition::new(&own.name, &own.unit);
        definition.limits = own.limits.clone();
        Some(definition.grade(value))
    }

    /// A reading in its unit. The built-in counts are unsigned, and a mission's are signed.
    pub(super) fn number(&self, point: Point, value: i32) -> Value {
        match self.unit(point) {
            Some(_) => json!(f64::from(value) / 1000.0),
            None if point.mission_index().is_some() => json!(value),
            None => json!(value.cast_unsigned()),
        }
    }

    /// A reading with its unit, for a person. A mission's may need its every digit.
    pub(super) fn words(&self, point: Point, value: i32) -> String {
        let digits = if point.mission_index().is_some() { 3 } else { 2 };
        match self.unit(point) {
            Some(unit) => format!("{:.digits$} {unit}", f64::from(value) / 1000.0),
            None => self.number(point, value).to_string(),
        }
    }

    /// The key and the two ends, in the point's unit, of each range that the mission has set.
    pub(super) fn limits(&self, point: Point) -> Vec<(&'static str, [Value; 2])> {
        let ranges = self.0.get(&point).into_iter().flat_map(|own| RANGES.iter().zip(&own.limits));
        ranges
            .filter(|(_, range)| **range != (i32::MIN..=i32::MAX))
            .map(|(key, range)| {
                (*key, [range.start(), range.end()].map(|&it| self.number(point, it)))
            })
            .collect()
    }

    /// The mission's points, as a JSON array and as the file that [`Self::load`] reads.
    pub(super) fn describe(&self) -> (Value, String) {
        let (mut records, mut tables) = (Vec::new(), Vec::new());
        for (&point, own) in &self.0 {
            // A JSON string with no control characters is a TOML string too.
            let (name, unit) = (json!(own.name), json!(own.unit));
            let mut table =
                format!("[[point]]\nnumber = {}\nname = {name}\nunit = {unit}\n", point.0);
            let mut record = json!({ "point": point.0, "name": name, "unit": self.unit(point) });
            for (key, [least, most]) in self.limits(point) {
                table += &format!("{key} = [{least}, {most}]\n");
                record["limits"][key] = json!([least, most]);
            }
            records.push(record);
            tables.push(table);
        }
        if tables.is_empty() {
            tables.push("# This mailbox has no points of its own.\n".into());
        }
        (records.into(), tables.join("\n"))
    }
}

impl Entry {
    fn definition(&self) -> Result<Definition<'_>, String> {
        let mut definition = Definition::new(&self.name, &self.unit);
        let scale = if self.unit.is_empty() { 1.0 } else { 1000.0 };
        let given = [&self.nominal, &self.operating, &self.red_alert];
        for ((key, ends), range) in RANGES.iter().zip(given).zip(&mut definition.limits) {
            let Some(ends) = ends else { continue };
            *range = match Vec::from_iter(ends.iter().map(|end| whole(end * scale)))[..] {
                [Some(least), Some(most)] if least <= most => least..=most,
                [None, _] | [_, None] => {
                    return Err(format!("`{key}` is more than a reading holds"));
                }
                _ => return Err(format!("`{key}` must be two numbers, with the least first")),
            };
        }
        Ok(definition)
    }
}

#[allow(clippy::cast_possible_truncation, reason = "the range is checked")]
fn whole(number: f64) -> Option<i32> {
    let rounded = number.round();
    (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&rounded).then_some(rounded as i32)
}
