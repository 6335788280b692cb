//! The STM32F4's SDIO controller at its registers, and a card on its bus, in simulated time.

use std::cell::{RefCell, RefMut};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;
use std::time::Duration;

use pacsat_storage::card::Watchdog;
use pacsat_storage::card::sdio::{Controller, Register};

use crate::satellite::Clock;
use crate::test_card::Sector;

pub(crate) const SECTORS: u32 = 4096;
const ADDRESS: u32 = 0xB368 << 16;
const FIFO_WORDS: usize = 32;
const BLOCK_WORDS: usize = 128;
/// On four lines at 4 MHz.
const WORD: Duration = Duration::from_micros(2);
const NEVER: Duration = Duration::from_secs(1 << 30);

/// The flags of `SDIO_STA`.
mod flag {
    pub(super) const CCRCFAIL: u32 = 0x1;
    pub(super) const DCRCFAIL: u32 = 0x2;
    pub(super) const CTIMEOUT: u32 = 0x4;
    pub(super) const DTIMEOUT: u32 = 0x8;
    pub(super) const TXUNDERR: u32 = 0x10;
    pub(super) const RXOVERR: u32 = 0x20;
    pub(super) const CMDREND: u32 = 0x40;
    pub(super) const CMDSENT: u32 = 0x80;
    pub(super) const DATAEND: u32 = 0x100;
    pub(super) const DBCKEND: u32 = 0x400;
    pub(super) const TXFIFOHE: u32 = 0x4000;
    pub(super) const RXFIFOHF: u32 = 0x8000;
}

/// What goes wrong once, at one command or at the block that follows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mishap {
    LostCommand,
    LostResponse,
    GarbledResponse,
    GarbledBlock,
    /// The processor is away for longer than the FIFO lasts.
    LongInterrupt,
    /// The card takes the block, and then reports that it could not store it.
    FailedProgramming,
    /// The card heeds nothing until its power is cycled.
    LatchUp,
    /// The controller does nothing until it is reset.
    FrozenController,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Off,
    Latched,
    Idle,
    Ready,
    Identified,
    StandBy,
    Transfer,
    Sending(u32),
    Receiving(u32),
    Programming(Duration),
}

#[derive(Default)]
struct Host {
    registers: BTreeMap<u32, u32>,
    flags: u32,
    fifo: VecDeque<u32>,
    /// While the data path is armed: whether it reads, and when it times out.
    armed: Option<(bool, Duration)>,
    is_frozen: bool,
}

#[derive(Default)]
pub(crate) struct Bench {
    pub(crate) contents: BTreeMap<u32, Sector>,
    pub(crate) serial: u32,
    /// A card of the first version: it knows no CMD8, and is addressed in bytes.
    pub(crate) is_old: bool,
    pub(crate) is_absent: bool,
    pub(crate) has_no_switch: bool,
    /// As without its 48 MHz.
    pub(crate) is_controller_dead: bool,
    pub(crate) start_time: Duration,
    pub(crate) read_time: Duration,
    pub(crate) write_time: Duration,
    /// A read of one of these is accepted, and its block never comes.
    pub(crate) withheld: BTreeSet<u32>,
    /// It withholds every block until its power is cycled.
    pub(crate) is_hung: bool,
    /// A read of one of these latches the card up.
    pub(crate) fatal: BTreeSet<u32>,
    /// After so many more commands.
    pub(crate) mishap: Option<(usize, Mishap)>,
    pub(crate) power_cycles: usize,
    clock: Clock,
    host: Host,
    state: State,
    since: Duration,
    is_wide: bool,
    is_application_command: bool,
    errors: u32,
    block_mishap: Option<Mishap>,
    /// The words of the block that have crossed the bus, and when the next does.
    block: Vec<u32>,
    next_word_at: Duration,
}

/// Clones are the same board.
#[derive(Clone)]
pub(crate) struct Model(Rc<RefCell<Bench>>);

