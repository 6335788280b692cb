//! Requests and broadcast frames, built and read by hand.

pub(super) const FILE_PID: u8 = 0xBB;
pub(super) const DIRECTORY_PID: u8 = 0xBD;

pub(super) const CODED_PID: u8 = 0xBE;

/// The t_old of the oldest entry.
pub(super) const DAWN: u32 = 0x0100_0000;
/// Where PacSat Ground ends its newest hole.
pub(super) const FOREVER: u32 = 0x7FFF_FFFF;

pub(super) const OK: &str = "OK N0CALL\r";
pub(super) const EMPTY: &str = "PB: Empty.\r";

/// A PID and an information field.
pub(super) type Request = (u8, Vec<u8>);

fn file_request(flags: u8, number: u32, block: u16) -> Request {
    (FILE_PID, [&[flags][..], &number.to_le_bytes(), &block.to_le_bytes()].concat())
}

pub(super) fn start(number: u32, block: u16) -> Request {
    file_request(0x10, number, block)
}

pub(super) fn stop(number: u32) -> Request {
    file_request(0x11, number, 244)
}

/// Each hole is an offset and a length.
pub(super) fn fill(number: u32, holes: &[(u32, u16)]) -> Request {
    let (pid, mut info) = file_request(0x12, number, 244);
    for (offset, len) in holes {
        info.extend(&offset.to_le_bytes()[..3]);
        info.extend(len.to_le_bytes());
    }
    (pid, info)
}

pub(super) fn between(holes: &[(u32, u32)]) -> Request {
    let times = holes.iter().flat_map(|&(start, end)| [start, end]).flat_map(u32::to_le_bytes);
    (DIRECTORY_PID, [0x10, 0xF4, 0x00].into_iter().chain(times).collect())
}

pub(super) fn whole_directory() -> Request {
    between(&[(0, FOREVER)])
}

pub(super) fn crc(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| if crc & 0x8000 == 0 { crc << 1 } else { crc << 1 ^ 0x1021 };
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, shift))
}

pub(super) fn checked(info: &[u8]) -> &[u8] {
    assert_eq!(crc(info), 0, "the CRC is wrong");
    &info[..info.len() - 2]
}

pub(super) fn integer(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte))
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Block {
    pub(super) flags: u8,
    pub(super) number: u32,
    pub(super) file_type: u8,
    pub(super) offset: usize,
    pub(super) data: Vec<u8>,
}

impl Block {
    pub(super) fn read(info: &[u8]) -> Self {
        let info = checked(info);
        let (number, offset) = (integer(&info[1..5]), integer(&info[6..9]) as usize);
        Self { flags: info[0], number, file_type: info[5], offset, data: info[9..].to_vec() }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub(super) flags: u8,
    pub(super) number: u32,
    pub(super) offset: u32,
    pub(super) t_old: u32,
    pub(super) t_new: u32,
    pub(super) data: Vec<u8>,
}

impl Entry {
    pub(super) fn read(info: &[u8]) -> Self {
        let info = checked(info);
        let [number, offset, t_old, t_new] = [1, 5, 9, 13].map(|at| integer(&info[at..at + 4]));
        Self { flags: info[0], number, offset, t_old, t_new, data: info[17..].to_vec() }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Repair {
    pub(super) number: u32,
    pub(super) group: usize,
    pub(super) blocks: usize,
    pub(super) index: usize,
    pub(super) check: u32,
    pub(super) data: Vec<u8>,
}

impl Repair {
    /// Gives nothing for any other frame with that PID.
    pub(super) fn read(info: &[u8]) -> Option<Self> {
        let info = checked(Some(info).filter(|info| info[0] == b'R')?);
        let [group, blocks, index] =
            [&info[5..7], &info[7..8], &info[8..9]].map(|it| integer(it) as usize);
        let (number, check) = (integer(&info[1..5]), integer(&info[9..13]));
        Some(Self { number, group, blocks, index, check, data: info[13..].to_vec() })
    }
}

#[test]
fn the_reference_crc_has_the_published_check_value() {
    assert_eq!(crc(b"123456789"), 0x31C3);
}
