//! Polling the points, storing their history and posting the public ones.

use core::task::Poll;

use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, Filter, Kind};

use super::point::{Grade, Point};
use super::reading::Reading;
use super::state::Trim;
use crate::command::Field;
use crate::event::Code;
use crate::flight::Turn;
use crate::journal::{Journal, RECORD_LEN};
use crate::state;
use crate::task::Task;

pub(crate) const HISTORY: Journal = Journal { shelf: state::HISTORY, most_pages: 64 };

/// Readings that are stored together, about a sector's worth.
const BATCH: usize = 56;

impl<S: Store> Turn<'_, S> {
    /// A fresh reading, unless the point is absent or has been switched off.
    pub fn reading(&mut self, point: Point) -> Option<Reading> {
        let value = self.measure(point).filter(|_| self.period(Task::Poll(point)) > 0)?;
        Some(Reading { time: self.mailbox().time(), point, value })
    }

    pub(crate) fn poll_point(&mut self, point: Point) {
        let Some(reading) = self.reading(point) else { return };
        if self.unstored.is_full()
            && (self.core.settings.spares_the_store || self.store_history().is_err())
        {
            self.unstored.pop_front();
        }
        self.unstored.push_back(reading).ok();

        let grade = match self.definition(point) {
            Some(definition) => definition.grade(reading.value),
            None => point.grade(reading.value),
        };
        let (alarms, bit) =
            (&mut self.core.telemetry.alarms[usize::from(point.0 / 8)], 1 << (point.0 % 8));
        match grade {
            Grade::Nominal => *alarms &= !bit,
            Grade::OutOfRange | Grade::RedAlert if *alarms & bit == 0 => {
                *alarms |= bit;
                self.log(Code::OUT_OF_RANGE, point.0.into());
            }
            _ => {}
        }
    }

    pub(crate) fn note_peaks(&mut self) {
        let (heard, queued) =
            (self.server.counters().heard.frames, self.server.queued_frames() as u64);
        let peaks = &mut self.core.telemetry.peaks;
        peaks.last_batch = heard.saturating_sub(core::mem::replace(&mut peaks.frames_heard, heard));
        peaks.longest_batch = peaks.longest_batch.max(peaks.last_batch);
        peaks.longest_queue = peaks.longest_queue.max(queued);
    }

    pub(crate) fn store_history_if_due(&mut self) {
        if self.unstored.storage_len() >= BATCH
            && (!self.core.settings.spares_the_store || self.mailbox().has_changes())
        {
            self.store_history().ok();
        }
    }

    /// Moves the readings that wait in memory to the store, as should be done before a stop.
    pub fn store_history(&mut self) -> Result<(), Error> {
        if self.unstored.is_empty() {
            return Ok(());
        }
        HISTORY.append(&mut self.server.mailbox().annex(), self.unstored.iter().copied())?;
        self.unstored.clear();
        Ok(())
    }

    /// Posts the public points as a USRTELEM file.
    pub(crate) fn post_user_telemetry(&mut self) -> Result<(), Error> {
        let mut body = heapless::Vec::<u8, { Point::COUNT * RECORD_LEN }>::new();
        for point in Point::polled().filter(|point| point.is_public()) {
            if let Some(reading) = self.reading(point) {
                reading.put(&mut body);
            }
        }
        self.post_telemetry(b"Telemetry", &body)
    }

    /// Posts a file of telemetry, and removes the oldest such files.
    pub(crate) fn post_telemetry(&mut self, title: &[u8], body: &[u8]) -> Result<(), Error> {
        let author = self.server.config().pansat.callsign();
        self.mailbox().post(Kind::Telemetry, author, title, body)?;
        self.core.telemetry.trim = Some(Trim::default());
        self.trim_telemetry_files()
    }

    /// Does one step of that removal. After a failure, the next file that is posted begins it anew.
    pub(crate) fn trim_telemetry_files(&mut self) -> Result<(), Error> {
        let Some(mut trim) = self.core.telemetry.trim.take() else { return Ok(()) };
        let mut filter = Filter::default();
        filter.kind = Some(Kind::Telemetry);
        while let Poll::Ready(found) = self.mailbox().poll_match(&filter, &mut trim.after)? {
            let Some(file) = found else { return Ok(()) };
            if trim.newest.is_full()
                && let Some(oldest) = trim.newest.pop_front()
            {
                self.mailbox().remove(oldest)?;
            }
            trim.newest.push_back(file.number).ok();
            if self.mailbox().is_step_over() {
                break;
            }
        }
        self.core.telemetry.trim = Some(trim);
        Ok(())
    }
}
