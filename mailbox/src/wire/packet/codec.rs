//! Reading and writing one packet.

use pacsat_link::{MAX_PAYLOAD, Stream};

use super::code::ErrorCode;
use crate::number::FileNumber;
use crate::store::Direction;
use crate::time::UnixTime;

/// The most information in one packet.
pub const MAX_INFO_LEN: usize = 2047;

/// The most file data that fits one packet in one frame.
pub const FRAME_DATA_LEN: usize = MAX_PAYLOAD - 2;

/// The login flag of a mailbox that takes commands ahead of its replies. It is our own invention, as
/// are those commands: [`Packet::UploadAhead`], [`Packet::DownloadAhead`] and [`Packet::Received`].
pub const TAKES_COMMANDS_AHEAD: u8 = 0x80;

/// The login flag of an FTL0 door that keeps a file private if its header says so, and takes
/// [`Packet::SelectPrivate`]. It is our own invention.
pub const TAKES_PRIVATE_MAIL: u8 = 0x40;

/// The login flag of such a door while it may hold private mail for anyone.
pub const HOLDS_PRIVATE_MAIL: u8 = 0x20;

/// The two bytes that begin a DATA packet with this much information.
pub fn data_header(len: usize) -> [u8; 2] {
    packet_header(kind::DATA, len)
}

/// The packet types.
pub(crate) mod kind {
    pub(crate) const DATA: u8 = 0;
    pub(crate) const DATA_END: u8 = 1;
    pub(crate) const LOGIN_RESP: u8 = 2;
    pub(crate) const UPLOAD_CMD: u8 = 3;
    pub(crate) const UL_GO_RESP: u8 = 4;
    pub(crate) const UL_ERROR_RESP: u8 = 5;
    pub(crate) const UL_ACK_RESP: u8 = 6;
    pub(crate) const UL_NAK_RESP: u8 = 7;
    pub(crate) const DOWNLOAD_CMD: u8 = 8;
    pub(crate) const DL_ERROR_RESP: u8 = 9;
    pub(crate) const DL_ABORTED_RESP: u8 = 10;
    pub(crate) const DL_COMPLETED_RESP: u8 = 11;
    pub(crate) const DL_ACK_CMD: u8 = 12;
    pub(crate) const DL_NAK_CMD: u8 = 13;
    pub(crate) const DIR_SHORT_CMD: u8 = 14;
    pub(crate) const DIR_LONG_CMD: u8 = 15;
    pub(crate) const SELECT_CMD: u8 = 16;
    pub(crate) const SELECT_RESP: u8 = 17;
    pub(crate) const SIGNED_UPLOAD_CMD: u8 = 20;
    pub(crate) const SIGNED_DATA_END: u8 = 21;
    pub(crate) const UPLOAD_AHEAD_CMD: u8 = 26;
    pub(crate) const DOWNLOAD_AHEAD_CMD: u8 = 27;
    pub(crate) const RECEIVED_CMD: u8 = 28;
    pub(crate) const SELECT_PRIVATE_CMD: u8 = 29;
    pub(crate) const DEL_CMD: u8 = 30;
    pub(crate) const DEL_RESP: u8 = 31;

    /// Whether this is one of the commands that may be sent ahead.
    pub(crate) fn goes_ahead(packet_type: u8) -> bool {
        matches!(packet_type, UPLOAD_AHEAD_CMD | DOWNLOAD_AHEAD_CMD | RECEIVED_CMD)
    }

    /// Whether this is a select command of either kind.
    pub(crate) fn selects(packet_type: u8) -> bool {
        matches!(packet_type, SELECT_CMD | SELECT_PRIVATE_CMD)
    }

    /// Whether this is a download or directory command.
    pub(crate) fn asks_to_read(packet_type: u8) -> bool {
        matches!(packet_type, DOWNLOAD_CMD | DIR_SHORT_CMD | DIR_LONG_CMD)
    }
}

/// Which file a download or directory command means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// This one.
    File(FileNumber),
    /// The next in the selection.
    Next(Direction),
}

impl From<u32> for Target {
    fn from(wire: u32) -> Self {
        match wire {
            0 => Self::Next(Direction::Backward),
            u32::MAX => Self::Next(Direction::Forward),
            number => Self::File(FileNumber(number)),
        }
    }
}

