//! Scripts that use each door properly. They are seeds, and they stock and probe spoilt stores.

use pacsat_flight::command::Command;
use pacsat_mailbox::packet::{Packet, Target};
use pacsat_mailbox::store::Direction;
use pacsat_mailbox::{Dialect, FileNumber};

use super::pass::{Act, FTL0, OTHER_FTL0, OTHER_PANSAT, PANSAT};
use crate::samples::{START, equation, file};

type Tour = Vec<Vec<u8>>;

/// The low bits of a packet's second byte.
const PACKET_TYPE: u8 = 0x1F;
const NEXT: Target = Target::Next(Direction::Forward);

fn packet(who: u8, packet: Packet<'_>) -> Vec<u8> {
    let bytes = Vec::from_iter(packet.bytes());
    Act::Packet.with(&[&[who, bytes[1] & PACKET_TYPE], &bytes[2..]])
}

fn msg2(frame: &[u8]) -> Vec<u8> {
    Act::Msg2.with(&[&[0], frame])
}

fn order(command: &[u8]) -> Vec<u8> {
    Act::LocalOrder.with(&[&[0], command])
}

/// To the computer, or for large data to the radio.
fn ecss(service: u8, subtype: u8, data: &[u8]) -> Vec<u8> {
    Act::Ecss.with(&[&[0, 0, if service == 13 { 3 } else { 0 }, service, subtype], data])
}

fn wait(count: u8, shift: u8) -> Vec<u8> {
    Act::Wait.with(&[&[shift, count]])
}

fn writing() -> Tour {
    let upload = |who, file: Vec<u8>| Act::Upload.with(&[&[who], &file]);
    vec![
        upload(FTL0, file(Dialect::Ftl0, "N0CALL", &[b"ALL", b"N1CALL @ N2BBS"], &[b'r'; 300])),
        upload(PANSAT, file(Dialect::Pansat, "N0CALL", &[b"N1CALL"], b"private")),
        upload(PANSAT, file(Dialect::Pansat, "N0CALL", &[b"ALL"], b"public")),
        packet(FTL0, Packet::Upload { resume: None, length: 900 }),
        packet(FTL0, Packet::Data(&[0xAA, 0x55])),
        Act::HangUp.with(&[&[FTL0]]),
    ]
}

fn ftl0_reading() -> Tour {
    let target = Target::File(FileNumber(1));
    let packets = [
        Packet::Select(&equation(Dialect::Ftl0)),
        Packet::Directory { target: NEXT, short: false },
        Packet::Directory { target, short: true },
        Packet::Download { target, offset: 0, lock: Some(2) },
        Packet::DownloadAck { register: Some(1) },
        Packet::Download { target: NEXT, offset: 9, lock: Some(0) },
        Packet::DownloadNak,
    ]
    .map(|each| packet(OTHER_FTL0, each));
    packets.into()
}

fn pansat_reading() -> Tour {
    let packets = [
        Packet::Select(&equation(Dialect::Pansat)),
        Packet::Directory { target: NEXT, short: false },
        Packet::Download { target: NEXT, offset: 0, lock: None },
        Packet::DownloadAck { register: None },
    ]
    .map(|each| packet(OTHER_PANSAT, each));
    packets.into()
}

fn finishing() -> Tour {
    vec![
        packet(FTL0, Packet::Upload { resume: Some(FileNumber(4)), length: 900 }),
        packet(FTL0, Packet::Data(b"more")),
        packet(FTL0, Packet::DataEnd),
        packet(PANSAT, Packet::Delete(FileNumber(0x0001_0001))),
    ]
}

fn broadcasts() -> Tour {
    let request = |bytes: &[u8]| Act::Request.with(&[&[FTL0], bytes]);
    vec![
        request(b"\xBD\x10\xF4\0\0\0\0\0\xFF\xFF\xFF\x7F"),
        wait(9, 0),
        request(b"\xBB\x12\x01\0\0\0\xF4\0\x10\0\0\xF4\0"),
        request(b"\xBB\x10\x03\0\0\0\xF4\0"),
        wait(9, 0),
    ]
}

fn negotiating() -> Tour {
    let xid = b"\xBF\x82\x80\0\x0C\x03\x03\x86\xA8\x22\x06\x02\x04\0\x08\x01\x04";
    vec![
        Act::Call.with(&[&[OTHER_FTL0, 1]]),
        Act::Command.with(&[&[OTHER_FTL0], xid]),
        Act::Deafen.with(&[&[OTHER_FTL0]]),
        packet(OTHER_FTL0, Packet::Download { target: 1.into(), offset: 0, lock: Some(0) }),
        Act::Response.with(&[&[OTHER_FTL0], b"\x0D\x02\x04"]),
        wait(20, 0),
    ]
}

