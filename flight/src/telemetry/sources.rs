//! Where each point's value comes from.

use pacsat_mailbox::FrameCounts;
use pacsat_mailbox::store::Store;

use super::point::Point;
use crate::flight::Turn;
use crate::hardware::Unit;
use crate::task::{Function, Task};

/// The major, minor and patch numbers, two decimal digits each.
fn software_version() -> u32 {
    env!("CARGO_PKG_VERSION")
        .split('.')
        .fold(0, |version, part| version * 100 + part.parse().unwrap_or(0))
}

fn by_kind(counts: &FrameCounts, index: u8) -> u32 {
    let FrameCounts { information, rr, rnr, rej, dm, sabm, disc, ua, frmr, invalid, ui, .. } =
        *counts;
    [information, rr, rnr, rej, dm, sabm, disc, ua, frmr, invalid, ui][usize::from(index)]
}

impl<S: Store> Turn<'_, S> {
    /// A point's value now, or nothing if this machine has no such sensor. Counts wrap at 32 bits.
    pub fn measure(&mut self, point: Point) -> Option<i32> {
        if point.mission_index().is_some() && self.definition(point).is_none() {
            return None;
        }
        let Some(count) = self.count(point) else { return self.hardware.read(point) };
        let [a, b, c, d, ..] = count.to_le_bytes();
        Some(i32::from_le_bytes([a, b, c, d]))
    }

    fn count(&mut self, Point(point): Point) -> Option<u64> {
        let (counters, usage, time) =
            (self.server.counters(), self.mailbox().usage(), self.mailbox().time());
        let (peaks, logins, switches) =
            (&self.core.telemetry.peaks, &self.core.control.logins, self.core.state.switches);
        Some(match point {
            48 => Function::ALL
                .iter()
                .filter(|&&function| self.period(Task::Function(function)) > 0)
                .count() as u64,
            49 => self.count_scheduled().ok()?.into(),
            50 => self.core.turns.into(),
            64 => counters.runts.into(),
            70 => counters.frames_withheld.into(),
            72 => counters.links_dropped.into(),
            73 => peaks.last_batch,
            74 => peaks.longest_batch,
            75 => self.server.queued_frames() as u64,
            76 => peaks.longest_queue,
            77 => counters.calls_refused.into(),
            78 => counters.links_lost.into(),
            79 => counters.sent.frames,
            80 => counters.heard.frames,
            81 => counters.heard.bytes,
            82 => counters.sent.bytes,
            83 => counters.frames_repeated.into(),
            84 => (self.uptime().as_millis() / 50).try_into().ok()?,
            85 => time.0.saturating_sub(self.uptime_seconds()).into(),
            95 => u64::from(counters.heard.invalid) + u64::from(counters.bad_addresses),
            86..=96 => by_kind(&counters.heard, point - 86).into(),
            97..=107 => by_kind(&counters.sent, point - 97).into(),
            128 => counters.logins.into(),
            129 => counters.logouts.into(),
            130 => logins.accepted.into(),
            131 => logins.refused.into(),
            132 => logins.last_refusal.0.into(),
            133 => logins.refused_stations.len() as u64,
            134 => counters.uploads.into(),
            135 => counters.downloads.into(),
            136 => usage.files.into(),
            137 => usage.bytes.min(u32::MAX.into()),
            138 => switches.selected(Unit::Receiver) as u64,
            139 => switches.selected(Unit::Transmitter) as u64,
            140 => switches.is_spread_spectrum.into(),
            141 => switches.attenuation.into(),
            142 => switches.selected(Unit::Processor) as u64,
            143 => software_version().into(),
            144 => time.0.into(),
            145 => self.core.wash.corrections().into(),
            _ => return None,
        })
    }
}
