//! Setting the node up, and feeding it from the UARTs.

use core::time::Duration;

use pacsat_flight::ecss::{App, Deframer};
use pacsat_flight::{Code, PeerId, Settings};
use pacsat_link::{Instant, PortId, Radio, kiss};
use pacsat_mailbox::{Config, Expiry, Mailbox, Policy, msg2};
use pacsat_storage::card::{CardStore, Watched};

use crate::board::{Board, Chosen, RADIO_BAUD, USUAL_BAUD, Uart};
use crate::machine::Machine;
use crate::restart::{self, Cause};
use crate::sizes::{RECEIVE_BYTES, SEND_BYTES};
use crate::uarts::{DRAIN_MILLIS, TNC_PORT, Uarts, received};
use crate::watchdog::BoardWatchdog;
use crate::{clock, provision};

const STAY: Duration = Duration::from_secs(4 * 24 * 60 * 60);
const UNSTORED_READINGS: usize = 32;

/// A UART cannot tell when a client attaches, and with no radio there is no airtime to save.
const UNPACED_STATUS_INTERVAL: Duration = Duration::from_secs(2);

/// The most that is read between polls, so that no UART starves another or the watchdog. For MSG2
/// and ECSS it is about two frames.
const RADIO_BYTES: usize = 4096;
const MSG2_BYTES: usize = 256;
const ECSS_BYTES: usize = 512;

type Store<'s> = &'s mut CardStore<Watched<<Chosen as Board>::Card, BoardWatchdog>>;
type Server<'s> =
    pacsat_mailbox::Server<Store<'s>, { Chosen::SIZES.links }, SEND_BYTES, RECEIVE_BYTES>;
type Node<'a, 's> = pacsat_flight::Node<&'a mut Server<'s>, Machine, UNSTORED_READINGS>;

struct Station<'n, 'a, 's> {
    node: &'n mut Node<'a, 's>,
    uarts: Uarts,
    radio: PortId,
    kiss: kiss::Decoder,
    msg2: msg2::Decoder,
    ecss: Deframer,
    /// Waits for a card that can hold the log.
    unlogged_start: Option<Cause>,
}

pub fn run() -> ! {
    let noted = restart::take_cause();
    let (board, card) = Chosen::start(noted).expect("the board is started once");
    let unnoted = if board.was_reset_by_watchdog() { Cause::WATCHDOG } else { Cause::POWER_ON };

    // These are only ever lent, since a move could leave a second copy on the stack.
    let mut store = CardStore::new(Watched::new(card, BoardWatchdog));
    let mut server = new_server(&mut store);
    share_buffers(&mut server);
    serve(&mut server, board, noted.unwrap_or(unnoted))
}

/// Not inlined, so that what it holds is not on the stack while the server is being built.
#[inline(never)]
fn serve(server: &mut Server<'_>, board: Chosen, cause: Cause) -> ! {
    let mut node = new_node(server, board);
    let radio = node.add_port(radio()).expect("a new node has room");
    Station {
        node: &mut node,
        uarts: Uarts::default(),
        radio,
        kiss: kiss::Decoder::default(),
        msg2: msg2::Decoder::new(),
        ecss: Deframer::default(),
        unlogged_start: Some(cause),
    }
    .serve()
}

fn radio() -> Radio {
    let mut radio = Radio::new(provision::BIT_RATE);
    radio.full_duplex = provision::FULL_DUPLEX;
    radio.tx_delay = Duration::from_millis(provision::TX_DELAY_MILLIS.into());
    // At the usual speed the cable adds next to nothing.
    radio.baud = core::num::NonZeroU32::new(RADIO_BAUD).filter(|baud| baud.get() < USUAL_BAUD);
    radio
}

fn config() -> Config {
    let mut config = Config::new(provision::CALLSIGN);
    config.max_links = Chosen::SIZES.links;
    config.control_station = provision::CONTROL_STATION;
    if provision::BIT_RATE.is_none() {
        config.status_interval = UNPACED_STATUS_INTERVAL;
    }
    config
}

