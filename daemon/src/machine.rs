//! The hardware behind the daemon: the host itself, or a model of a spacecraft.

use std::fs;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use pacsat_flight::hardware::{Action, Device, Operation, Side, Switches, Unit};
use pacsat_flight::mission::{CommandError, Definition, Reply};
use pacsat_flight::telemetry::Point;
use pacsat_flight::update::Images;
use pacsat_flight::{Hardware, Settings, Spacecraft};
use pacsat_link::Instant;
use tracing::warn;

const PROTECTED_BYTES: usize = 16 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Machine {
    Host,
    Spacecraft,
}

impl FromStr for Machine {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "host" => Ok(Self::Host),
            "spacecraft" => Ok(Self::Spacecraft),
            _ => Err("the hardware is host or spacecraft"),
        }
    }
}

impl Machine {
    pub(crate) fn build(self, data_dir: &Path) -> (AnyHardware, Settings) {
        match self {
            Self::Host => {
                let linux = Linux { data_dir: data_dir.into(), memory: vec![0; PROTECTED_BYTES] };
                (AnyHardware(Box::new(linux)), Settings::GATEWAY)
            }
            Self::Spacecraft => {
                let model = Spacecraft::<PROTECTED_BYTES>::default();
                (AnyHardware(Box::new(model)), Settings::SPACECRAFT)
            }
        }
    }
}

/// The hardware that the configuration chose.
pub(crate) struct AnyHardware(Box<dyn Hardware>);

macro_rules! delegate {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        fn $name(&mut self, $($argument: $kind),*) -> $result {
            self.0.$name($($argument),*)
        }
    )*};
}

#[warn(clippy::missing_trait_methods)]
impl Hardware for AnyHardware {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn points(&self) -> &[Definition<'_>] {
        self.0.points()
    }

    delegate! {
        command(code: u8, arguments: &[u8], reply: &mut Reply) -> Result<(), CommandError>;
        read(point: Point) -> Option<i32>;
        protected_memory() -> &mut [u16];
        advance(now: Instant) -> ();
        set(switches: &Switches) -> ();
        responds(unit: Unit, side: Side) -> bool;
        take_software(offset: u32, piece: &[u8]) -> ();
        updater() -> Option<&mut dyn Images>;
        act(action: Action) -> ();
        operate(device: Device, operation: Operation<'_>) -> ();
    }
}

struct Linux {
    data_dir: PathBuf,
    memory: Vec<u16>,
}

/// The first word after `label` in a file of the kernel's.
fn word_after(path: &str, label: &str) -> Option<String> {
    Some(fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.into())
}

impl Hardware for Linux {
    fn name(&self) -> &str {
        "a Linux host"
    }

    fn read(&mut self, point: Point) -> Option<i32> {
        match point {
            Point::HOST_TEMPERATURE => {
                ["/sys/class/thermal/thermal_zone0/temp", "/sys/class/hwmon/hwmon0/temp1_input"]
                    .iter()
                    .find_map(|path| word_after(path, "")?.parse().ok())
            }
            // It has two decimals.
            Point::HOST_LOAD => word_after("/proc/loadavg", "")?
                .replace('.', "")
                .parse::<i32>()
                .ok()?
                .checked_mul(10),
            Point::HOST_MEMORY => word_after("/proc/meminfo", "MemAvailable:")?.parse().ok(),
            Point::HOST_DISK => {
                (pacsat_storage::available_bytes(&self.data_dir).ok()? >> 20).try_into().ok()
            }
            _ => None,
        }
    }

    fn protected_memory(&mut self) -> &mut [u16] {
        &mut self.memory
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::Run(name) | Action::BootOs(name) | Action::CopyToSpare(name) => {
                warn!("software {name} is whole, but the daemon never runs what is uploaded")
            }
            Action::BootRom => warn!("the daemon does not restart its host"),
            _ => {}
        }
    }
}
