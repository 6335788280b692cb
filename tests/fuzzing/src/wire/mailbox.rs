//! Packets, headers, comparisons, broadcast frames and MSG2.

use pacsat_host::Entry;
use pacsat_mailbox::broadcast::{self, Block, EntryPiece, MailNotice, Reply, Request};
use pacsat_mailbox::header::{Draft, Header, Tally, pansat, pfh};
use pacsat_mailbox::msg2::{self, BitMap, Heading, Size};
use pacsat_mailbox::packet::Packet;
use pacsat_mailbox::select::{Comparison, Relation, Term};

use crate::samples::{self, USER};
use crate::script::Step;

pub(super) fn packet(bytes: &[u8]) {
    match Packet::parse_whole(bytes) {
        None | Some(Packet::Malformed(_)) => {}
        Some(packet @ (Packet::Data(_) | Packet::Select(_) | Packet::SelectPrivate(_))) => {
            assert_eq!(Vec::from_iter(packet.bytes()), bytes);
        }
        Some(packet) => assert_eq!(Vec::from_iter(packet.detach(|_| {}).bytes()), bytes),
    }
}

pub(super) fn header(bytes: &[u8]) {
    for file in [bytes, &samples::mended(bytes)] {
        let Ok(header) = Header::parse(file) else { continue };
        let own = header.bytes();
        assert_eq!(Header::parse(own), Ok(header));
        assert!(file.starts_with(own) && Header::parse(&own[..own.len() - 1]).is_err());
        let (entry, tally) = (Entry::parse(file).unwrap(), Tally::of(file));
        if let Header::Pfh(header) = header {
            let is_public = header.private_to().is_ok_and(|stations| stations.is_empty());
            assert_eq!(is_public, header.get(pfh::item::PRIVATE).is_none());
        }
        if header.check(tally).is_ok() {
            assert_eq!(entry.size, tally.len);
            assert!(header.check(tally.plus(&[0])).is_err());
        }
    }
}

pub(super) fn draft(bytes: &[u8]) {
    let mut lines = bytes.split(|&byte| byte == b'\n');
    let mut draft = Draft::default();
    [draft.source, draft.title, draft.keywords, draft.destination_path] =
        std::array::from_fn(|_| lines.next().unwrap_or_default());
    let destinations = Vec::from_iter(lines);
    draft.destinations = &destinations;
    draft.body = Tally::of(bytes);
    for write in [pfh::write, pansat::write] {
        let mut buffer = [0; 1024];
        let Ok(len) = write(&draft, &mut buffer) else { continue };
        let header = &buffer[..len];
        assert_eq!(Header::parse(header).unwrap().check(Tally::of(header).plus(bytes)), Ok(()));
    }
}

pub(super) fn term(bytes: &[u8]) {
    use {Comparison::*, Relation::*};
    let mut step = Step(bytes);
    let comparison = step.pick(&[Unsigned, Signed, Bytes, Text, Pattern]);
    let pairs = [(Equal, NotEqual), (Greater, AtMost), (Less, AtLeast)];
    // Only numbers have an order.
    let is_number = matches!(comparison, Unsigned | Signed);
    let (relation, opposite) = step.pick(if is_number { &pairs } else { &pairs[..1] });
    let len = step.byte().into();
    let Some((constant, data)) = step.rest().split_at_checked(len) else { return };
    let holds = |relation| Term { item: 0, relation, comparison, constant }.holds_for(data);
    assert!(!(holds(relation) && holds(opposite)));
}

fn written(emit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    emit(&mut bytes);
    bytes
}

pub(super) fn broadcast(bytes: &[u8]) {
    const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);
    for info in [bytes, &[bytes, &CRC.checksum(bytes).to_be_bytes()].concat()] {
        if let Ok(block) = Block::parse(info) {
            assert_eq!(Block::parse(&written(|out| block.emit(out))), Ok(block));
        }
        if let Ok(piece) = EntryPiece::parse(info) {
            assert_eq!(EntryPiece::parse(&written(|out| piece.emit(out))), Ok(piece));
        }
        if let Some(Ok(notice)) = MailNotice::parse(info) {
            assert_eq!(written(|out| notice.emit(out)), info);
        }
    }
    for pid in [broadcast::FILE_PID, broadcast::DIRECTORY_PID] {
        if let Some(request) = Request::parse(pid, bytes) {
            let info = written(|out| assert_eq!(request.emit(out), pid));
            assert_eq!(Request::parse(pid, &info), Some(request));
        }
    }
    if let Some(reply) = Reply::parse(USER, bytes) {
        assert_eq!(Reply::parse(USER, reply.to_string().as_bytes()), Some(reply));
    }
}

pub(super) fn msg2_line(bytes: &[u8]) {
    // No noise may cost the frame that follows it.
    let frame = msg2::Frame::new(Step(bytes).byte(), &[bytes]);
    let mut decoder = msg2::Decoder::new();
    let heard = bytes.iter().copied().chain(frame.bytes()).filter_map(|byte| decoder.push(byte));
    assert_eq!(heard.last(), Some(Ok(frame)));
}

pub(super) fn msg2_packet(bytes: &[u8]) {
    let mut step = Step(bytes);
    let frame = msg2::Frame::new(step.byte(), &[step.rest()]);
    if let Some(packet) = msg2::Packet::parse(&frame) {
        assert_eq!(msg2::Packet::parse(&packet.frame()), Some(packet));
    }
    if let Some(heading) = Heading::parse(msg2::first_line(bytes)) {
        let line = Vec::from_iter(heading.bytes());
        assert_eq!(Heading::parse(msg2::first_line(&line)), Some(heading));
    }
    if let Some(size) = Size::new(step.short().into())
        && let Some(map) = BitMap::parse(size, step.rest())
    {
        assert!(map.wanted_from(0).all(|block| !size.span(block).is_empty()));
    }
}
