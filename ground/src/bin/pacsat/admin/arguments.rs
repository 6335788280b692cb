//! The command line of `pacsat admin`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use pacsat_flight::Function;
use pacsat_flight::command::{Name, Scope, Selection};
use pacsat_flight::hardware::Side;
use pacsat_link::Callsign;
use pacsat_mailbox::{FileNumber, UnixTime};

use super::mission::Mission;
use super::since::Since;
use super::sysop::SysopTask;
use crate::due::Due;
use crate::input::{file_number, station, time};

#[derive(Debug, Args)]
pub(crate) struct Admin {
    /// The daemon's control socket [default: that of the daemon's configuration, or else the try-out's]
    #[arg(long, global = true, value_name = "PATH")]
    pub(super) socket: Option<PathBuf>,

    /// The daemon's configuration, which says where its socket is [default: /etc/pacsatd/pacsatd.toml]
    #[arg(long, global = true, value_name = "FILE", conflicts_with_all = ["socket", "key_file"])]
    pub(super) daemon_config: Option<PathBuf>,

    /// Go over the air to --server, signing with the key in this file
    #[arg(long, global = true, value_name = "FILE", conflicts_with = "socket")]
    pub(super) key_file: Option<PathBuf>,

    /// Have the mailbox do it later: after a delay such as 30m, or at 2026-12-21T18:30 (UTC) or Unix seconds
    #[arg(long, global = true, value_name = "TIME")]
    pub(super) at: Option<Due>,

    /// Name a mission's telemetry points from this file, which `mission points` prints
    #[arg(long, global = true, value_name = "FILE")]
    pub(super) points: Option<PathBuf>,

    #[command(subcommand)]
    pub(super) task: Task,
}

#[derive(Debug, Subcommand)]
pub(super) enum Task {
    /// Show the state of the mailbox
    Status,
    /// Show who is connected
    Users,
    /// List files, private mail included
    List(Files),
    /// Write a file's body to standard output
    Read {
        #[arg(value_parser = file_number)]
        number: FileNumber,
        /// Write this file instead
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
        /// With its header, and not unpacked
        #[arg(long)]
        raw: bool,
    },
    /// Delete any one file
    Delete {
        #[arg(value_parser = file_number)]
        number: FileNumber,
    },
    /// Delete many files, after showing them. Bulletins and telemetry go only if named
    Purge {
        #[command(flatten)]
        files: Files,
        /// Do not ask first
        #[arg(long, short)]
        yes: bool,
    },
    /// Post files as bulletins
    Post {
        /// Files and folders, or - for standard input. Only one file with --key-file or --at
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Up to 255 bytes, or 30 with --key-file or --at [default: Bulletin for one file, or else each file's name]
        #[arg(long)]
        title: Option<String>,
    },
    /// Post a photo of the ECSS store as a public file
    PublishPhoto {
        /// Its number, as `pacsat ecss list 12` shows it
        #[arg(value_parser = clap::value_parser!(u16).range(1..))]
        number: u16,
        /// For a picture that is stored in parts: join this many, numbered on from the first
        #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
        count: u16,
    },
    #[command(flatten)]
    Sysop(SysopTask),
    /// Keep new users, or all of them, out of the mailbox
    Lockout { users: Whom, state: Switch },
    /// Stop or start transmitting
    Transmitter { state: Switch },
    /// Show the time-tagged commands. To add one, give any other command --at
    Schedule {
        /// Delete the one with this id
        #[arg(long, value_name = "ID", conflicts_with = "clear")]
        delete: Option<u16>,
        /// Delete them all
        #[arg(long)]
        clear: bool,
    },
    /// Show the present telemetry
    Telemetry {
        /// Show the stored history instead
        #[arg(long)]
        history: bool,
        /// Only from this time on: 2026-12-21T18:30 (UTC), Unix seconds, or 90m ago by the mailbox's clock
        #[arg(long, value_name = "TIME", requires = "history", conflicts_with = "purge_before")]
        since: Option<Since>,
        /// Write CSV
        #[arg(long, conflicts_with = "purge_before")]
        csv: bool,
        /// Delete the history from before this time
        #[arg(long, value_name = "TIME", value_parser = cut_off, conflicts_with = "history")]
        purge_before: Option<UnixTime>,
    },
    /// Show the event log
    Events {
        /// Delete what is from before this time
        #[arg(long, value_name = "TIME", value_parser = cut_off)]
        purge_before: Option<UnixTime>,
    },
    /// Show the mailbox's clock, or set it. The host's clock is never changed
    Clock {
        /// now, 2026-12-21T18:30 (UTC) or Unix seconds
        #[arg(value_parser = time)]
        time: Option<UnixTime>,
        /// Set it even to a time more than 30 days from this computer's
        #[arg(long, short, requires = "time")]
        yes: bool,
    },
    /// Erase a card that the mailbox cannot read, and make it an empty mailbox
    FormatCard {
        /// Whatever is on the card may be lost
        #[arg(long, required = true)]
        yes: bool,
    },
    /// Write a new key to a file that only you can read
    Keygen { file: PathBuf },
    /// Set how often something is done, in seconds. 0 is never
    #[command(subcommand)]
    Rate(Rate),
    /// Upload and use software
    #[command(subcommand)]
    Software(Software),
    /// Work the spacecraft's switches. A gateway only records them
    #[command(subcommand)]
    Hardware(Hardware),
    /// Use the commands and telemetry points that a mission has added
    #[command(subcommand)]
    Mission(Mission),
}

#[derive(Debug, Args)]
pub(super) struct Files {
    /// Only what this station uploaded
    #[arg(long, value_name = "CALL", group = "scope", value_parser = station)]
    from: Option<Callsign>,
    /// Only what is addressed to this station
    #[arg(long, value_name = "CALL", group = "scope", value_parser = station)]
    to: Option<Callsign>,
    /// Only bulletins
    #[arg(long, group = "scope")]
    bulletins: bool,
    /// Only telemetry files
    #[arg(long, group = "scope")]
    telemetry: bool,
    /// Only what was uploaded before this, such as 30d
    #[arg(long, value_name = "TIME", value_parser = cut_off)]
    before: Option<UnixTime>,
}

impl Files {
    pub(super) fn selection(&self, own: Callsign) -> Selection {
        let meant = |call: Callsign| if call.as_str() == "ME" { own } else { call };
        let scopes = [
            self.from.map(meant).map(Scope::From),
            self.to.map(meant).map(Scope::To),
            self.bulletins.then_some(Scope::Bulletins),
            self.telemetry.then_some(Scope::Telemetry),
        ];
        Selection {
            scope: scopes.into_iter().flatten().next().unwrap_or(Scope::All),
            before: self.before.unwrap_or_default(),
        }
    }
}

#[derive(Debug, Subcommand)]
pub(super) enum Rate {
    /// An automatic function, by name or number
    Function {
        #[arg(value_parser = function)]
        function: Function,
        seconds: u32,
    },
    /// A telemetry point, by number
    Point { point: u8, seconds: u32 },
}

#[derive(Debug, Subcommand)]
pub(super) enum Software {
    /// Show the version, and what has been uploaded
    List,
    /// Show which image runs, and whether it is on trial
    Status,
    /// Make an update file from the firmware's ELF file. It needs no mailbox
    Pack { firmware: PathBuf, output: PathBuf },
    /// Keep the image that is on trial
    Confirm {
        /// As `pack` and `status` show it [default: that of the image on trial]
        #[arg(value_parser = image_id)]
        id: Option<u32>,
    },
    /// Store a file under a name. Over the air, it goes on from where it stopped
    Upload {
        #[arg(value_parser = name)]
        name: Name,
        file: PathBuf,
    },
    /// Hand it to the hardware to run
    Run(Named),
    /// Hand it to the spare processor
    Copy(Named),
    /// Delete it
    Delete(Named),
    /// Start again, with this as the operating system or else from ROM
    Boot {
        #[arg(value_parser = name)]
        name: Option<Name>,
        /// How long a board with a loader waits for `confirm` [default: a day]
        #[arg(long, value_name = "MINUTES", requires = "name", value_parser = clap::value_parser!(u16).range(1..))]
        trial_minutes: Option<u16>,
    },
}

fn image_id(text: &str) -> Result<u32, &'static str> {
    u32::from_str_radix(text, 16).map_err(|_| "an image's id is eight hex digits")
}

