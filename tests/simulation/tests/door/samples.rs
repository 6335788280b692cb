//! Real captures. They are not ours to ship, so `PACSAT_SAMPLES` says where they are.

use std::fs;
use std::path::PathBuf;

use crate::forwarding::transcript::{Side, Transcript};

const FEND: u8 = 0xC0;
const FESC: u8 = 0xDB;
const TFEND: u8 = 0xDC;

/// An AX.25 frame in a recorded exchange.
pub(crate) enum Line {
    Client(Vec<u8>),
    Server(Vec<u8>),
}

pub(crate) struct Samples(PathBuf);

impl Samples {
    /// Gives nothing, and says so, if there are no samples.
    pub(crate) fn find() -> Option<Self> {
        pacsat_programs::needs::samples().map(Self)
    }

    pub(crate) fn bytes(&self, name: &str) -> Vec<u8> {
        let path = self.0.join(name);
        fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    /// The frames of a `.kss` file.
    pub(crate) fn frames(&self, name: &str) -> Vec<Vec<u8>> {
        data_frames(&self.bytes(name))
    }

    /// The frames of a `.hex` file.
    pub(crate) fn exchange(&self, name: &str) -> Vec<Line> {
        let mut lines = Vec::new();
        for line in String::from_utf8(self.bytes(name)).unwrap().lines() {
            let (side, digits): (fn(_) -> _, _) = match line.split_once(' ') {
                Some(("C", digits)) => (Line::Client, digits),
                Some(("S", digits)) => (Line::Server, digits),
                _ => continue,
            };
            let kiss = hex::decode(digits.replace(' ', "")).unwrap();
            lines.extend(data_frames(&kiss).into_iter().map(side));
        }
        lines
    }

    /// All that the caller sent in a recorded BBS session.
    pub(crate) fn sent_by_caller(&self, name: &str) -> Vec<u8> {
        let text = String::from_utf8(self.bytes(name)).unwrap();
        Transcript::parse_all(&text)[0].sent_by(Side::Caller)
    }
}

/// Leaves out text before the first FEND, KISS commands and runts.
fn data_frames(kiss: &[u8]) -> Vec<Vec<u8>> {
    let frames = kiss.split(|&byte| byte == FEND).skip(1);
    let data = frames.filter_map(|frame| frame.strip_prefix(&[0])).map(unescape);
    data.filter(|frame| frame.len() >= 15).collect()
}

fn unescape(escaped: &[u8]) -> Vec<u8> {
    let mut bytes = escaped.iter().copied();
    let next = || match bytes.next()? {
        FESC => Some(if bytes.next()? == TFEND { FEND } else { FESC }),
        byte => Some(byte),
    };
    std::iter::from_fn(next).collect()
}
