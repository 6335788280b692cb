//! The one main loop: the server, the flight software, MSG2 and the ECSS bus, run in the right order.

use core::ops::DerefMut;
use core::time::Duration;

use pacsat_link::{Instant, MAX_PORTS, PortId, Radio, earliest};
use pacsat_mailbox::door::{self, Door};
use pacsat_mailbox::msg2::{self, Dce, WashReport};
use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Mailbox, Now, Server};

use crate::ecss::{App, Bus, Deframer};
use crate::flight::{Flight, Settings, Turn};
use crate::hardware::Hardware;
use crate::io::{Io, PeerId};
use crate::report::{Event, Report};

/// How long a node that is stopping waits for its stations, beside the time that each link needs.
const HANG_UP_TIME: Duration = Duration::from_secs(2);

/// A DISC and its UA.
const HANG_UP_BYTES: usize = 2 * 18;

/// A whole mailbox station. Give it what arrives, then call [`poll`](Self::poll), and poll it again
/// at the time that this gives. The [crate's front page](crate) has an example.
///
/// `V` points to the [`Server`]: a `Box` on a host, or `&mut` where the stack has no room for a
/// second copy. `HISTORY` is the number of telemetry readings that may wait to be stored.
#[derive(Debug)]
pub struct Node<V, H, const HISTORY: usize = 128> {
    server: V,
    ports: heapless::Vec<PortId, MAX_PORTS>,
    /// What it takes to hang up on one link, on the slowest port.
    hang_up_time: Duration,
    flight: Flight<HISTORY>,
    hardware: H,
    msg2: Dce<PeerId>,
    ecss: Bus,
    /// The last poll left work that no other deadline shows.
    has_work_left: bool,
}

impl<
    V,
    H,
    const HISTORY: usize,
    S,
    const LINKS: usize,
    const SEND: usize,
    const RECEIVE: usize,
    D,
    const SOCKETS: usize,
