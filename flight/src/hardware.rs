//! All that the flight software knows of the machine that it runs on.

use pacsat_link::Instant;
use pacsat_mailbox::UnixTime;
use serde::{Deserialize, Serialize};

use crate::command::Name;
use crate::command::field::byte_enum;
use crate::mission::command::{CommandError, Reply};
use crate::mission::definition::Definition;
pub use crate::side::Side;
use crate::telemetry::Point;
use crate::update::images::Images;

/// Something of which there are two.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Unit {
    Battery,
    Receiver,
    Transmitter,
    Processor,
}

impl Unit {
    pub(crate) const ALL: [Self; 4] =
        [Self::Battery, Self::Receiver, Self::Transmitter, Self::Processor];
}

/// The least and the most attenuation.
pub const ATTENUATION_LEVELS: core::ops::RangeInclusive<u8> = 1..=8;

/// How the hardware should be set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub struct Switches {
    pub(crate) selected: [Side; 4],
    pub is_transmitter_on: bool,
    pub is_receiver_on: bool,
    pub is_spare_processor_on: bool,
    pub is_spread_spectrum: bool,
    pub power_cap_milliwatts: u16,
    pub attenuation: u8,
}

impl Switches {
    /// Which of a pair is in use.
    pub fn selected(&self, unit: Unit) -> Side {
        self.selected[unit as usize]
    }
}

impl Default for Switches {
    fn default() -> Self {
        Self {
            selected: [Side::A; 4],
            is_transmitter_on: true,
            is_receiver_on: true,
            is_spare_processor_on: true,
            is_spread_spectrum: false,
            power_cap_milliwatts: u16::MAX,
            attenuation: *ATTENUATION_LEVELS.start(),
        }
    }
}

/// How a battery is treated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Charging {
    /// At a low rate.
    Trickle,
    /// With all the power that there is to spare.
    Quick,
    /// Drained, then charged again.
    Condition,
}

/// Something for the hardware to do once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Start again from ROM.
    BootRom,
    /// Start the software that was just handed over, as the operating system.
    BootOs(Name),
    /// Start the software that was just handed over.
    Run(Name),
    /// Give the software that was just handed over to the spare processor.
    CopyToSpare(Name),
    /// Give this many bytes from the start of the protected memory to the spare processor.
    CopyVitals(usize),
    /// Change how a battery is treated.
    Charge(Side, Charging),
    /// Wake the processor then, for a time-tagged command.
    SetAlarm(Option<UnixTime>),
    /// Tell the power supply that this processor is working.
    SignalHealth,
}

byte_enum! {
    /// What a function of the ECSS bus acts on. Those before the torquers have a switch, and the
    /// rest take a value.
    #[non_exhaustive]
    #[allow(missing_docs, reason = "the names say it all")]
    Device {
        Obc = 1, Eps = 2, Adcs = 3, Comms = 4, Camera = 5, Science = 6, Gps = 7, ObcCard = 8, AdcsCard = 9,
        Sensors = 10, AdcsGps = 11, Torquers = 12, Spin = 13, Elements = 14, Gains = 15, SetPoint = 16,
        EpsFlash = 17, Debug = 18, BeaconPattern = 19,
    }
}

/// What the ECSS bus does to a [`Device`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation<'a> {
    /// Turns it on or off.
    Switch(bool),
    /// Restarts it, and leaves it on.
    Reset,
    /// Gives it a value, which has been checked, as the bytes that came on the bus.
    Set(&'a [u8]),
}

/// Sensors and switches. Whatever a machine lacks, it leaves at the default.
pub trait Hardware {
    /// A few words on what this is.
    fn name(&self) -> &str;

    /// A sensor or a count of the modem's, or nothing if this machine has no such thing.
    fn read(&mut self, point: Point) -> Option<i32>;

    /// Memory that is kept under an error-correcting code, a byte in each word. It starts as zeros.
    fn protected_memory(&mut self) -> &mut [u16];

    /// The mission's own telemetry points, of which the first 32 are used. They are numbered as
    /// [`Point::of_mission`] says, and [`read`](Self::read) is asked for each.
    fn points(&self) -> &[Definition<'_>] {
        &[]
    }

    /// Carries out one of the mission's own commands, whose signature has been checked.
    fn command(
        &mut self,
        _code: u8,
        _arguments: &[u8],
        _reply: &mut Reply,
    ) -> Result<(), CommandError> {
        Err(CommandError::Unknown)
    }

    /// Time has passed.
    fn advance(&mut self, _now: Instant) {}

    /// The switches have changed.
    fn set(&mut self, _switches: &Switches) {}

    /// Whether a unit answers in time.
    fn responds(&mut self, _unit: Unit, _side: Side) -> bool {
        true
    }

    /// Takes checked software, in order, for the action that comes next.
    fn take_software(&mut self, _offset: u32, _piece: &[u8]) {}

    /// The [`Updater`](crate::update::Updater) of a board that has a loader. Software to be booted
    /// then goes to it, and not to [`take_software`](Self::take_software).
    fn updater(&mut self) -> Option<&mut dyn Images> {
        None
    }

    /// Does something, or nothing if it cannot.
    fn act(&mut self, _action: Action) {}

    /// Works a device for a subsystem that has no line of its own. Every device starts on. The bus
    /// has no authentication, so nothing here should be able to stop the radio or harm the store.
    fn operate(&mut self, _device: Device, _operation: Operation<'_>) {}
}
