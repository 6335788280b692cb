//! When a link wants one of the endpoint's shared buffers, and when it must give it back.
//!
//! A link always works without one, so a shortage only slows it down. A buffer stays with its link
//! until another waits. It is then *recalled*, and the link has a limited time to empty it.

use core::time::Duration;

use super::room::SharedBuffer;
use super::{CloseReason, Connection};
use crate::Instant;
use crate::turns::Borrowing;

/// The bursts and retries in which a peer must acknowledge what is in a recalled buffer. They are
/// counted in place of time, because waiting for a turn is not the peer's fault.
const POLLS_AFTER_RECALL: u8 = 20;

/// A peer that has missed this many polls in a row may have gone.
const SILENCE: u8 = 3;

/// How long an empty buffer is kept from senders, for the peer's next lost frame.
const KEPT_FOR_RECEIVING: Duration = Duration::from_secs(8);

/// How long after a recall the frames behind a gap are dropped. The peer sends them again.
const HELD_AFTER_RECALL: Duration = Duration::from_secs(60);

/// How long after a recall a link is ended, if its owner still cannot take what has arrived.
const UNREAD_AFTER_RECALL: Duration = Duration::from_secs(180);

/// What a buffer is borrowed for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Frames that await acknowledgement.
    Sending,
    /// Frames that came out of order.
    Receiving,
}

/// Where a link stands for one purpose.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Loan {
    None,
    Wanted,
    Granted,
    Recalled,
}

/// The times are kept beside the states, which saves padding in every link.
#[derive(Debug)]
pub(super) struct Loans {
    sending: Loan,
    sending_since: Instant,
    receiving: Loan,
    receiving_since: Instant,
    pub(super) polls_since_recall: u8,
    /// The length of the longest shared buffer, or 0 if the endpoint has none.
    pub(super) buffer_len: u16,
}

impl Loans {
    pub(super) const NONE: Self = Self {
        sending: Loan::None,
        sending_since: Instant::ZERO,
        receiving: Loan::None,
        receiving_since: Instant::ZERO,
        polls_since_recall: 0,
        buffer_len: 0,
    };

    fn get(&self, purpose: Purpose) -> (Loan, Instant) {
        match purpose {
            Purpose::Sending => (self.sending, self.sending_since),
            Purpose::Receiving => (self.receiving, self.receiving_since),
        }
    }

    fn set(&mut self, purpose: Purpose, loan: Loan, now: Instant) {
        match purpose {
            Purpose::Sending => (self.sending, self.sending_since) = (loan, now),
            Purpose::Receiving => (self.receiving, self.receiving_since) = (loan, now),
        }
    }
}

impl<const SEND: usize, const RECEIVE: usize> Connection<SEND, RECEIVE> {
    pub(crate) fn expect_loans(&mut self, buffer_len: u16) {
        self.loans.buffer_len = buffer_len;
    }

    /// A frame has come out of order, and is about to be given to the link.
    pub(crate) fn want_room_to_hold(&mut self, now: Instant) {
        if self.loans.receiving == Loan::None {
            self.loans.set(Purpose::Receiving, Loan::Wanted, now);
        }
    }

    /// What the link has waited longest for, and since when. While its peer is busy or silent, it
    /// keeps its place and is passed over.
    pub(crate) fn wanted_loan(&mut self, now: Instant) -> Option<(Instant, Purpose)> {
        let is_cramped = self.is_open() && self.sender.outgrows_own_buffer(&self.terms);
        let loans = &mut self.loans;
        match loans.sending {
            Loan::None if is_cramped => loans.set(Purpose::Sending, Loan::Wanted, now),
            Loan::Wanted if !is_cramped => loans.sending = Loan::None,
            _ => {}
        }
        let sends =
            loans.sending == Loan::Wanted && !self.sender.peer_busy && self.timeouts < SILENCE;
        if loans.receiving == Loan::Wanted
            && !(sends && loans.sending_since < loans.receiving_since)
        {
            return Some((loans.receiving_since, Purpose::Receiving));
        }
        sends.then_some((loans.sending_since, Purpose::Sending))
    }

