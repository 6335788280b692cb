//! Taking requests, and the replies and status frames that they draw.

use core::fmt::{self, Write};

use pacsat_link::{Address, Frame, Instant, MAX_PAYLOAD, Pid, PortId, Radio};

use super::news::News;
use super::queue::{Holes, OLDEST, QueuedRequest};
use super::repairs::{self, FIRST_REPAIR, Loss};
use super::repeats::{Fingerprint, Invitation};
use super::state::{Addressing, Broadcaster, PortState};
use crate::door::caller::Caller;
use crate::error::{Error, Refusal};
use crate::event::{Activity, Event};
use crate::rules::{Mailbox, Part, Reader};
use crate::store::{Store, StoreError};
use crate::time::UnixTime;
use crate::wire::broadcast::{
    BLOCK_LEN, COMMAND_PID, Coded, DIRECTORY_PID, Denial, EVERYONE, FILE_PID, Group, Hole,
    LONGEST_FILE, NEED, Need, QUEUE_FULL, QUEUE_OPEN, QUEUE_SHUT, REPAIR_PID, Reply, Request,
    TAKES_REPAIRS, Wish,
};

/// Repairs gain too little on a shorter file to be worth offering.
const SHORTEST_REPAIRED: u32 = 4 * Group::BLOCK_LEN as u32;

const BYTE_COUNT: Address = Address::constant("STATUS", 0);

impl Broadcaster {
    pub(crate) fn add_port<S: Store>(&mut self, radio: Radio, mailbox: &Mailbox<S>) {
        let state = PortState {
            news: News::new(mailbox.last_public_upload(), radio),
            entry: None,
            is_list_due: false,
            is_count_due: false,
            counted: None,
            is_offer_due: false,
            is_mail_notice_due: false,
            loss: Loss::default(),
            #[cfg(feature = "carousel")]
            carousel: Default::default(),
        };
        self.ports.push(state).ok();
    }

    /// Takes a UI frame to the broadcast address.
    pub(crate) fn hear<S: Store>(
        &mut self,
        now: Instant,
        port: PortId,
        frame: &Frame<'_>,
        is_open: bool,
        caller: &mut Caller<'_, S>,
    ) {
        // Replies share the PID of requests, so two mailboxes could refuse each other's for ever.
        let is_reply = Reply::parse(frame.destination, frame.info).is_some();
        let is_need = frame.pid == REPAIR_PID && frame.info.first() == Some(&NEED);
        if is_reply || !(is_need || matches!(frame.pid, FILE_PID | DIRECTORY_PID | COMMAND_PID)) {
            return;
        }
        let request = match frame.pid {
            REPAIR_PID => self.take_need(now, port, frame.info),
            pid => Request::parse(pid, frame.info),
        };
        let fingerprint = match &request {
            Some(request) => Fingerprint::of(request),
            None => Fingerprint::malformed(frame.pid == DIRECTORY_PID),
        };
        let result = match &request {
            None => Err(Refusal::IllFormed.into()),
            Some(_) if !is_open => Err(Refusal::QueueUnavailable.into()),
            Some(request) => self.grant(now, port, request, fingerprint, caller),
        };
        let station = caller.station;
        // A refusal draws no list, but the lists that others draw would bring the request again.
        if result.is_err_and(|error| error != Refusal::QueueUnavailable.into())
            && frame.pid != COMMAND_PID
        {
            self.repeats.note(port, station, fingerprint.in_vain());
        }
        self.replies.retain(|&(on, reply)| (on, reply.station) != (port, station));
        self.replies
            .push((port, Reply { station, result: result.map_err(|error| deny(error, caller)) }))
            .ok();
        self.clear_out(now);
    }

    #[inline(never)]
    fn take_need(&mut self, now: Instant, port: PortId, info: &[u8]) -> Option<Request> {
        let (need, loss) = (Need::parse(info)?, &mut self.ports.get_mut(port.index())?.loss);
        if let Some(percent) = need.loss_percent {
            loss.note(now, percent);
        }
        let mut holes =
            need.shortfalls().iter().filter_map(|&it| repairs::for_shortfall(it, now, loss));
        Some(Request::for_repairs(need.number, &mut holes))
    }

