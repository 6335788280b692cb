//! Queries as people type them: `to:N0CALL title:weather since:2d`.

use std::time::Duration;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use pacsat_host::Entry;
use pacsat_link::{Address, Callsign};
use pacsat_mailbox::UnixTime;
use pacsat_mailbox::header::{station, stations};
use pacsat_mailbox::select::{Comparison, Relation, Term};

use super::kind::Kind;

/// Our firmware takes no longer packet, and UoSAT servers only two bytes more.
pub(super) const LONGEST_EQUATION: usize = 254;

/// Why a query cannot be understood.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum QueryError {
    #[error("{0:?} is not a field; use to, from, title, keyword, type, under, since or before")]
    UnknownField(String),
    #[error("{0:?} needs a value, as in to:N0CALL or since:2d")]
    NoValue(String),
    #[error("{0:?} is not a time; use 30m, 2h, 3d, 1w, today, yesterday or 2026-12-21 (UTC)")]
    BadTime(String),
    #[error("the query is too long, or has more than two * in one value")]
    TooComplex,
    #[error("{0:?} is not a type; use text, picture or other")]
    BadType(String),
    #[error("{0:?} is not a size; use bytes, as in 500, 20k or 1M")]
    BadSize(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    To,
    From,
    Title,
    Keyword,
}

/// Which files to list. Every field given must match; of several values for `to` or `from`, any.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Query {
    wanted: Vec<(Field, String)>,
    pub(super) since: Option<UnixTime>,
    pub(super) before: Option<UnixTime>,
    kind: Option<Kind>,
    /// Bytes on the air.
    under: Option<u32>,
}

impl Query {
    /// Reads `field:value`, `field=value` or `field value` pairs, and words to find in the title.
    /// They may come as separate arguments or in one, where quotes keep words together.
    pub fn parse(arguments: &[impl AsRef<str>], now: UnixTime) -> Result<Self, QueryError> {
        let mut query = Self::default();
        let mut words = arguments.iter().flat_map(|argument| words(argument.as_ref())).peekable();
        while let Some(word) = words.next() {
            let named = word
                .split_once([':', '='])
                .filter(|(name, _)| name.chars().all(char::is_alphabetic));
            let (name, value) = match named {
                Some((name, value)) if !value.is_empty() => (name, value.to_owned()),
                Some((name, _)) => {
                    (name, words.next().ok_or_else(|| QueryError::NoValue(word.clone()))?)
                }
                None => match words
                    .next_if(|_| Self::default().add(&word, "today".into(), now).is_ok())
                {
                    Some(value) => (word.as_str(), value),
                    None => ("title", word.clone()),
                },
            };
            query.add(name, value, now)?;
        }
        let has_too_many_stars =
            query.wanted.iter().any(|(_, value)| value.trim_matches('*').matches('*').count() > 2);
        let len: usize = query.wanted.iter().map(|(_, value)| value.len()).sum();
        if has_too_many_stars || len > LONGEST_EQUATION {
            return Err(QueryError::TooComplex);
        }
        Ok(query)
    }

    fn add(&mut self, name: &str, value: String, now: UnixTime) -> Result<(), QueryError> {
        match name.to_ascii_lowercase().as_str() {
            "to" => self.add_names(Field::To, &value),
            "from" => self.add_names(Field::From, &value),
            "title" => self.wanted.push((Field::Title, value)),
            "keyword" | "keywords" => self.wanted.push((Field::Keyword, value)),
            "since" => self.since = Some(parse_time(&value, now)?),
            "before" => self.before = Some(parse_time(&value, now)?),
            "type" => self.kind = Some(value.parse().map_err(|()| QueryError::BadType(value))?),
            "under" => self.under = Some(parse_size(&value).ok_or(QueryError::BadSize(value))?),
            _ => return Err(QueryError::UnknownField(name.into())),
        }
        Ok(())
    }

    fn add_names(&mut self, field: Field, names: &str) {
        let names = names.trim_matches(',').split(',');
        self.wanted.extend(names.map(|name| (field, plain_name(name.trim()))));
    }

