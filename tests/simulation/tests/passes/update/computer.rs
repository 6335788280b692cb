//! An on-board computer with a loader: what the firmware does around the node.

use std::cell::{RefCell, RefMut};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::Duration;

use pacsat_flight::command::{Command, Field, Key, Name, Status};
use pacsat_flight::telemetry::Point;
use pacsat_flight::update::{Identity, ImageState, Images, Note, Slot, Updater, choose};
use pacsat_flight::{Code, Hardware, Io, LogEntry, Node, Settings};
use pacsat_link::{Frame, Instant, PortId, Radio};
use pacsat_mailbox::{Config, Mailbox, Now, Policy, Server, UnixTime};
use pacsat_simulation::SERVER;
use pacsat_storage::MemoryStore;

use super::flash::{Silicon, TestChip};

pub(super) const KEY: Key = Key::new([7; 32]);

pub(super) fn name(text: &str) -> Name {
    Name::new(text.as_bytes()).unwrap()
}

struct Machine(Updater<TestChip>);

impl Hardware for Machine {
    fn name(&self) -> &str {
        "a simulation"
    }

    fn read(&mut self, _point: Point) -> Option<i32> {
        None
    }

    fn protected_memory(&mut self) -> &mut [u16] {
        &mut []
    }

    fn updater(&mut self) -> Option<&mut dyn Images> {
        Some(&mut self.0)
    }
}

#[derive(Default)]
pub(super) struct Uart {
    pub(super) uptime: Duration,
    pub(super) sent: Vec<Vec<u8>>,
}

impl Io for Uart {
    fn now(&self) -> Now {
        Now { monotonic: Instant::ZERO + self.uptime, wall: UnixTime(0).plus(self.uptime) }
    }

    fn transmit(&mut self, _port: PortId, frame: &Frame<'_>) -> ControlFlow<()> {
        self.sent.push(frame.bytes().collect());
        ControlFlow::Continue(())
    }
}

pub(super) struct Computer {
    node: Box<Node<Box<Server<MemoryStore, 4, 512, 512>>, Machine>>,
    silicon: Rc<RefCell<Silicon>>,
    pub(super) card: MemoryStore,
    pub(super) uart: Uart,
    pub(super) slot: Slot,
    radio: Radio,
    port: PortId,
}

impl Computer {
    /// Runs the loader, and then the start of the image that it chose.
    pub(super) fn start(mut silicon: Silicon, card: &MemoryStore, radio: Radio) -> Self {
        let (slot, note) = choose(&silicon.flash, Note::from_words(silicon.note));
        (silicon.note, silicon.is_off, silicon.operations) = (note.to_words(), false, 0);
        let silicon = Rc::new(RefCell::new(silicon));
        let identity = Identity::new("stm32f405", 1, 4);
        let machine = Machine(Updater::new(TestChip::new(&silicon), identity, slot, note));

        let (card, mut uart) = (card.after_power_cut(), Uart::default());
        let mut config = Config::new(SERVER.callsign());
        (config.max_links, config.control_station) = (4, Some("N0CTL".parse().unwrap()));
        let mailbox = Mailbox::open(card.clone(), Policy::default(), uart.now()).unwrap();
        let (server, mut settings) = (Box::new(Server::new(config, mailbox)), Settings::GATEWAY);
        settings.key = Some(KEY);
        let mut node = Box::new(Node::new(server, machine, settings, Instant::ZERO));
        let port = node.add_port(radio).unwrap();
        node.poll(&mut uart);
        Self { node, silicon, card, uart, slot, radio, port }
    }

    pub(super) fn silicon(&self) -> RefMut<'_, Silicon> {
        self.silicon.borrow_mut()
    }

    /// A second computer, as this one would be after a reset.
    pub(super) fn after_reset(&self) -> Self {
        Self::start(Silicon { cut: None, ..self.silicon().clone() }, &self.card, self.radio)
    }

    pub(super) fn after_power_cut(&self) -> Self {
        let note = [0xDEAD_BEEF, 0x1234_5678];
        Self::start(Silicon { cut: None, note, ..self.silicon().clone() }, &self.card, self.radio)
    }

    pub(super) fn receive(&mut self, frame: &[u8]) {
        self.node.receive(&mut self.uart, self.port, frame);
    }

    /// One round of the main loop. Says whether the processor is to be reset.
    pub(super) fn go_round(&mut self) -> bool {
        self.silicon().micros = 0;
        self.node.poll(&mut self.uart);
        let is_reset_due = self.node.turn(self.uart.now()).continue_update();
        let micros = self.silicon().micros;
        assert!(micros <= 4_000_000, "the watchdog was left for {micros} µs");
        if is_reset_due && !self.silicon().is_off {
            self.node.mailbox().commit().unwrap();
        }
        is_reset_due
    }

    pub(super) fn poll_at(&self) -> Option<Instant> {
        self.node.poll_at(&self.uart)
    }

    /// Goes round for longer than any installation takes. Says whether a reset ended that.
    pub(super) fn run(&mut self) -> bool {
        (0..120).any(|_| self.go_round())
    }

    pub(super) fn order(&mut self, command: Command, tail: &[u8]) -> Result<Vec<u8>, Status> {
        let mut bytes = Vec::new();
        command.put(&mut bytes);
        bytes.extend(tail);
        let (mut turn, mut reply) = (self.node.turn(self.uart.now()), vec![0; 8192]);
        let mut answer = turn.command(&bytes);
        let len = turn.read_answer(&mut answer, &mut reply).unwrap();
        match Status::take(&mut &reply[1..]).unwrap() {
            Status::Done => Ok(reply[2..len].into()),
            status => Err(status),
        }
    }

    pub(super) fn upload_and_boot(&mut self, file: &[u8]) -> Result<(), Status> {
        self.order(Command::UploadSoftware { name: name("new") }, file).unwrap();
        self.order(Command::BootOs { name: name("new") }, &[]).map(drop)
    }

    pub(super) fn state(&mut self) -> ImageState {
        ImageState::take(&mut &self.order(Command::ReadImages, &[]).unwrap()[..]).unwrap()
    }

    pub(super) fn listing(&mut self) -> Vec<String> {
        let text = String::from_utf8(self.order(Command::ReadOsInformation, &[]).unwrap());
        text.unwrap().lines().skip(1).map(String::from).collect()
    }

    /// What the event log says of updates.
    pub(super) fn news(&mut self) -> Vec<String> {
        self.go_round();
        let log = self.order(Command::ReadEvents, &[]).unwrap();
        let entries = log.chunks(9).map(|mut bytes| LogEntry::take(&mut bytes).unwrap());
        entries.filter(|it| it.code == Code::UPDATE).map(|it| it.to_string()).collect()
    }
}
