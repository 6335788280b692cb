//! The commands that try and confirm an image, and the work that follows them.

use pacsat_mailbox::store::Store;

use super::file::HEADER_LEN;
use super::images::{ImageState, Images, Progress};
use crate::command::{Name, Status};
use crate::control::failure::Failure;
use crate::event::Code;
use crate::flight::Turn;
use crate::state::SOFTWARE;

impl<S: Store> Turn<'_, S> {
    fn images(&mut self) -> Result<&mut dyn Images, Status> {
        self.hardware.updater().ok_or(Status::NoLoader)
    }

    pub(crate) fn image_state(&mut self) -> Result<ImageState, Status> {
        let uptime = self.uptime_seconds();
        Ok(self.images()?.state(uptime))
    }

    pub(crate) fn is_on_trial(&mut self) -> bool {
        self.image_state().is_ok_and(|state| state.seconds_left > 0)
    }

    pub(crate) fn try_software(&mut self, name: Name, minutes: u16) -> Result<(), Failure> {
        self.images()?;
        let (place, bytes) = self.checked_software(name)?;
        let mut header = [0; HEADER_LEN];
        let header = bytes.read(self.mailbox(), 0, &mut header)?;
        self.images()?.begin(place, header, minutes)?;
        // An erase stops the processor for seconds, so the reply goes first.
        self.defer(None);
        Ok(())
    }

    pub(crate) fn confirm_software(&mut self, id: u32) -> Result<(), Status> {
        self.images()?.confirm(id)
    }

    /// Does one step of an installation, and watches the deadline of a trial. Says whether the
    /// processor must now be reset.
    ///
    /// A board with a loader calls this on each round of its main loop, and feeds its watchdog
    /// between calls: a step may erase one sector.
    #[must_use]
    pub fn continue_update(&mut self) -> bool {
        let (uptime, can_log) = (self.uptime_seconds(), self.is_loaded());
        let (Some(images), mailbox) = (self.hardware.updater(), self.server.mailbox()) else {
            return false;
        };
        let progress = if images.is_overdue(uptime) {
            Some(Progress::DeadlinePassed)
        } else if can_log && let Some(news) = images.take_news() {
            Some(news)
        } else if self.core.control.is_deferring() {
            None
        } else {
            images.install_some(&mut |place, offset, buffer| {
                mailbox.annex().read(SOFTWARE, place, offset, buffer).ok()
            })
        };
        progress.inspect(|&progress| self.log(Code::UPDATE, progress as u32));
        matches!(progress, Some(Progress::Installed | Progress::DeadlinePassed))
    }
}
