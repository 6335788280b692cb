//! From the command line to a command's bytes.

use pacsat::Options;
use pacsat_flight::command::{Command, Load, Users};
use pacsat_flight::telemetry::Point;
use pacsat_mailbox::Dialect;
use pacsat_mailbox::header::pansat::LONGEST_TITLE;

use super::arguments::{Charge, Hardware, Pair, Rate, Software, Switch, Task, Whom};
use super::sysop::{USUAL_TITLE, only_file};
use crate::failure::Failure;
use crate::input::read_input;

/// The command and its tail. File numbers are those of the dialect in `options`.
pub(super) fn of(task: &Task, options: &Options) -> Result<(Command, Vec<u8>), Failure> {
    let (is_pansat_number, own) = (options.dialect == Dialect::Pansat, options.call.callsign());
    let command = match *task {
        Task::Status => Command::ReadOverview,
        Task::Users => Command::ListUsers,
        Task::List(ref files) => Command::DescribeFiles { files: files.selection(own) },
        Task::Read { number, .. } => Command::ReadFile { is_pansat_number, number },
        Task::Delete { number } if is_pansat_number => {
            Command::RemoveMail { pansat_number: number }
        }
        Task::Delete { number } => Command::RemoveFile { number },
        Task::Purge { ref files, .. } => Command::PurgeMail { files: files.selection(own) },
        Task::Post { ref files, ref title } => {
            let file = only_file(files).ok_or_else(|| {
                Failure::usage("with --key-file or --at, post one file at a time, and no folder")
            })?;
            let title = title.as_deref().unwrap_or(USUAL_TITLE);
            let title_len = u8::try_from(title.len()).ok().filter(|_| title.len() <= LONGEST_TITLE);
            let title_len = title_len.ok_or_else(|| {
                Failure::usage(format!("the title is longer than {LONGEST_TITLE} bytes"))
            })?;
            return Ok((
                Command::PostBulletin { title_len },
                [title.as_bytes(), &read_input(file)?].concat(),
            ));
        }
        Task::PublishPhoto { number, count } => Command::PublishPhoto { first: number, count },
        Task::Lockout { users: Whom::New, state } => {
            Command::Lockout { users: Users::New, is_on: state == Switch::On }
        }
        Task::Lockout { users: Whom::All, state } => {
            Command::Lockout { users: Users::All, is_on: state == Switch::On }
        }
        Task::Transmitter { state } => power(Load::Transmitter, state),
        Task::Schedule { delete: Some(id), .. } => Command::Unschedule { id },
        Task::Schedule { clear: true, .. } => Command::PurgeSchedule,
        Task::Schedule { .. } => Command::ReadSchedule,
        Task::Telemetry { purge_before: Some(before), .. } => Command::PurgeHistory { before },
        Task::Telemetry { history: true, .. } => Command::ReadHistory,
        Task::Telemetry { .. } => Command::ReadTelemetry,
        Task::Events { purge_before } => {
            purge_before.map_or(Command::ReadEvents, |before| Command::PurgeEvents { before })
        }
        Task::Clock { time, .. } => {
            time.map_or(Command::ReadClock, |time| Command::SetClock { time })
        }
        Task::FormatCard { .. } => Command::FormatCard,
        Task::Keygen { .. } | Task::Sysop(_) | Task::Software(Software::Pack { .. }) => {
            return Err(Failure::usage("ground control has no such command"));
        }
        Task::Rate(Rate::Function { function, seconds }) => {
            Command::SetFunctionRate { function, seconds }
        }
        Task::Rate(Rate::Point { point, seconds }) => {
            Command::SetPointRate { point: Point(point), seconds }
        }
        Task::Software(Software::Upload { name, ref file }) => {
            return Ok((Command::UploadSoftware { name }, read_input(file)?));
        }
        Task::Software(Software::List) => Command::ReadOsInformation,
        Task::Software(Software::Run(ref named)) => Command::RunSoftware { name: named.name },
        Task::Software(Software::Copy(ref named)) => Command::CopySoftware { name: named.name },
        Task::Software(Software::Delete(ref named)) => Command::DeleteSoftware { name: named.name },
        Task::Software(Software::Status | Software::Confirm { id: None }) => Command::ReadImages,
        Task::Software(Software::Confirm { id: Some(id) }) => Command::ConfirmSoftware { id },
        Task::Software(Software::Boot { name: Some(name), trial_minutes: Some(minutes) }) => {
            Command::TrySoftware { name, minutes }
        }
        Task::Software(Software::Boot { name, .. }) => {
            name.map_or(Command::BootRom, |name| Command::BootOs { name })
        }
        Task::Hardware(ref hardware) => of_hardware(hardware),
        Task::Mission(ref mission) => return mission.command(),
    };
    Ok((command, Vec::new()))
}

fn power(load: Load, state: Switch) -> Command {
    Command::Power { load, is_on: state == Switch::On }
}

fn of_hardware(hardware: &Hardware) -> Command {
    match *hardware {
        Hardware::Receiver { state } => power(Load::Receiver, state),
        Hardware::SpareProcessor { state } => power(Load::SpareProcessor, state),
        Hardware::Select { unit: Pair::Battery, side } => Command::SelectBattery { side },
        Hardware::Select { unit: Pair::Receiver, side } => Command::SelectReceiver { side },
        Hardware::Select { unit: Pair::Transmitter, side } => Command::SelectTransmitter { side },
        Hardware::Select { unit: Pair::Processor, side } => Command::SelectProcessor { side },
        Hardware::Charge { battery, how: Charge::Trickle } => Command::TrickleCharge { battery },
        Hardware::Charge { battery, how: Charge::Quick } => Command::QuickCharge { battery },
        Hardware::Charge { battery, how: Charge::Condition } => {
            Command::ConditionBattery { battery }
        }
        Hardware::Spread { state } => Command::SetMode { is_spread: state == Switch::On },
        Hardware::PowerCap { milliwatts } => Command::CapPower { milliwatts },
        Hardware::Attenuation { level } => Command::SetAttenuation { level },
        Hardware::SuperUser { state: Switch::On } => Command::EnterSuperUser,
        Hardware::SuperUser { state: Switch::Off } => Command::LeaveSuperUser,
        Hardware::Memory { address, length } => Command::ReadData { address, len: length },
    }
}
