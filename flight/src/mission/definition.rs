//! The name, unit and limits of a mission's telemetry point.

use core::ops::RangeInclusive;

use crate::command::Field;
use crate::telemetry::point::{ANY, Grade, Point};

/// The most bytes of a point's name that reach the ground.
pub const LONGEST_NAME: usize = 64;

/// The same for its unit.
pub const LONGEST_UNIT: usize = 16;

/// One of a mission's telemetry points.
///
/// ```
/// use pacsat_flight::mission::Definition;
/// use pacsat_flight::telemetry::Grade;
///
/// let camera = Definition::new("camera temperature", "°C").operating(-10_000..=50_000);
/// assert_eq!(camera.grade(50_001), Grade::OutOfRange);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition<'a> {
    /// What is measured or counted.
    pub name: &'a str,
    /// Readings and limits are in thousandths of this. If it is empty, they are whole numbers.
    pub unit: &'a str,
    /// The nominal, operating and red-alert ranges. One that is not set holds every value.
    pub limits: [RangeInclusive<i32>; 3],
}

impl<'a> Definition<'a> {
    /// A point with no limits.
    pub const fn new(name: &'a str, unit: &'a str) -> Self {
        Self { name, unit, limits: [ANY; 3] }
    }

    /// A reading outside this is unusual.
    pub const fn nominal(mut self, range: RangeInclusive<i32>) -> Self {
        self.limits[0] = range;
        self
    }

    /// A reading outside this is out of range, and is logged.
    pub const fn operating(mut self, range: RangeInclusive<i32>) -> Self {
        self.limits[1] = range;
        self
    }

    /// A reading outside this is a red alert.
    pub const fn red_alert(mut self, range: RangeInclusive<i32>) -> Self {
        self.limits[2] = range;
        self
    }

    /// How a reading stands.
    pub fn grade(&self, value: i32) -> Grade {
        Grade::within(&self.limits, value)
    }

    /// Takes one from the front of the reply to `DescribePoints`, unless it is misshapen.
    pub fn take(rest: &mut &'a [u8]) -> Option<(Point, Self)> {
        let (point, mut limits) = (Point::take(rest)?, [ANY; 3]);
        for range in &mut limits {
            *range = i32::take(rest)?..=i32::take(rest)?;
        }
        let mut text = || {
            let len = u8::take(rest)?;
            str::from_utf8(rest.split_off(..len.into())?).ok()
        };
        Some((point, Self { name: text()?, unit: text()?, limits }))
    }

    pub(crate) fn put(&self, point: Point, out: &mut impl Extend<u8>) {
        point.put(out);
        for range in &self.limits {
            range.start().put(out);
            range.end().put(out);
        }
        for (text, longest) in [(self.name, LONGEST_NAME), (self.unit, LONGEST_UNIT)] {
            let len = (0..=longest).rfind(|&len| text.is_char_boundary(len)).unwrap_or(0);
            u8::try_from(len).unwrap_or(0).put(out);
            text.bytes().take(len).for_each(|byte| byte.put(out));
        }
    }
}
