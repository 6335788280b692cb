//! What the broadcast door keeps between frames.

use core::ops::RangeInclusive;

use pacsat_link::{Address, MAX_PAYLOAD, MAX_PORTS, Pid, PortId};

use super::news::News;
use super::queue::Queue;
use super::repairs::Loss;
use super::repeats::Repeats;
use crate::number::FileNumber;
use crate::time::UnixTime;
use crate::wire::broadcast::Reply;

/// A station whose reply is dropped asks again.
const WAITING_REPLIES: usize = 16;

pub(super) type Info = heapless::Vec<u8, MAX_PAYLOAD>;

/// What a frame that has been built is, apart from its information.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Addressing {
    pub(super) to: Address,
    pub(super) pid: Pid,
}

/// What is owed on one port.
#[derive(Debug)]
pub(super) struct PortState {
    pub(super) news: News,
    pub(super) entry: Option<EntryUnderWay>,
    pub(super) is_list_due: bool,
    pub(super) is_count_due: bool,
    pub(super) counted: Option<u32>,
    pub(super) is_offer_due: bool,
    pub(super) is_mail_notice_due: bool,
    pub(super) loss: Loss,
    #[cfg(feature = "carousel")]
    pub(super) carousel: super::carousel::Carousel,
}

#[derive(Debug, Default)]
pub(crate) struct Broadcaster {
    pub(super) queue: Queue,
    pub(super) repeats: Repeats,
    pub(super) ports: heapless::Vec<PortState, MAX_PORTS>,
    pub(super) replies: heapless::Vec<(PortId, Reply), WAITING_REPLIES>,
    pub(super) bytes_sent: u32,
    /// Of the frame that was last built.
    pub(super) info: Info,
}

/// An entry that is going out, perhaps in several pieces.
#[derive(Debug, Clone)]
pub(super) struct EntryUnderWay {
    pub(super) number: FileNumber,
    pub(super) bounds: RangeInclusive<UnixTime>,
    pub(super) is_newest: bool,
    pub(super) piece_len: u16,
    pub(super) offset: u32,
}