    pub(crate) fn borrowing(&self) -> Borrowing {
        let is_lent = |loan| matches!(loan, Loan::Granted | Loan::Recalled);
        match self.receiver.missing_frames() {
            missing @ 1.. if is_lent(self.loans.receiving) => Borrowing::Holds { missing },
            _ if is_lent(self.loans.sending) => Borrowing::Holds { missing: 0 },
            _ if self.loans.sending == Loan::Wanted => Borrowing::Waits,
            _ => Borrowing::None,
        }
    }

    pub(crate) fn take_loan(&mut self, now: Instant, purpose: Purpose, buffer: SharedBuffer) {
        match purpose {
            Purpose::Sending => self.sender.buffer_mut().room().move_to(buffer),
            Purpose::Receiving => self.receiver.buffer_mut().room().move_to(buffer),
        }
        self.loans.set(purpose, Loan::Granted, now);
    }

    /// Gives back the buffers that the link can do without, since one is wanted for `purpose`.
    pub(crate) fn repay(&mut self, now: Instant, purpose: Purpose) -> [Option<SharedBuffer>; 2] {
        [self.repay_for_sending(), self.repay_for_receiving(now, purpose)]
    }

    fn repay_for_sending(&mut self) -> Option<SharedBuffer> {
        match self.loans.sending {
            Loan::None | Loan::Wanted => return None,
            Loan::Recalled if self.loans.polls_since_recall > POLLS_AFTER_RECALL => {
                self.hang_up(CloseReason::NoAnswer);
            }
            Loan::Granted | Loan::Recalled => {}
        }
        if !self.carries_data() {
            self.sender.clear();
        } else if self.loans.sending == Loan::Granted
            && self.sender.outgrows_own_buffer(&self.terms)
        {
            return None;
        }
        let buffer = self.sender.buffer_mut().room().move_back()?;
        self.sender.buffer_mut().is_recalled = false;
        self.loans.sending = Loan::None;
        Some(buffer)
    }

    fn repay_for_receiving(&mut self, now: Instant, purpose: Purpose) -> Option<SharedBuffer> {
        let time = now.since(self.loans.receiving_since);
        match self.loans.receiving {
            Loan::None | Loan::Wanted => return None,
            Loan::Recalled if time >= HELD_AFTER_RECALL => self.receiver.drop_held(),
            Loan::Granted if time < KEPT_FOR_RECEIVING && purpose == Purpose::Sending => {
                return None;
            }
            Loan::Granted | Loan::Recalled => {}
        }
        let received = self.receiver.buffer_mut();
        let buffer = received.held().is_empty().then(|| received.room().move_back())?;
        if buffer.is_some() {
            self.loans.receiving = Loan::None;
        } else if self.loans.receiving == Loan::Recalled && time >= UNREAD_AFTER_RECALL {
            self.hang_up(CloseReason::Idle);
        }
        buffer
    }

    /// Says whether some link is waiting for a buffer.
    pub(crate) fn set_recalled(&mut self, now: Instant, is_wanted: bool) {
        if self.loans.sending != Loan::Recalled {
            self.loans.polls_since_recall = 0;
        }
        // A sender is safe until its owner has had a chance to fill the buffer.
        let safe_times =
            [(Purpose::Sending, Duration::ZERO), (Purpose::Receiving, KEPT_FOR_RECEIVING)];
        for (purpose, safe_time) in safe_times {
            match self.loans.get(purpose) {
                (Loan::Granted, since) if is_wanted && since + safe_time < now => {
                    self.loans.set(purpose, Loan::Recalled, now);
                }
                (Loan::Recalled, since) if !is_wanted => {
                    self.loans.set(purpose, Loan::Granted, since)
                }
                _ => {}
            }
        }
        self.sender.buffer_mut().is_recalled = self.loans.sending == Loan::Recalled;
    }

    /// The buffers of a link that is about to be dropped.
    pub(crate) fn abandon_loans(&mut self) -> [Option<SharedBuffer>; 2] {
        [self.sender.buffer_mut().room().abandon(), self.receiver.buffer_mut().room().abandon()]
    }
}
