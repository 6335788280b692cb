//! Installing an image in the slot that is not running, and confirming the one that is.

use super::file::{BLOCK_LEN, HEADER_LEN, Header, Identity, LONGEST_BLOCK, unpack_block};
use super::images::{ImageState, Images, Progress, ReadSoftware, Spare, USUAL_TRIAL_MINUTES};
use super::layout::{SECTOR_LEN, Slot};
use super::loader::Note;
use super::record::{CONFIRMATION, RECORD_LEN, Record};
use crate::bytes::len32;
use crate::command::Status;

/// 4 KiB take 0.4 s at the slowest that the data sheet allows.
const BLOCKS_PER_STEP: usize = 16;

/// The flash reported a fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FlashError;

/// The processor's flash, laid out as in [`layout`](super::layout), and the loader's note.
pub trait Chip {
    /// All of the flash, as it is now.
    fn flash(&self) -> &[u8];

    /// Sets every bit of a sector.
    fn erase(&mut self, sector: u8) -> Result<(), FlashError>;

    /// Clears the bits that are clear in `bytes`.
    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), FlashError>;

    /// Leaves a note for the loader to find after the next reset.
    fn leave_note(&mut self, note: Note);
}

/// In this order, so that a slot has no record while its image is incomplete.
#[derive(Debug, Clone, Copy)]
enum Step {
    EraseRecord,
    EraseImage { sector: u8 },
    WriteImage { read: u32, written: usize },
    WriteRecord,
}

#[derive(Debug, Clone, Copy)]
struct Installation {
    place: u64,
    record: Record,
    next: Step,
}

/// The running image's side of updates.
#[derive(Debug)]
pub struct Updater<C> {
    chip: C,
    identity: Identity,
    running: Slot,
    /// In seconds since the start, until the running image is confirmed.
    deadline: Option<u32>,
    /// The other slot holds nothing that is known to be better, so it may be written over.
    is_doubtful: bool,
    news: Option<Progress>,
    installation: Option<Installation>,
    has_failed: bool,
}

impl<C: Chip> Updater<C> {
    /// For the image with this identity, which the loader started in `running` with this note.
    pub fn new(chip: C, identity: Identity, running: Slot, note: Note) -> Self {
        let (record, is_doubtful) =
            (Record::read(chip.flash(), running), note == Note::Doubtful(running));
        // A doubtful image may be one that failed its trial.
        let is_on_trial = note == Note::Trying(running)
            || is_doubtful && !record.is_some_and(|record| record.is_confirmed);
        let usual_seconds = u32::from(USUAL_TRIAL_MINUTES) * 60;
        let deadline = is_on_trial.then(|| record.map_or(usual_seconds, |it| it.trial_seconds));
        let news = match note {
            Note::RolledBack => Some(Progress::RolledBack),
            Note::Doubtful(_) => Some(Progress::NoGoodImage),
            _ => deadline.map(|_| Progress::OnTrial),
        };
        let (installation, has_failed) = (None, false);
        Self { chip, identity, running, deadline, is_doubtful, news, installation, has_failed }
    }

    fn record(&self, slot: Slot) -> Option<Record> {
        Record::read(self.chip.flash(), slot)
    }

    /// A worn cell need not make the flash report a fault, so what was written is read back.
    fn write(&mut self, offset: usize, bytes: &[u8]) -> Result<(), Progress> {
        let is_written = self.chip.write(offset, bytes).is_ok()
            && self.chip.flash().get(offset..offset + bytes.len()) == Some(bytes);
        is_written.then_some(()).ok_or(Progress::FlashFailed)
    }

    fn erase(&mut self, sector: u8) -> Result<(), Progress> {
        self.chip.erase(sector).map_err(|FlashError| Progress::FlashFailed)
    }

