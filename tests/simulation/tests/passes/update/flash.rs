//! The flash of an STM32F405 that loses power, and update files, from `docs/updates.md`.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use crc::{CRC_32_ISO_HDLC, Crc};
use pacsat_flight::update::{Chip, FlashError, Note, Slot};
use pacsat_simulation::incompressible;

/// In KiB, from the reference manual.
const SECTORS: [usize; 12] = [16, 16, 16, 16, 64, 128, 128, 128, 128, 128, 128, 128];

pub(super) fn start_of(slot: Slot) -> usize {
    if slot == Slot::A { 0x2_0000 } else { 0x8_0000 }
}

pub(super) fn record_of(slot: Slot) -> usize {
    if slot == Slot::A { 0x4000 } else { 0x8000 }
}

/// How much of an erase or a write is done when the power goes.
#[derive(Debug, Clone, Copy)]
pub(super) enum Tear {
    Nothing,
    FirstBytes(usize),
    /// Each byte has this chance in 256 of being done, and otherwise only some of its bits are.
    Scattered(u8),
    /// Each byte has this chance in 256 of being touched at all.
    Barely(u8),
    All,
}

#[derive(Clone)]
pub(super) struct Silicon {
    pub(super) flash: Vec<u8>,
    pub(super) note: [u32; 2],
    /// The power goes during the erase or write that has this many before it.
    pub(super) cut: Option<(usize, Tear)>,
    pub(super) is_off: bool,
    /// A byte that keeps its value, with no fault reported.
    pub(super) stuck: Option<usize>,
    pub(super) operations: usize,
    /// The time that they would take at the slowest in the data sheet.
    pub(super) micros: usize,
}

impl Silicon {
    /// As a programmer leaves it.
    pub(super) fn with_factory_image(image: &Image) -> Self {
        let mut flash = vec![0xFF; 1 << 20];
        flash[0x4000..0x4008].copy_from_slice(b"FACTORY1");
        flash[0x8000..0x8008].copy_from_slice(b"NO IMAGE");
        flash[0x2_0000..][..image.len()].copy_from_slice(&image.linked_for(Slot::A));
        Self {
            flash,
            note: [0; 2],
            cut: None,
            is_off: false,
            stuck: None,
            operations: 0,
            micros: 0,
        }
    }

    pub(super) fn holds(&self, slot: Slot, image: &Image) -> bool {
        self.flash[start_of(slot)..].starts_with(&image.linked_for(slot))
    }

    fn operate(
        &mut self,
        range: Range<usize>,
        result: impl Fn(usize, u8) -> u8,
    ) -> Result<(), FlashError> {
        assert!(range.start >= 0x4000, "the loader's sector was changed");
        if self.is_off {
            return Err(FlashError);
        }
        let tear = self.cut.filter(|(at, _)| *at == self.operations).map(|(_, tear)| tear);
        let mut random = fastrand::Rng::with_seed(self.operations as u64);
        let stuck = self.stuck.map(|at| (at, self.flash[at]));
        for (index, byte) in self.flash[range].iter_mut().enumerate() {
            let done = match tear.unwrap_or(Tear::All) {
                Tear::All => 0xFF,
                Tear::FirstBytes(count) if index < count => 0xFF,
                Tear::Scattered(chance) if random.u8(..) < chance => 0xFF,
                Tear::Scattered(_) => random.u8(..),
                Tear::Barely(chance) if random.u8(..) < chance => random.u8(..),
                _ => 0,
            };
            *byte = result(index, *byte) & done | *byte & !done;
        }
        stuck.inspect(|&(at, value)| self.flash[at] = value);
        self.operations += 1;
        self.is_off = tear.is_some();
        if self.is_off { Err(FlashError) } else { Ok(()) }
    }
}

/// The updater's way to the silicon. It lends out a copy, which it keeps up to date.
pub(super) struct TestChip {
    silicon: Rc<RefCell<Silicon>>,
    copy: Vec<u8>,
}

impl TestChip {
    pub(super) fn new(silicon: &Rc<RefCell<Silicon>>) -> Self {
        Self { silicon: silicon.clone(), copy: silicon.borrow().flash.clone() }
    }

    fn operate(
        &mut self,
        range: Range<usize>,
        micros: usize,
        result: impl Fn(usize, u8) -> u8,
    ) -> Result<(), FlashError> {
        let mut silicon = self.silicon.borrow_mut();
        silicon.micros += micros;
        let outcome = silicon.operate(range.clone(), result);
        self.copy[range.clone()].copy_from_slice(&silicon.flash[range]);
        outcome
    }
}

impl Chip for TestChip {
    fn flash(&self) -> &[u8] {
        &self.copy
    }

    fn erase(&mut self, sector: u8) -> Result<(), FlashError> {
        let start = SECTORS[..sector.into()].iter().sum::<usize>() << 10;
        self.operate(start..start + (SECTORS[usize::from(sector)] << 10), 4_000_000, |_, _| 0xFF)
    }

    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), FlashError> {
        self.operate(offset..offset + bytes.len(), 100 * bytes.len(), |index, old| {
            old & bytes[index]
        })
    }

    fn leave_note(&mut self, note: Note) {
        self.silicon.borrow_mut().note = note.to_words();
    }
}

/// Random bytes, with a pointer to itself every 100 bytes.
pub(super) struct Image(Vec<u8>);

impl Image {
    pub(super) fn new(seed: u64, len: usize) -> Self {
        Self(incompressible(seed, len))
    }

    fn len(&self) -> usize {
        self.0.len()
    }

    fn pointers(&self) -> impl Iterator<Item = usize> {
        (0..self.len() - 4).step_by(100)
    }

    pub(super) fn linked_for(&self, slot: Slot) -> Vec<u8> {
        let mut bytes = self.0.clone();
        for at in self.pointers() {
            let address = u32::try_from(0x0800_0000 + start_of(slot) + at).unwrap();
            bytes[at..at + 4].copy_from_slice(&address.to_le_bytes());
        }
        bytes
    }

    fn crc(&self, slot: Slot) -> u32 {
        Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&self.linked_for(slot))
    }

    pub(super) fn id(&self) -> u32 {
        self.crc(Slot::A)
    }

    pub(super) fn file(&self) -> Vec<u8> {
        self.file_for("stm32f405", [1, 4])
    }

    pub(super) fn file_for(&self, board: &str, formats: [u8; 2]) -> Vec<u8> {
        let mut file = [format!("PACSATU1{board:16}").as_bytes(), &formats].concat();
        for word in [self.len().try_into().unwrap(), self.crc(Slot::A), self.crc(Slot::B)] {
            file.extend(word.to_le_bytes());
        }
        let mut moving = self.pointers().map(|at| at + 2).peekable();
        for (index, block) in self.linked_for(Slot::A).chunks(256).enumerate() {
            let offsets =
                Vec::from_iter(std::iter::from_fn(|| moving.next_if(|at| at / 256 == index)));
            file.push(offsets.len().try_into().unwrap());
            file.extend(offsets.iter().map(|at| at.to_le_bytes()[0]));
            file.extend(block);
        }
        file
    }
}