    fn grant<S: Store>(
        &mut self,
        now: Instant,
        port: PortId,
        request: &Request,
        mut fingerprint: Fingerprint,
        caller: &mut Caller<'_, S>,
    ) -> Result<(), Error> {
        let (station, wish) = (caller.station, request.wish);
        let state = self.ports.get_mut(port.index()).ok_or(Refusal::QueueUnavailable)?;
        let mut size = 0;
        match wish {
            Wish::Stop(number) => {
                self.queue.cancel(|place| {
                    place.station.callsign() == station.callsign()
                        && place.wish == Wish::File(number)
                });
                return Ok(());
            }
            Wish::File(number) => {
                let file = caller.mailbox.file(Reader::LISTENER, number)?;
                size = caller.mailbox.cursor(file, Part::Whole)?.len();
                if size > LONGEST_FILE {
                    return Err(Refusal::TooLarge { limit: LONGEST_FILE }.into());
                }
            }
            Wish::Directory => {
                // The station may have missed the regular notice, and a quiet port sends none.
                state.is_mail_notice_due |=
                    request.block_len == TAKES_REPAIRS && caller.mailbox.may_hold_private_mail();
                if caller.mailbox.directory_entry(UnixTime(0))?.is_none() {
                    fingerprint.is_in_vain = request.holes().iter().any(|hole| !hole.is_open());
                    state.is_list_due |=
                        self.repeats.note(port, station, fingerprint) == Invitation::AtOnce;
                    return Ok(());
                }
                state.news.wake(now);
            }
        }
        let whole = request.holes().is_empty().then_some(Hole { first: 0, last: FIRST_REPAIR - 1 });
        // PacSat Ground 0.41b sees no hole before the oldest entry that it holds. All its requests
        // have an open hole.
        let asks_for_news =
            wish == Wish::Directory && request.holes().iter().any(|it| it.is_open());
        let extra = whole.or(asks_for_news.then_some(OLDEST));
        let mut holes: Holes = request.holes().iter().copied().chain(extra).collect();
        let takes_repairs = request.block_len == TAKES_REPAIRS;
        let ends_with_offer = takes_repairs && size >= SHORTEST_REPAIRED;
        // A station that goes on from an earlier pass asks for the directory first.
        state.is_offer_due |= ends_with_offer || (takes_repairs && wish == Wish::Directory);
        if ends_with_offer {
            let asked = holes.len();
            for group in (0..=Group::at(size).0).map(Group) {
                let margin = repairs::unasked(group, size, &holes[..asked], now, &state.loss);
                margin.map(|hole| holes.push(hole));
            }
        }
        let block_len = match request.block_len {
            _ if ends_with_offer => Group::BLOCK_LEN.into(),
            len @ 1..BLOCK_LEN => len,
            _ => BLOCK_LEN,
        };
        let mut place = QueuedRequest {
            station,
            port,
            wish,
            block_len,
            holes,
            joined: now,
            fingerprint,
            ends_with_offer,
        };
        if ends_with_offer
            || place.holes.first().is_some_and(|it| size > 0 && it.first >= FIRST_REPAIR)
        {
            self.queue.leave_out_what_is_going(&mut place);
        }
        if !self.queue.join(place) {
            return Err(Refusal::QueueUnavailable.into());
        }
        caller.report(Activity::Requested(wish));
        Ok(())
    }

    /// Sends away the stations that `must_leave` picks.
    pub(crate) fn dismiss(&mut self, now: Instant, mut must_leave: impl FnMut(Address) -> bool) {
        self.queue.cancel(|place| must_leave(place.station));
        self.clear_out(now);
    }

    /// A station that has left the queue asks nothing more until it hears a list without its call.
    pub(super) fn clear_out(&mut self, now: Instant) {
        let was_full = self.queue.is_full();
        self.queue.clear_out(
            now,
            |&QueuedRequest { port, station, fingerprint, ends_with_offer, .. }| {
                let invitation = self.repeats.note(port, station, fingerprint);
                if let Some(state) = self.ports.get_mut(port.index()) {
                    state.is_offer_due |= ends_with_offer;
                    // Others may be waiting for the place.
                    state.is_list_due |= invitation == Invitation::AtOnce
                        || (was_full && invitation == Invitation::Held);
                }
            },
        );
    }

    /// Lets an uploader on a half-duplex port have its say before its file is announced.
    pub(crate) fn hold_news(&mut self, now: Instant, port: PortId, upload_before: UnixTime) {
        if let Some(state) = self.ports.get_mut(port.index()) {
            state.news.hold(now, upload_before);
        }
    }

