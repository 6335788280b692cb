//! A radio and its TNC: how long frames take, and how many of them may wait.

use core::num::NonZeroU32;
use core::time::Duration;

use crate::stream::USUAL_PIECE;
use crate::time::micros;
use crate::{MAX_PAYLOAD, MAX_PIECE};

/// An allowance for a TNC's random wait before it keys up.
pub(crate) const CHANNEL_ACCESS: Duration = Duration::from_millis(300);

/// An allowance for delay between a TNC and its host.
pub(crate) const HOST_JITTER: Duration = Duration::from_millis(50);

/// About how long a broadcast, or a link that shares the channel, holds it before leaving a gap.
pub(crate) const SHARED_TURN: Duration = Duration::from_secs(4);

/// A link's turn on a slow channel is still this many frames.
const FEWEST_FRAMES: u32 = 4;

/// Two addresses, control and PID.
const FRAME_HEADER: usize = 16;

/// The same with a second control byte, and with room for stuffed bits.
const HEADER_BITS: u64 = 8 * (FRAME_HEADER as u64 + 2);

/// A frame's header, with the longest path.
const LONGEST_HEADER: usize = FRAME_HEADER + 1 + 8 * 7;

/// QtSoundModem drops all its input when over 10,000 bytes wait.
const USUAL_TNC_BUFFER: u32 = 8000;

/// The timing of a radio channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Radio {
    /// Bits a second on the air. With none, frames take no time and nothing is paced.
    pub bit_rate: Option<NonZeroU32>,
    /// From keying the transmitter to the first bit of data.
    pub tx_delay: Duration,
    /// Whether the station can hear while it transmits.
    pub full_duplex: bool,
    /// Whether the TNC is given as much of a burst as it can hold, as one in software needs. A sound
    /// card takes audio seconds ahead, and its TNC unkeys if it then finds no more frames.
    pub holds_bursts: bool,
    /// The most bytes that may wait in the TNC. One frame always may.
    pub tnc_buffer: u32,
    /// The speed of the serial line to the TNC, if there is one.
    pub baud: Option<NonZeroU32>,
    /// Whether a mailbox transmits here unasked. If not, it only answers and identifies.
    pub beacons: bool,
    /// The most of the time for which a mailbox may transmit, in percent. Below 100 it hands out no
    /// turns, and below 10 its peers may give up while it rests.
    pub duty_cycle_percent: u8,
}

impl Radio {
    /// A half-duplex channel with a 100 ms key-up, or an unpaced one if there is no bit rate.
    pub const fn new(bit_rate: Option<NonZeroU32>) -> Self {
        Self {
            bit_rate,
            tx_delay: Duration::from_millis(100),
            full_duplex: false,
            holds_bursts: false,
            tnc_buffer: USUAL_TNC_BUFFER,
            baud: None,
            beacons: true,
            duty_cycle_percent: 100,
        }
    }

    /// How long a frame of `len` bytes is on the air, with the one stuffed bit in 62 that random
    /// data needs.
    pub fn airtime(&self, len: usize) -> Duration {
        self.time_of_bits((len as u64).saturating_mul(8 * 63) / 62)
    }

    /// How long this very frame is on the air: a zero is stuffed in after every five ones.
    pub fn airtime_of(&self, frame: impl IntoIterator<Item = u8>) -> Duration {
        if self.bit_rate.is_none() {
            return Duration::ZERO;
        }
        self.time_of_bits(frame.into_iter().fold((0, 0), stuff).0)
    }

    /// The airtime of a frame with this very information.
    pub(crate) fn frame_with(&self, info: &[u8]) -> Duration {
        self.time_of_bits(info.iter().copied().fold((HEADER_BITS, 0), stuff).0)
    }

    /// How much of `info` a frame can carry and be on the air no longer than `time`.
    pub(crate) fn info_within(&self, time: Duration, info: &[u8]) -> usize {
        if self.frame_with(info) <= time {
            return info.len();
        }
        let mut counts = (HEADER_BITS, 0);
        let fits = |&&byte: &&u8| {
            counts = stuff(counts, byte);
            self.time_of_bits(counts.0) <= time
        };
        info.iter().take_while(fits).count()
    }

    /// With the check sequence and a flag.
    fn time_of_bits(&self, bits: u64) -> Duration {
        let Some(rate) = self.bit_rate else { return Duration::ZERO };
        let rate = rate.get().min(self.cable_rate().unwrap_or(u32::MAX));
        let bits = bits.saturating_add(3 * 8);
        Duration::from_micros(bits.saturating_mul(1_000_000) / u64::from(rate))
    }

    /// Each byte on a serial line has a start bit and a stop bit.
    fn cable_rate(&self) -> Option<u32> {
        self.baud.map(|baud| (baud.get() / 5 * 4).max(1))
    }

