//! A time-tagged command, as an operator would say it.

use pacsat::text::{decode, printable};
use pacsat_flight::command::{Command, Load, Scope, Selection, Users};
use pacsat_flight::hardware::Side;
use pacsat_mailbox::UnixTime;

use crate::output::exact_time;

/// Describes an opcode and its arguments, or gives them in hex if they are not known.
pub(super) fn describe(bytes: &[u8]) -> String {
    let mut tail = bytes;
    let words = Command::take(&mut tail).ok().and_then(|command| words(command, tail));
    printable(&words.unwrap_or_else(|| hex::encode(bytes)))
}

fn words(command: Command, tail: &[u8]) -> Option<String> {
    use Command::*;
    Some(match command {
        Unschedule { id } => format!("Delete scheduled command {id}"),
        PurgeSchedule => "Clear the schedule".into(),
        SetFunctionRate { function, seconds } => {
            format!("Run the function {} {}", function.name(), period(seconds))
        }
        SetPointRate { point, seconds } => {
            format!("Read point {}, {point}, {}", point.0, period(seconds))
        }
        UploadSoftware { name } => format!("Store the software {name}, {} bytes", tail.len()),
        RunSoftware { name } => format!("Run the software {name}"),
        DeleteSoftware { name } => format!("Delete the software {name}"),
        CopySoftware { name } => format!("Copy the software {name} to the spare processor"),
        TrySoftware { name, minutes } => format!("Try the software {name} for {minutes} minutes"),
        ReadImages => "Read the state of the images".into(),
        BootRom => "Boot from ROM".into(),
        BootOs { name } => format!("Boot the software {name}"),
        PostBulletin { title_len } => {
            let (title, body) = tail.split_at_checked(title_len.into())?;
            format!("Post the bulletin \"{}\", {} bytes", decode(title), body.len())
        }
        RemoveMail { pansat_number: number } | RemoveFile { number } => {
            format!("Delete file {number}")
        }
        ReadFile { number, .. } => format!("Read file {number}"),
        PurgeMail { files } => format!("Purge {}", selection(files)),
        ListMail { files } | DescribeFiles { files } => format!("List {}", selection(files)),
        DumpMail { files } => format!("Read {}", selection(files)),
        PurgeHistory { before } => format!("Purge telemetry{}", cut_off(before)),
        PurgeEvents { before } => format!("Purge events{}", cut_off(before)),
        SetClock { time } => format!("Set the clock to {} UTC", exact_time(time)),
        Power { load: Load::Transmitter, is_on } => {
            format!("Turn the transmitter {}", switch(is_on))
        }
        Power { load: Load::Receiver, is_on } => format!("Turn the receiver {}", switch(is_on)),
        Power { load: Load::SpareProcessor, is_on } => {
            format!("Turn the spare processor {}", switch(is_on))
        }
        ConditionBattery { battery } => format!("Condition battery {}", letter(battery)),
        TrickleCharge { battery } => format!("Trickle-charge battery {}", letter(battery)),
        QuickCharge { battery } => format!("Charge battery {}", letter(battery)),
        SelectBattery { side } => format!("Select battery {}", letter(side)),
        SelectReceiver { side } => format!("Select receiver {}", letter(side)),
        SelectTransmitter { side } => format!("Select transmitter {}", letter(side)),
        SelectProcessor { side } => format!("Select processor {}", letter(side)),
        SetMode { is_spread } => format!("Turn spread spectrum {}", switch(is_spread)),
        CapPower { milliwatts } => format!("Cap the power at {milliwatts} mW"),
        SetAttenuation { level } => format!("Set the least attenuation to {level}"),
        EnterSuperUser => "Enter super user mode".into(),
        LeaveSuperUser => "Leave super user mode".into(),
        Lockout { users: Users::New, is_on } => format!("Lockout of new users {}", switch(is_on)),
        Lockout { users: Users::All, is_on } => format!("Lockout of all users {}", switch(is_on)),
        FormatCard => "Format the card".into(),
        BusCommand { repeat_seconds: 0 } => format!("Send {} on the ECSS bus", hex::encode(tail)),
        BusCommand { repeat_seconds } => {
            format!("Send {} on the ECSS bus {}", hex::encode(tail), period(repeat_seconds))
        }
        Mission { code } if tail.is_empty() => format!("Mission command {code}"),
        Mission { code } => format!("Mission command {code}, with {}", hex::encode(tail)),
        DescribePoints => "Describe the mission's points".into(),
        ReadData { address, len } => format!("Read {len} bytes of memory at {address}"),
        ReadOsInformation => "List the software".into(),
        ReadTelemetry => "Read the telemetry".into(),
        ReadHistory => "Read the telemetry history".into(),
        ReadHistorySince { since } => {
            format!("Read the telemetry history since {} UTC", exact_time(since))
        }
        ReadClock => "Read the clock".into(),
        ReadEvents => "Read the event log".into(),
        ReadSchedule => "Read the schedule".into(),
        ReadOverview => "Read the status".into(),
        ListUsers => "List the users".into(),
        _ => return None,
    })
}

fn switch(is_on: bool) -> &'static str {
    if is_on { "on" } else { "off" }
}

fn letter(side: Side) -> char {
    if side == Side::A { 'A' } else { 'B' }
}

fn period(seconds: u32) -> String {
    if seconds == 0 { "no more".into() } else { format!("every {seconds} s") }
}

fn cut_off(before: UnixTime) -> String {
    if before == UnixTime(0) {
        String::new()
    } else {
        format!(" from before {} UTC", exact_time(before))
    }
}

fn selection(Selection { scope, before }: Selection) -> String {
    let files = match scope {
        Scope::From(station) => format!("mail from {station}"),
        Scope::To(station) => format!("mail to {station}"),
        Scope::Bulletins => "bulletins".into(),
        Scope::Telemetry => "telemetry files".into(),
        _ => "all mail".into(),
    };
    files + &cut_off(before)
}
