//! Which routes and areas a neighbour is given.

use std::cmp::Reverse;
use std::fmt;
use std::str::FromStr;

use wildmatch::WildMatch;

use crate::address::{AddressError, Route};

const LONGEST_PATTERN: usize = 40;

/// The two-letter names of continents, and the four-letter names that replaced them.
const CONTINENTS: [(&str, &str); 6] = [
    ("NA", "NOAM"),
    ("SA", "SOAM"),
    ("EU", "EURO"),
    ("AS", "ASIA"),
    ("AF", "AFRC"),
    ("OC", "AUNZ"),
];

/// Some of the parts of a route, such as `N0BBS`, `F*`, `*.CO.USA` or `*`. It is in upper case.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern(String);

/// How closely a pattern names a route. The least is the closest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Distance {
    /// The first of the route's parts that it names.
    first_part: usize,
    letters: Reverse<usize>,
}

impl Pattern {
    pub(crate) fn distance_to(&self, route: &Route) -> Option<Distance> {
        let letters = Reverse(self.0.bytes().filter(u8::is_ascii_alphanumeric).count());
        if self.0 == "*" {
            return Some(Distance { first_part: usize::MAX, letters });
        }
        let (parts, regions): (Vec<_>, _) = (route.parts().collect(), self.0.strip_prefix("*."));
        let wanted: Vec<_> = regions.unwrap_or(&self.0).split('.').collect();
        // `F*` is about a BBS's name, but `USA` is as good as `*.USA`.
        let starts = match regions {
            None if self.has_wildcard() => 0..1,
            _ => 0..parts.len(),
        };
        // A route may leave out its larger regions, if it has one that the pattern really names.
        let fits = |&start: &usize| {
            let (parts, met) = (&parts[start..], &wanted[..wanted.len().min(parts.len() - start)]);
            let is_match = |(place, pattern): (usize, &&str)| {
                WildMatch::new(pattern).matches(parts[place])
                    || (place + 1 == parts.len() && is_same_continent(pattern, parts[place]))
            };
            met.iter().enumerate().all(is_match)
                && (met.len() == wanted.len() || met.iter().any(|&it| it != "*"))
        };
        Some(Distance { first_part: starts.into_iter().find(fits)?, letters })
    }

    /// Whether it is about just this one name.
    pub(crate) fn matches(&self, name: &str) -> bool {
        WildMatch::new(&self.0).matches(name) || is_same_continent(&self.0, name)
    }

    pub(crate) fn has_wildcard(&self) -> bool {
        self.0.contains(['*', '?'])
    }

    /// Whether it begins as a postal code does.
    pub(crate) fn is_postal(&self) -> bool {
        self.0.starts_with(|first: char| first.is_ascii_digit())
    }
}

fn is_same_continent(a: &str, b: &str) -> bool {
    CONTINENTS.iter().any(|&names| names == (a, b) || names == (b, a))
}

impl FromStr for Pattern {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let is_part = |part: &str| {
            !part.is_empty()
                && part.bytes().all(|it| it.is_ascii_alphanumeric() || b"#*?".contains(&it))
        };
        let is_valid = text.len() <= LONGEST_PATTERN && text.split('.').all(is_part);
        is_valid.then(|| Self(text.to_ascii_uppercase())).ok_or(AddressError::Pattern)
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