fn msg2_writing() -> Tour {
    let message = b"To:ALL De:N0CALL Re:Rain\r73";
    let put = |len: usize| msg2(&[b'P', len.try_into().unwrap(), 0]);
    // An idle board gives out its numbers in order, and two are lent to the public files.
    let data = |number: u8, bytes: &[u8]| msg2(&[&[b'D', number, 0], bytes].concat());
    vec![msg2(b"LN0CALL   "), put(message.len()), data(3, message), put(99), data(4, &[b'x'; 64])]
}

fn msg2_reading() -> Tour {
    let frames: [&[u8]; 8] =
        [b"LN0CALL   ", b"G\0", b"G\x01", b"B\x01\x80", b"Q\x04", b"C\x04", b"K\x03", b"O"];
    frames.into_iter().flat_map(|frame| [msg2(frame), wait(1, 0)]).collect()
}

fn flight_writing() -> Tour {
    let later = (START.0 + 600).to_le_bytes();
    vec![
        Act::Order.with(&[b"\0\x0E\x02Hi73"]),
        order(&[&[0x01][..], &later, b"\x0E\x02Hi73"].concat()),
        order(b"\x05PROGRAM     code"),
        ecss(15, 14, b"\x0C\0\x01photo"),
        wait(70, 0),
    ]
}

/// The digest is that of "abc", from FIPS 180.
fn software_in_pieces() -> Tour {
    let digest = b"\xBA\x78\x16\xBF\x8F\x01\xCF\xEA\x41\x41\x40\xDE\x5D\xAE\x22\x23\
        \xB0\x03\x61\xA3\x96\x17\x7A\x9C\xB4\x10\xFF\x61\xF2\x00\x15\xAD";
    let begin = order(&[&b"\x46PROGRAM     \x03\0\0\0"[..], digest].concat());
    let (first, last) = (order(b"\x47\0\0\0\0a"), order(b"\x47\x01\0\0\0bc"));
    vec![begin.clone(), first, Act::PowerCut.with(&[]), begin, last]
}

fn flight_reading() -> Tour {
    let mut tour = Vec::from([0x0B, 0x11, 0x12, 0x24, 0x26, 0x40].map(|opcode| order(&[opcode])));
    tour.extend([order(b"\x0D\0      \0\0\0\0"), order(b"\x06PROGRAM     ")]);
    tour.extend([ecss(3, 21, &[4]), ecss(11, 17, &[]), ecss(15, 12, &[])]);
    tour.extend([ecss(15, 16, b"\x0C\0\0"), ecss(15, 9, b"\x09\0\x01\x01")]);
    tour
}

/// Leaves something in every table.
pub(crate) fn stocking() -> Tour {
    [writing(), ftl0_reading(), pansat_reading(), msg2_writing(), flight_writing()].concat()
}

/// Each reads or changes a part of what `stocking` left.
pub(crate) fn probes() -> Vec<Tour> {
    let expiry = vec![wait(255, 2), wait(255, 11), wait(255, 14), order(b"\x10\0      \0\0\0\0")];
    vec![
        ftl0_reading(),
        pansat_reading(),
        finishing(),
        broadcasts(),
        negotiating(),
        msg2_reading(),
        flight_reading(),
        writing(),
        msg2_writing(),
        flight_writing(),
        expiry,
    ]
}

/// Every opcode and every service, with arguments from which to mutate.
pub(super) fn flight_commands() -> Vec<Tour> {
    let with_arguments = |opcode: u8| {
        let fits = |bytes: &Vec<u8>| Command::take(&mut &bytes[..]).is_ok();
        let tails: [&[u8]; 3] = [&[1; 12], b"\0      \0\0\0\0", b"PROGRAM     "];
        let mut bytes = tails.map(|tail| [&[opcode], tail].concat()).into_iter().find(fits)?;
        let mut rest = &bytes[..];
        Command::take(&mut rest).ok()?;
        bytes.truncate(bytes.len() - rest.len());
        Some(Act::Order.with(&[&[0], &bytes]))
    };
    let orders = Vec::from_iter((0..=u8::MAX).filter_map(with_arguments));
    let ping = b"\x18\x01\xC0\x09\x00\x05\x11\x11\x01\x06\x00\xD2";
    let service = |service| Vec::from_iter((1..=23).map(|subtype| ecss(service, subtype, &[1; 4])));
    let large = vec![ecss(13, 9, &[&[1, 0][..], ping].concat()), ecss(13, 11, &[1, 1, 0])];
    let services = [3, 8, 9, 11, 13, 15].map(service);
    orders.chunks(6).map(Vec::from).chain(services).chain([large, software_in_pieces()]).collect()
}
