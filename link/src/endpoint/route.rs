//! Which link a frame that is heard belongs to, and what a call does to the table.

use super::{Admission, Endpoint, LinkId, WaitingAnswer};
use crate::connection::{Answer, HeldFrame, SHORT_FRAME};
use crate::copies::{Fingerprint, Order};
use crate::{Control, Frame, Instant, Modulus, PortId, Role, Route, Unnumbered, Version};

impl<const LINKS: usize, const SEND: usize, const RECEIVE: usize> Endpoint<LINKS, SEND, RECEIVE> {
    /// Takes every frame heard on `port`, since other stations' traffic bears on our timers.
    /// `admission` is `None` for a frame that is not addressed to this station. Gives the link that
    /// took the frame.
    pub fn receive(
        &mut self,
        now: Instant,
        port: PortId,
        frame: &Frame<'_>,
        admission: Option<Admission>,
    ) -> Option<LinkId> {
        let existing = self.find(&Route::back(port, frame));
        let data = existing.and_then(|id| self.link(id)?.data_in(frame));
        let reading = existing.and_then(|id| self.link(id)?.reading_of(frame));
        let link = self.deliver(now, port, frame, admission);
        self.lead_on_hearing(now, port, reading.as_ref().unwrap_or(frame), link, data);
        self.follow_on_hearing(now, port, frame);
        link
    }

    fn deliver(
        &mut self,
        now: Instant,
        port: PortId,
        frame: &Frame<'_>,
        admission: Option<Admission>,
    ) -> Option<LinkId> {
        let channel = &mut self.ports.get_mut(port.0)?.channel;
        let (busy, is_half_duplex) = (channel.hear(now, frame), channel.radio.is_half_duplex());
        // On a full-duplex channel, only a peer that is serving others is kept from answering.
        if is_half_duplex || (admission.is_none() && !frame.is_datagram()) {
            self.channel_was_busy(port, busy);
        }
        let route = Route::back(port, frame);
        let existing = self.find(&route);
        self.share_channel(now, port, existing, frame);
        let admission = admission.filter(|_| frame.path.is_complete() && !frame.is_datagram())?;

        let link = match existing {
            Some(id) => self.offer_to_link(now, id, route, frame, admission)?,
            None => {
                // Two ports may hear one station. It has one link, and the other port keeps quiet.
                let elsewhere = self.find_on_any_port(&route);
                if let Some(id) = elsewhere
                    && (self.call_in(frame).is_none() || self.link(id)?.doubts_call_elsewhere(now))
                {
                    return None;
                }
                self.note_leftover(now, &frame.clone().overheard());
                self.obey_frame(now, route, elsewhere, frame, admission)?
            }
        };
        if self.link(link)?.take_sign_of_copies() {
            self.recent.beware(now);
        }
        // A station that takes calls shares the channel out itself.
        let is_one_of_many = self.link(link)?.is_sharing(now) && admission == Admission::Refuse;
        self.ports.get_mut(port.0)?.heard_from(now, link, is_one_of_many);
        Some(link)
    }

    fn find_on_any_port(&self, route: &Route) -> Option<LinkId> {
        self.ports().find_map(|port| self.find(&Route { port, ..route.clone() }))
    }

    /// The modulus that a frame asks for, if it is a call that we take.
    fn call_in(&self, frame: &Frame<'_>) -> Option<Modulus> {
        match frame.control {
            Control::Unnumbered(Unnumbered::Sabm) => Some(Modulus::Basic),
            Control::Unnumbered(Unnumbered::Sabme) if self.settings.version >= Version::V2_2 => {
                Some(Modulus::Extended)
            }
            _ => None,
        }
    }

    /// Gives a frame to its link, unless it may be a copy.
    fn offer_to_link(
        &mut self,
        now: Instant,
        id: LinkId,
        route: Route,
        frame: &Frame<'_>,
        admission: Admission,
    ) -> Option<LinkId> {
        let link = &mut self.table.get_mut(id.0)?.as_mut()?.connection;
        let reading = link.reading_of(frame).unwrap_or(frame.clone());
        let (fingerprint, order) = (Fingerprint::of_frame(&reading), link.order_of(&reading));
        if let Some((fingerprint, order)) = fingerprint.zip(order)
            && self.recent.refuses(now, fingerprint, order, reading.modulus)
        {
            link.ask_again(now, &reading);
            return Some(id);
        } else if link.doubts(now, frame, admission, self.recent.is_copying(now)) {
            return Some(id);
        } else if link.is_hanging_up() {
            self.note_leftover(now, &reading);
        }
        if order == Some(Order::Later) {
            self.lend_for_holding(now, id);
        }
        let taker = self.obey_frame(now, route, Some(id), frame, admission);
        let was_kept = matches!(order, Some(Order::Next | Order::Later))
            && self.link(id)?.order_of(&reading) == Some(Order::None);
        if let Some(fingerprint) = fingerprint.filter(|_| was_kept) {
            self.recent.note_kept(now, fingerprint);
        }
        taker
    }

