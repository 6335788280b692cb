//! One compressed message on the wire: a header, blocks of its payload, and a checksum.

use super::fault::Fault;
use super::proposal::{Checksum, Proposal};
use crate::letter::LONGEST_LETTER;
use crate::lzhuf::{Expander, HEAD_LEN};
use crate::sid::Mode;

const HEADER: u8 = 0x01;
const BLOCK: u8 = 0x02;
const END: u8 = 0x04;

/// With its two bytes in front, it fits any frame.
const BLOCK_LEN: u8 = 250;

/// Bytes that do not compress grow a little.
pub(super) const LONGEST_PAYLOAD: usize = 2 * LONGEST_LETTER;

const MALFORMED: Fault = Fault::Protocol("the message's blocks are malformed");

/// The bytes that carry `payload` from `offset`. BBSs begin a resumed transfer with the payload's CRC
/// and length, and Winlink clients do not.
pub(super) fn framed(title: &str, payload: &[u8], offset: usize, repeats_head: bool) -> Vec<u8> {
    let header = format!("{title}\0{offset}\0");
    let mut bytes = vec![HEADER, u8::try_from(header.len()).unwrap_or(u8::MAX)];
    bytes.extend(header.as_bytes());
    let head = payload.get(..HEAD_LEN).filter(|_| offset > 0 && repeats_head);
    let rest = payload.get(offset..).unwrap_or_default().chunks(BLOCK_LEN.into());
    let mut checksum = Checksum::default();
    for block in head.into_iter().chain(rest) {
        bytes.extend([BLOCK, u8::try_from(block.len()).unwrap_or(BLOCK_LEN)]);
        bytes.extend(block);
        checksum.add(block);
    }
    bytes.extend([END, checksum.0]);
    bytes
}

#[derive(Debug, Clone, Copy)]
enum State {
    Start,
    HeaderLen,
    /// These two have the bytes that are left.
    Header(usize),
    Block(usize),
    BetweenBlocks,
    BlockLen,
    Checksum,
}

/// A message that is arriving.
#[derive(Debug)]
pub(super) struct Receiver {
    state: State,
    checksum: Checksum,
    /// The header while it comes, and then its title.
    header: Vec<u8>,
    /// Until the header has come, this is what an earlier session brought.
    pub(super) payload: Vec<u8>,
    /// The first bytes, while their meaning is in doubt. In a resumed transfer they may only repeat the
    /// head, and in B0 they may begin with a CRC after all.
    first_bytes: Option<Vec<u8>>,
    /// The lengths of the text and of the payload, if the proposal gave them exactly.
    exact: Option<(usize, usize)>,
    mode: Mode,
    expander: Expander,
}

impl Receiver {
    pub(super) fn new(proposal: &Proposal, mode: Mode, earlier: Vec<u8>) -> Self {
        let exact = proposal.payload_len().map(|payload_len| (proposal.len, payload_len));
        let longest = exact.map_or(LONGEST_LETTER, |(len, _)| len);
        Self {
            state: State::Start,
            checksum: Checksum::default(),
            header: Vec::new(),
            payload: earlier,
            first_bytes: None,
            exact,
            mode,
            expander: Expander::new(longest),
        }
    }

    /// Says whether that was the last byte.
    pub(super) fn push(&mut self, byte: u8) -> Result<bool, Fault> {
        self.state = match (self.state, byte) {
            (State::Start, b'\r' | b'\n' | 0) => State::Start,
            (State::Start, HEADER) => State::HeaderLen,
            (State::HeaderLen, 1..) => State::Header(byte.into()),
            (State::Header(1), _) => {
                self.take_header()?;
                State::BetweenBlocks
            }
            (State::Header(left), _) => {
                self.header.push(byte);
                State::Header(left - 1)
            }
            (State::BetweenBlocks, BLOCK) => State::BlockLen,
            (State::BetweenBlocks, END) => State::Checksum,
            (State::BlockLen, 0) => State::Block(256),
            (State::BlockLen, _) => State::Block(byte.into()),
            (State::Block(left), _) => {
                self.take_block_byte(byte)?;
                if left == 1 { State::BetweenBlocks } else { State::Block(left - 1) }
            }
            (State::Checksum, _) if Checksum(byte) == self.checksum => return Ok(true),
            (State::Checksum, _) => return Err(Fault::Protocol("the message's checksum is wrong")),
            _ => return Err(MALFORMED),
        };
        Ok(false)
    }

    /// The sender may begin earlier than was asked, but not later.
    fn take_header(&mut self) -> Result<(), Fault> {
        let title_len = self.header.iter().position(|&byte| byte == 0).ok_or(MALFORMED)?;
        let offset = self.header.split_off(title_len);
        let offset = String::from_utf8_lossy(&offset[1..]).trim().parse().map_err(|_| MALFORMED)?;
        let earlier = std::mem::take(&mut self.payload);
        let kept = earlier.get(..offset).ok_or(Fault::Protocol("that offset was not asked for"))?;
        self.first_bytes = (offset > 0 || self.mode == Mode::B0).then(Vec::new);
        kept.iter().try_for_each(|&byte| self.take_payload(byte))
    }

    fn take_block_byte(&mut self, byte: u8) -> Result<(), Fault> {
        self.checksum.add(&[byte]);
        let Some(first) = &mut self.first_bytes else { return self.take_payload(byte) };
        first.push(byte);
        if first.len() == HEAD_LEN { self.take_first_bytes() } else { Ok(()) }
    }

    fn take_first_bytes(&mut self) -> Result<(), Fault> {
        let Some(first) = self.first_bytes.take() else { return Ok(()) };
        // After a CRC, these two are the high bytes of a length. Without one, they are the first symbol.
        if self.mode == Mode::B0 && !matches!(first[..], [_, _, _, _, 0..16, 0]) {
            self.expander = Expander::without_crc(LONGEST_LETTER);
        } else if self.payload.get(..HEAD_LEN) == Some(&first) {
            return Ok(());
        }
        first.into_iter().try_for_each(|byte| self.take_payload(byte))
    }

    fn take_payload(&mut self, byte: u8) -> Result<(), Fault> {
        if self.payload.len() >= self.exact.map_or(LONGEST_PAYLOAD, |(_, len)| len) {
            return Err(Fault::Protocol("the message is longer than was proposed"));
        }
        self.payload.push(byte);
        Ok(self.expander.push(byte)?)
    }

    /// Gives the title and the expanded bytes.
    pub(super) fn finish(mut self) -> Result<(Vec<u8>, Vec<u8>), Fault> {
        self.take_first_bytes()?;
        let text = self.expander.finish()?;
        if self.exact.is_some_and(|exact| exact != (text.len(), self.payload.len())) {
            return Err(Fault::Protocol("the message is shorter than was proposed"));
        }
        Ok((self.header, text))
    }
}
