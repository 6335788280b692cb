//! The bytes of the FBB protocols, made and read as their description has them.

use pacsat_bbs::lzhuf::Expander;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Piece {
    Line(String),
    Transfer { title: String, offset: usize, payload: Vec<u8> },
}

pub(crate) fn negated_sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte)).wrapping_neg()
}

pub(crate) fn block(lines: &[impl AsRef<str>]) -> String {
    let lines = String::from_iter(lines.iter().map(|line| format!("{}\r", line.as_ref())));
    format!("{lines}F> {:02X}\r", negated_sum(lines.as_bytes()))
}

/// In blocks of 256, whose count is written as 0.
pub(crate) fn transfer(payload: &[u8]) -> Vec<u8> {
    transfer_from(0, payload)
}

pub(crate) fn transfer_from(offset: usize, bytes: &[u8]) -> Vec<u8> {
    let header = format!("T\0{offset}\0");
    let blocks = bytes.chunks(256).flat_map(|it| [&[2, it.len().to_le_bytes()[0]], it].concat());
    let start = [1, header.len().to_le_bytes()[0]];
    [&start, header.as_bytes(), &Vec::from_iter(blocks), &[4, negated_sum(bytes)]].concat()
}

/// It checks each transfer's checksum. One that is cut short is left out.
#[track_caller]
pub(crate) fn pieces(mut bytes: &[u8]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    while !bytes.is_empty() {
        let [1, len, rest @ ..] = bytes else {
            let len = bytes.iter().position(|&it| it == b'\r').map_or(bytes.len(), |end| end + 1);
            let line = String::from_utf8_lossy(bytes.split_off(..len).unwrap());
            pieces.push(Piece::Line(line.trim_end_matches('\r').into()));
            bytes = bytes.strip_prefix(b"\n").unwrap_or(bytes);
            continue;
        };
        bytes = rest;
        let header = String::from_utf8_lossy(bytes.split_off(..usize::from(*len)).unwrap());
        let [title, offset, ""] = Vec::from_iter(header.split('\0'))[..] else {
            panic!("{header:?}")
        };
        let mut payload = Vec::new();
        while let [2, len, rest @ ..] = bytes {
            bytes = rest;
            let Some(block) = bytes.split_off(..usize::from(*len)) else { return pieces };
            payload.extend(block);
        }
        assert_eq!(bytes.split_off(..2).unwrap(), [4, negated_sum(&payload)]);
        pieces.push(Piece::Transfer {
            title: title.into(),
            offset: offset.trim().parse().unwrap(),
            payload,
        });
    }
    pieces
}

/// The lines that are the protocol's own, without what two right programs may write differently:
/// sizes, checksums, and letters for symbols.
pub(crate) fn commands(bytes: &[u8]) -> Vec<String> {
    let command = |piece| {
        let Piece::Line(line) = piece else { return None };
        let words = Vec::from_iter(line.split_whitespace());
        Some(match words[..] {
            ["FA" | "FB", ..] => words[..6].join(" "),
            ["FC", ..] => words[..3].join(" "),
            ["FS", answers] => format!("FS {}", answers.replace('Y', "+").replace('N', "-")),
            [word @ ("F>" | "FF" | "FQ" | "OK" | ">"), ..] => word.into(),
            ["N" | "NO", ..] => "NO".into(),
            ["SP" | "SB" | "ST" | "***", ..] => line.clone(),
            _ => return None,
        })
    };
    pieces(bytes).into_iter().filter_map(command).collect()
}

/// What each transfer expands to. `has_crc` is false for B0.
#[track_caller]
pub(crate) fn messages(bytes: &[u8], has_crc: bool) -> Vec<Vec<u8>> {
    let expanded = |piece| {
        let Piece::Transfer { payload, .. } = piece else { return None };
        let mut expander = if has_crc { Expander::new } else { Expander::without_crc }(1 << 20);
        payload.iter().for_each(|&byte| expander.push(byte).unwrap());
        Some(expander.finish().unwrap())
    };
    pieces(bytes).into_iter().filter_map(expanded).collect()
}
