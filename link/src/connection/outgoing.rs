//! Which frame a link transmits next.

use core::mem::take;
use core::time::Duration;

use super::frames::Frames;
use super::{Allowance, Connection, Early, Gate, Negotiation, State};
use crate::xid::Offer;
use crate::{Control, Frame, Instant, Modulus, Role, Unnumbered, earliest};

/// A frame this short is as cheap as an RR poll, and saves a turnaround if it was lost.
const CHEAP_TO_REPEAT: usize = 32;

/// Room for the information of a frame that is made up as it goes.
pub(crate) type Scratch = heapless::Vec<u8, 64>;

#[derive(Debug, Clone, Copy)]
enum Payload {
    None,
    /// By its place in the send queue.
    Data(usize),
    /// The frames that an SREJ lists.
    Missing(Frames),
    Offer(Offer),
}

/// A frame that has been decided on, without a borrow of its payload.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outgoing {
    role: Role,
    control: Control,
    poll_final: bool,
    payload: Payload,
    pub(crate) ends_burst: bool,
}

impl Outgoing {
    fn command(control: Control) -> Self {
        Self { role: Role::Command, ..Self::response(control, true) }
    }

    fn response(control: Control, poll_final: bool) -> Self {
        Self {
            role: Role::Response,
            control,
            poll_final,
            payload: Payload::None,
            ends_burst: false,
        }
    }

    pub(crate) fn is_data(self) -> bool {
        matches!(self.payload, Payload::Data(_))
    }
}

impl<const SEND: usize, const RECEIVE: usize> Connection<SEND, RECEIVE> {
    /// When the link has something short to say, which goes ahead of any bulk data.
    pub(crate) fn reply_at(&self) -> Option<Instant> {
        let has_question = self.must_ask && self.may_prompt();
        if self.quiet_until.is_some() {
            return None;
        } else if has_question || self.acceptance.is_some() || self.has_early_frame() {
            return Some(Instant::ZERO);
        }
        let short_data = self.data_at().filter(|_| self.bulk_at().is_none());
        earliest([self.receiver.answer_at(), self.xid_at(), self.poll_at(), short_data])
            .filter(|_| self.carries_data())
    }

    /// When the link wants a turn for a burst.
    pub(crate) fn bulk_at(&self) -> Option<Instant> {
        self.commands_at().filter(|_| self.sender.has_bulk(&self.terms))
    }

    /// When the link can send an I frame.
    pub(crate) fn data_at(&self) -> Option<Instant> {
        self.commands_at().filter(|_| self.sender.can_transmit(&self.terms))
    }

    /// Whether the link may send what would make the peer transmit. Hanging up cannot wait.
    fn may_prompt(&self) -> bool {
        self.gate != Gate::Held || !self.carries_data()
    }

    fn commands_at(&self) -> Option<Instant> {
        (self.carries_data() && self.may_prompt() && self.quiet_until.is_none())
            .then_some(self.hold_until)
    }

    fn xid_at(&self) -> Option<Instant> {
        matches!(self.negotiation, Negotiation::ToAsk(_) | Negotiation::ToAnswer)
            .then_some(self.hold_until)
    }

    /// When a poll is to go in a frame of its own.
    pub(crate) fn poll_at(&self) -> Option<Instant> {
        self.commands_at().filter(|_| self.sender.owes_poll(&self.terms))
    }

    /// Whether a command is waiting to go, which will start T1 when it does.
    pub(super) fn has_more_to_send(&self) -> bool {
        self.data_at().or(self.poll_at()).is_some()
    }

    /// Decides on the next frame. Bulk data goes only in a turn, which has some `time_left`.
    pub(crate) fn next_frame(
        &mut self,
        now: Instant,
        time_left: Option<Allowance>,
    ) -> Option<Outgoing> {
        if self.quiet_until.is_some() {
            return None;
        } else if let Some(poll) = self.acceptance.take() {
            return Some(Outgoing::response(Control::Unnumbered(Unnumbered::Ua), poll));
        }
        if self.has_early_frame() {
            return self.early_frame();
        }
        let carries_data = self.carries_data();
        let is_due = |at: Option<Instant>| carries_data && at.is_some_and(|at| at <= now);
        if is_due(self.xid_at()) {
            return Some(self.xid());
        }
        let may_send_data = is_due(self.data_at())
            && time_left.map_or(self.bulk_at().is_none(), |time_left| {
                self.sender.next_within(&self.terms, &self.radio, time_left).is_some()
            });
        if is_due(self.receiver.answer_at()) && (self.receiver.needs_own_frame() || !may_send_data)
        {
            let report = self.receiver.answer(&self.terms);
            let control = Control::Supervisory(report.kind, report.nr.under(self.terms.modulus()));
            let payload = Payload::Missing(report.listed);
            return Some(Outgoing { payload, ..Outgoing::response(control, report.is_final) });
        }
        if self.may_prompt() && take(&mut self.must_ask) {
            if self.is_calling() {
                self.follow_call(now);
            }
            return Some(self.question());
        } else if is_due(self.poll_at()) {
            return Some(self.enquiry());
        } else if !may_send_data {
            return None;
        }
        let time_left = time_left.unwrap_or(Allowance::About(Duration::MAX));
        let next = self.sender.take_next(&self.terms, &self.radio, time_left)?;
        let frame = self.information(next.index, next.poll);
        self.hang_up_behind_last_frame();
        Some(Outgoing { ends_burst: next.ends_burst, ..frame })
    }

