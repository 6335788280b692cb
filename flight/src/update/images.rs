//! What the flight software asks of a board that has a loader.

use super::file::Identity;
use super::layout::Slot;
use crate::command::Status;
use crate::command::field::{byte_enum, record};

/// How long an image waits to be confirmed, unless the command says. A day has several passes.
pub const USUAL_TRIAL_MINUTES: u16 = 24 * 60;

byte_enum! {
    /// What the slot that is not running holds.
    #[non_exhaustive]
    Spare {
        /// No image.
        Empty = 0,
        /// An image that was confirmed.
        Confirmed = 1,
        /// An image that was installed and never confirmed.
        Unconfirmed = 2,
        /// Part of an image that is being written.
        Installing = 3,
        /// What an installation left when it failed.
        Failed = 4,
    }
}

record! {
    /// The images in a board's flash. An id of 0 is that of an image written with a programmer.
    ImageState {
        /// What the running image is for.
        identity: Identity,
        /// Where it lies.
        slot: Slot,
        /// Its id.
        id: u32,
        /// Whether it stays after a reset.
        is_confirmed: bool,
        /// Until its trial ends, or 0 if it is on none.
        seconds_left: u32,
        /// What the other slot holds.
        spare: Spare,
        /// The id of that.
        spare_id: u32,
    }
}

/// What has become of an update. Its number is the detail of an entry in the event log.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    Installed = 0,
    OnTrial = 1,
    DeadlinePassed = 2,
    RolledBack = 3,
    FlashFailed = 4,
    FileDamaged = 5,
    NoGoodImage = 6,
}

/// Reads stored software, by its place and an offset, and gives the number of bytes read.
pub(super) type ReadSoftware<'a> = &'a mut dyn FnMut(u64, u32, &mut [u8]) -> Option<usize>;

/// An [`Updater`](super::Updater) on any chip. Only the flight software calls it, and only that
/// type should implement it.
pub trait Images {
    #[doc(hidden)]
    fn state(&self, uptime_seconds: u32) -> ImageState;

    /// Accepts the software in `place`, which starts with `header`, to be installed.
    #[doc(hidden)]
    fn begin(&mut self, place: u64, header: &[u8], trial_minutes: u16) -> Result<(), Status>;

    #[doc(hidden)]
    fn confirm(&mut self, id: u32) -> Result<(), Status>;

    /// What the loader had to say, the first time only.
    #[doc(hidden)]
    fn take_news(&mut self) -> Option<Progress>;

    #[doc(hidden)]
    fn is_overdue(&self, uptime_seconds: u32) -> bool;

    /// Erases one sector or writes a few blocks, and says how the installation ended if it has.
    #[doc(hidden)]
    fn install_some(&mut self, read: ReadSoftware<'_>) -> Option<Progress>;
}