#[derive(Debug, Args)]
pub(super) struct Named {
    #[arg(value_parser = name)]
    pub(super) name: Name,
}

#[derive(Debug, Subcommand)]
pub(super) enum Hardware {
    /// Switch the receiver. It comes back on by itself
    Receiver { state: Switch },
    /// Switch the spare processor
    SpareProcessor { state: Switch },
    /// Choose which of a pair to use
    Select {
        unit: Pair,
        #[arg(value_parser = side)]
        side: Side,
    },
    /// Change how a battery is treated
    Charge {
        #[arg(value_parser = side)]
        battery: Side,
        how: Charge,
    },
    /// Spread spectrum, or else BPSK
    Spread { state: Switch },
    /// Limit the transmitter's power
    PowerCap { milliwatts: u16 },
    /// Set the least attenuation, from 1 to 8
    Attenuation { level: u8 },
    /// Enter or leave super user mode, which is only a flag
    SuperUser { state: Switch },
    /// Show bytes of the protected memory
    Memory { address: u32, length: u16 },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Switch {
    On,
    Off,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(super) enum Whom {
    New,
    All,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(super) enum Pair {
    Battery,
    Receiver,
    Transmitter,
    Processor,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(super) enum Charge {
    Trickle,
    Quick,
    Condition,
}

/// To a mailbox, "before 0" means at any time.
fn cut_off(text: &str) -> Result<UnixTime, String> {
    time(text).map(|time| time.max(UnixTime(1)))
}

fn side(text: &str) -> Result<Side, &'static str> {
    Side::ALL
        .iter()
        .copied()
        .find(|side| text.eq_ignore_ascii_case(&format!("{side:?}")))
        .ok_or("a side is A or B")
}

fn name(text: &str) -> Result<Name, &'static str> {
    Name::new(text.as_bytes()).ok_or("a name is up to 12 plain characters")
}

fn function(text: &str) -> Result<Function, String> {
    let found = Function::ALL
        .iter()
        .copied()
        .find(|&function| text == function.name() || text.parse() == Ok(function as u8));
    found.ok_or_else(|| {
        format!(
            "the functions are {}",
            Vec::from_iter(Function::ALL.iter().map(|function| function.name())).join(", ")
        )
    })
}
