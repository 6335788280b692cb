//! The addresses and identifiers of the packet network.

use std::fmt;
use std::str::FromStr;

use pacsat_link::Callsign;
use pacsat_mailbox::UnixTime;
use pacsat_mailbox::header::station;
use sha2::{Digest, Sha256};

const LONGEST_PART: usize = 6;
const LONGEST_ROUTE: usize = 40;
const LONGEST_BID: usize = 12;

/// LinFBB takes no longer a route.
const LONGEST_SENT_ROUTE: usize = 31;

/// Why text is not an address or an identifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum AddressError {
    #[error("a route is up to 40 characters: parts of up to 6 letters and digits, joined by dots")]
    Route,
    #[error("a BID is 1 to 12 characters, with no spaces")]
    Bid,
    #[error("an addressee is a callsign or a topic of up to 6 letters and digits")]
    Addressee,
    #[error("a pattern is like a route, in which * stands for any characters and ? for one")]
    Pattern,
}

/// What follows the `@` of an address: a BBS with its regions, such as `N0BBS.#NCO.CO.USA.NOAM`, or an
/// area such as `WW`. It is in upper case.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Route(String);

impl Route {
    pub(crate) fn leads_to(&self, bbs: Callsign) -> bool {
        self.first() == bbs.as_str()
    }

    /// The most specific comes first.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &str> {
        self.0.split('.')
    }

    /// The BBS or the area.
    pub(crate) fn first(&self) -> &str {
        self.parts().next().unwrap_or_default()
    }

    /// Without those of its smallest regions that make it too long for LinFBB.
    pub(crate) fn shortened(&self) -> String {
        let mut regions: Vec<_> =
            self.parts().skip(1).filter(|it| it.len() <= LONGEST_PART).collect();
        loop {
            let route = [&[self.first()], &regions[..]].concat().join(".");
            if route.len() <= LONGEST_SENT_ROUTE {
                return route;
            }
            regions.remove(0);
        }
    }
}

impl FromStr for Route {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let is_part = |part: &str| {
            let name = part.strip_prefix('#').unwrap_or(part);
            (1..=LONGEST_PART).contains(&name.len())
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric())
        };
        if text.len() <= LONGEST_ROUTE && text.split('.').all(is_part) {
            Ok(Self(text.to_ascii_uppercase()))
        } else {
            Err(AddressError::Route)
        }
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Whom a message is for: `N0USR`, `N0USR@N0BBS.CO.USA.NOAM` or `NEWS@WW`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Destination {
    /// A station, a topic or a postal code.
    pub name: Callsign,
    /// What follows the `@`.
    pub route: Option<Route>,
}

impl Destination {
    pub(crate) fn is_for_sysop(&self) -> bool {
        self.name.as_str() == "SYSOP"
    }

    /// Whether it names that BBS, or none.
    pub(crate) fn is_at(&self, bbs: Callsign) -> bool {
        self.route.as_ref().is_none_or(|route| route.leads_to(bbs))
    }
}

impl FromStr for Destination {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let (name, route) = split_address(text);
        let name = Some(name).filter(|name| !name.contains(char::is_whitespace));
        Ok(Self {
            name: name.and_then(|name| station(name.as_bytes())).ok_or(AddressError::Addressee)?,
            route: (!route.is_empty()).then(|| route.parse()).transpose()?,
        })
    }
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.route {
            Some(route) => write!(f, "{}@{route}", self.name),
            None => write!(f, "{}", self.name),
        }
    }
}

/// The parts before and after the `@`.
pub(crate) fn split_address(address: &str) -> (&str, &str) {
    let (name, route) = address.split_once('@').unwrap_or((address, ""));
    (name.trim(), route.trim())
}

/// The identifier by which every BBS knows a message. It is in upper case.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bid(String);

impl Bid {
    /// For a message that begins at `bbs`. No two files share an upload time, and unlike a count it
    /// does not start again with a new installation. Five digits in base 36 last 699 days.
    pub(crate) fn new(bbs: Callsign, upload_time: UnixTime) -> Self {
        let digit = |place| char::from_digit(upload_time.0 / 36_u32.pow(place) % 36, 36);
        let digits: String = (0..5).rev().filter_map(digit).collect();
        Self(format!("{}_{bbs}", digits.to_ascii_uppercase()))
    }

    /// The same for the same bytes, at any BBS.
    pub(crate) fn from_hash(bytes: &[u8]) -> Self {
        let hash = Sha256::digest(bytes);
        let digits = hash.iter().filter_map(|&byte| char::from_digit(u32::from(byte) % 32, 32));
        Self(digits.take(LONGEST_BID).collect::<String>().to_ascii_uppercase())
    }

    /// It may hold any printable character, so it is not safe as a file's name.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether a client can safely name a file after it.
    pub(crate) fn is_plain(&self) -> bool {
        self.0.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
    }
}

impl FromStr for Bid {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let is_valid = (1..=LONGEST_BID).contains(&text.len())
            && text.bytes().all(|byte| byte.is_ascii_graphic());
        is_valid.then(|| Self(text.to_ascii_uppercase())).ok_or(AddressError::Bid)
    }
}

impl fmt::Display for Bid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Whether a name is shaped like a station's and not a topic's: it has a digit, and ends in a letter.
pub(crate) fn is_station(name: Callsign) -> bool {
    let name = name.as_str();
    name.contains(|character: char| character.is_ascii_digit())
        && name.ends_with(|character: char| character.is_ascii_alphabetic())
}
