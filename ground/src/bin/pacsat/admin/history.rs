//! Fetching the recent part of the history of telemetry, and writing readings as CSV.

use std::io;

use pacsat::text::printable;
use pacsat::{Error, parse_time};
use pacsat_flight::command::{Command, Field, Status};
use pacsat_flight::telemetry::Reading;
use serde_json::Value;

use super::replies::one;
use super::since::Since;
use super::transport::Transport;
use crate::failure::Failure;

const COLUMNS: [&str; 6] = ["time", "point", "name", "value", "unit", "grade"];

/// The readings from that time on, as the result of `ReadHistory` would give them.
pub(super) async fn fetch(
    transport: &mut Transport<'_>,
    since: &Since,
) -> Result<Vec<u8>, Failure> {
    let since = match since {
        Since::At(time) => *time,
        Since::Relative(text) => {
            let now = one(&transport.send(Command::ReadClock, &[]).await?)?;
            parse_time(text, now).map_err(Failure::usage)?
        }
    };
    match transport.send(Command::ReadHistorySince { since }, &[]).await {
        Err(Error::Command(Status::UnknownOpcode)) => {}
        result => return Ok(result?),
    }
    eprintln!("This mailbox is too old to choose by time, so its whole history is being fetched.");
    let (whole, mut kept) = (transport.send(Command::ReadHistory, &[]).await?, Vec::new());
    let mut rest = &whole[..];
    while !rest.is_empty() {
        let reading = Reading::take(&mut rest);
        let reading = reading.ok_or(Error::Protocol("its reply has the wrong length"))?;
        if reading.time >= since {
            reading.put(&mut kept);
        }
    }
    Ok(kept)
}

/// It is made from the readings' JSON, so that the two always name a point alike.
pub(super) fn csv(readings: &Value) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS)?;
    for reading in readings.as_array().into_iter().flatten() {
        if !reading["value"].is_null() {
            writer.write_record(COLUMNS.map(|column| cell(column, &reading[column])))?;
        }
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

fn cell(column: &str, value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Number(seconds) if column == "time" => {
            let time = seconds.as_i64().and_then(|it| jiff::Timestamp::from_second(it).ok());
            time.unwrap_or_default().to_string()
        }
        // A spreadsheet would run it as a formula.
        Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
            format!("'{}", printable(text))
        }
        Value::String(text) => printable(text),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    #[test]
    fn a_name_stays_text_and_a_negative_value_stays_a_number() {
        let readings = json!([
            { "time": 86_400, "point": 200, "name": "=A1, \"hot\"", "value": -1.5, "unit": null, "grade": "nominal" },
            { "point": 3, "name": "absent", "value": null },
        ]);
        assert_eq!(
            String::from_utf8(super::csv(&readings).unwrap()).unwrap(),
            "time,point,name,value,unit,grade\n1970-01-02T00:00:00Z,200,\"'=A1, \"\"hot\"\"\",-1.5,,nominal\n"
        );
    }
}
