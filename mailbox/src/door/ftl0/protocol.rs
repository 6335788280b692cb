//! Where each packet goes, and what the station is told first and last.

use pacsat_link::Stream;

use super::downlink::Downlink;
use crate::door::caller::Caller;
use crate::door::packets::Protocol;
use crate::door::response::{HangUp, Response};
use crate::door::uplink::Uplink;
use crate::error::Refusal;
use crate::event::Progress;
use crate::store::Store;
use crate::wire::header::Dialect;
use crate::wire::packet::{
    HOLDS_PRIVATE_MAIL, Packet, TAKES_COMMANDS_AHEAD, TAKES_PRIVATE_MAIL, kind,
};

/// PACSAT File Headers are required; version 0; no selection is left from last time.
const LOGIN_FLAGS: u8 = 0x04;

/// PacSat Ground would send a rejected file again without end.
const MOST_REJECTIONS_IN_A_ROW: u8 = 3;

#[derive(Debug, Default)]
pub(crate) struct Ftl0 {
    uplink: Uplink,
    downlink: Downlink,
    rejections: u8,
}

impl Ftl0 {
    fn count_rejections(&mut self, response: Response) -> Response {
        match response {
            Response::Reply(Packet::UploadAck) => self.rejections = 0,
            Response::Reply(nak @ Packet::UploadNak(_)) => {
                self.rejections += 1;
                if self.rejections >= MOST_REJECTIONS_IN_A_ROW {
                    return Response::ReplyAndClose(nak);
                }
            }
            _ => {}
        }
        response
    }
}

impl Protocol for Ftl0 {
    const DIALECT: Dialect = Dialect::Ftl0;

    fn login_flags<S: Store>(&self, _: &mut Caller<'_, S>) -> Result<u8, HangUp> {
        Ok(LOGIN_FLAGS)
    }

    fn extended_flags<S: Store>(caller: &Caller<'_, S>) -> u8 {
        let holds = if caller.mailbox.may_hold_private_mail() { HOLDS_PRIVATE_MAIL } else { 0 };
        TAKES_COMMANDS_AHEAD | TAKES_PRIVATE_MAIL | holds
    }

    fn is_listening(&self) -> bool {
        self.downlink.can_be_interrupted()
    }

    fn parse(packet_type: u8, info: &[u8]) -> Packet<'_> {
        Packet::parse_signed_or_plain(packet_type, info)
    }

    fn take<S: Store>(
        &mut self,
        packet: Packet<'_>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, HangUp> {
        let response = match (packet, packet.packet_type()) {
            (Packet::Malformed(_), kind::UPLOAD_CMD) if matches!(self.uplink, Uplink::Idle) => {
                Some(Response::Reply(Packet::UploadError(caller.refuse(Refusal::IllFormed)?)))
            }
            (_, kind::UPLOAD_CMD | kind::UPLOAD_AHEAD_CMD | kind::DATA | kind::DATA_END) => self
                .uplink
                .take(Dialect::Ftl0, packet, caller)?
                .map(|reply| self.count_rejections(reply)),
            _ => self.downlink.take(packet, caller)?,
        };
        response.ok_or(HangUp::Unexpected(packet.packet_type()))
    }

    fn send_data<S: Store>(
        &mut self,
        link: &mut dyn Stream,
        caller: &mut Caller<'_, S>,
    ) -> Result<bool, HangUp> {
        Ok(self.downlink.send_data(link, caller)?)
    }

    fn progress(&self) -> Option<Progress> {
        self.uplink.progress().or(self.downlink.progress())
    }

    fn leave<S: Store>(&mut self, caller: &mut Caller<'_, S>) {
        self.uplink.interrupt(caller);
        self.downlink.stop(caller.mailbox);
    }
}
