//! The state of the bus, and what it does with input and in a poll. Each service adds its own methods.

use core::time::Duration;

use pacsat_link::{Instant, earliest};
use pacsat_mailbox::Mailbox;
use pacsat_mailbox::store::Store;

use super::fault::Fault;
use super::hdlc::{BadFrame, Deframer};
use super::job::Job;
use super::packet::App;
use super::transfers::Transfers;
use crate::bytes::Bytes;
use crate::control::state::Handover;
use crate::flight::Turn;
use crate::state::BUS;

/// Housekeeping moves in steps of this.
pub(super) const TICK: Duration = Duration::from_secs(30);

/// The blobs of [`BUS`], beside the two that ground control shares. Only the last outlives a restart.
pub(super) mod blob {
    pub(crate) const REPLY: u64 = 0;
    pub(crate) const TRANSFER: u64 = 1;
    /// An uplink that is whole, and is being obeyed.
    pub(crate) const ARRIVED: u64 = 2;
    /// Plus 8 times the structure, plus the subsystem.
    pub(crate) const REPORTS: u64 = 8;
    pub(crate) const ORBIT_SETS: u64 = 64;
}

/// Takes the bytes to send, in pieces, each with the line that it is for.
pub type Output<'a> = &'a mut dyn FnMut(App, &[u8]);

/// Packets by receiver and then by sender.
pub(super) type Traffic = [[u16; 7]; 7];

/// The on-board computer's end of the bus, and a model of each subsystem that is not attached.
#[derive(Debug, Default)]
pub struct Bus {
    /// A bit for each real subsystem.
    pub(super) attached: u8,
    /// The ground was last heard through a real COMMS, and is answered that way.
    pub(super) is_ground_behind_comms: bool,
    /// The next sequence count, by sender and then by receiver.
    pub(super) counts: [[u8; 7]; 5],
    pub(super) dropped_frames: u16,
    pub(super) dropped_packets: u16,
    pub(super) inbound: Traffic,
    pub(super) outbound: Traffic,
    pub(super) large: Transfers,
    pub(super) job: Option<Job>,
    /// How long EPS has not heard from a real ADCS, and from a real COMMS.
    pub(super) silent_ticks: [u8; 2],
    pub(super) has_restored_switches: bool,
    pub(super) ticks: u32,
    /// Unset until the first poll.
    pub(super) tick_at: Option<Instant>,
    pub(super) release_at: Option<Instant>,
}

impl Bus {
    /// Says that EPS, ADCS, COMMS or the camera is real, and has a line of its own.
    pub fn attach(&mut self, subsystem: App) {
        if App::SUBSYSTEMS.contains(&subsystem) {
            self.attached |= 1 << subsystem as u8;
        }
    }

    /// Takes bytes from a subsystem's line, or from that of [`App::Ground`], and answers them.
    /// Each stream of bytes needs a deframer of its own.
    pub fn receive<S: Store, const N: usize>(
        &mut self,
        turn: &mut Turn<'_, S>,
        line: App,
        deframer: &mut Deframer<N>,
        bytes: &[u8],
        output: Output<'_>,
    ) {
        let mut context = Context { bus: self, turn, output };
        context.start();
        for &byte in bytes {
            match deframer.push(byte) {
                Some(Ok(packet)) => context.take(line, Bytes::of(packet)),
                Some(Err(BadFrame)) => count(&mut context.bus.dropped_frames),
                None => {}
            }
        }
        context.finish();
    }

    /// Does whatever has fallen due.
    pub fn poll<S: Store>(&mut self, turn: &mut Turn<'_, S>, output: Output<'_>) {
        let mut context = Context { bus: self, turn, output };
        context.start();
        context.turn.core.has_released = false;
        while let Ok(true) = context.release_one() {}
        if context.bus.tick_at.is_some_and(|at| at <= context.now()) {
            context.bus.tick_at = Some(context.now() + TICK);
            context.tick();
        }
        context.serve_ground_control();
        context.finish();
    }

    /// When to poll next: the flight software first, and then this.
    pub fn poll_at(&self) -> Option<Instant> {
        earliest([
            self.tick_at.or(Some(Instant::ZERO)),
            self.release_at,
            self.large.poll_at(),
            self.job.map(Job::poll_at),
        ])
    }

    /// Whether a poll is needed now, for a loop that does not poll after every turn. Ground control
    /// can release a packet sooner than [`poll_at`](Self::poll_at) foresaw.
    pub fn is_due<S>(&self, turn: &Turn<'_, S>) -> bool {
        matches!(turn.core.control.handover, Handover::NoBus | Handover::Waiting { .. })
            || turn.core.has_released
            || self.poll_at().is_some_and(|at| at <= turn.now.monotonic)
    }

    pub(super) fn is_real(&self, app: App) -> bool {
        self.attached & 1 << app as u8 != 0
    }
}

pub(super) fn count(counter: &mut u16) {
    *counter = counter.wrapping_add(1);
}

/// The bus with all that it works on, at one moment.
pub(super) struct Context<'a, 't, S> {
    pub(super) bus: &'a mut Bus,
    pub(super) turn: &'a mut Turn<'t, S>,
    pub(super) output: Output<'a>,
}

impl<S: Store> Context<'_, '_, S> {
    pub(super) fn now(&self) -> Instant {
        self.turn.now.monotonic
    }

    pub(super) fn mailbox(&mut self) -> &mut Mailbox<S> {
        self.turn.mailbox()
    }

    fn start(&mut self) {
        if self.bus.tick_at.is_none() {
            self.bus.tick_at = Some(self.now() + TICK);
            (0..blob::ORBIT_SETS).for_each(|id| self.free(id));
        }
        if !self.bus.has_restored_switches && self.mailbox().is_healthy() {
            self.bus.has_restored_switches = true;
            self.restore_switches();
        }
        self.expire_transfer();
    }

    fn finish(&mut self) {
        self.bus.release_at = self.turn.core.commands_at;
        self.turn.note_store_fault();
    }

    /// A blob that a failed store keeps is emptied again before its next use.
    pub(super) fn free(&mut self, id: u64) {
        self.mailbox().annex().discard(BUS, id).ok();
    }

    pub(super) fn blob(&mut self, id: u64) -> Result<Bytes<'static>, Fault> {
        Ok(Bytes::blob(BUS, id, self.mailbox().annex().blob_len(BUS, id)?))
    }

    /// The data of a command that must have exactly `N` bytes.
    pub(super) fn exactly<const N: usize>(&mut self, data: Bytes<'_>) -> Result<[u8; N], Fault> {
        if data.len() as usize != N {
            return Err(Fault::BAD_DATA);
        }
        Ok(data.first(self.mailbox())?)
    }

    pub(super) fn need_room(&mut self, bytes: u32) -> Result<(), Fault> {
        if self.mailbox().annex().has_room(bytes)? { Ok(()) } else { Err(Fault::DENIED) }
    }
}