> Node<V, H, HISTORY>
where
    V: DerefMut<Target = Server<S, LINKS, SEND, RECEIVE, D, SOCKETS>>,
    D: Door + 'static,
    H: Hardware,
    S: Store,
{
    /// A node around a server that has no ports yet.
    pub fn new(server: V, hardware: H, settings: Settings, now: Instant) -> Self {
        Self {
            server,
            ports: heapless::Vec::new(),
            hang_up_time: Duration::ZERO,
            flight: Flight::new(settings, now),
            hardware,
            msg2: Dce::new(),
            ecss: Bus::default(),
            has_work_left: false,
        }
    }

    /// Adds a radio, unless there are [`MAX_PORTS`] already. Use it in place of the server's own.
    pub fn add_port(&mut self, radio: Radio) -> Option<PortId> {
        let port = self.server.add_port(radio)?;
        self.ports.push(port).ok()?;
        if radio.bit_rate.is_some() {
            let time = radio.airtime(HANG_UP_BYTES) + 2 * radio.tx_delay;
            self.hang_up_time = self.hang_up_time.max(time);
        }
        Some(port)
    }

    /// Takes a frame that `port` heard. Replies wait for the next poll, so that one commit serves
    /// a whole batch of frames.
    pub fn receive(&mut self, io: &mut impl Io, port: PortId, frame: &[u8]) {
        self.server.receive(io.now(), port, frame);
        self.report_events(io);
    }

    /// Takes what a peer's [`msg2::Decoder`] gave, and answers it. This may take a commit.
    pub fn receive_msg2(
        &mut self,
        io: &mut impl Io,
        peer: PeerId,
        frame: Result<msg2::Frame, msg2::BadFrame>,
    ) {
        self.msg2.receive(io.now(), peer, frame, self.server.mailbox());
        self.poll_msg2(io);
    }

    /// A peer's connection to the MSG2 line has ended.
    pub fn disconnect_msg2(&mut self, io: &mut impl Io, peer: PeerId) {
        self.msg2.disconnect(peer);
        self.report_msg2_events(io);
    }

    /// Takes bytes from a line of the ECSS bus, and answers them. Each stream of bytes needs a
    /// deframer of its own.
    pub fn receive_ecss<const N: usize>(
        &mut self,
        io: &mut impl Io,
        line: App,
        deframer: &mut Deframer<N>,
        bytes: &[u8],
    ) {
        let mut turn = self.flight.turn_with(io.now(), &mut *self.server, &mut self.hardware);
        let mut output = |line, bytes: &[u8]| io.send_ecss(line, bytes);
        self.ecss.receive(&mut turn, line, deframer, bytes, &mut output);
    }

    /// Does all that is due, and gives the time of the next poll. Call it also after any input, and
    /// after changing anything through the node's accessors.
    pub fn poll(&mut self, io: &mut impl Io) -> Option<Instant> {
        self.has_work_left = false;
        self.server.poll(io.now());
        self.turn(io.now()).poll();
        if io.has_ecss() {
            self.poll_ecss(io);
        }
        if io.has_msg2_peer() {
            self.poll_msg2(io);
        }
        self.exchange_with_sockets(io);
        self.transmit(io);
        self.report_events(io);
        self.poll_at(io)
    }

    /// When to poll next, if no input comes first. It may be in the past.
    pub fn poll_at(&self, io: &impl Io) -> Option<Instant> {
        earliest([
            self.has_work_left.then_some(Instant::ZERO),
            self.server.poll_at(),
            self.flight.poll_at(),
            if io.has_ecss() { self.ecss.poll_at() } else { None },
            if io.has_msg2_peer() { self.msg2.poll_at() } else { None },
        ])
    }

    /// Hangs up on every station, stores the telemetry that waits in memory, and commits.
    ///
    /// A paced port may not take every DISC at once, so this goes on for up to two seconds and the
    /// airtime of a DISC and a UA for each link, in which `wait_until` must let time pass.
    pub fn shut_down<I: Io>(
        &mut self,
        io: &mut I,
        mut wait_until: impl FnMut(&mut I, Instant),
    ) -> Result<(), StoreError> {
        self.server.hang_up();
        let links = self.server.visitors().count().try_into().unwrap_or(u32::MAX);
        let limit = io.now().monotonic + HANG_UP_TIME + self.hang_up_time.saturating_mul(links);
        while let Some(next) = self.poll(io)
            && next.max(io.now().monotonic) < limit
            && self.server.visitors().next().is_some()
        {
            wait_until(io, next);
        }
        // Losing telemetry is no reason to leave mail uncommitted.
        self.turn(io.now()).store_history().ok();
        let mailbox = self.server.mailbox();
        if mailbox.has_changes() { mailbox.commit() } else { Ok(()) }
    }

    /// The server.
    pub fn server(&mut self) -> &mut V::Target {
        &mut self.server
    }

    /// The mailbox, for the operator.
    pub fn mailbox<'a>(&'a mut self) -> &'a mut Mailbox<S>
    where
        S: 'a,
    {
        self.server.mailbox()
    }

    /// The state of the flight software.
    pub fn flight(&mut self) -> &mut Flight<HISTORY> {
        &mut self.flight
    }

    /// The flight software at work, to run the operator's commands or to read telemetry.
    pub fn turn(&mut self, now: Now) -> Turn<'_, S> {
        self.flight.turn_with(now, &mut *self.server, &mut self.hardware)
    }

    /// The hardware.
    pub fn hardware(&mut self) -> &mut H {
        &mut self.hardware
    }

    /// The ECSS bus, to which real subsystems can be attached.
    pub fn ecss(&mut self) -> &mut Bus {
        &mut self.ecss
    }

    /// Gives the server back, for [`Server::close`].
    pub fn into_server(self) -> V {
        self.server
    }

    // The steps of a poll are not inlined, so that a small stack holds one of them at a time.

    #[inline(never)]
    fn poll_ecss(&mut self, io: &mut impl Io) {
        let mut turn = self.flight.turn_with(io.now(), &mut *self.server, &mut self.hardware);
        if self.ecss.is_due(&turn) {
            self.ecss.poll(&mut turn, &mut |line, bytes| io.send_ecss(line, bytes));
            // The bus may have changed the schedule since the flight software looked at it.
            self.has_work_left = true;
        }
    }

    #[inline(never)]
    fn poll_msg2(&mut self, io: &mut impl Io) {
        let now = io.now();
        if self.msg2.poll_at().is_some_and(|at| at <= now.monotonic) {
            let wash = self.flight.wash();
            let wash = WashReport::new(wash.corrections(), wash.addresses());
            while let Some((to, frame)) = self.msg2.poll_transmit(now, self.server.mailbox(), &wash)
            {
                io.send_msg2(to, &frame);
            }
        }
        self.report_msg2_events(io);
    }

    fn exchange_with_sockets(&mut self, io: &mut impl Io) {
        let now = io.now();
        if let Some(sockets) = io.sockets() {
            self.server.exchange(now, sockets);
        }
    }

    #[inline(never)]
    fn transmit(&mut self, io: &mut impl Io) {
        for &port in &self.ports {
            while let Some(frame) = self.server.poll_transmit(io.now(), port) {
                if io.transmit(port, &frame).is_break() {
                    self.has_work_left = true;
                    break;
                }
            }
        }
    }

    #[inline(never)]
    fn report_events(&mut self, io: &mut impl Io) {
        let mut turn = self.turn(io.now());
        while let Some(report) = turn.poll_report() {
            io.report(report);
        }
    }

    fn report_msg2_events(&mut self, io: &mut impl Io) {
        while let Some(event) = self.msg2.poll_event() {
            io.report(Report { event: Event::Msg2(event), door: Some(door::name::MSG2) });
        }
    }
}
