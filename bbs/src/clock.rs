//! Times as dates.

use pacsat_mailbox::UnixTime;

pub(crate) fn utc(time: UnixTime) -> jiff::Timestamp {
    jiff::Timestamp::from_second(time.0.into()).unwrap_or_default()
}
