//! The time from which the history of telemetry is wanted.

use std::str::FromStr;

use pacsat::{QueryError, parse_time};
use pacsat_mailbox::UnixTime;

#[derive(Debug, Clone)]
pub(super) enum Since {
    At(UnixTime),
    /// Such as `2h` or `today`. The mailbox's clock stamps the readings, so it is judged by that.
    Relative(String),
}

impl FromStr for Since {
    type Err = QueryError;

    fn from_str(text: &str) -> Result<Self, QueryError> {
        let [early, late] = [0, u32::MAX].map(|now| parse_time(text, UnixTime(now)));
        let time = early?;
        Ok(if time == late? { Self::At(time) } else { Self::Relative(text.into()) })
    }
}