impl Model {
    pub(crate) fn new(clock: &Clock) -> Self {
        Self(Rc::new(RefCell::new(Bench {
            clock: clock.clone(),
            start_time: Duration::from_millis(150),
            read_time: Duration::from_micros(300),
            write_time: Duration::from_millis(2),
            ..Bench::default()
        })))
    }

    pub(crate) fn bench(&self) -> RefMut<'_, Bench> {
        self.0.borrow_mut()
    }
}

impl Bench {
    pub(crate) fn is_armed(&self) -> bool {
        self.host.armed.is_some() || !self.host.fifo.is_empty()
    }

    fn register(&self, offset: u32) -> u32 {
        self.host.registers.get(&offset).copied().unwrap_or(0)
    }

    fn bus_hertz(&self) -> u32 {
        48_000_000 / (self.register(0x04) % 256 + 2)
    }

    fn is_running(&self) -> bool {
        let is_on = self.register(0x00) == 3 && self.register(0x04) & 0x100 != 0;
        is_on && !self.host.is_frozen && !self.is_controller_dead
    }

    fn status(&mut self) -> u32 {
        let state = match self.state {
            State::StandBy => 3,
            State::Transfer => 4,
            State::Sending(_) => 5,
            State::Receiving(_) => 6,
            State::Programming(_) => 7,
            _ => 0,
        };
        state << 9 | std::mem::take(&mut self.errors)
    }

    /// The card's response, with its highest word first.
    fn obey(&mut self, index: u32, argument: u32) -> Option<Vec<u32>> {
        let (now, is_ours) = (self.clock.now(), argument == ADDRESS);
        let is_identifying = matches!(self.state, State::Idle | State::Ready | State::Identified);
        if self.is_absent
            || matches!(self.state, State::Off | State::Latched)
            || (is_identifying && self.bus_hertz() > 400_000)
        {
            return None;
        }
        let sector = if self.is_old { argument / 512 } else { argument };
        let is_application = std::mem::take(&mut self.is_application_command);
        let (response, state) = match (index, self.state) {
            (0, _) => {
                (self.is_wide, self.since) = (false, now);
                (vec![], State::Idle)
            }
            (8, State::Idle) if !self.is_old => (vec![argument], State::Idle),
            (55, state) if is_ours || state == State::Idle => {
                self.is_application_command = true;
                (vec![self.status() | 0x20], state)
            }
            (41, State::Idle) if is_application => {
                let is_welcome = self.is_old || argument & 1 << 30 != 0;
                match is_welcome && now >= self.since + self.start_time {
                    true => (vec![0x80FF_8000 | u32::from(!self.is_old) << 30], State::Ready),
                    false => (vec![0x00FF_8000], State::Idle),
                }
            }
            (2, State::Ready) => (vec![0x0353_4453, 0, self.serial, 1], State::Identified),
            (3, State::Identified) => (vec![ADDRESS | 0x500], State::StandBy),
            // C_SIZE 511, C_SIZE_MULT 0 and blocks of 1024 bytes; or C_SIZE 3.
            (9, State::StandBy) if is_ours && self.is_old => {
                (vec![0x0026_0032, 0x5F5A_807F, 0xC000_0000, 1], State::StandBy)
            }
            (9, State::StandBy) if is_ours => {
                (vec![0x400E_0032, 0x5B59_0000, 0x0003_7F80, 0x0A40_0001], State::StandBy)
            }
            (7, State::StandBy) if is_ours => (vec![self.status()], State::Transfer),
            (16, State::Transfer) if argument == 512 => (vec![self.status()], State::Transfer),
            (6, State::Transfer) if is_application => {
                self.is_wide = argument == 2;
                (vec![self.status()], State::Transfer)
            }
            (13, state) if is_ours && !is_identifying => (vec![self.status()], state),
            (12, State::Sending(_) | State::Receiving(_)) => (vec![self.status()], State::Transfer),
            (17, State::Transfer) if self.fatal.contains(&sector) => {
                (vec![self.status()], State::Latched)
            }
            (17, State::Transfer) if sector < SECTORS => {
                let is_withheld = self.is_hung || self.withheld.contains(&sector);
                let wait = if is_withheld { NEVER } else { self.read_time };
                (self.block, self.next_word_at) = (vec![], now + wait);
                (vec![self.status()], State::Sending(sector))
            }
            (24, State::Transfer) if sector < SECTORS => {
                self.block.clear();
                (vec![self.status()], State::Receiving(sector))
            }
            _ => {
                const ILLEGAL_COMMAND: u32 = 1 << 22;
                self.errors |= ILLEGAL_COMMAND;
                return None;
            }
        };
        self.state = state;
        Some(response)
    }

