//! A command's result, for a person and for a program.

use pacsat::text::{decode, printable};
use pacsat::{Entry, Error};
use pacsat_flight::command::{Command, Description, Entrance, Field, Overview, Scheduled, User};
use pacsat_flight::telemetry::{Point, Reading};
use pacsat_flight::{Code, LogEntry};
use pacsat_mailbox::{FileNumber, UnixTime};
use serde_json::{Value, json};

use super::points::Points;
use crate::entry::{names, title};
use crate::output::{exact_time, table, time};

const MISSHAPEN: Error = Error::Protocol("its reply has the wrong length");

pub(crate) struct Shown {
    pub(crate) json: Value,
    pub(crate) text: String,
}

impl Shown {
    pub(super) fn line(json: Value, text: impl AsRef<str>) -> Self {
        Self { json, text: format!("{}\n", text.as_ref()) }
    }

    pub(super) fn rows<const N: usize>(
        heading: [&str; N],
        if_none: &str,
        rows: impl IntoIterator<Item = (Value, [String; N])>,
    ) -> Self {
        let (json, cells): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        Self {
            text: if cells.is_empty() { format!("{if_none}\n") } else { table(heading, cells) },
            json: json.into(),
        }
    }
}

pub(super) fn one<T: Field>(mut result: &[u8]) -> Result<T, Error> {
    T::take(&mut result).ok_or(MISSHAPEN)
}

/// Records, each with as many bytes after it as `tail_len` says.
fn with_tails<T: Field>(
    mut result: &[u8],
    tail_len: impl Fn(&T) -> u16,
) -> Result<Vec<(T, &[u8])>, Error> {
    let mut next = || {
        (!result.is_empty()).then(|| {
            let record = T::take(&mut result)?;
            result.split_off(..tail_len(&record).into()).map(|tail| (record, tail))
        })
    };
    std::iter::from_fn(&mut next).collect::<Option<_>>().ok_or(MISSHAPEN)
}

fn many<T: Field>(result: &[u8]) -> Result<impl Iterator<Item = T>, Error> {
    Ok(with_tails(result, |_| 0)?.into_iter().map(|(record, _)| record))
}

/// A damaged file has no entry.
pub(super) fn files(result: &[u8]) -> Result<Vec<(Description, Option<Entry>)>, Error> {
    let described = with_tails(result, |file: &Description| file.header_len)?;
    Ok(described.into_iter().map(|(file, header)| (file, Entry::parse(header).ok())).collect())
}

pub(super) fn show(command: Command, result: &[u8], points: &Points) -> Result<Shown, Error> {
    Ok(match command {
        Command::ReadOverview => overview(result)?,
        Command::ListUsers => Shown::rows(
            ["Station", "Door", "Transfer"],
            "Nobody is connected.",
            many(result)?.map(user),
        ),
        Command::DescribeFiles { .. } => listing(&files(result)?),
        Command::ReadSchedule => {
            let entries =
                with_tails(result, |entry: &Scheduled| entry.len)?.into_iter().map(scheduled);
            Shown::rows([">Id", "Due (UTC)", "Command"], "Nothing is scheduled.", entries)
        }
        Command::ReadTelemetry => telemetry(many(result)?.collect(), points),
        Command::ReadHistory => Shown::rows(
            READING,
            "The history is empty.",
            many(result)?.map(|it| reading(it, points)),
        ),
        Command::ReadEvents => Shown::rows(
            ["Time (UTC)", "Event"],
            "The log is empty.",
            many(result)?.map(|it| event(it, points)),
        ),
        Command::Mission { .. } => mission_reply(result),
        Command::DescribePoints => {
            let (json, text) = Points::from_reply(result).ok_or(MISSHAPEN)?.describe();
            Shown { json, text }
        }
        Command::ReadClock => one(result).map(|now: UnixTime| {
            Shown::line(json!({ "time": now }), format!("{} UTC", exact_time(now)))
        })?,
        Command::Schedule { time } => one(result).map(|id: u16| {
            Shown::line(
                json!({ "id": id, "time": time }),
                format!("scheduled as {id}, for {} UTC", exact_time(time)),
            )
        })?,
        Command::PurgeMail { .. } => one(result).map(|short: u16| {
            let count: u32 = one(result.get(2..).unwrap_or_default()).unwrap_or(short.into());
            Shown::line(json!({ "purged": count }), format!("purged {count} files"))
        })?,
        Command::ReadOsInformation => Shown::line(
            json!({ "text": decode(result) }),
            Vec::from_iter(decode(result).lines().map(printable)).join("\n"),
        ),
        Command::ReadImages => {
            let (json, text) = super::images::describe(&one(result)?);
            Shown::line(json, text)
        }
        Command::ConfirmSoftware { id } => Shown::line(
            json!({ "done": true, "id": format!("{id:08x}") }),
            format!("{} will stay", super::images::name(id)),
        ),
        Command::ReadData { .. } => {
            Shown::line(json!({ "hex": hex::encode(result) }), hex::encode(result))
        }
        _ => Shown::line(json!({ "done": true }), "done"),
    })
}

