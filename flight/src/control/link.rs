//! Ground control over the air. A command and its reply are each a run of DATA packets, then DATA_END.

use core::time::Duration;

use pacsat_link::MAX_PAYLOAD;
use pacsat_mailbox::packet::{self, MAX_INFO_LEN, Packet};
use pacsat_mailbox::store::Store;

use super::state::{DATA_END, Deferred, Session};
use crate::flight::Turn;
use crate::hardware::Action;

/// An action that would cut off a reply waits this long for the reply to be acknowledged.
const REPLY_TIME: Duration = Duration::from_secs(20);

impl<S: Store> Turn<'_, S> {
    pub(crate) fn serve_control_link(&mut self) {
        let call = self.server.control_link().map(|link| link.call);
        let Some(place) = self.session.take() else { return };
        if place.as_ref().and_then(|session| session.call) != call {
            self.change_session(place, call);
        }
        while place.as_mut().and_then(|session| self.serve_once(session)).is_some() {}
        self.session = Some(place);
    }

    #[inline(never)]
    fn change_session(&mut self, place: &mut Option<Session>, call: Option<u32>) {
        if let Some(session) = place {
            self.abandon(&session.intake);
        }
        *place = call.map(|_| Session { call, ..Session::default() });
        self.greet();
    }

    pub(crate) fn do_deferred_if_answered(&mut self) {
        let session = self.session.as_deref().and_then(Option::as_ref);
        let is_answering = session.is_some_and(|it| !it.buffer.is_empty() || it.answer.is_some());
        let has_answered =
            self.server.control_link().is_none_or(|link| link.is_drained && !is_answering);
        if self
            .core
            .control
            .deferred
            .as_ref()
            .is_some_and(|deferred| has_answered || deferred.at_latest <= self.now.monotonic)
        {
            self.do_deferred();
        }
    }

    fn greet(&mut self) {
        let greeting =
            Packet::ControlLogin { time: self.mailbox().time(), counter: self.core.state.counter };
        if let Some(link) = self.server.control_link() {
            greeting.send(link.stream);
        }
    }

    /// Sends a frame or takes a packet, unless that must wait for the station.
    fn serve_once(&mut self, session: &mut Session) -> Option<()> {
        let is_preparing = session.buffer.is_empty() || session.is_gathering;
        if let Some(answer) = session.answer.as_mut().filter(|_| is_preparing) {
            self.is_answer_ready(answer).then_some(())?;
            self.prepare_packet(session);
        }
        let link = self.server.control_link().filter(|_| !session.is_gathering)?;
        if !session.buffer.is_empty() {
            let len = session.buffer.len().min(MAX_PAYLOAD);
            return link
                .stream
                .wants_data()
                .then(|| link.stream.send(session.buffer.drain(..len).as_slice()));
        }
        if self.core.control.has_job() {
            return None;
        }
        let (packet, step) = session.deframer.peek(link.stream)?;
        let packet =
            packet.map(|packet| packet.detach(|piece| _ = session.buffer.extend_from_slice(piece)));
        session.deframer.advance(link.stream, step);
        let station = link.station;
        match packet {
            Some(Packet::Data(_)) => self.take_in(&mut session.intake, &session.buffer),
            Some(Packet::DataEnd) => {
                let answer = self.conclude(&core::mem::take(&mut session.intake), station);
                session.answer = self.finish_later(answer, session.call);
            }
            Some(_) => link.stream.abort(),
            None => {}
        }
        session.buffer.clear();
        Some(())
    }

    fn prepare_packet(&mut self, Session { answer, buffer, is_gathering, .. }: &mut Session) {
        let start = buffer.len().max(2);
        buffer.resize_default(2 + MAX_INFO_LEN).ok();
        let Some(Ok((added, has_paused))) =
            answer.as_mut().map(|answer| self.read_step(answer, &mut buffer[start..]))
        else {
            // Half a reply must not pass for a whole one.
            if let Some(link) = self.server.control_link() {
                link.stream.abort();
            }
            return;
        };
        let len = start - 2 + added;
        *is_gathering = has_paused;
        if has_paused {
            return buffer.truncate(2 + len);
        }
        buffer[..2].copy_from_slice(&packet::data_header(len));
        buffer.truncate(if len == 0 { 0 } else { 2 + len });
        if len < MAX_INFO_LEN {
            buffer.extend(DATA_END);
            *answer = None;
        }
    }

    /// Has the switches applied, and `action` done, once the reply has gone.
    pub(crate) fn defer(&mut self, action: Option<Action>) {
        if action.is_some() {
            self.do_deferred();
        }
        let deferred = self
            .core
            .control
            .deferred
            .get_or_insert(Deferred { at_latest: self.now.monotonic + REPLY_TIME, action: None });
        deferred.action = deferred.action.or(action);
    }

    pub(super) fn do_deferred(&mut self) {
        if let Some(Deferred { action, .. }) = self.core.control.deferred.take() {
            self.apply_switches().ok();
            if let Some(action) = action {
                self.hardware.act(action);
            }
        }
    }
}