    fn command(&mut self, value: u32) {
        let mishap = self.mishap.take_if(|(left, _)| *left == 0).map(|(_, mishap)| mishap);
        self.mishap.iter_mut().for_each(|(left, _)| *left -= 1);
        self.block_mishap = mishap;
        self.host.is_frozen |= mishap == Some(Mishap::FrozenController);
        if mishap == Some(Mishap::LatchUp) {
            self.state = State::Latched;
        }
        if !self.is_running() || value & 0x400 == 0 {
            return;
        }
        self.clock.pass(Duration::from_secs(100) / self.bus_hertz());
        let (index, wait) = (value & 0x3F, value >> 6 & 3);
        let response = match mishap {
            Some(Mishap::LostCommand) => None,
            _ => self.obey(index, self.register(0x08)),
        };
        self.host.flags |= match response.filter(|_| mishap != Some(Mishap::LostResponse)) {
            _ if wait == 0 => flag::CMDSENT,
            None => flag::CTIMEOUT,
            Some(words) => {
                assert_eq!(words.len(), if wait == 3 { 4 } else { 1 }, "CMD{index}");
                let is_garbled = mishap == Some(Mishap::GarbledResponse);
                let words = words.into_iter().map(|word| word ^ u32::from(is_garbled));
                self.host.registers.extend((0x14..).step_by(4).zip(words));
                if is_garbled || index == 41 { flag::CCRCFAIL } else { flag::CMDREND }
            }
        };
    }

    fn end_block(&mut self, flags: u32) {
        self.host.flags |= flags;
        self.host.armed = None;
    }

    fn is_block_garbled(&self) -> bool {
        let is_host_wide = self.register(0x04) >> 11 & 3 == 1;
        self.block_mishap == Some(Mishap::GarbledBlock) || self.is_wide != is_host_wide
    }

    /// The card sends whether or not the controller listens. The CRC follows the last word.
    fn send_word(&mut self, sector: u32) {
        let is_heard = matches!(self.host.armed, Some((true, _)));
        let (at, is_garbled) = (4 * self.block.len(), self.is_block_garbled());
        let contents = self.contents.get(&sector).unwrap_or(&[0; 512]);
        let Some(bytes) = contents.get(at..at + 4) else {
            self.state = State::Transfer;
            if is_heard {
                self.end_block(if is_garbled { flag::DCRCFAIL } else { flag::DBCKEND });
            }
            return;
        };
        let word = u32::from_le_bytes(bytes.try_into().unwrap()) ^ u32::from(is_garbled);
        self.block.push(word);
        if is_heard && self.host.fifo.len() == FIFO_WORDS {
            self.end_block(flag::RXOVERR);
        } else if is_heard {
            self.host.fifo.push_back(word);
            self.host.flags |= if self.block.len() == BLOCK_WORDS { flag::DATAEND } else { 0 };
        }
    }

    fn receive_word(&mut self, sector: u32) {
        const CARD_ERROR: u32 = 1 << 19;
        if self.block.len() < BLOCK_WORDS {
            match self.host.fifo.pop_front() {
                Some(word) => self.block.push(word),
                None if self.block.is_empty() => {}
                None => self.end_block(flag::TXUNDERR),
            }
        } else if self.is_block_garbled() {
            self.state = State::Transfer;
            self.end_block(flag::DCRCFAIL);
        } else {
            let bytes = Vec::from_iter(self.block.iter().flat_map(|word| word.to_le_bytes()));
            match self.block_mishap {
                Some(Mishap::FailedProgramming) => self.errors |= CARD_ERROR,
                _ => _ = self.contents.insert(sector, bytes.try_into().unwrap()),
            }
            self.state = State::Programming(self.clock.now() + self.write_time);
            self.end_block(flag::DATAEND | flag::DBCKEND);
        }
    }

