//! Checking each packet, passing it on or obeying it, and service 1, which reports how that went.

use pacsat_mailbox::store::Store;

use super::bus::{Context, blob, count};
use super::fault::Fault;
use super::packet::{App, HEADER_LEN, Header, LONGEST_DATA, OVERHEAD, RADIO_DATA, RawHeader};
use crate::bytes::Bytes;

/// The subtypes of a service that someone takes as commands.
fn subtypes(app: App, service: u8) -> Option<&'static [u8]> {
    Some(match (service, app) {
        (1, _) => &[],
        (3, App::Obc | App::Eps | App::Adcs | App::Comms) => &[21],
        (8, App::Obc | App::Eps | App::Adcs | App::Comms) | (17, _) => &[1],
        (9, App::Obc | App::Adcs) => &[1, 2, 3, 4],
        (11, App::Obc) => &[1, 2, 3, 4, 5, 6, 7, 8, 15, 16, 17, 22, 23],
        (13, App::Comms) => &[5, 6, 8, 9, 10, 11, 13],
        (15, App::Obc) => &[1, 2, 9, 11, 12, 14, 15, 16],
        _ => return None,
    })
}

/// How a packet came.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Line(App),
    Uplink,
    Schedule,
    GroundControl,
}

impl<S: Store> Context<'_, '_, S> {
    pub(super) fn take(&mut self, line: App, packet: Bytes<'_>) {
        self.route(Source::Line(line), packet);
        // Obeyed from here, so that the stack does not hold one command inside another.
        if core::mem::take(&mut self.bus.large.has_arrived) {
            if let Ok(inner) = self.blob(blob::ARRIVED) {
                self.route(Source::Uplink, inner);
            }
            self.free(blob::ARRIVED);
        }
    }

    pub(super) fn route(&mut self, source: Source, packet: Bytes<'_>) {
        let raw = packet.first(self.mailbox()).ok().map(RawHeader);
        let Some(raw) = raw.filter(|raw| !raw.is_command() || raw.ack() <= 1) else {
            return count(&mut self.bus.dropped_packets);
        };
        let header = match self.check(source, raw, packet) {
            Ok(header) => header,
            Err(fault) => {
                count(&mut self.bus.dropped_packets);
                let modelled = raw.app().filter(|&app| self.line_to(app).is_none());
                return self.report(modelled.unwrap_or(App::Obc), raw, Err(fault));
            }
        };
        count(&mut self.bus.inbound[header.to.index()][header.from.index()]);
        self.note_sender(source, header);

        let data = packet.part(HEADER_LEN, packet.len() - OVERHEAD);
        if self.is_firewalled(header, data) {
            return self.report(App::Comms, raw, Err(Fault::FIREWALLED));
        }
        // The ground's line stands for the radio, so its large transfers end here even if COMMS is real.
        let is_ours =
            (source, header.to, header.service) == (Source::Line(App::Ground), App::Comms, 13);
        match self.line_to(header.to).filter(|_| !is_ours) {
            Some(line) if source == Source::Line(line) => {
                count(&mut self.bus.dropped_packets);
                self.report(App::Obc, raw, Err(Fault::BAD_APP));
            }
            Some(_) => {
                if let Err(fault) = self.deliver(header, &[packet]) {
                    count(&mut self.bus.dropped_packets);
                    self.report(App::Obc, raw, Err(fault));
                }
            }
            None if !header.is_command => self.note_report(source, header, data),
            None if !self.is_powered(header.to) => count(&mut self.bus.dropped_packets),
            None => {
                let result = self.obey(source, raw, header, data);
                self.report(header.to, raw, result);
            }
        }
    }

    fn check(
        &mut self,
        source: Source,
        raw: RawHeader,
        packet: Bytes<'_>,
    ) -> Result<Header, Fault> {
        let header = raw.header().ok_or(Fault::BAD_APP)?;
        let is_by_radio = (source, header.from) == (Source::Line(App::Ground), App::Ground);
        let longest = OVERHEAD + if is_by_radio { RADIO_DATA } else { LONGEST_DATA };
        if raw.packet_len() != packet.len() || !(OVERHEAD..=longest).contains(&packet.len()) {
            return Err(Fault::BAD_LENGTH);
        }
        if self.sum(packet)? == 0 { Ok(header) } else { Err(Fault::BAD_CHECKSUM) }
    }

    fn note_sender(&mut self, source: Source, header: Header) {
        match (source, header.from, header.to) {
            (Source::Line(line @ (App::Ground | App::Comms)), App::Ground, _) => {
                self.bus.is_ground_behind_comms = line == App::Comms;
            }
            (_, App::Adcs, App::Eps) => self.bus.silent_ticks[0] = 0,
            (_, App::Comms, App::Eps) => self.bus.silent_ticks[1] = 0,
            _ => {}
        }
    }

    fn obey(
        &mut self,
        source: Source,
        raw: RawHeader,
        header: Header,
        data: Bytes<'_>,
    ) -> Result<(), Fault> {
        if !subtypes(header.to, header.service).ok_or(Fault::BAD_SERVICE)?.contains(&header.subtype)
        {
            return Err(Fault::BAD_SUBTYPE);
        }
        if !raw.has_usual_bits() {
            return Err(Fault::ERROR);
        }
        match header.service {
            3 => self.serve_housekeeping(header, data),
            8 => self.serve_function(header.to, data),
            9 => self.serve_time(header, data),
            // One that repeats could shift itself back to the present, and run without end.
            11 if source == Source::Schedule && matches!(header.subtype, 7 | 15) => {
                Err(Fault::DENIED)
            }
            11 => self.serve_schedule(header, data),
            13 if source == Source::Line(App::Ground) => self.serve_transfer(header, data),
            15 => self.serve_storage(header, data),
            17 => self.exactly::<0>(data).and_then(|_| self.answer(header, 2, |_, _| Ok(()))),
            _ => Err(Fault::BAD_SERVICE),
        }
    }

    fn report(&mut self, from: App, raw: RawHeader, result: Result<(), Fault>) {
        let Some(to) = raw.peer().filter(|_| raw.is_command() && raw.ack() == 1) else { return };
        let (echo, fault) = (&raw.0[..4], result.err().map(|Fault(code)| code));
        let header = Header::telemetry(from, to, 1, if fault.is_some() { 2 } else { 1 });
        self.send_in_two(header, echo, Bytes::of(fault.as_slice())).ok();
    }
}
