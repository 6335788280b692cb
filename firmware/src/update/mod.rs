//! This image's part in software updates, on a board that has the loader.

mod chip;
mod factory;
mod note;

use pacsat_flight::command::Key;
use pacsat_flight::update::layout::{FLASH_ADDRESS, KEY};
use pacsat_flight::update::{Chip, Slot};

use self::chip::Stm32f405;

pub type Updater = pacsat_flight::update::Updater<Stm32f405>;

pub fn updater() -> Updater {
    // Installing moves every address within the image, and so this one.
    let here = core::hint::black_box(updater as fn() -> Updater) as usize;
    let slot = if here < FLASH_ADDRESS as usize + Slot::B.start() { Slot::A } else { Slot::B };
    Updater::new(Stm32f405, factory::IDENTITY, slot, note::read())
}

/// The key that the board was first flashed with. No update carries one.
pub fn control_key() -> Option<Key> {
    let key: [u8; 32] = Stm32f405.flash().get(KEY)?.try_into().ok()?;
    (key != factory::NO_KEY).then(|| Key::new(key))
}