/// The damage that a mailbox has met since it started. With none, it says nothing.
#[derive(Default)]
struct Harm {
    repairs: u8,
    damaged: u8,
    first_damaged: Vec<u32>,
}

impl Harm {
    fn parse(tail: &[u8]) -> Self {
        let [repairs, damaged, numbers @ ..] = tail else { return Self::default() };
        let numbers = numbers.as_chunks().0.iter().take((*damaged).into());
        let first_damaged = numbers.copied().map(u32::from_le_bytes).collect();
        Self { repairs: *repairs, damaged: *damaged, first_damaged }
    }

    fn describe(&self) -> String {
        let named = Vec::from_iter(self.first_damaged.iter().map(u32::to_string)).join(", ");
        let lost = match usize::from(self.damaged) - self.first_damaged.len() {
            _ if self.damaged == 0 => "no file is lost".to_owned(),
            0 => format!("lost: file {named}"),
            more => format!("lost: file {named}, and {more} more that `pacsatd verify` names"),
        };
        match self.repairs {
            0 if self.damaged == 0 => "none found".into(),
            0 => lost,
            repairs => format!("{repairs} mended since the start; {lost}"),
        }
    }
}

fn overview(mut result: &[u8]) -> Result<Shown, Error> {
    let state = Overview::take(&mut result).ok_or(MISSHAPEN)?;
    let harm = Harm::parse(result);
    let Overview { callsign, files, partials, used_bytes, capacity_bytes, uptime_seconds, .. } =
        state;
    let json = json!({
        "callsign": callsign.as_str(), "time": state.time, "uptime_seconds": uptime_seconds, "store_healthy": state.is_store_healthy,
        "files": files, "partials": partials, "used_bytes": used_bytes, "capacity_bytes": capacity_bytes,
        "stations": state.stations, "scheduled": state.scheduled, "transmitter_on": state.is_transmitter_on,
        "shedding_load": state.is_shedding_load, "new_users_locked_out": state.new_users_locked_out,
        "all_users_locked_out": state.all_users_locked_out, "super_user": state.is_super_user,
        "repairs": harm.repairs, "damaged_count": harm.damaged, "damaged_files": harm.first_damaged,
    });
    let transmitter = match (state.is_transmitter_on, state.is_shedding_load) {
        (true, _) => "on",
        (_, true) => "off, to save the battery",
        _ => "off",
    };
    let locked_out = match (state.all_users_locked_out, state.new_users_locked_out) {
        (true, _) => "all users",
        (_, true) => "new users",
        _ => "nobody",
    };
    let store =
        format!("{files} files and {partials} unfinished, {used_bytes} of {capacity_bytes} bytes");
    let lines = [
        ("Mailbox", callsign.to_string()),
        (
            "Clock",
            format!(
                "{} UTC, up {}h {}m",
                exact_time(state.time),
                uptime_seconds / 3600,
                uptime_seconds / 60 % 60
            ),
        ),
        ("Store", if state.is_store_healthy { store } else { "FAILED".into() }),
        ("Damage", harm.describe()),
        ("Connected", format!("{} stations", state.stations)),
        ("Transmitter", transmitter.into()),
        ("Locked out", locked_out.into()),
        ("Scheduled", format!("{} commands", state.scheduled)),
    ];
    Ok(Shown {
        json,
        text: lines.iter().map(|(label, value)| format!("{label:12} {value}\n")).collect(),
    })
}

fn user(
    User { station, entrance, is_uploading, number, done, size }: User,
) -> (Value, [String; 3]) {
    let door = match entrance {
        Entrance::Ftl0 => "ftl0",
        Entrance::Pansat => "pansat",
        Entrance::Terminal => "bbs",
        Entrance::Other => "other",
        _ => "control",
    };
    let (verb, has_transfer) =
        (if is_uploading { "uploading" } else { "downloading" }, number != FileNumber(0));
    let transfer = has_transfer
        .then(|| json!({ "upload": is_uploading, "number": number, "done": done, "size": size }));
    let words = if has_transfer {
        format!("{verb} {number}, {done} of {size} bytes")
    } else {
        String::new()
    };
    (
        json!({ "station": station.to_string(), "door": door, "transfer": transfer }),
        [station.to_string(), door.into(), words],
    )
}

