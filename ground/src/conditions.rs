//! What a station knows of its TNC, its link and the mailbox, for those who want to see why it waits.

use pacsat_link::{Callsign, Frame};
use pacsat_mailbox::broadcast::{QUEUE_FULL, QUEUE_OPEN, QUEUE_SHUT, UPLINK_STATUS};
use tokio::time::Instant;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum LinkState {
    #[default]
    Down,
    Calling,
    Up,
}

/// What a mailbox has said of its links, or of its queue for broadcasts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Door {
    Open,
    Full,
    Closed,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Conditions {
    /// Why the TNC cannot be reached.
    pub tnc_trouble: Option<String>,
    pub link: LinkState,
    pub is_taking_turns: bool,
    pub mailbox_heard: Option<Instant>,
    /// The last other mailbox that sent a status frame.
    pub other_mailbox: Option<Callsign>,
    pub uplink: Option<Door>,
    pub queue: Option<Door>,
    /// How many stations are before this one in the queue for broadcasts, if it is in it.
    pub place_in_queue: Option<usize>,
}

impl Conditions {
    pub(crate) fn hear(&mut self, frame: &Frame<'_>, mailbox: Callsign, own: Callsign) {
        let sender = frame.source.callsign();
        if sender != mailbox {
            if [UPLINK_STATUS, QUEUE_OPEN].contains(&frame.destination) {
                self.other_mailbox = Some(sender);
            }
            return;
        }
        self.mailbox_heard = Some(Instant::now());
        let queue = match frame.destination {
            UPLINK_STATUS => return self.uplink = Some(uplink(frame.info)),
            QUEUE_OPEN => Door::Open,
            QUEUE_FULL => Door::Full,
            QUEUE_SHUT => Door::Closed,
            _ => return,
        };
        let text = String::from_utf8_lossy(frame.info);
        let mut stations = text.split_whitespace().skip(1);
        let is_own = |name: &str| name.split(['-', '/', '\\']).next() == Some(own.as_str());
        (self.queue, self.place_in_queue) = (Some(queue), stations.position(is_own));
    }
}

fn uplink(status: &[u8]) -> Door {
    match status.get(..4) {
        Some(b"Open") => Door::Open,
        Some(word) if word.eq_ignore_ascii_case(b"full") => Door::Full,
        _ => Door::Closed,
    }
}
