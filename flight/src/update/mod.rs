//! Software updates on a processor whose flash holds a loader and two images.
//!
//! A new image is written to the slot that is not running, so the known-good one is never touched.
//! The loader only reads flash: [`choose`] is all of its logic. The running image owns an
//! [`Updater`], gives it out from [`Hardware::updater`](crate::Hardware::updater), and calls
//! [`Turn::continue_update`](crate::Turn::continue_update) from its main loop.
//!
//! The formats are our own invention: see `docs/updates.md`.

mod file;
pub(crate) mod images;
pub mod layout;
mod loader;
mod record;
mod turn;
mod updater;

pub use file::{Header, Identity, pack};
pub use images::{ImageState, Images, Spare, USUAL_TRIAL_MINUTES};
pub use layout::Slot;
pub use loader::{Note, choose};
pub use record::FACTORY_RECORD;
pub use updater::{Chip, FlashError, Updater};
