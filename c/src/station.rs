//! The node in the caller's memory, and what each call does to it.

#![forbid(unsafe_code)]

use core::mem::MaybeUninit;
use core::task::Poll;

use pacsat_flight::mission::Payload;
use pacsat_flight::{Io, Turn};
use pacsat_link::{PortId, kiss};
use pacsat_mailbox::{Error, FileNumber, Mailbox, Now};
use pacsat_storage::card::CardStore;

use crate::drivers::{Callbacks, Mission, Output, TNC_PORT};
use crate::place::place;
use crate::settings::Checked;
use crate::sizes::{RECEIVE_BYTES, SEND_BYTES, Sizes};
use crate::status::Outcome;
use crate::status::pacsat_status::*;

const SIZES: Sizes = Sizes::STM32F405;

/// How many stations may be connected at once.
pub(crate) const LINKS: usize = match option_env!("PACSAT_LINKS") {
    None => SIZES.links,
    Some(digits) => match usize::from_str_radix(digits, 10) {
        Ok(links @ 2..=30) => links,
        _ => panic!("PACSAT_LINKS must be a number from 2 to 30"),
    },
};

const SHARED_BYTES: usize = SIZES.shared_bytes();
const UNSTORED_READINGS: usize = 32;

type Store = &'static mut CardStore<Callbacks>;
type Server = pacsat_mailbox::Server<Store, LINKS, SEND_BYTES, RECEIVE_BYTES>;
type Node = pacsat_flight::Node<&'static mut Server, Mission, UNSTORED_READINGS>;

/// What the caller's memory holds.
pub(crate) struct Parts {
    output: MaybeUninit<Output>,
    store: MaybeUninit<CardStore<Callbacks>>,
    server: MaybeUninit<Server>,
    shared_buffers: MaybeUninit<[u8; SHARED_BYTES]>,
    node: MaybeUninit<Node>,
    station: MaybeUninit<Station>,
}

pub(crate) struct Station {
    node: &'static mut Node,
    output: &'static mut Output,
    radio: PortId,
    kiss: kiss::Decoder,
    payload: Option<Payload>,
}

#[inline(never)]
fn new_server(store: Store, settings: &Checked, now: Now) -> Server {
    let mut config = settings.config;
    config.max_links = LINKS;
    Server::new(config, Mailbox::open_or_wait(store, settings.policy, now))
}

impl Station {
    pub(crate) fn start(
        parts: &'static mut Parts,
        settings: &Checked,
        callbacks: Callbacks,
    ) -> &'static mut Self {
        let output = place(&mut parts.output, || Output::new(callbacks, settings.uses_kiss));
        let now = output.now();
        let store = place(&mut parts.store, || CardStore::new(callbacks));
        let server = place(&mut parts.server, || new_server(store, settings, now));
        let mut rest = place(&mut parts.shared_buffers, || [0; SHARED_BYTES]).as_mut_slice();
        for &len in SIZES.shared_buffers {
            assert!(rest.split_off_mut(..len).is_some_and(|it| server.add_shared_buffer(it)));
        }
        let node = place(&mut parts.node, || {
            let mission = Mission::new(callbacks, settings.points.clone());
            Node::new(server, mission, settings.flight.clone(), now.monotonic)
        });
        let radio = node.add_port(settings.radio).expect("a new node has room");
        place(&mut parts.station, || Self {
            node,
            output,
            radio,
            kiss: kiss::Decoder::default(),
            payload: None,
        })
    }

    pub(crate) fn receive(&mut self, bytes: &[u8]) {
        if !self.output.uses_kiss {
            return self.node.receive(self.output, self.radio, bytes);
        }
        for &byte in bytes {
            if let Some(Ok((TNC_PORT, frame))) = self.kiss.push(byte) {
                self.node.receive(self.output, self.radio, frame);
            }
        }
    }

    /// Gives the milliseconds until the next poll, rounded up so that it is never early.
    pub(crate) fn poll(&mut self) -> u32 {
        let Some(deadline) = self.node.poll(self.output) else { return u32::MAX };
        let micros = deadline.since(self.output.now().monotonic).as_micros();
        u32::try_from(micros).unwrap_or(u32::MAX).div_ceil(1000)
    }

    /// It does not wait for the radio: the time is moved on, and the TNC holds the few short frames.
    pub(crate) fn stop(&mut self) -> Outcome {
        let stopped = self.node.shut_down(self.output, |output, until| {
            output.monotonic.set(output.monotonic.get().max(until));
        });
        stopped.map_err(|_| PACSAT_CARD_FAILED)
    }

    pub(crate) fn begin_post(&mut self, file_name: &str, title: &str) -> Outcome {
        if self.payload.is_some() {
            return Err(PACSAT_OUT_OF_ORDER);
        }
        let mut turn = self.node.turn(self.output.now());
        self.payload = Some(Payload::begin(&mut turn, file_name, title)?);
        Ok(())
    }

    pub(crate) fn write_post(&mut self, piece: &[u8]) -> Outcome {
        self.with_payload(|payload, turn| payload.write(turn, piece))
    }

    pub(crate) fn finish_post(&mut self) -> Outcome<FileNumber> {
        let Poll::Ready(number) = self.with_payload(Payload::finish)? else {
            return Err(PACSAT_AGAIN);
        };
        self.payload = None;
        Ok(number)
    }

    pub(crate) fn abandon_post(&mut self) -> Outcome {
        let Some(payload) = self.payload.take() else { return Ok(()) };
        Ok(payload.abandon(&mut self.node.turn(self.output.now()))?)
    }

    fn with_payload<T>(
        &mut self,
        work: impl FnOnce(&mut Payload, &mut Turn<'_, Store>) -> Result<T, Error>,
    ) -> Outcome<T> {
        let payload = self.payload.as_mut().ok_or(PACSAT_OUT_OF_ORDER)?;
        Ok(work(payload, &mut self.node.turn(self.output.now()))?)
    }
}
