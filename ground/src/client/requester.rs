//! When a station may request a broadcast: only when the mailbox invites it, one request at a time,
//! and a limited number of times.

use std::collections::HashMap;
use std::hash::Hash;
use std::time::Duration;

use pacsat_link::{Address, Frame, Instant};
use pacsat_mailbox::FileNumber;
use pacsat_mailbox::broadcast::{self, Coded, Denial, Reply, Wish};

use crate::collect::{Heard, Question};

/// How long a status frame holds good.
pub(super) const PERMISSION: Duration = Duration::from_secs(60);

/// Unanswered requests after which the next list of the queue is awaited.
const TRIES: u32 = 5;
const UNINVITED_TRIES: u32 = 3;

/// A file that is damaged in the mailbox brings new bytes with every request, and never passes its
/// check. So damaged copies are counted too.
const MOST_DAMAGED_COPIES: u8 = 3;

/// Anyone can forge an offer, and some repairs cannot be sent. So after this many requests for repairs in a
/// row that are not answered, or that bring nothing, holes are asked for again.
const MOST_UNANSWERED_NEEDS: u8 = 8;
const MOST_FRUITLESS_NEEDS: u8 = 4;

/// Anyone can broadcast damaged files under ever new numbers.
const MOST_COUNTS: usize = 65_536;

/// The count for `key`. A table that is full starts afresh, which only means asking again.
fn count_for<K: Eq + Hash>(counts: &mut HashMap<K, u8>, key: K) -> &mut u8 {
    if counts.len() >= MOST_COUNTS {
        counts.clear();
    }
    counts.entry(key).or_default()
}

#[derive(Debug)]
pub(super) struct Requester {
    call: Address,
    invited_until: Instant,
    unanswered: Option<Wish>,
    tries: u32,
    retry_at: Instant,
    fruitless: HashMap<Wish, u8>,
    damaged: HashMap<FileNumber, u8>,
    has_been_answered: bool,
    is_offered_repairs: bool,
    /// The list that ends a stay in the queue may be lost. With a mailbox that sends repairs, a pause in
    /// all that it sends shows the same.
    is_queued: bool,
    pause: Duration,
    unanswered_needs: u8,
    /// The file that the mailbox was last heard sending or being asked for, and when.
    file_served: Option<(FileNumber, Instant)>,
    /// The same for the directory, whose entries come between a file's blocks.
    directory_served_at: Option<Instant>,
    has_heard_file: bool,
    /// The newest entry has been heard lately, so the time after it is no hole.
    pub(super) has_newest: bool,
}

impl Requester {
    pub(super) fn new(call: Address) -> Self {
        let (invited_until, retry_at) = (Instant::ZERO, Instant::ZERO);
        Self {
            call,
            invited_until,
            unanswered: None,
            tries: 0,
            retry_at,
            fruitless: HashMap::new(),
            damaged: HashMap::new(),
            has_been_answered: false,
            is_offered_repairs: false,
            is_queued: false,
            pause: Duration::ZERO,
            unanswered_needs: 0,
            file_served: None,
            directory_served_at: None,
            has_heard_file: false,
            has_newest: false,
        }
    }

    /// Takes a UI frame from the mailbox, and gives the file if it says that one has gone.
    pub(super) fn hear(&mut self, at: Instant, frame: &Frame<'_>) -> Option<FileNumber> {
        if self.is_queued {
            self.is_queued = frame.destination != broadcast::QUEUE_OPEN;
            self.retry_at = if self.is_queued { at + self.pause } else { at };
        }
        if frame.destination == broadcast::QUEUE_OPEN {
            let text = String::from_utf8_lossy(frame.info);
            let mut words = text.split(|character: char| !character.is_ascii_alphanumeric());
            // With the queue empty, whatever was being sent has ended.
            if text.contains("Empty") {
                (self.file_served, self.directory_served_at) = (None, None);
            }
            let is_queued = words.any(|word| word == self.call.callsign().as_str());
            self.invited_until = if is_queued { at } else { at + PERMISSION };
            self.tries = 0;
        } else if [broadcast::QUEUE_FULL, broadcast::QUEUE_SHUT].contains(&frame.destination) {
            self.invited_until = at;
        } else if frame.pid == broadcast::REPAIR_PID {
            self.is_offered_repairs |= matches!(Coded::parse(frame.info), Some(Ok(_)));
        } else if frame.destination == self.call && frame.pid == broadcast::FILE_PID {
            let result = Reply::parse(self.call, frame.info)?.result;
            return self.unanswered.take().and_then(|wish| self.take_reply(at, wish, result));
        }
        None
    }

    /// Asks for news, and for what was given up on. An invitation still holds.
    pub(super) fn begin_again(&mut self) {
        *self = Self {
            invited_until: self.invited_until,
            retry_at: self.retry_at,
            is_offered_repairs: self.is_offered_repairs,
            ..Self::new(self.call)
        };
    }

    /// Allows a few requests that no list has invited.
    pub(super) fn go_uninvited(&mut self, now: Instant) {
        self.invited_until = now + PERMISSION;
        self.tries = TRIES - UNINVITED_TRIES;
    }