pub(crate) fn listing(files: &[(Description, Option<Entry>)]) -> Shown {
    let row = |(file, entry): &(Description, Option<Entry>)| {
        let mut json = entry.as_ref().map_or(json!({ "damaged": true }), |entry| json!(entry));
        json["number"] = json!(file.number);
        json["pansat_number"] = json!(file.pansat_number);
        json["private"] = file.is_private.into();
        let cell = |text: fn(&Entry) -> String| entry.as_ref().map_or("?".into(), text);
        let to = cell(|entry| names(&entry.to.join(",")))
            + if file.is_private { " (private)" } else { "" };
        let (uploaded, from, size) = (
            cell(|entry| time(entry.uploaded)),
            cell(|entry| names(&entry.from)),
            cell(|entry| entry.size.to_string()),
        );
        (
            json,
            [
                file.number.to_string(),
                if file.pansat_number.0 == 0 {
                    "none".into()
                } else {
                    file.pansat_number.to_string()
                },
                uploaded,
                from,
                to,
                size,
                cell(title),
            ],
        )
    };
    Shown::rows(
        [">Number", ">PANSAT", "Uploaded (UTC)", "From", "To", ">Bytes", "Title"],
        "No files match.",
        files.iter().map(row),
    )
}

fn scheduled((Scheduled { id, time, .. }, bytes): (Scheduled, &[u8])) -> (Value, [String; 3]) {
    let words = super::words::describe(bytes);
    (
        json!({ "id": id, "time": time, "hex": hex::encode(bytes), "command": words }),
        [id.to_string(), exact_time(time), words],
    )
}

const READING: [&str; 5] = ["Time (UTC)", ">Point", "Name", ">Value", "Grade"];

fn reading(Reading { time, point, value }: Reading, points: &Points) -> (Value, [String; 5]) {
    let (name, grade) = (points.name(point), points.grade(point, value).map(|it| it.to_string()));
    let mut json = json!({ "time": time, "point": point.0, "name": name, "value": points.number(point, value), "unit": points.unit(point), "grade": grade });
    let mut grade = grade.unwrap_or_else(|| "unknown without --points".into());
    let mut ranges = Vec::new();
    for (key, [least, most]) in points.limits(point) {
        ranges.push(format!("{} {least} to {most}", key.replace('_', " ")));
        json["limits"][key] = json!([least, most]);
    }
    if !ranges.is_empty() {
        grade += &format!(" (limits: {})", ranges.join(", "));
    }
    (json, [exact_time(time), point.0.to_string(), name, points.words(point, value), grade])
}

fn telemetry(readings: Vec<Reading>, points: &Points) -> Shown {
    let absent =
        points.all().filter(|&point| readings.iter().all(|reading| reading.point != point));
    let absent: Vec<_> = absent
        .map(|point| {
            (
                json!({ "point": point.0, "name": points.name(point), "value": null }),
                point.0.to_string(),
            )
        })
        .collect();
    let mut shown = Shown::rows(
        READING,
        "No point is being polled.",
        readings.into_iter().map(|it| reading(it, points)),
    );
    let (records, numbers): (Vec<_>, Vec<_>) = absent.into_iter().unzip();
    if let Some(all) = shown.json.as_array_mut().filter(|_| !records.is_empty()) {
        all.extend(records);
        shown.text += &format!("Absent or switched off: {}\n", numbers.join(" "));
    }
    shown
}

fn event(entry: LogEntry, points: &Points) -> (Value, [String; 2]) {
    let mut text = entry.to_string();
    if let (Code::OUT_OF_RANGE, Ok(point)) = (entry.code, u8::try_from(entry.detail).map(Point)) {
        text = text.replacen(&point.to_string(), &points.name(point), 1);
    }
    (
        json!({ "time": entry.time, "code": entry.code.0, "detail": entry.detail, "text": text }),
        [exact_time(entry.time), text],
    )
}

/// In hex, and as text too if it is that.
fn mission_reply(reply: &[u8]) -> Shown {
    let (hex, text) = (hex::encode(reply), str::from_utf8(reply).ok());
    let words = match text.filter(|&text| printable(text) == text) {
        _ if reply.is_empty() => "done".into(),
        Some(text) => format!("{hex}  \"{text}\""),
        None => hex.clone(),
    };
    Shown::line(json!({ "done": true, "hex": hex, "text": text }), words)
}
