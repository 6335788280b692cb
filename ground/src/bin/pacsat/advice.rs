//! Telling the user what went wrong, and what to do next.

use std::process::ExitCode;

use pacsat::Error;
use pacsat::text::printable;
use pacsat_flight::command::Status;
use pacsat_mailbox::packet::ErrorCode;
use pacsat_mailbox::{Dialect, FileNumber};

use crate::failure::Failure;
use crate::settings::Settings;

const WRONG_USAGE: u8 = 2;

/// The first extension of the first source.
const FIRST_PANSAT_NUMBER: FileNumber = FileNumber(0x1_0001);

pub(crate) fn report(failure: &Failure, settings: Option<&Settings>) -> ExitCode {
    let message: Vec<String> = failure.to_string().lines().map(printable).collect();
    eprintln!("pacsat: {}", message.join("\n"));
    if let Some(advice) = settings.and_then(|settings| advice(failure, settings)) {
        eprintln!("{advice}");
    }
    match failure {
        Failure::Usage(_)
        | Failure::Client(Error::Header(_) | Error::NotInDialect(_) | Error::NotPrivate(_)) => {
            ExitCode::from(WRONG_USAGE)
        }
        _ => ExitCode::FAILURE,
    }
}

fn advice(failure: &Failure, settings: &Settings) -> Option<String> {
    const RESUME: &str = "Run the same command again to go on where it stopped.";
    let Failure::Client(error) = failure else {
        return matches!(failure, Failure::Interrupted).then(|| RESUME.into());
    };
    let advice = match error {
        Error::NoTnc(_) if settings.msg2.is_some() => {
            "Give pacsatd an `[msg2]` section, or name the line with --line."
        }
        Error::NoAnswer(_) if settings.msg2.is_some() => {
            "Check that --line names an MSG2 line, or add --wait to keep calling."
        }
        Error::NotInDialect(_) if settings.msg2.is_some() => return None,
        Error::NoTnc(_) => {
            return Some(format!(
                "Start pacsatd or your TNC ({}), or name another with --tnc.",
                settings.tnc
            ));
        }
        Error::NoAnswer(_) => {
            "Check --server, --dialect and the radio, or add --wait to keep calling."
        }
        Error::Busy(_) => "Try again later, or add --wait to wait for a free link.",
        Error::LinkLost(_) => RESUME,
        Error::NoSuchFile(number) => return Some(about_missing_file(*number, settings)),
        Error::Refused(ErrorCode::NO_ROOM) => {
            "The file is over the mailbox's size limit, the mailbox is full, or your callsign has used its quota. Send less, or try later."
        }
        Error::Refused(ErrorCode::PARTIAL_FILE) => "Try again when its sender has finished.",
        Error::Protocol(_) => "Check that --dialect and the SSID in --server belong together.",
        Error::NotInDialect(_) if settings.options.dialect == Dialect::Ftl0 => {
            "Add --dialect pansat, and give the number that its `list` shows."
        }
        Error::NoPrivateMail => "Without --private it can be sent, and anyone can then read it.",
        Error::CommandTooLong(_) => "`pacsat send` uploads larger files, as mail.",
        Error::ReplyLost => "`pacsat admin events` shows whether it ran.",
        Error::Command(Status::NotAnImage) => "`pacsat admin software pack` makes one.",
        Error::Command(Status::WrongBoard | Status::OlderFormat | Status::NotRunning) => {
            "`pacsat admin software status` describes the image that runs."
        }
        Error::Command(Status::NotFound) => {
            "`pacsat admin list` and `pacsat admin schedule` show what there is."
        }
        Error::Bbs(_) => "Check --bbs and the password, and that the BBS has you as a neighbour.",
        Error::Unpack(_) => "Add --raw to save the file as it is.",
        _ => return None,
    };
    Some(advice.into())
}

fn about_missing_file(number: FileNumber, settings: &Settings) -> String {
    let other_form = match (settings.options.dialect, number >= FIRST_PANSAT_NUMBER) {
        _ if settings.msg2.is_some() => String::new(),
        (Dialect::Pansat, true) => String::new(),
        (Dialect::Pansat, false) => "\nThat is no PANSAT number; try --dialect ftl0.".into(),
        (_, true) => "\nIf that is a PANSAT number, add --dialect pansat.".into(),
        _ if number.0 < 10 => String::new(),
        _ => format!("\nPacSat Ground shows numbers in hex; for its {number}, write 0x{number}."),
    };
    format!("It may have expired. `pacsat list` shows what there is.{other_form}")
}