    /// Data that outlives its link may have copies too. A command may be meant for the next link.
    fn note_leftover(&mut self, now: Instant, frame: &Frame<'_>) {
        if let Some(fingerprint) =
            Fingerprint::of_frame(frame).filter(|_| frame.info.len() >= SHORT_FRAME)
        {
            self.recent.note(now, fingerprint);
        }
    }

    /// Obeys the frames that links have doubted, and found to be no copies.
    pub(super) fn obey_doubted_frames(&mut self, now: Instant) {
        loop {
            let confirmed = self.links().find_map(|(id, link)| {
                Some((id, link.take_confirmed_doubt()?, link.route().clone()))
            });
            let Some((id, HeldFrame { kind, poll_final, admission, .. }, route)) = confirmed else {
                return;
            };
            let frame = route.frame(Role::Command, Control::Unnumbered(kind), poll_final);
            self.obey_frame(now, route, Some(id), &frame, admission);
        }
    }

    fn obey_frame(
        &mut self,
        now: Instant,
        route: Route,
        existing: Option<LinkId>,
        frame: &Frame<'_>,
        admission: Admission,
    ) -> Option<LinkId> {
        // With no link to say otherwise, a modulo-128 poll would be misread.
        let guessed = frame.clone().overheard();
        let (link, answer) = match (existing, self.call_in(frame)) {
            (_, Some(modulus)) => {
                let id = self.place_for_call(now, existing, &route, admission);
                if let Some(link) = id.and_then(|id| self.link(id)) {
                    link.accept(now, modulus, frame.poll_final);
                }
                (id, id.is_none().then_some(Answer::Dm))
            }
            (Some(id), _) => (Some(id), self.link(id)?.receive(now, frame)),
            (None, _) => (None, expects_refusal(&guessed).then_some(Answer::Dm)),
        };
        if let Some(answer) = answer {
            self.queue_answer(WaitingAnswer { route, answer, is_final: guessed.is_poll() });
        }
        link
    }

    fn place_for_call(
        &mut self,
        now: Instant,
        existing: Option<LinkId>,
        route: &Route,
        admission: Admission,
    ) -> Option<LinkId> {
        match existing {
            Some(id) => {
                let entry = self.table.get_mut(id.0)?.as_mut()?;
                let is_repeat = entry.connection.is_unused() && entry.connection.route() == route;
                if !is_repeat && admission == Admission::Refuse {
                    entry.connection.reset();
                    return None;
                } else if !is_repeat {
                    let link_end = Fingerprint::of_link_end(route.remote);
                    self.recent.note(entry.connection.last_active(), link_end);
                    let radio = self.radio(route.port)?;
                    let connection = self.new_connection(now, route.clone(), radio, self.settings);
                    let entry = self.table.get_mut(id.0)?.as_mut()?;
                    self.pool.take_back(entry.connection.abandon_loans());
                    entry.connection = connection;
                    entry.replaced_another |= core::mem::take(&mut entry.announced);
                }
                Some(id)
            }
            None if admission == Admission::Accept => self.connect(now, route.clone()),
            None => None,
        }
    }

    /// One waiting answer for each station is enough, however often it asks.
    fn queue_answer(&mut self, new: WaitingAnswer) {
        self.answers.retain(|old| !old.route.has_same_ends(&new.route) || old.answer != new.answer);
        self.answers.push(new).ok();
    }
}

/// DM to SABME and XID is what makes a v2.2 caller fall back to SABM.
fn expects_refusal(frame: &Frame<'_>) -> bool {
    use Unnumbered::{Disc, Sabme, Xid};
    let always_answered = matches!(frame.control, Control::Unnumbered(Disc | Sabme | Xid));
    frame.role == Role::Command && (frame.poll_final || always_answered)
}
