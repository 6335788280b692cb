//! How long a file will be on the air.

use std::fmt;
use std::num::NonZeroU32;

use pacsat::Options;
use pacsat_link::Radio;

/// For a station that has not been given its bit rate.
const USUAL_BIT_RATE: NonZeroU32 = NonZeroU32::new(9600).expect("it is not zero");

/// The data of a usual frame, and the AX.25 and FTL0 headers, check and flag that go with it.
const FRAME_DATA: usize = 254;
const FRAME_OVERHEAD: usize = 22;

/// Of the frames alone, on a clear channel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Airtime {
    pub(crate) seconds: f64,
    pub(crate) is_assumed: bool,
}

impl Airtime {
    pub(crate) fn of(bytes: usize, options: &Options) -> Self {
        let radio = Radio::new(options.radio.bit_rate.or(Some(USUAL_BIT_RATE)));
        let time = radio.airtime(bytes + bytes.div_ceil(FRAME_DATA) * FRAME_OVERHEAD);
        let seconds = (time.as_secs_f64() * 10.0).ceil() / 10.0;
        Self { seconds, is_assumed: options.radio.bit_rate.is_none() }
    }
}

impl fmt::Display for Airtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} s on the air", self.seconds)?;
        if self.is_assumed { write!(f, " at {USUAL_BIT_RATE} bit/s") } else { Ok(()) }
    }
}
