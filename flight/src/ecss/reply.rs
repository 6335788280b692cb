//! Building telemetry, and putting packets on their lines.

use pacsat_mailbox::store::Store;

use super::bus::{Context, blob, count};
use super::fault::Fault;
use super::hdlc::{FLAG, escaped};
use super::packet::{App, Header, RADIO_DATA, xor};
use crate::bytes::{Bytes, len32};
use crate::state::BUS;

type Sink<'a, W> = &'a mut dyn FnMut(&mut W, &[u8]) -> Result<(), Fault>;

/// The data of a packet in the making. What does not fit a radio packet moves to the store.
#[derive(Default)]
pub(super) struct Reply {
    buffer: heapless::Vec<u8, { RADIO_DATA as usize }>,
    stored: u32,
}

impl Reply {
    pub(super) fn len(&self) -> u32 {
        self.stored + len32(&self.buffer)
    }
}

impl<S: Store> Context<'_, '_, S> {
    pub(super) fn put(&mut self, reply: &mut Reply, bytes: &[u8]) -> Result<(), Fault> {
        for &byte in bytes {
            if reply.buffer.is_full() {
                self.spill(reply)?;
            }
            reply.buffer.push(byte).ok();
        }
        Ok(())
    }

    pub(super) fn put_all(&mut self, reply: &mut Reply, bytes: Bytes<'_>) -> Result<(), Fault> {
        self.pieces(bytes, &mut |context, piece| context.put(reply, piece))
    }

    /// As [`Bytes::visit`], with less on the stack.
    pub(super) fn pieces(&mut self, bytes: Bytes<'_>, take: Sink<'_, Self>) -> Result<(), Fault> {
        let mut buffer = [0; 64];
        (0..bytes.len()).step_by(buffer.len()).try_for_each(|offset| {
            let piece = bytes.read(self.mailbox(), offset, &mut buffer)?;
            take(self, piece)
        })
    }

    fn spill(&mut self, reply: &mut Reply) -> Result<(), Fault> {
        if reply.stored == 0 {
            self.need_room(2 * super::packet::LONGEST_DATA)?;
            self.mailbox().annex().discard(BUS, blob::REPLY)?;
        }
        self.mailbox().annex().append(BUS, blob::REPLY, &reply.buffer)?;
        reply.stored = reply.len();
        reply.buffer.clear();
        Ok(())
    }

    /// Gives `take` what `build` makes, and then frees it.
    #[inline(never)]
    pub(super) fn with_reply(
        &mut self,
        build: &mut dyn FnMut(&mut Self, &mut Reply) -> Result<(), Fault>,
        take: &mut dyn FnMut(&mut Self, Bytes<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut reply = Reply::default();
        let result = build(self, &mut reply).and_then(|()| {
            if reply.stored == 0 {
                return take(self, Bytes::of(&reply.buffer));
            }
            self.spill(&mut reply)?;
            take(self, Bytes::blob(BUS, blob::REPLY, reply.stored))
        });
        if reply.stored > 0 {
            self.free(blob::REPLY);
        }
        result
    }

    /// Answers a command with telemetry of the same service.
    pub(super) fn answer(
        &mut self,
        command: Header,
        subtype: u8,
        mut build: impl FnMut(&mut Self, &mut Reply) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let header = Header::telemetry(command.to, command.from, command.service, subtype);
        self.with_reply(&mut build, &mut |context, data| context.send(header, data))
    }

    /// The line that leads to someone, unless that is the OBC or a model.
    pub(super) fn line_to(&self, app: App) -> Option<App> {
        match app {
            App::Ground if self.bus.is_ground_behind_comms => Some(App::Comms),
            App::Ground | App::Debug => Some(App::Ground),
            _ => self.bus.is_real(app).then_some(app),
        }
    }

    /// Sends a packet of the OBC's or a model's, with the next count.
    pub(super) fn send(&mut self, header: Header, data: Bytes<'_>) -> Result<(), Fault> {
        self.send_in_two(header, &[], data)
    }

    pub(super) fn send_in_two(
        &mut self,
        mut header: Header,
        prefix: &[u8],
        data: Bytes<'_>,
    ) -> Result<(), Fault> {
        let Some(counts) = self.bus.counts.get_mut(header.from.index()) else { return Ok(()) };
        let next = &mut counts[header.to.index()];
        header.count = *next;
        *next = next.wrapping_add(1);
        let head = header.bytes(len32(prefix) + data.len());
        let sum = self.sum(data)? ^ xor(xor(0, &head), prefix);
        self.deliver(header, &[Bytes::of(&head), Bytes::of(prefix), data, Bytes::of(&[0, sum])])
    }

    pub(super) fn sum(&mut self, bytes: Bytes<'_>) -> Result<u8, Fault> {
        let mut sum = 0;
        self.pieces(bytes, &mut |_, piece| {
            sum = xor(sum, piece);
            Ok(())
        })?;
        Ok(sum)
    }

    /// Puts a whole packet, given in stretches, on the line to its receiver.
    pub(super) fn deliver(&mut self, header: Header, packet: &[Bytes<'_>]) -> Result<(), Fault> {
        let Some(line) = self.line_to(header.to) else { return Ok(()) };
        count(&mut self.bus.outbound[header.to.index()][header.from.index()]);
        if self.keep_answer(header, packet) {
            return Ok(());
        }
        let len: u32 = packet.iter().map(|stretch| stretch.len()).sum();
        if (line, header.to) == (App::Ground, App::Ground)
            && len as usize > super::packet::RADIO_PACKET
        {
            return self.begin_downlink(packet);
        }
        self.put_on_line(line, packet)
    }

    pub(super) fn put_on_line(&mut self, line: App, frame: &[Bytes<'_>]) -> Result<(), Fault> {
        (self.output)(line, &[FLAG]);
        let result = frame.iter().try_for_each(|&stretch| {
            self.pieces(stretch, &mut |context, piece| {
                piece
                    .iter()
                    .copied()
                    .flat_map(escaped)
                    .for_each(|byte| (context.output)(line, &[byte]));
                Ok(())
            })
        });
        (self.output)(line, &[FLAG]);
        result
    }
}

impl Header {
    pub(super) fn telemetry(from: App, to: App, service: u8, subtype: u8) -> Self {
        Self { is_command: false, from, to, count: 0, wants_report: false, service, subtype }
    }

    pub(super) fn command(from: App, to: App, service: u8, subtype: u8) -> Self {
        Self { is_command: true, ..Self::telemetry(from, to, service, subtype) }
    }
}