    /// Whether the serial line is too slow to keep the radio busy, and so sets the pace.
    pub fn has_slow_cable(&self) -> bool {
        self.bit_rate.zip(self.cable_rate()).is_some_and(|(air, cable)| cable < air.get())
    }

    /// How much longer than its airtime a frame takes through an idle TNC. It must cross the cable
    /// before it goes on the air, and the airtime counts only the slower of the two.
    pub(crate) fn start_up(&self, airtime: Duration) -> Duration {
        let Some(rate) = self.bit_rate else { return Duration::ZERO };
        let Some(cable) = self.cable_rate() else { return self.tx_delay };
        let (slower, faster) = (cable.min(rate.get()), cable.max(rate.get()));
        let on_faster = micros(airtime).saturating_mul(slower.into()) / u64::from(faster);
        self.tx_delay + Duration::from_micros(on_faster)
    }

    /// The most information in a frame for this TNC, which should have room for several.
    pub(crate) fn longest_info(&self) -> usize {
        match self.tnc_buffer {
            ..2048 => MAX_PAYLOAD,
            2048..4096 => USUAL_PIECE.into(),
            _ => MAX_PIECE,
        }
    }

    pub(crate) fn has_usual_software_tnc(&self) -> bool {
        self.holds_bursts && self.tnc_buffer == USUAL_TNC_BUFFER
    }

    /// The airtime that may wait in the TNC, beside the frame that it is sending and the next.
    pub(crate) fn spare_buffer(&self) -> Duration {
        let two_frames = 2 * (LONGEST_HEADER + self.longest_info());
        self.airtime((self.tnc_buffer as usize).saturating_sub(two_frames))
    }

    /// How much later than the estimate the TNC may be done with a frame.
    pub(crate) fn lateness(&self) -> Duration {
        if self.full_duplex { HOST_JITTER } else { CHANNEL_ACCESS }
    }

    /// The time lost between the frames of a burst, to a TNC so small that it unkeys after each.
    pub(crate) fn pause_between_frames(&self) -> Duration {
        match self.lateness().checked_sub(self.spare_buffer()) {
            Some(wait) if self.bit_rate.is_some() => wait + self.tx_delay,
            _ => Duration::ZERO,
        }
    }

    pub(crate) fn limits_duty_cycle(&self) -> bool {
        self.duty_cycle_percent < 100
    }

    /// This much airtime, and the rest that the duty cycle requires for it.
    pub(crate) fn with_rest(&self, airtime: Duration) -> Duration {
        airtime * 100 / self.duty_cycle_percent.max(1).into()
    }

    /// Whether stations must take turns to transmit.
    pub fn is_half_duplex(&self) -> bool {
        self.bit_rate.is_some() && !self.full_duplex
    }

    pub(crate) fn full_frame(&self) -> Duration {
        self.frame_of(MAX_PAYLOAD)
    }

    /// The airtime of a frame with this much information.
    pub(crate) fn frame_of(&self, info_len: usize) -> Duration {
        self.airtime(FRAME_HEADER + info_len)
    }

    /// How long a link's burst lasts when others want the channel too.
    pub(crate) fn shared_turn(&self) -> Duration {
        SHARED_TURN.max(self.full_frame() * FEWEST_FRAMES + self.turnaround())
    }

    /// The silence which shows that no S frame follows.
    pub(crate) fn end_of_short_burst(&self) -> Duration {
        self.end_of_burst(2 * FRAME_HEADER)
    }

    /// From the end of one burst, through its answer, to the start of the next.
    pub(crate) fn turnaround(&self) -> Duration {
        2 * (self.tx_delay + HOST_JITTER) + self.frame_of(0)
    }

    /// The silence after a frame of `len` bytes which shows that no more like it are coming.
    pub(crate) fn end_of_burst(&self, len: usize) -> Duration {
        if self.is_half_duplex() { self.airtime(len) + HOST_JITTER } else { Duration::ZERO }
    }

    /// How long another station needs to start answering.
    pub(crate) fn listening_gap(&self) -> Duration {
        self.tx_delay + CHANNEL_ACCESS + self.end_of_burst(FRAME_HEADER)
    }
}

/// Adds a byte to a count of bits, and to the run of ones that they end in.
fn stuff(counts: (u64, u8), byte: u8) -> (u64, u8) {
    // Every byte that is sent comes here, and most make no run of five.
    let bits = ((u32::from(byte) + 1) << counts.1) - 1;
    if (1..5).fold(bits, |runs, shift| runs & bits >> shift) == 0 {
        return (counts.0 + 8, byte.leading_ones().to_le_bytes()[0]);
    }
    (0..8).fold(counts, |(bits, ones), bit| match (byte >> bit & 1, ones) {
        (0, _) => (bits + 1, 0),
        (_, 4) => (bits + 2, 0),
        _ => (bits + 1, ones + 1),
    })
}
