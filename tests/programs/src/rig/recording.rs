//! What the two sides of a call said, and its form as text.

use std::path::Path;
use std::time::UNIX_EPOCH;
use std::{env, fmt, fs};

/// Names a folder, into which [`Recording::keep`] then writes.
const FOLDER_VARIABLE: &str = "PACSAT_RECORDINGS";

/// It begins a compressed transfer.
const SOH: u8 = 1;
const BYTES_IN_A_ROW: usize = 32;

/// One end of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The one that called.
    Caller,
    /// The one that answered.
    Called,
}

/// A call's bytes, in the order in which they passed.
#[derive(Default)]
pub struct Recording {
    turns: Vec<(Side, Vec<u8>)>,
    first_to_close: Option<Side>,
}

impl Recording {
    pub(super) fn push(&mut self, side: Side, bytes: &[u8]) {
        match self.turns.last_mut() {
            Some((last, turn)) if *last == side => turn.extend(bytes),
            _ => self.turns.push((side, bytes.into())),
        }
    }

    pub(super) fn close(&mut self, side: Side) {
        self.first_to_close.get_or_insert(side);
    }

    /// All that one side sent.
    pub fn sent_by(&self, side: Side) -> Vec<u8> {
        let turns = self.turns.iter().filter(|(sender, _)| *sender == side);
        turns.flat_map(|(_, bytes)| bytes).copied().collect()
    }

    /// Writes it to `NAME.txt` under a line of description, if `PACSAT_RECORDINGS` names a folder.
    pub fn keep(&self, name: &str, description: &str) {
        if let Some(folder) = env::var_os(FOLDER_VARIABLE) {
            let key = "> is from the caller, and < from the called side.";
            let time = UNIX_EPOCH.elapsed().unwrap().as_secs();
            let file = Path::new(&folder).join(format!("{name}.txt"));
            fs::write(file, format!("# {description}\n# {key}\n# Unix time: {time}\n\n{self}"))
                .unwrap();
        }
    }
}

/// Lines are quoted, and compressed transfers are in hex.
impl fmt::Display for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (side, bytes) in &self.turns {
            let mark = if *side == Side::Caller { '>' } else { '<' };
            let mut rest = &bytes[..];
            while rest.first().is_some_and(|&byte| byte != SOH) {
                let (line, after) = rest.split_at(line_len(rest));
                writeln!(f, "{mark} \"{}\"", String::from_iter(line.iter().map(escaped)))?;
                rest = after;
            }
            for row in rest.chunks(BYTES_IN_A_ROW) {
                let hex = String::from_iter(row.iter().map(|byte| format!(" {byte:02x}")));
                writeln!(f, "{mark}{hex}")?;
            }
        }
        match self.first_to_close {
            Some(Side::Caller) => writeln!(f, "# closed by the caller"),
            Some(Side::Called) => writeln!(f, "# closed by the called side"),
            None => Ok(()),
        }
    }
}

/// With its CR or CR LF.
fn line_len(bytes: &[u8]) -> usize {
    let end = bytes.iter().position(|&byte| byte == b'\r');
    end.map_or(bytes.len(), |at| at + 1 + usize::from(bytes.get(at + 1) == Some(&b'\n')))
}

fn escaped(byte: &u8) -> String {
    match *byte {
        b'\r' | b'\n' | b'"' | b'\\' => byte.escape_ascii().to_string(),
        b' '..=b'~' => char::from(*byte).into(),
        _ => format!("\\x{byte:02x}"),
    }
}