    /// Does a step, and gives the next or else how the installation ended.
    fn step(
        &mut self,
        Installation { place, record, next }: Installation,
        read_software: ReadSoftware<'_>,
    ) -> Result<Step, Progress> {
        let (slot, len) = (self.running.other(), record.len as usize);
        match next {
            Step::EraseRecord => {
                self.erase(slot.record_sector())?;
                // A confirmation that was left over would keep the new image with no trial.
                let whole = slot.record_start()..slot.record_start() + RECORD_LEN + 4;
                if self.chip.flash().get(whole) != Some(&[0xFF; RECORD_LEN + 4]) {
                    return Err(Progress::FlashFailed);
                }
                Ok(Step::EraseImage { sector: 0 })
            }
            Step::EraseImage { sector } if usize::from(sector) * SECTOR_LEN < len => {
                self.erase(slot.first_sector() + sector)?;
                Ok(Step::EraseImage { sector: sector + 1 })
            }
            Step::EraseImage { .. } => {
                Ok(Step::WriteImage { read: len32(&[0; HEADER_LEN]), written: 0 })
            }
            Step::WriteImage { mut read, mut written } => {
                let mut buffer = [0; LONGEST_BLOCK];
                for _ in 0..BLOCKS_PER_STEP {
                    if written == len {
                        return Ok(Step::WriteRecord);
                    }
                    let (block, taken) = read_software(place, read, &mut buffer)
                        .and_then(|filled| buffer.get_mut(..filled))
                        .and_then(|bytes| unpack_block(bytes, BLOCK_LEN.min(len - written), slot))
                        .ok_or(Progress::FileDamaged)?;
                    self.write(slot.start() + written, block)?;
                    (read, written) = (read + taken, written + block.len());
                }
                Ok(Step::WriteImage { read, written })
            }
            Step::WriteRecord if record.matches_image(self.chip.flash(), slot) => {
                self.write(slot.record_start(), &record.bytes())?;
                self.chip.leave_note(Note::Try(slot));
                Err(Progress::Installed)
            }
            Step::WriteRecord => Err(Progress::FileDamaged),
        }
    }
}

impl<C: Chip> Images for Updater<C> {
    fn state(&self, uptime_seconds: u32) -> ImageState {
        let (own, other) = (self.record(self.running), self.record(self.running.other()));
        let (spare, held) = match (self.installation, other) {
            (Some(installation), _) => (Spare::Installing, Some(installation.record)),
            _ if self.has_failed => (Spare::Failed, None),
            (None, Some(record)) if record.is_confirmed => (Spare::Confirmed, other),
            (None, Some(_)) => (Spare::Unconfirmed, other),
            (None, None) => (Spare::Empty, None),
        };
        ImageState {
            identity: self.identity,
            slot: self.running,
            id: own.map_or(0, |record| record.id),
            is_confirmed: own.is_some_and(|record| record.is_confirmed),
            seconds_left: self.deadline.map_or(0, |at| at.saturating_sub(uptime_seconds).max(1)),
            spare,
            spare_id: held.map_or(0, |record| record.id),
        }
    }

    fn begin(&mut self, place: u64, header: &[u8], trial_minutes: u16) -> Result<(), Status> {
        let header = Header::parse(header).ok_or(Status::NotAnImage)?;
        let (new, own) = (header.identity, self.identity);
        if new.board != own.board {
            return Err(Status::WrongBoard);
        } else if new.card_format < own.card_format || new.record_format < own.record_format {
            return Err(Status::OlderFormat);
        } else if self.deadline.is_some() && !self.is_doubtful {
            return Err(Status::OnTrial);
        }
        let record = Record {
            id: header.id(),
            len: header.len,
            crc: header.crcs[self.running.other() as usize],
            sequence: self.record(self.running).map_or(0, |it| it.sequence).saturating_add(1),
            trial_seconds: u32::from(trial_minutes) * 60,
            is_confirmed: false,
        };
        self.installation = Some(Installation { place, record, next: Step::EraseRecord });
        Ok(())
    }

    fn confirm(&mut self, id: u32) -> Result<(), Status> {
        let record =
            self.record(self.running).filter(|it| it.id == id).ok_or(Status::NotRunning)?;
        if !record.is_confirmed {
            self.write(self.running.record_start() + RECORD_LEN, &CONFIRMATION)
                .map_err(|_| Status::FlashFailed)?;
        }
        self.deadline = None;
        Ok(())
    }

    fn take_news(&mut self) -> Option<Progress> {
        self.news.take()
    }

    fn is_overdue(&self, uptime_seconds: u32) -> bool {
        self.deadline.is_some_and(|at| at <= uptime_seconds)
    }

    fn install_some(&mut self, read: ReadSoftware<'_>) -> Option<Progress> {
        let installation = self.installation?;
        let result = self.step(installation, read);
        self.installation = result.ok().map(|next| Installation { next, ..installation });
        self.has_failed = result.is_err_and(|end| end != Progress::Installed);
        result.err()
    }
}
