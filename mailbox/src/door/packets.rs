//! The door that FTL0 and PANSAT both are: packets in, and replies and data out.

use core::marker::PhantomData;

use pacsat_link::{Address, CloseReason, Instant, Stream};

use super::caller::Caller;
use super::interface::{Call, Door, Settings, Status};
use super::response::{HangUp, Response};
use crate::config::Config;
use crate::error::{Error, Refusal};
use crate::event::{Activity, Progress, door_name};
use crate::store::Store;
use crate::wire::header::Dialect;
use crate::wire::packet::{Deframer, ErrorCode, Packet, TAKES_COMMANDS_AHEAD, kind};

/// One station's state in a protocol of packets.
pub(crate) trait Protocol: Default {
    const DIALECT: Dialect;

    /// The flags of its greeting.
    fn login_flags<S: Store>(&self, caller: &mut Caller<'_, S>) -> Result<u8, HangUp>;

    /// The flags of our own invention that it adds on an AX.25 v2.2 link.
    fn extended_flags<S: Store>(_: &Caller<'_, S>) -> u8 {
        TAKES_COMMANDS_AHEAD
    }

    /// Whether a packet may be taken, and so a reply sent, at this point in what is being sent.
    fn is_listening(&self) -> bool {
        true
    }

    /// Reads a packet from its type and information.
    fn parse(packet_type: u8, info: &[u8]) -> Packet<'_> {
        Packet::parse(packet_type, info)
    }

    fn take<S: Store>(
        &mut self,
        packet: Packet<'_>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, HangUp>;

    /// Queues one frame of whatever is being downloaded, or says that there is none.
    fn send_data<S: Store>(
        &mut self,
        link: &mut dyn Stream,
        caller: &mut Caller<'_, S>,
    ) -> Result<bool, HangUp>;

    fn progress(&self) -> Option<Progress>;

    /// The link is gone.
    fn leave<S: Store>(&mut self, caller: &mut Caller<'_, S>);
}

/// The exchange of packets in one session.
#[derive(Debug, Default)]
pub(crate) struct Conversation<P> {
    protocol: P,
    deframer: Deframer,
    has_greeted: bool,
    second_reply: Option<Packet<'static>>,
    is_working: bool,
    /// We have hung up, or have refused the latest upload.
    has_failed: bool,
    uploads_ahead: bool,
}

impl<P: Protocol> Conversation<P> {
    fn run<S: Store>(
        &mut self,
        link: &mut dyn Stream,
        caller: &mut Caller<'_, S>,
    ) -> Result<(), HangUp> {
        self.is_working = false;
        // A station on AX.25 v2.0 meets nothing that its specification lacks.
        let own_flags = if link.is_extended() { P::extended_flags(caller) } else { 0 };
        while link.can_send() && !self.is_working {
            if !core::mem::replace(&mut self.has_greeted, true) {
                let flags = self.protocol.login_flags(caller)? | own_flags;
                Packet::Login { time: caller.mailbox.time(), flags }.send(link);
            } else if let Some(reply) = self.second_reply.take() {
                reply.send(link);
            } else if self.protocol.is_listening()
                && let Some((packet, step)) = self.deframer.peek_with(link, P::parse)
            {
                let response = match packet {
                    None => Response::Nothing,
                    Some(mut packet) => {
                        if own_flags == 0 && kind::goes_ahead(packet.packet_type()) {
                            packet = Packet::Malformed(packet.packet_type());
                        }
                        self.uploads_ahead |= matches!(packet, Packet::UploadAhead { .. });
                        self.protocol.take(packet, caller)?
                    }
                };
                self.is_working = matches!(response, Response::Working);
                if !self.is_working {
                    self.deframer.advance(link, step);
                }
                self.respond(response, link);
            } else if !(link.wants_data() && self.protocol.send_data(link, caller)?) {
                break;
            }
        }
        Ok(())
    }

    fn respond(&mut self, response: Response, link: &mut dyn Stream) {
        if let Response::Reply(reply) | Response::ReplyAndClose(reply) = response {
            self.has_failed = match reply {
                Packet::UploadGo { .. } | Packet::UploadError(ErrorCode::FILE_COMPLETE) => false,
                Packet::UploadError(_) | Packet::UploadNak(_) => true,
                _ => self.has_failed,
            };
        }
        match response {
            Response::Nothing | Response::Working => {}
            Response::Reply(reply) => reply.send(link),
            Response::Replies(first, second) => {
                first.send(link);
                self.second_reply = Some(second);
            }
            Response::ReplyAndClose(reply) => {
                reply.send(link);
                link.close();
            }
            Response::ReplyAndSkip(reply) => {
                reply.send(link);
                self.deframer.skip_rest();
            }
        }
    }
}

/// The door for the protocol `P`.
#[derive(Debug, Default)]
pub(crate) struct PacketDoor<P>(PhantomData<P>);

impl<P: Protocol> Door for PacketDoor<P> {
    type Session = Conversation<P>;

    fn settings(&self, config: &Config, address: Address) -> Option<Settings> {
        let (own, name) = match P::DIALECT {
            Dialect::Ftl0 => (config.ftl0, door_name::FTL0),
            Dialect::Pansat => (config.pansat, door_name::PANSAT),
        };
        (address == own).then_some(Settings::new(name, config.link.idle_timeout))
    }

    fn open(&mut self, _: &Config, _: &Call) -> Conversation<P> {
        Conversation::default()
    }

    fn serve<S: Store>(
        &mut self,
        session: &mut Conversation<P>,
        stream: &mut dyn Stream,
        caller: &mut Caller<'_, S>,
    ) -> Result<(), Error> {
        // Neither protocol has a login.
        caller.callsign()?;
        let Err(reason) = session.run(stream, caller) else { return Ok(()) };
        session.has_failed = true;
        Err(match reason {
            HangUp::Unexpected(packet_type) => {
                caller.report(Activity::UnexpectedPacket(packet_type));
                Refusal::IllFormed.into()
            }
            HangUp::Superseded => Refusal::Superseded.into(),
            HangUp::Store(error) => error.into(),
        })
    }

    fn close<S: Store>(
        &mut self,
        mut session: Conversation<P>,
        _: CloseReason,
        caller: &mut Caller<'_, S>,
    ) {
        session.protocol.leave(caller);
    }

    fn status(&self, session: &Conversation<P>) -> Status {
        Status {
            wake_at: session.is_working.then_some(Instant::ZERO),
            transfer: session.protocol.progress(),
            has_failed: session.has_failed,
            uploads_ahead: session.uploads_ahead,
        }
    }
}
