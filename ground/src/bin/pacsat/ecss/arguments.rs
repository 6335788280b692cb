//! The command line of `pacsat ecss`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use pacsat_flight::ecss::{App, EPOCH};
use pacsat_host::LineEnd;

use crate::due::Due;

#[derive(Debug, Args)]
pub(crate) struct Ecss {
    /// HOST:PORT, or a serial device's path, which may end in ?baud=N
    #[arg(long, global = true, value_name = "ADDRESS|DEVICE", default_value = "127.0.0.1:8103", value_parser = line)]
    pub(super) line: LineEnd,
    /// Go over the air to --server in place of a line, signing with the key in this file
    #[arg(long, global = true, value_name = "FILE", conflicts_with = "line")]
    pub(super) key_file: Option<PathBuf>,
    /// The subsystem: obc, eps, adcs, comms or camera
    #[arg(long, global = true, default_value = "obc", value_parser = app)]
    pub(super) to: App,
    /// How long to wait for each answer. With --key-file the mailbox waits, for at most 10000
    #[arg(long, global = true, value_name = "MS", default_value_t = 1000)]
    pub(super) timeout_ms: u16,
    #[command(subcommand)]
    pub(super) task: Task,
}

#[derive(Debug, Subcommand)]
pub(super) enum Task {
    /// See whether a subsystem answers
    Ping,
    /// Read a housekeeping report
    Report { structure: Structure },
    /// Switch a device or set its value
    Function {
        function: Function,
        device: Device,
        /// For `set`, in hex
        #[arg(value_parser = bytes, default_value = "")]
        value: Box<[u8]>,
    },
    /// Give ADCS the two-line elements in a file
    Elements { file: PathBuf },
    /// Read the clock, or set it to a date or to `now`
    Time {
        #[arg(value_parser = time)]
        set: Option<u32>,
    },
    /// Work with time-tagged commands
    #[command(subcommand)]
    Schedule(Schedule),
    /// Store a file: a script in stores 1 to 7, a log record in 8 to 10, or a photo in 12
    Upload {
        store: u8,
        file: PathBuf,
        /// The number of a photo
        #[arg(long, default_value_t = 1)]
        number: u16,
    },
    /// Fetch a script, log records or a photo
    Download {
        store: u8,
        /// The photo, or the first record, counting the oldest as 1
        #[arg(long, default_value_t = 1)]
        number: u16,
        /// How many records, if they fit one packet
        #[arg(long, default_value_t = 1)]
        count: u16,
        /// Write the bytes to this file [default: print them in hex]
        #[arg(long, short)]
        output: Option<PathBuf>,
    },
    /// Empty a store
    Delete {
        store: u8,
        /// Drop only this many of its oldest files
        #[arg(long, value_name = "N")]
        oldest: Option<u16>,
    },
    /// Sum up the scripts and logs
    Catalogue,
    /// List the files of a store
    List { store: u8 },
    /// Switch the bus's storage, or erase all of it. Mail is not touched
    Card { action: Card },
    /// Send any command
    Raw(Raw),
}

#[derive(Debug, Args)]
pub(super) struct Raw {
    pub(super) service: u8,
    pub(super) subtype: u8,
    /// In hex
    #[arg(value_parser = bytes, default_value = "")]
    pub(super) data: Box<[u8]>,
}

/// A command is known by the subsystem in --to and by its count.
#[derive(Debug, Subcommand)]
pub(super) enum Schedule {
    /// List what is scheduled
    List,
    /// Schedule a command for the subsystem in --to
    Add {
        /// A date, or a delay such as 10m
        time: Due,
        /// The number to know it by
        #[arg(long)]
        count: u8,
        /// Repeat it after this many seconds
        #[arg(long, value_name = "SECONDS", default_value_t = 0)]
        every: u32,
        #[command(flatten)]
        command: Raw,
    },
    /// Show one command
    Show { count: u8 },
    /// Remove one command
    Remove { count: u8 },
    /// Move one command, or all, by some seconds
    Shift {
        #[arg(allow_negative_numbers = true)]
        seconds: i32,
        count: Option<u8>,
    },
    /// Release the commands of the subsystem in --to as they fall due
    Enable,
    /// Skip the commands of the subsystem in --to as they fall due
    Disable,
    /// Remove every command
    Reset,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
#[rustfmt::skip]
pub(super) enum Structure { Health = 1, Extended, Wod = 4, ExtendedWod, Attitude, Elements, Limits, Statistics }

#[derive(Debug, Clone, Copy, ValueEnum)]
#[rustfmt::skip]
pub(super) enum Function { Off, On, Reset, Set }

#[derive(Debug, Clone, Copy, ValueEnum)]
#[rustfmt::skip]
pub(super) enum Device {
    Obc = 1, Eps, Adcs, Comms, Camera, Science, Gps, ObcCard, AdcsCard, Sensors, AdcsGps, Torquers, Spin, Elements,
    Gains, SetPoint, EpsFlash, Debug, BeaconPattern,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
#[rustfmt::skip]
pub(super) enum Card { On = 1, Off, Format = 15 }

fn line(text: &str) -> Result<LineEnd, String> {
    match (text.strip_prefix("tcp://"), text.strip_prefix("serial://")) {
        (None, device) if text.contains('/') => {
            Ok(LineEnd::Serial(device.unwrap_or(text).parse()?))
        }
        (address, _) => Ok(LineEnd::Tcp(address.unwrap_or(text).parse()?)),
    }
}

fn app(text: &str) -> Result<App, &'static str> {
    let named = App::ALL[..5].iter().copied().find(|app| text.eq_ignore_ascii_case(app.name()));
    named.ok_or("a subsystem is obc, eps, adcs, comms or camera")
}

fn bytes(text: &str) -> Result<Box<[u8]>, hex::FromHexError> {
    hex::decode(text).map(Vec::into)
}

/// In seconds since 2000.
fn time(text: &str) -> Result<u32, String> {
    crate::input::time(text)?
        .0
        .checked_sub(EPOCH.0)
        .ok_or("the bus knows no time before 2000".into())
}
