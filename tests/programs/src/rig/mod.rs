//! Other people's programs: Dire Wolf instances joined by audio, as if by radio, and LinFBB and Pat.
//! `docs/rig.md` describes the rig.

mod agwpe;
mod air;
mod direwolf;
mod linfbb;
mod namespace;
mod pat;
mod recording;
mod relay;

use std::io;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};
use std::time::Duration;

pub use agwpe::Agwpe;
pub use air::{Air, Loss};
pub use direwolf::DireWolf;
pub use linfbb::{LinFbb, Listed, Mode};
pub use namespace::{in_private_network, program_in_private_network};
pub use pat::Pat;
pub use recording::{Recording, Side};
pub use relay::Relay;

use crate::{Config, Daemon, Ground};

/// The limit on a wait that spans a transfer over the air.
pub const AIR_PATIENCE: Duration = Duration::from_secs(240);

/// How a rig is set up.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// 9600 or 1200.
    pub bit_rate: u32,
    /// Dropouts, if any.
    pub loss: Option<Loss>,
    /// More configuration lines for every instance, such as `MAXV22 0`.
    pub direwolf: &'a [&'a str],
    /// How many stations there are. They hear only the mailbox.
    pub stations: u16,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self { bit_rate: 9600, loss: None, direwolf: &[], stations: 1 }
    }
}

/// A running rig.
pub struct Rig {
    /// The instance at the mailbox's end.
    pub mailbox_tnc: DireWolf,
    /// The instance at the first ground station.
    pub station_tnc: DireWolf,
    other_tncs: Vec<DireWolf>,
    /// The channel between them.
    pub air: Air,
    bit_rate: u32,
}

impl Rig {
    /// Starts the rig. The caller must be inside [`in_private_network`].
    pub fn start(settings: Settings) -> Self {
        static NEXT_PORT: AtomicU16 = AtomicU16::new(8010);
        let port = NEXT_PORT.fetch_add(2 + 2 * settings.stations, Relaxed);
        assert!(namespace::is_private(), "start the rig inside in_private_network");
        namespace::require(&["direwolf", "-S"], "the rig needs Dire Wolf (apt install direwolf)");
        let (mailbox_tnc, mailbox_audio) = DireWolf::start("N0TNC-1", port, settings);
        let start = |n: u16| DireWolf::start(&format!("N0TNC-{}", n + 1), port + 2 * n, settings);
        let (mut other_tncs, audio): (Vec<_>, _) = (1..=settings.stations).map(start).unzip();
        let air = Air::between(mailbox_audio, audio, settings.loss);
        let station_tnc = other_tncs.remove(0);
        Self { mailbox_tnc, station_tnc, other_tncs, air, bit_rate: settings.bit_rate }
    }

    /// The instance at each station.
    pub fn station_tncs(&self) -> impl Iterator<Item = &DireWolf> {
        std::iter::once(&self.station_tnc).chain(&self.other_tncs)
    }

    /// `pacsat` at each station, as N1STN and so on.
    pub fn stations(&self) -> Vec<Ground> {
        let station = |(tnc, n): (&DireWolf, u16)| {
            Ground::new(&format!("N{n}STN"), tnc.kiss_address()).option("--bit-rate", self.bit_rate)
        };
        self.station_tncs().zip(1..).map(station).collect()
    }

    /// The percentage of the bit rate that carried payload.
    pub fn share(&self, payload_bytes: usize, elapsed: Duration) -> f64 {
        100.0 * (8 * payload_bytes) as f64 / (elapsed.as_secs_f64() * f64::from(self.bit_rate))
    }

    /// Starts `pacsatd` on the mailbox's TNC.
    pub fn mailbox(&self) -> Daemon {
        let mut daemon =
            Daemon::start(Config::attached_to(self.mailbox_tnc.kiss_address(), self.bit_rate));
        daemon.wait_for_log("is up");
        daemon
    }

    /// `pacsat` on the station's TNC.
    pub fn station(&self, call: &str) -> Ground {
        Ground::new(call, self.station_tnc.kiss_address()).option("--bit-rate", self.bit_rate)
    }

    /// A link from one Dire Wolf's own stack to the other's.
    pub fn connected_pair(&self) -> io::Result<(Agwpe, Agwpe)> {
        let mut caller = Agwpe::register(self.station_tnc.agwpe_address(), "N0ONE")?;
        let mut called = Agwpe::register(self.mailbox_tnc.agwpe_address(), "N0TWO")?;
        caller.connect("N0TWO")?;
        called.accept()?;
        Ok((caller, called))
    }

    /// Prints how much of the bit rate carried payload.
    pub fn report(&self, what: &str, payload_bytes: usize, elapsed: Duration) {
        let seconds = elapsed.as_secs_f64();
        let share = self.share(payload_bytes, elapsed);
        eprintln!(
            "{what}: {payload_bytes} bytes in {seconds:.1} s, {share:.0}% of {} bit/s",
            self.bit_rate
        );
    }
}