    /// Files for any of these addressees.
    pub(crate) fn addressed_to(addressees: &[impl AsRef<str>]) -> Self {
        let mut query = Self::default();
        addressees.iter().for_each(|names| query.add_names(Field::To, names.as_ref()));
        query
    }

    /// The query with `to:me` and `from:me` taken to mean this station.
    pub fn asked_by(mut self, station: Callsign) -> Self {
        for (field, value) in &mut self.wanted {
            if matches!(field, Field::To | Field::From) && is_me(value) {
                *value = station.to_string();
            }
        }
        self
    }

    /// Whether it asks when files were uploaded.
    pub fn has_times(&self) -> bool {
        self.since.is_some() || self.before.is_some()
    }

    pub(crate) fn starting_at(self, time: UnixTime) -> Self {
        Self { since: self.since.max(Some(time)), ..self }
    }

    /// What is asked for, times aside, in a form that stays the same from one version to the next.
    pub(crate) fn subject(&self) -> String {
        let values = self.wanted.iter().map(|(field, value)| format!("{}:{value}\n", *field as u8));
        let kind = self.kind.map(|kind| format!("type:{}\n", kind as u8));
        values.chain(kind).chain(self.under.map(|size| format!("under:{size}\n"))).collect()
    }

    /// Whether any of `items` names a callsign that is wanted in `field`, or none is.
    fn names(&self, field: Field, items: &[String]) -> bool {
        let is_named = |value: &str| {
            items.iter().any(|item| {
                item.split([' ', '@', ',', ';'])
                    .chain([item.as_str()])
                    .any(|word| fits(word, value))
                    || stations(item.as_bytes()).any(|call| fits(call.as_str(), value))
            })
        };
        self.values(field).next().is_none() || self.values(field).any(is_named)
    }

    pub(crate) fn matches_destination(&self, destination: String) -> bool {
        self.names(Field::To, &[destination])
    }

    pub(super) fn values(&self, field: Field) -> impl Iterator<Item = &str> {
        self.wanted.iter().filter(move |wanted| wanted.0 == field).map(|(_, value)| value.as_str())
    }

    /// Whether a file is wanted. The mailbox is asked more loosely than this, because one item may
    /// hold several callsigns.
    pub fn matches(&self, entry: &Entry) -> bool {
        let holds = |field, text| self.values(field).all(|value| fits(text, &format!("*{value}*")));
        self.names(Field::To, &entry.to)
            && self.names(Field::From, std::slice::from_ref(&entry.from))
            && holds(Field::Title, &entry.title)
            && holds(Field::Keyword, &entry.keywords)
            && self.kind.is_none_or(|kind| kind == Kind::of(entry))
            && self.under.is_none_or(|size| entry.size < size)
            && self.since.is_none_or(|since| entry.uploaded >= since)
            && self.before.is_none_or(|before| entry.uploaded < before)
    }
}

/// What a user types for their own station.
pub(crate) fn is_me(name: &str) -> bool {
    name.eq_ignore_ascii_case("me")
}

/// A callsign without its SSID, prefix or suffix. Any other name, such as `NEWS-UK`, stays whole.
pub(crate) fn plain_name(name: &str) -> String {
    let is_call = name.split('/').all(|part| part.parse::<Address>().is_ok());
    let call = station(name.as_bytes()).filter(|_| is_call && name.contains(['-', '/']));
    call.map_or_else(|| name.into(), |call| call.to_string())
}

fn fits(text: &str, pattern: &str) -> bool {
    let (text, pattern) = (text.to_lowercase(), pattern.to_lowercase());
    let (relation, comparison) = (Relation::Equal, Comparison::Pattern);
    Term { item: 0, relation, comparison, constant: pattern.as_bytes() }.holds_for(text.as_bytes())
}

/// Splits at spaces outside double quotes.
fn words(text: &str) -> Vec<String> {
    let mut is_quoted = false;
    let pieces = text.split(|character: char| {
        is_quoted ^= character == '"';
        character.is_whitespace() && !is_quoted
    });
    pieces.map(|piece| piece.replace('"', "")).filter(|word| !word.is_empty()).collect()
}

