//! The R: lines at the top of a text. Each BBS that passes a message on puts its own first.

use jiff::civil::DateTime;
use jiff::tz::Offset;
use pacsat_link::Callsign;
use pacsat_mailbox::header::station;
use pacsat_mailbox::{FileNumber, UnixTime};

use crate::address::Route;
use crate::clock::utc;

const DATE: &str = "%y%m%d/%H%M";
const DATE_LEN: usize = "261224/2003".len();

/// Where a message has been.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Trace {
    pub(crate) hops: usize,
    /// The latest first.
    pub(crate) boards: Vec<Callsign>,
    /// The BBS at which it began.
    pub(crate) origin: Option<Route>,
    pub(crate) begun: Option<UnixTime>,
}

impl Trace {
    pub(crate) fn of(text: &[u8]) -> Self {
        let mut trace = Self::default();
        for line in lines(split(text).0).map(String::from_utf8_lossy) {
            // The address is written as `@:N0BBS.CO` or as `12@N0BBS.CO`.
            let after = line.split_once('@').map_or("", |(_, after)| after.trim_start_matches(':'));
            let address = after.split_whitespace().next().unwrap_or_default();
            trace.hops += 1;
            trace.boards.extend(address.split('.').next().and_then(|it| station(it.as_bytes())));
            trace.origin = address.parse().ok();
            trace.begun = line.get(2..2 + DATE_LEN).and_then(time).or(trace.begun);
        }
        trace
    }
}

/// The R: lines, and all that follows them.
pub(super) fn split(text: &[u8]) -> (&[u8], &[u8]) {
    let is_trace = |line: &&[u8]| match line {
        [b'R', b':', rest @ ..] => {
            rest.get(..7).is_some_and(|date| date[..6].iter().all(u8::is_ascii_digit))
        }
        _ => false,
    };
    text.split_at(lines(text).take_while(is_trace).map(<[u8]>::len).sum())
}

/// Each line with its end, which is CR LF, CR or LF.
pub(super) fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let len = match text.iter().position(|byte| b"\r\n".contains(byte)) {
            Some(end) if text[end..].starts_with(b"\r\n") => end + 2,
            Some(end) => end + 1,
            None => text.len(),
        };
        text.split_off(..len).filter(|line| !line.is_empty())
    })
}

/// The shorter of the two forms.
pub(super) fn line(address: &str, number: FileNumber, arrived: UnixTime) -> String {
    format!("R:{}Z {number}@{address}\r\n", utc(arrived).strftime(DATE))
}

fn time(text: &str) -> Option<UnixTime> {
    let time = Offset::UTC.to_timestamp(DateTime::strptime(DATE, text).ok()?).ok()?;
    time.as_second().try_into().ok().map(UnixTime)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_are_read_with_any_line_end() {
        let trace = Trace::of(
            b"R:261224/2003Z @:N0FBB.#TEST.CO #:101 [Town] $:1_X\r\
              R:700102/0001z 2@N0BPQ.USA LinBPQ\r\n\r\nR:261224/2003Z 9@N0TEXT\r\n",
        );
        let boards = ["N0FBB", "N0BPQ"].map(|name| name.parse().unwrap()).into();
        let (origin, begun) = ("N0BPQ.USA".parse().ok(), Some(UnixTime(86_460)));
        assert_eq!(trace, Trace { hops: 2, boards, origin, begun });
    }
}
