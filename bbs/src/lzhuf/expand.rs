//! Expanding a payload as its pieces arrive.

use super::position::{self, CRC, Code, FILLER, FIRST_MATCH, SHORTEST_MATCH, WINDOW};
use super::tree::{Content, ROOT, Tree};

pub(crate) const CRC_LEN: usize = 2;

/// The CRC and the length.
pub(crate) const HEAD_LEN: usize = 6;

/// An encoder may write this much beyond the last symbol. More means that the length is false.
const MOST_PADDING: usize = 4;

/// Why a payload cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum PayloadError {
    #[error("the message is longer than was announced")]
    TooLong,
    #[error("the message is cut short")]
    CutShort,
    #[error("the message's CRC is wrong")]
    Crc,
}

#[derive(Debug, Clone, Copy)]
enum State {
    /// On the way down the tree, at this slot.
    Symbol(usize),
    Position {
        match_len: usize,
        code: Code,
    },
}

/// It never holds more than the length that it is allowed.
pub struct Expander {
    longest: usize,
    head: Vec<u8>,
    /// None for a payload that has none.
    crc: Option<crc::Digest<'static, u16>>,
    len: usize,
    padding: usize,
    tree: Tree,
    state: State,
    text: Vec<u8>,
}

impl std::fmt::Debug for Expander {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Expander").field("len", &self.len).finish_non_exhaustive()
    }
}

impl Expander {
    /// For a payload that may expand to at most `longest` bytes.
    pub fn new(longest: usize) -> Self {
        Self { head: Vec::new(), crc: Some(CRC.digest()), ..Self::without_crc(longest) }
    }

    /// The same for B0, whose payload begins with its length.
    pub fn without_crc(longest: usize) -> Self {
        let (tree, state, head) = (Tree::new(), State::Symbol(ROOT), vec![0; CRC_LEN]);
        Self { longest, head, crc: None, len: 0, padding: 0, tree, state, text: Vec::new() }
    }

    /// Takes the payload's next byte.
    pub fn push(&mut self, byte: u8) -> Result<(), PayloadError> {
        if let Some(crc) = self.crc.as_mut().filter(|_| self.head.len() >= CRC_LEN) {
            crc.update(&[byte]);
        }
        if self.head.len() == HEAD_LEN {
            self.padding += usize::from(self.text.len() >= self.len);
            (0..u8::BITS).rev().for_each(|place| self.push_bit(usize::from(byte >> place & 1)));
            return Ok(());
        }
        self.head.push(byte);
        if let [_, _, a, b, c, d] = self.head[..] {
            let len = usize::try_from(u32::from_le_bytes([a, b, c, d])).ok();
            self.len = len.filter(|&len| len <= self.longest).ok_or(PayloadError::TooLong)?;
        }
        Ok(())
    }

    /// Gives the text, once all of the payload has come.
    pub fn finish(self) -> Result<Vec<u8>, PayloadError> {
        if self.head.len() < HEAD_LEN {
            Err(PayloadError::CutShort)
        } else if self.crc.is_some_and(|crc| !self.head.starts_with(&crc.finalize().to_le_bytes()))
        {
            Err(PayloadError::Crc)
        } else if self.padding > MOST_PADDING {
            Err(PayloadError::TooLong)
        } else if self.text.len() < self.len {
            Err(PayloadError::CutShort)
        } else {
            Ok(self.text)
        }
    }

    /// No symbol marks the end, so bits beyond the length are padding.
    fn push_bit(&mut self, bit: usize) {
        if self.text.len() >= self.len {
            return;
        }
        self.state = match self.state {
            State::Symbol(slot) => self.descend(slot, bit),
            State::Position { match_len, code } => {
                let code = Code { bits: code.bits << 1 | bit, len: code.len + 1 };
                match position::decode(code) {
                    Some(position) => self.copy(position % WINDOW + 1, match_len),
                    None => State::Position { match_len, code },
                }
            }
        };
    }

    fn descend(&mut self, slot: usize, bit: usize) -> State {
        let Content::Children(first) = self.tree.content(slot) else { return State::Symbol(ROOT) };
        let Content::Symbol(symbol) = self.tree.content(first + bit) else {
            return State::Symbol(first + bit);
        };
        self.tree.update(symbol);
        let Ok(byte) = u8::try_from(symbol) else {
            let match_len = symbol - FIRST_MATCH + SHORTEST_MATCH;
            return State::Position { match_len, code: Code::default() };
        };
        self.text.push(byte);
        State::Symbol(ROOT)
    }

    fn copy(&mut self, distance: usize, len: usize) -> State {
        for _ in 0..len.min(self.len - self.text.len()) {
            let from = self.text.len().checked_sub(distance);
            self.text.push(from.map_or(FILLER, |from| self.text[from]));
        }
        State::Symbol(ROOT)
    }
}
