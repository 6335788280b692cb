//! `pacsat admin publish-photo`.

use pacsat::Error;
use pacsat_flight::command::{Command, Status};
use pacsat_mailbox::{Dialect, FileNumber};
use serde_json::json;

use super::replies::{Shown, one};
use super::transport::Transport;
use crate::failure::Failure;

pub(super) async fn publish(
    transport: &mut Transport<'_>,
    first: u16,
    count: u16,
    dialect: Dialect,
) -> Result<Shown, Failure> {
    let result = transport.send(Command::PublishPhoto { first, count }, &[]).await;
    let result = result.map_err(|error| explain(error, first, count))?;
    let number: FileNumber = one(&result)?;
    let pansat_number: FileNumber = one(result.get(4..).unwrap_or_default())?;
    let pansat_number = Some(pansat_number).filter(|number| number.0 != 0);
    let text = match pansat_number.filter(|_| dialect == Dialect::Pansat) {
        Some(number) => format!("posted as PANSAT file {number}"),
        None => format!("posted as file {number}"),
    };
    Ok(Shown::line(json!({ "number": number, "pansat_number": pansat_number }), text))
}

fn explain(error: Error, first: u16, count: u16) -> Failure {
    const LIST: &str = "`pacsat ecss list 12` shows what there is.";
    let last = u32::from(first) + u32::from(count) - 1;
    Failure::Refused(match error {
        Error::Command(Status::UnknownOpcode) => {
            "it has no ECSS bus, or is too old to publish a photo".into()
        }
        Error::Command(Status::NotFound) if count == 1 => format!("it has no photo {first}\n{LIST}"),
        Error::Command(Status::NotFound) => {
            format!("it does not have every photo from {first} to {last}\n{LIST}")
        }
        Error::Command(Status::NoRoom) => {
            "it has no room for the file, its store has failed, or its bus is busy with another command".into()
        }
        error => return error.into(),
    })
}
