//! Checking and applying the value of one key.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::time::Duration;

use pacsat_host::settings::Parsed;

/// The error is a complaint that names its key.
pub(super) type Checked<T> = Result<T, String>;

/// The value of an optional key, which must lie in `range`.
pub(super) fn within<T: PartialOrd + Display>(
    key: &str,
    value: Option<Parsed<T>>,
    range: RangeInclusive<T>,
) -> Checked<Option<T>> {
    match value {
        Some(Parsed(value)) if !range.contains(&value) => Err(format!(
            "`{key}` is {value}, but must be from {} to {}",
            range.start(),
            range.end()
        )),
        _ => Ok(value.map(|Parsed(value)| value)),
    }
}

pub(super) fn minutes(count: u16) -> Duration {
    Duration::from_secs(60) * count.into()
}

pub(super) fn set<T>(setting: &mut T, value: Option<impl Into<T>>) {
    if let Some(value) = value {
        *setting = value.into();
    }
}
