//! Spoilt update files, between resets. The image that was last confirmed is never harmed, and
//! only a trial keeps the loader from starting it.

use pacsat_flight::update::layout::{FLASH_LEN, SLOT_LEN};
use pacsat_flight::update::{
    Chip, FACTORY_RECORD, FlashError, Identity, Images, Note, Slot, Updater, choose, pack,
};

use crate::script::{Step, choices, join, steps};

const IDENTITY: Identity = Identity::new("stm32f405", 1, 4);

/// In KiB, from the reference manual.
const SECTORS: [usize; 11] = [16, 16, 16, 16, 64, 128, 128, 128, 128, 128, 128];

/// More than the longest image takes.
const MOST_ROUNDS: usize = 120;

choices! {
    /// A reset follows each.
    Act {
        /// The rounds after which the power goes, a sound file's length, and a splice into it.
        Install,
        Confirm, Nothing, PowerCut,
    }
}

struct Memory {
    flash: Vec<u8>,
    note: Note,
}

impl Chip for &mut Memory {
    fn flash(&self) -> &[u8] {
        &self.flash
    }

    fn erase(&mut self, sector: u8) -> Result<(), FlashError> {
        let (before, rest) = SECTORS.split_at(sector.into());
        self.flash[before.iter().sum::<usize>() << 10..][..rest[0] << 10].fill(0xFF);
        Ok(())
    }

    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), FlashError> {
        let cells = &mut self.flash[offset..offset + bytes.len()];
        cells.iter_mut().zip(bytes).for_each(|(cell, byte)| *cell &= byte);
        Ok(())
    }

    fn leave_note(&mut self, note: Note) {
        self.note = note;
    }
}

impl Memory {
    fn from_the_factory() -> Self {
        let mut flash = vec![0xFF; FLASH_LEN];
        flash[..0x4000].fill(0x10);
        flash[0x4000..][..FACTORY_RECORD.len()].copy_from_slice(&FACTORY_RECORD);
        flash[Slot::A.start()..][..1000].fill(0xFA);
        Self { flash, note: Note::Blank }
    }

    /// The loader's sector, and the image in `slot`.
    fn kept(&self, slot: Slot) -> [&[u8]; 2] {
        [&self.flash[..0x4000], &self.flash[slot.start()..][..SLOT_LEN]]
    }
}

fn sound_file(len: u16) -> Vec<u8> {
    let (image, mut file) = (Vec::from_iter((0..=250).cycle().take(len.into())), Vec::new());
    pack(IDENTITY, &image, |offset| offset % 100 == 2, &mut file);
    file
}

fn install(updater: &mut dyn Images, mut step: Step<'_>) {
    let (rounds, mut file) = (usize::from(step.byte()), sound_file(step.short() % 9000));
    step.splice(&mut file);
    if updater.begin(0, &file, 1).is_err() {
        return;
    }
    let mut read = |_place, offset: u32, buffer: &mut [u8]| {
        let rest = file.get(offset as usize..)?;
        let len = rest.len().min(buffer.len());
        buffer[..len].copy_from_slice(&rest[..len]);
        Some(len)
    };
    let has_ended = (0..rounds).any(|_| updater.install_some(&mut read).is_some());
    assert!(has_ended || rounds < MOST_ROUNDS, "the installation does not end");
}

/// Gives the slot of the image that was last confirmed.
fn play(script: &[u8]) -> Slot {
    let mut memory = Memory::from_the_factory();
    let (mut running, mut confirmed) = (Slot::A, Slot::A);
    let mut expected = memory.kept(confirmed).map(Vec::from);
    for mut step in steps(script) {
        let note = memory.note;
        let mut updater = Updater::new(&mut memory, IDENTITY, running, note);
        match step.pick(Act::ALL) {
            Act::Install => install(&mut updater, step),
            Act::Confirm => {
                assert_eq!(updater.confirm(updater.state(0).id), Ok(()));
                (confirmed, expected) = (running, memory.kept(running).map(Vec::from));
            }
            Act::Nothing => {}
            Act::PowerCut => memory.note = Note::Blank,
        }
        assert!(memory.kept(confirmed) == expected, "the confirmed image or the loader changed");
        let asked = memory.note;
        (running, memory.note) = choose(&memory.flash, asked);
        assert_eq!(running, if let Note::Try(slot) = asked { slot } else { confirmed });
    }
    confirmed
}

pub(crate) fn run(input: &[u8]) {
    play(input);
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let install = |len: u16| Act::Install.with(&[&[u8::MAX], &len.to_le_bytes(), &[0; 3]]);
    let [confirm, nothing, cut] =
        [Act::Confirm, Act::Nothing, Act::PowerCut].map(|it| it.with(&[]));
    vec![
        join(&[install(600), confirm.clone(), nothing.clone()]),
        join(&[install(5000), nothing, install(1), cut]),
        join(&[install(256), confirm.clone(), install(300), confirm]),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_seeds_confirm_an_image_roll_one_back_and_use_both_slots() {
        let confirmed = Vec::from_iter(seeds().iter().map(|seed| play(seed)));
        assert_eq!(confirmed, [Slot::B, Slot::A, Slot::A]);
    }
}