    /// Has the regular status frames sent.
    pub(crate) fn announce(&mut self, port: PortId, tells_of_mail: bool) {
        if let Some(state) = self.ports.get_mut(port.index()) {
            state.is_mail_notice_due |= tells_of_mail;
            self.repeats.release(port);
            state.is_list_due = true;
            state.is_count_due = state.counted != Some(self.bytes_sent);
        }
    }

    /// Ends the holds on a port that sends no regular list, when that list would have gone.
    pub(crate) fn release(&mut self, port: PortId) {
        self.repeats.release(port);
    }

    /// Whether a reply, an offer or word of mail waits for `port`, or a status frame if the port
    /// `may_invite` requests.
    pub(crate) fn has_notice(&self, port: PortId, may_invite: bool) -> bool {
        // The list tells a station that it has had everything, so it waits for an entry's last piece.
        let has_status =
            |state: &PortState| (state.is_list_due || state.is_count_due) && state.entry.is_none();
        let is_due = |state: &PortState| {
            state.is_offer_due || state.is_mail_notice_due || (may_invite && has_status(state))
        };
        self.replies.iter().any(|reply| reply.0 == port)
            || self.ports.get(port.index()).is_some_and(is_due)
    }

    /// Builds the notice of private mail, if one is due. It goes before the list that invites
    /// requests, and before the answer to one, so that no station is done before it has heard it.
    pub(crate) fn next_mail_notice<S: Store>(
        &mut self,
        port: PortId,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Option<Addressing>, StoreError> {
        let state = self.ports.get_mut(port.index());
        if !state.is_some_and(|state| core::mem::take(&mut state.is_mail_notice_due)) {
            return Ok(None);
        }
        Ok(mailbox.mail_notice()?.map(|notice| {
            self.info.clear();
            notice.emit(&mut self.info);
            Addressing { to: EVERYONE, pid: REPAIR_PID }
        }))
    }

    /// Builds the next reply or status frame.
    pub(crate) fn next_notice(&mut self, port: PortId, is_open: bool) -> Option<Addressing> {
        let mut text = heapless::String::<MAX_PAYLOAD>::new();
        let mut say = |to, pid, words: fmt::Arguments<'_>| {
            text.write_fmt(words).ok().map(|()| Addressing { to, pid })
        };
        let state = self.ports.get_mut(port.index())?;
        let addressing = if let Some(index) = self.replies.iter().position(|reply| reply.0 == port)
        {
            let (_, reply) = self.replies.remove(index);
            say(reply.station, FILE_PID, format_args!("{reply}"))
        } else if core::mem::take(&mut state.is_offer_due) {
            self.info.clear();
            Coded::Offer.emit(&mut self.info);
            return Some(Addressing { to: EVERYONE, pid: REPAIR_PID });
        } else if !core::mem::take(&mut state.is_list_due) {
            state.is_count_due = false;
            state.counted = Some(self.bytes_sent);
            // PacSat Ground reads it as a signed number.
            say(BYTE_COUNT, Pid::NONE, format_args!("B: {}\r", self.bytes_sent & (u32::MAX >> 1)))
        } else if is_open {
            let to = if self.queue.is_full() { QUEUE_FULL } else { QUEUE_OPEN };
            let written = self.queue.write_list(self.repeats.held(port), &mut text);
            written.ok().map(|()| Addressing { to, pid: Pid::NONE })
        } else {
            say(QUEUE_SHUT, Pid::NONE, format_args!("PB: Closed.\r"))
        };
        self.info = text.into_bytes();
        addressing
    }

    pub(crate) fn waiting(&self) -> impl Iterator<Item = (Address, Wish)> {
        self.queue.places().iter().map(|place| (place.station, place.wish))
    }

    /// The frame that was last built.
    pub(crate) fn frame(&self, from: Address, addressing: Addressing) -> Frame<'_> {
        Frame::datagram(from, addressing.to, addressing.pid, &self.info)
    }
}

fn deny<S: Store>(error: Error, caller: &mut Caller<'_, S>) -> Denial {
    match error {
        Error::Refused(refusal) => caller.report(Activity::Refused(refusal)),
        Error::Store(error) => caller.events.push(Event::StorageFault(error)),
    }
    match error {
        Error::Refused(Refusal::IllFormed) => Denial::MALFORMED,
        Error::Refused(Refusal::NoSuchFile | Refusal::Unfinished) => Denial::NO_SUCH_FILE,
        Error::Refused(Refusal::TooLarge { .. }) => Denial::NOT_ALLOWED,
        _ => Denial::NOT_NOW,
    }
}
