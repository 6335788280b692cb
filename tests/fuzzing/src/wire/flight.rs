//! Ground control's commands and replies, and the ECSS bus.

use std::fmt::Debug;

use pacsat_flight::LogEntry;
use pacsat_flight::command::{Command, Description, Field, Overview, Scheduled, Status, User};
use pacsat_flight::ecss::{self, Deframer, Header, RADIO_PACKET};
use pacsat_flight::mission::Definition;
use pacsat_flight::telemetry::Reading;
use pacsat_flight::update::ImageState;

use crate::script::Step;

pub(super) fn hdlc(bytes: &[u8]) {
    // No noise may cost the frame that follows it.
    let packet = &bytes[..bytes.len().min(RADIO_PACKET)];
    let mut deframer = <Deframer>::default();
    let line = bytes.iter().copied().chain(ecss::frame(packet.to_vec()));
    let heard = line.filter_map(|byte| deframer.push(byte)?.ok().map(Vec::from));
    assert_eq!(heard.last().unwrap_or_default(), packet);
}

pub(super) fn ecss(bytes: &[u8]) {
    let sum = bytes.iter().fold(0, |sum, byte| sum ^ byte);
    for packet in [bytes, &[bytes, &[sum]].concat()] {
        if let Some((header, data)) = Header::parse(packet) {
            assert_eq!(Header::parse(&Vec::from_iter(header.packet(data))), Some((header, data)));
        }
    }
    ecss::from_fat_stamp(Step(bytes).word().to_le_bytes());
}

pub(super) fn command(mut bytes: &[u8]) {
    let Ok(command) = Command::take(&mut bytes) else { return };
    let mut written = Vec::new();
    command.put(&mut written);
    assert_eq!(Command::take(&mut &written[..]), Ok(command));
}

fn field<T: Field + PartialEq + Debug>(mut bytes: &[u8]) -> Option<T> {
    let (value, mut written) = (T::take(&mut bytes)?, Vec::new());
    value.put(&mut written);
    assert_eq!(T::take(&mut &written[..]).as_ref(), Some(&value));
    Some(value)
}

pub(super) fn reply(bytes: &[u8]) {
    field::<Status>(bytes);
    field::<Overview>(bytes);
    field::<Description>(bytes);
    field::<Scheduled>(bytes);
    field::<User>(bytes);
    field::<Reading>(bytes);
    field::<ImageState>(bytes);
    if let Some((_, point)) = Definition::take(&mut &bytes[..]) {
        assert!(point.name.len() + point.unit.len() < bytes.len());
    }
    if let Some(entry) = field::<LogEntry>(bytes) {
        assert!(!entry.to_string().is_empty());
    }
}