    /// Our offer goes as a TEST response, which every other station passes over in silence.
    fn early_frame(&mut self) -> Option<Outgoing> {
        if self.early == Early::OfferDue {
            self.early = Early::CommandDue;
            let offer = Outgoing::response(Control::Unnumbered(Unnumbered::Test), false);
            return Some(Outgoing { payload: Payload::Offer(self.our_offer()), ..offer });
        }
        self.early = Early::Sent;
        self.has_spoken_early = true;
        let next =
            self.sender.take_next(&self.terms, &self.radio, Allowance::About(Duration::MAX))?;
        Some(self.information(next.index, false))
    }

    fn xid(&mut self) -> Outgoing {
        let (control, ours) = (Control::Unnumbered(Unnumbered::Xid), self.our_offer());
        if let Negotiation::ToAsk(tries) = self.negotiation {
            self.negotiation = Negotiation::Asked(tries);
            return Outgoing { payload: Payload::Offer(ours), ..Outgoing::command(control) };
        }
        self.negotiation = Negotiation::Idle;
        let partner_buffer = ours.partner_buffer.filter(|_| self.terms.is_partner());
        let payload = Payload::Offer(Offer { partner_buffer, ..self.terms.offer });
        Outgoing { payload, ..Outgoing::response(control, true) }
    }

    /// Old PacSat Ground answers an I frame's poll properly and an RR poll wrongly, so on a v2.0
    /// link at least every second try is an I frame.
    fn question(&mut self) -> Outgoing {
        let is_basic = self.terms.modulus() == Modulus::Basic;
        let should_repeat = |payload: &[u8]| {
            payload.len() <= CHEAP_TO_REPEAT || (is_basic && self.timeouts.is_multiple_of(2))
        };
        let kind = match self.state {
            State::Calling if is_basic => Unnumbered::Sabm,
            State::Calling => Unnumbered::Sabme,
            State::HangingUp(_) | State::Closed(_) => Unnumbered::Disc,
            _ if self.sender.oldest_in_flight().is_some_and(should_repeat) => {
                return self.information(0, true);
            }
            _ => return self.enquiry(),
        };
        Outgoing::command(Control::Unnumbered(kind))
    }

    fn enquiry(&mut self) -> Outgoing {
        self.receiver.acknowledged();
        let nr = self.receiver.expected().under(self.terms.modulus());
        Outgoing::command(Control::Supervisory(self.receiver.readiness(), nr))
    }

    fn information(&mut self, index: usize, poll: bool) -> Outgoing {
        self.receiver.acknowledged();
        let [ns, nr] = [self.sender.sequence(index), self.receiver.expected()]
            .map(|number| number.under(self.terms.modulus()));
        Outgoing {
            poll_final: poll,
            payload: Payload::Data(index),
            ..Outgoing::command(Control::Information { ns, nr })
        }
    }

    pub(crate) fn frame<'a>(&'a self, outgoing: Outgoing, scratch: &'a mut Scratch) -> Frame<'a> {
        let Outgoing { role, control, poll_final, payload, .. } = outgoing;
        let info: &[u8] = match payload {
            Payload::None => &[],
            Payload::Data(index) => self.sender.buffer().piece(index),
            Payload::Missing(frames) => {
                *scratch = frames
                    .iter()
                    .map(|index| self.receiver.expected().plus(index).value() << 1)
                    .collect();
                scratch
            }
            Payload::Offer(offer) => {
                *scratch = offer.bytes(role == Role::Command).collect();
                scratch
            }
        };
        let modulus = if let Control::Unnumbered(_) = control {
            Modulus::Basic
        } else {
            self.terms.modulus()
        };
        Frame { info, modulus, ..self.route.frame(role, control, poll_final) }
    }

    /// Starts T1 from when the frame will have left the TNC.
    pub(crate) fn handed_over(&mut self, now: Instant, outgoing: Outgoing, leaves_at: Instant) {
        self.last_sent = leaves_at;
        if outgoing.role == Role::Response || matches!(outgoing.payload, Payload::Offer(_)) {
            return;
        }
        self.await_answer(leaves_at);
        if outgoing.poll_final && self.carries_data() {
            // On a half-duplex channel nothing is heard in mid-burst, so the estimate may be late.
            let doubt =
                if self.terms.is_half_duplex { leaves_at.since(now) / 8 } else { Duration::ZERO };
            self.open_polls = self.open_polls.saturating_add(1);
            self.loans.polls_since_recall = self.loans.polls_since_recall.saturating_add(1);
            self.sender.polled(leaves_at - doubt);
        }
    }
}