fn parse_size(text: &str) -> Option<u32> {
    let lower = text.to_ascii_lowercase();
    let count = lower.trim_end_matches(|it: char| !it.is_ascii_digit());
    let unit = match lower[count.len()..].trim() {
        "" | "b" => 1,
        "k" | "kb" => 1000,
        "m" | "mb" => 1_000_000,
        _ => return None,
    };
    Some(count.parse::<u32>().ok()?.saturating_mul(unit))
}

/// Reads a time as `since:` and `before:` take it.
pub fn parse_time(text: &str, now: UnixTime) -> Result<UnixTime, QueryError> {
    const DAY: u32 = 24 * 60 * 60;
    let lower = text.to_ascii_lowercase();
    let (count, unit) =
        lower.split_at(lower.find(|c: char| !c.is_ascii_digit()).unwrap_or(lower.len()));
    let ago =
        |unit: u32| Some(now.0.saturating_sub(count.parse::<u32>().ok()?.saturating_mul(unit)));
    let seconds = match unit.trim() {
        "today" => Some(now.0 - now.0 % DAY),
        "yesterday" => Some((now.0 - now.0 % DAY).saturating_sub(DAY)),
        "s" => ago(1),
        "m" | "min" | "minutes" => ago(60),
        "h" | "hour" | "hours" => ago(60 * 60),
        "d" | "day" | "days" => ago(DAY),
        "w" | "week" | "weeks" => ago(7 * DAY),
        // Unix seconds, as `--json` gives them.
        "" if count.len() > 8 => count.parse().ok(),
        _ => calendar_time(text).map(|since_1970| UnixTime(0).plus(since_1970).0),
    };
    seconds.map(UnixTime).ok_or_else(|| QueryError::BadTime(text.into()))
}

fn calendar_time(text: &str) -> Option<Duration> {
    let in_utc = || text.parse::<DateTime>().and_then(|time| TimeZone::UTC.to_timestamp(time));
    let seconds = text.parse::<jiff::Timestamp>().or_else(|_| in_utc()).ok()?.as_second();
    Some(Duration::from_secs(seconds.try_into().unwrap_or(0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 1 March 1994, 02:00 UTC.
    const NOW: UnixTime = UnixTime(762_487_200);

    fn query(text: &str) -> Result<Query, QueryError> {
        Query::parse(&[text], NOW)
    }

    #[test]
    fn every_way_of_typing_a_query_means_the_same() {
        let expected = query("to:nk6k title:rain since:2h").unwrap();
        for text in ["to nk6k rain since today", "TO=nk6k title: \"rain\" since:1994-03-01"] {
            assert_eq!(query(text).unwrap(), expected);
        }
        assert_eq!(
            Query::parse(&["to", "nk6k", "rain", "since:762480000"], NOW).unwrap(),
            expected
        );
    }

    #[test]
    fn accented_letters_match_in_either_case() {
        assert!(fits("Été à Zürich", "*éTÉ*") && !fits("Ete", "*été*"));
    }

    #[test]
    fn mistakes_are_named() {
        assert_eq!(query("form:N0CALL"), Err(QueryError::UnknownField("form".into())));
        assert_eq!(query("since:soon"), Err(QueryError::BadTime("soon".into())));
        assert_eq!(query("to:"), Err(QueryError::NoValue("to:".into())));
        assert_eq!(query("a*b*c*d"), Err(QueryError::TooComplex));
        assert_eq!(query("type:film"), Err(QueryError::BadType("film".into())));
        assert_eq!(query("under:big"), Err(QueryError::BadSize("big".into())));
    }

    #[test]
    fn type_and_under_are_fields_only_with_a_colon() {
        assert_eq!(query("down under 5"), query("title:down title:under title:5"));
        assert_eq!(query("type:Pictures under:20kB"), query("type:image under:20000"));
    }
}