    fn is_block_due(&self) -> bool {
        let is_writing = matches!(self.host.armed, Some((false, _)));
        let has_block = match self.state {
            State::Sending(_) => true,
            State::Receiving(_) => is_writing,
            _ => false,
        };
        has_block && self.is_running() && !self.is_absent
    }

    fn pass(&mut self, time: Duration) {
        self.clock.pass(time);
        if self.block.len() / 8 == 5 && self.block_mishap == Some(Mishap::LongInterrupt) {
            self.block_mishap = None;
            self.clock.pass(100 * WORD);
        }
        let now = self.clock.now();
        while self.is_block_due() && self.next_word_at <= now {
            self.next_word_at += WORD;
            match self.state {
                State::Sending(sector) => self.send_word(sector),
                State::Receiving(sector) => self.receive_word(sector),
                _ => {}
            }
        }
        if matches!(self.state, State::Programming(until) if until <= now) {
            self.state = State::Transfer;
        }
        if self.is_running() && self.host.armed.is_some_and(|(_, limit)| limit <= now) {
            self.end_block(flag::DTIMEOUT);
        }
    }
}

impl Controller for Model {
    fn read(&mut self, register: Register) -> u32 {
        let mut bench = self.bench();
        match register as u32 {
            0x34 => {
                bench.pass(4 * WORD);
                let Host { flags, fifo, armed, .. } = &bench.host;
                let has_room = matches!(armed, Some((false, _))) && fifo.len() <= FIFO_WORDS - 8;
                flags
                    | if has_room { flag::TXFIFOHE } else { 0 }
                    | if fifo.len() >= 8 { flag::RXFIFOHF } else { 0 }
            }
            0x80 => bench.host.fifo.pop_front().expect("the FIFO is empty"),
            offset => bench.register(offset),
        }
    }

    fn write(&mut self, register: Register, value: u32) {
        let mut bench = self.bench();
        match register as u32 {
            0x0C => bench.command(value),
            0x2C => {
                assert!(!bench.is_armed(), "the last transfer was left armed");
                assert_eq!((value & !2, bench.register(0x28)), (0x91, 512));
                let (now, is_reading) = (bench.clock.now(), value & 2 != 0);
                let limit = Duration::from_secs(bench.register(0x24).into()) / bench.bus_hertz();
                bench.host.armed = Some((is_reading, now + limit));
                bench.next_word_at = now;
            }
            0x38 => bench.host.flags &= !value,
            0x80 => {
                assert!(bench.host.fifo.len() < FIFO_WORDS, "the FIFO is full");
                bench.host.fifo.push_back(value);
            }
            offset => _ = bench.host.registers.insert(offset, value),
        }
    }

    fn reset(&mut self) {
        self.bench().host = Host::default();
    }

    fn set_power(&mut self, is_on: bool) {
        let mut bench = self.bench();
        let now = bench.clock.now();
        if is_on && bench.state == State::Off {
            assert!(bench.has_no_switch || now - bench.since >= Duration::from_millis(100));
            (bench.state, bench.since, bench.errors) = (State::Idle, now, 0);
        } else if !is_on && !bench.has_no_switch {
            (bench.state, bench.since, bench.is_hung) = (State::Off, now, false);
            bench.power_cycles += 1;
        }
    }

    /// A driver that looks at the clock is waiting, so time leaps towards whatever comes next.
    fn millis(&mut self) -> u32 {
        let mut bench = self.bench();
        let until_word = bench.next_word_at.saturating_sub(bench.clock.now());
        let leap = if bench.is_block_due() { until_word } else { NEVER };
        bench.pass(leap.clamp(WORD / 2, Duration::from_micros(500)));
        bench.clock.millis()
    }
}
