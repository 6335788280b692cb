//! What the ground must know of each command.

use pacsat_flight::ecss::Header;

/// The subtype of the telemetry that answers a command.
pub(super) fn reply_subtype(command: Header) -> Option<u8> {
    Some(match (command.service, command.subtype) {
        (3, 21) => 23,
        (9, 3) => 5,
        (9, 4) => 6,
        (11, 16) => 10,
        (11, 17) | (15, 12) => 13,
        (15, 9) => 8,
        (15, 16) => 17,
        (17, 1) => 2,
        _ => return None,
    })
}

/// Whether running it twice is as good as running it once.
pub(super) fn can_be_repeated(command: Header, data: &[u8]) -> bool {
    reply_subtype(command).is_some()
        || matches!(
            (command.service, command.subtype, data),
            (8, 1, [0 | 1 | 3, ..]) | (9 | 15, 1 | 2, _) | (11, 1..=3, _)
        )
}