/// Not inlined, so that the stack gets its temporary copies back.
#[inline(never)]
fn new_server(store: Store<'_>) -> Server<'_> {
    let mut policy = Policy::default();
    policy.expiry = Expiry::WhenFull;
    policy.stay = STAY;
    Server::new(config(), Mailbox::open_or_wait(store, policy, clock::now()))
}

/// Not inlined, for the same reason.
#[inline(never)]
fn share_buffers(server: &mut Server<'_>) {
    const BYTES: usize = Chosen::SIZES.shared_bytes();
    let mut rest: &mut [u8] =
        cortex_m::singleton!(: [u8; BYTES] = [0; BYTES]).expect("there is one server");
    for &len in Chosen::SIZES.shared_buffers {
        let buffer = rest.split_off_mut(..len);
        assert!(buffer.is_some_and(|buffer| server.add_shared_buffer(buffer)));
    }
}

/// Not inlined, for the same reason.
#[inline(never)]
fn new_node<'a, 's>(server: &'a mut Server<'s>, board: Chosen) -> Node<'a, 's> {
    let mut settings = Settings::SPACECRAFT;
    #[cfg(has_loader)]
    let key = crate::update::control_key();
    #[cfg(not(has_loader))]
    let key = provision::CONTROL.map(|(_, key)| pacsat_flight::command::Key::new(key));
    settings.key = key;
    Node::new(server, Machine::new(board), settings, Instant::ZERO)
}

impl Station<'_, '_, '_> {
    #[inline(never)]
    fn serve(&mut self) -> ! {
        let mut deadline = Some(Instant::ZERO);
        while !self.node.hardware().is_reset_due {
            self.node.mailbox().store().card().begin_round();
            if cfg!(has_loader) && self.continue_update() {
                break;
            }
            let has_input = self.read_radio()
                | (cfg!(feature = "msg2") && self.read_msg2())
                | (cfg!(feature = "ecss") && self.read_ecss());
            if has_input || deadline.is_some_and(|at| at <= clock::now().monotonic) {
                self.log_start();
                deadline = self.node.poll(&mut self.uarts);
            } else {
                // A byte that came just before this waits for the next tick at most.
                cortex_m::asm::wfi();
            }
        }
        // Waking early, at the next tick, costs only another poll. The node limits the whole wait.
        let wait = |_: &mut Uarts, _| {
            Chosen::feed_watchdog();
            cortex_m::asm::wfi();
        };
        self.node.mailbox().store().card().begin_round();
        self.node.shut_down(&mut self.uarts, wait).ok();
        clock::pause(DRAIN_MILLIS);
        restart::reset(Cause::COMMANDED)
    }

    /// Says whether a reset is due. Not inlined, so that its buffer is not on the stack under a poll.
    #[inline(never)]
    fn continue_update(&mut self) -> bool {
        self.node.turn(clock::now()).continue_update()
    }

    fn log_start(&mut self) {
        if self.node.mailbox().is_healthy()
            && let Some(Cause(detail)) = self.unlogged_start.take()
        {
            self.node.turn(clock::now()).log(Code::STARTED, detail);
        }
    }

    /// Says whether the node was given anything, as do the next two.
    fn read_radio(&mut self) -> bool {
        let mut has_input = false;
        for byte in received(Uart::Radio, RADIO_BYTES) {
            if let Some(Ok((TNC_PORT, frame))) = self.kiss.push(byte) {
                self.node.receive(&mut self.uarts, self.radio, frame);
                has_input = true;
            }
        }
        has_input
    }

    #[inline(never)]
    fn read_msg2(&mut self) -> bool {
        let frame = received(Uart::Msg2, MSG2_BYTES).find_map(|byte| self.msg2.push(byte));
        let Some(frame) = frame else { return false };
        self.node.receive_msg2(&mut self.uarts, PeerId(0), frame);
        true
    }

    #[inline(never)]
    fn read_ecss(&mut self) -> bool {
        let mut has_input = false;
        for byte in received(Uart::Ecss, ECSS_BYTES) {
            self.node.receive_ecss(&mut self.uarts, App::Ground, &mut self.ecss, &[byte]);
            has_input = true;
        }
        has_input
    }
}