    fn take_reply(
        &mut self,
        at: Instant,
        wish: Wish,
        result: Result<(), Denial>,
    ) -> Option<FileNumber> {
        self.retry_at = at;
        self.tries = 0;
        self.has_been_answered = true;
        if self.unanswered_needs < MOST_UNANSWERED_NEEDS {
            self.unanswered_needs = 0;
        }
        let fruitless = count_for(&mut self.fruitless, wish);
        match result {
            Ok(()) => {
                *fruitless = fruitless.saturating_add(1);
                self.is_queued = self.is_offered_repairs;
                if self.is_queued {
                    self.retry_at = at + self.pause;
                } else {
                    self.invited_until = at;
                }
            }
            Err(Denial::NO_SUCH_FILE | Denial::NOT_ALLOWED | Denial::MALFORMED) => {
                *fruitless = u8::MAX
            }
            Err(_) => self.invited_until = at,
        }
        match (wish, result) {
            (Wish::File(number), Err(Denial::NO_SUCH_FILE)) => Some(number),
            _ => None,
        }
    }

    /// Notes what the mailbox's broadcast has brought.
    pub(super) fn note(&mut self, at: Instant, heard: &Heard) {
        let served = match *heard {
            Heard::Entry { is_newest, is_news, .. } => {
                self.has_newest |= is_newest;
                is_news.then_some(Wish::Directory)
            }
            Heard::Progress(number) => Some(Wish::File(number)),
            Heard::File(ref file) => Some(Wish::File(file.entry().number)),
            Heard::Damaged(number, _) => {
                let copies = count_for(&mut self.damaged, number);
                *copies = copies.saturating_add(1);
                None
            }
        };
        if let Some(wish) = served {
            self.fruitless.remove(&wish);
            self.has_heard_file |= wish != Wish::Directory;
            self.hear_request(at, wish);
        }
    }

    /// Notes another station's request, whose answer all will hear.
    pub(super) fn hear_request(&mut self, at: Instant, wish: Wish) {
        match wish {
            Wish::File(number) => self.file_served = Some((number, at)),
            Wish::Directory => self.directory_served_at = Some(at),
            _ => {}
        }
    }

    /// Until then, more of what is wished for may come unasked. `pause` is the longest that a
    /// broadcast stops between two frames.
    pub(super) fn being_served_until(&self, wish: Wish, pause: Duration) -> Instant {
        let served_at = match wish {
            Wish::Directory => self.directory_served_at,
            _ => {
                self.file_served.filter(|&(number, _)| Wish::File(number) == wish).map(|(_, at)| at)
            }
        };
        served_at.map_or(Instant::ZERO, |at| at + pause)
    }

    /// Before the first answer, nothing shows how many other stations the same status frame invited.
    pub(super) fn has_been_answered(&self) -> bool {
        self.has_been_answered
    }

    pub(super) fn may_ask_for_repairs(&self, number: FileNumber) -> bool {
        self.is_offered_repairs
            && self.unanswered_needs < MOST_UNANSWERED_NEEDS
            && self.fruitless.get(&Wish::File(number)).is_none_or(|&it| it < MOST_FRUITLESS_NEEDS)
    }

    pub(super) fn has_given_up(&self, wish: Wish) -> bool {
        // An empty directory always brings nothing, but a mailbox that sends files or offers has an entry.
        let lacks_entry = !self.has_newest && (self.has_heard_file || self.is_offered_repairs);
        let most_fruitless = if wish == Wish::Directory && !lacks_entry { 3 } else { 10 };
        self.fruitless.get(&wish).is_some_and(|&count| count >= most_fruitless)
            || matches!(wish, Wish::File(number) if self.damaged.get(&number) >= Some(&MOST_DAMAGED_COPIES))
    }

    /// When a request may next be sent, unless that must wait for an invitation.
    pub(super) fn ask_at(&self, now: Instant) -> Option<Instant> {
        Some(self.retry_at.max(now)).filter(|&at| at < self.invited_until && self.tries < TRIES)
    }

    /// `round_trip` is how long a reply may take.
    pub(super) fn asked(&mut self, now: Instant, question: &Question, round_trip: Duration) {
        self.unanswered_needs += u8::from(question.pid == broadcast::REPAIR_PID);
        self.tries += 1;
        (self.is_queued, self.pause, self.retry_at) = (false, round_trip, now + round_trip);
        self.unanswered = Some(question.wish);
    }
}

#[cfg(test)]
mod tests {
    use pacsat_mailbox::header::FileFault;

    use super::*;

    #[test]
    fn a_flood_of_damaged_files_is_not_remembered_whole() {
        let mut requester = Requester::new(Address::constant("N0CALL", 0));
        for number in (0..200_000).chain([7; 300]) {
            requester
                .note(Instant::ZERO, &Heard::Damaged(FileNumber(number), FileFault::WrongNumber));
        }
        assert!(requester.damaged.len() <= MOST_COUNTS);
        assert!(requester.has_given_up(Wish::File(FileNumber(7))));
    }
}