impl From<Target> for u32 {
    fn from(target: Target) -> Self {
        match target {
            Target::Next(Direction::Backward) => 0,
            Target::Next(Direction::Forward) => u32::MAX,
            Target::File(number) => number.0,
        }
    }
}

/// A packet in either direction. Destinations count from 1, and 0 means none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of the FTL0 specification")]
pub enum Packet<'a> {
    /// File or directory bytes. A long packet is delivered in pieces, as it arrives.
    Data(&'a [u8]),
    /// The end of the data.
    DataEnd,
    /// The server's greeting.
    Login { time: UnixTime, flags: u8 },
    /// The greeting of ground control, which is our own invention.
    ControlLogin { time: UnixTime, counter: u32 },
    /// A request to begin or resume an upload.
    Upload { resume: Option<FileNumber>, length: u32 },
    /// Where to upload from.
    UploadGo { number: FileNumber, offset: u32 },
    /// The upload may not start.
    UploadError(ErrorCode),
    /// The file is stored.
    UploadAck,
    /// The file is rejected.
    UploadNak(ErrorCode),
    /// A request for a file. Only FTL0 has the lock byte.
    Download { target: Target, offset: u32, lock: Option<u8> },
    /// A download, directory or select command is refused.
    DownloadError(ErrorCode),
    /// The download did not count.
    DownloadAborted,
    /// The download counted.
    DownloadCompleted,
    /// The file arrived whole. Only FTL0 needs the destination byte.
    DownloadAck { register: Option<u8> },
    /// The file is not wanted, or arrived damaged.
    DownloadNak,
    /// A request for headers.
    Directory { target: Target, short: bool },
    /// A selection equation.
    Select(&'a [u8]),
    /// How many files were selected.
    Selected(u16),
    /// A request to delete a file. Only PANSAT has it.
    Delete(FileNumber),
    /// The result of that request.
    Deleted(ErrorCode),
    /// As `Upload`, but it sets aside any upload under way, and data that follows a refusal is dropped.
    UploadAhead { resume: Option<FileNumber>, length: u32 },
    /// A request for a file that is sent whole, and not acknowledged.
    DownloadAhead { number: FileNumber, offset: u32 },
    /// The acknowledgement of such a file, at any later time.
    Received(FileNumber),
    /// A packet of this type with the wrong length, or of no known type.
    Malformed(u8),
    /// As `Select`, among the private mail to the caller. Only FTL0 has it.
    SelectPrivate(&'a [u8]),
}

impl<'a> Packet<'a> {
    /// Reads bytes that are exactly one packet, as most frames hold.
    pub fn parse_whole(bytes: &'a [u8]) -> Option<Self> {
        let (&start, info) = bytes.split_first_chunk()?;
        let (packet_type, len) = parse_header(start);
        (info.len() == len).then(|| Self::parse(packet_type, info))
    }

    /// As [`parse`](Self::parse), but takes the signed packets of PacSat Ground for the plain ones.
    /// Their signature has no nonce and covers a file only by its sums, so it is not checked and
    /// grants nothing.
    pub(crate) fn parse_signed_or_plain(packet_type: u8, info: &'a [u8]) -> Self {
        const SIGNATURE_LEN: usize = 32;
        match (packet_type, info.split_last_chunk::<SIGNATURE_LEN>()) {
            // The time comes before the fields of the plain command.
            (kind::SIGNED_UPLOAD_CMD, Some(([_, _, _, _, fields @ ..], _)))
                if fields.len() == 8 =>
            {
                Self::parse_fields(kind::UPLOAD_CMD, fields)
            }
            // The time and the file's two sums.
            (kind::SIGNED_DATA_END, Some((fields, _))) if fields.len() == 8 => Self::DataEnd,
            _ => Self::parse(packet_type, info),
        }
    }

    pub(crate) fn parse(packet_type: u8, info: &'a [u8]) -> Self {
        match packet_type {
            kind::DATA => Self::Data(info),
            kind::SELECT_CMD => Self::Select(info),
            kind::SELECT_PRIVATE_CMD => Self::SelectPrivate(info),
            _ => Self::parse_fields(packet_type, info),
        }
    }

    fn parse_fields(packet_type: u8, info: &[u8]) -> Self {
        use kind::*;
        let word = |at: usize| {
            let bytes = info.get(at..).and_then(<[u8]>::first_chunk);
            bytes.map_or(0, |bytes| u32::from_le_bytes(*bytes))
        };
        match (packet_type, info) {
            (DATA_END, []) => Self::DataEnd,
            (LOGIN_RESP, _) if info.len() == 8 => {
                Self::ControlLogin { time: UnixTime(word(0)), counter: word(4) }
            }
            (LOGIN_RESP, &[_, _, _, _, flags]) => Self::Login { time: UnixTime(word(0)), flags },
            (UPLOAD_CMD | UPLOAD_AHEAD_CMD, _) if info.len() == 8 => {
                let (resume, length) = ((word(0) != 0).then(|| FileNumber(word(0))), word(4));
                match packet_type {
                    UPLOAD_CMD => Self::Upload { resume, length },
                    _ => Self::UploadAhead { resume, length },
                }
            }
            (DOWNLOAD_AHEAD_CMD, _) if info.len() == 8 => {
                Self::DownloadAhead { number: FileNumber(word(0)), offset: word(4) }
            }
            (RECEIVED_CMD, [_, _, _, _]) => Self::Received(FileNumber(word(0))),
            (UL_GO_RESP, _) if info.len() == 8 => {
                Self::UploadGo { number: FileNumber(word(0)), offset: word(4) }
            }
            (UL_ERROR_RESP, &[code]) => Self::UploadError(ErrorCode(code)),
            (UL_ACK_RESP, []) => Self::UploadAck,
            (UL_NAK_RESP, &[code]) => Self::UploadNak(ErrorCode(code)),
            (DOWNLOAD_CMD, _) if matches!(info.len(), 8 | 9) => Self::Download {
                target: word(0).into(),
                offset: word(4),
                lock: info.get(8).copied(),
            },
            (DL_ERROR_RESP, &[code]) => Self::DownloadError(ErrorCode(code)),
            (DL_ABORTED_RESP, []) => Self::DownloadAborted,
            (DL_COMPLETED_RESP, []) => Self::DownloadCompleted,
            (DL_ACK_CMD, [] | [_]) => Self::DownloadAck { register: info.first().copied() },
            (DL_NAK_CMD, []) => Self::DownloadNak,
            (DIR_SHORT_CMD | DIR_LONG_CMD, [_, _, _, _]) => {
                Self::Directory { target: word(0).into(), short: packet_type == DIR_SHORT_CMD }
            }
            (SELECT_RESP, &[low, high]) => Self::Selected(u16::from_le_bytes([low, high])),
            (DEL_CMD, [_, _, _, _]) => Self::Delete(FileNumber(word(0))),
            (DEL_RESP, &[code]) => Self::Deleted(ErrorCode(code)),
            _ => Self::Malformed(packet_type),
        }
    }

    /// The packet without its borrow. Data or an equation goes to `keep` and is left empty.
    pub fn detach(self, keep: impl FnOnce(&[u8])) -> Packet<'static> {
        match self {
            Self::Data(info) => {
                keep(info);
                Packet::Data(&[])
            }
            Self::Select(info) => {
                keep(info);
                Packet::Select(&[])
            }
            Self::SelectPrivate(info) => {
                keep(info);
                Packet::SelectPrivate(&[])
            }
            Self::Malformed(packet_type) => Packet::Malformed(packet_type),
            _ => {
                let info: heapless::Vec<u8, 9> = self.bytes().skip(2).collect();
                Packet::parse_fields(self.packet_type(), &info)
            }
        }
    }

    /// The packet's type number.
    pub(crate) fn packet_type(&self) -> u8 {
        use kind::*;
        match *self {
            Self::Data(_) => DATA,
            Self::DataEnd => DATA_END,
            Self::Login { .. } | Self::ControlLogin { .. } => LOGIN_RESP,
            Self::Upload { .. } => UPLOAD_CMD,
            Self::UploadGo { .. } => UL_GO_RESP,
            Self::UploadError(_) => UL_ERROR_RESP,
            Self::UploadAck => UL_ACK_RESP,
            Self::UploadNak(_) => UL_NAK_RESP,
            Self::Download { .. } => DOWNLOAD_CMD,
            Self::DownloadError(_) => DL_ERROR_RESP,
            Self::DownloadAborted => DL_ABORTED_RESP,
            Self::DownloadCompleted => DL_COMPLETED_RESP,
            Self::DownloadAck { .. } => DL_ACK_CMD,
            Self::DownloadNak => DL_NAK_CMD,
            Self::Directory { short: true, .. } => DIR_SHORT_CMD,
            Self::Directory { short: false, .. } => DIR_LONG_CMD,
            Self::Select(_) => SELECT_CMD,
            Self::SelectPrivate(_) => SELECT_PRIVATE_CMD,
            Self::Selected(_) => SELECT_RESP,
            Self::Delete(_) => DEL_CMD,
            Self::Deleted(_) => DEL_RESP,
            Self::UploadAhead { .. } => UPLOAD_AHEAD_CMD,
            Self::DownloadAhead { .. } => DOWNLOAD_AHEAD_CMD,
            Self::Received(_) => RECEIVED_CMD,
            Self::Malformed(packet_type) => packet_type,
        }
    }

    /// The packet's bytes. Information beyond [`MAX_INFO_LEN`] is left out.
    pub fn bytes(&self) -> impl Iterator<Item = u8> + use<'a> {
        let mut fields = heapless::Vec::<u8, 9>::new();
        let mut put = |words: &[u32], last: Option<u8>| {
            fields.extend(words.iter().flat_map(|word| word.to_le_bytes()).chain(last));
        };
        let mut borrowed: &[u8] = &[];
        match *self {
            Self::Data(info) | Self::Select(info) | Self::SelectPrivate(info) => {
                borrowed = &info[..info.len().min(MAX_INFO_LEN)]
            }
            Self::Login { time, flags } => put(&[time.0], Some(flags)),
            Self::ControlLogin { time, counter } => put(&[time.0, counter], None),
            Self::Upload { resume, length } | Self::UploadAhead { resume, length } => {
                put(&[resume.map_or(0, |n| n.0), length], None)
            }
            Self::UploadGo { number, offset } | Self::DownloadAhead { number, offset } => {
                put(&[number.0, offset], None)
            }
            Self::UploadError(code)
            | Self::UploadNak(code)
            | Self::DownloadError(code)
            | Self::Deleted(code) => {
                put(&[], Some(code.0));
            }
            Self::Download { target, offset, lock } => put(&[target.into(), offset], lock),
            Self::DownloadAck { register } => put(&[], register),
            Self::Directory { target, .. } => put(&[target.into()], None),
            Self::Delete(number) | Self::Received(number) => put(&[number.0], None),
            Self::Selected(count) => fields.extend(count.to_le_bytes()),
            Self::DataEnd
            | Self::UploadAck
            | Self::DownloadAborted
            | Self::DownloadCompleted
            | Self::DownloadNak
            | Self::Malformed(_) => {}
        }
        let header = packet_header(self.packet_type(), fields.len() + borrowed.len());
        header.into_iter().chain(fields).chain(borrowed.iter().copied())
    }

    /// How much to put in each data packet on this link.
    pub fn data_len(link: &(impl Stream + ?Sized)) -> usize {
        link.piece_len() - (MAX_PAYLOAD - FRAME_DATA_LEN)
    }

    /// Queues the packet, starting a new frame: PacSat Ground reads one packet from each.
    pub fn send(&self, link: &mut (impl Stream + ?Sized)) {
        let mut bytes = self.bytes().peekable();
        while bytes.peek().is_some() {
            let frame: heapless::Vec<u8, MAX_PAYLOAD> = bytes.by_ref().take(MAX_PAYLOAD).collect();
            link.send(&frame);
        }
    }
}

/// The two bytes that begin a packet with `len` bytes of information.
fn packet_header(packet_type: u8, len: usize) -> [u8; 2] {
    let [low, high, ..] = len.to_le_bytes();
    [low, high << 5 | packet_type & 0x1F]
}

/// The type of a packet, and the length of its information.
pub(super) fn parse_header([low, high]: [u8; 2]) -> (u8, usize) {
    (high & 0x1F, usize::from(high >> 5) << 8 | usize::from(low))
}
