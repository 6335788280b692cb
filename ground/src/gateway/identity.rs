//! Knowing a message again, in whatever mailbox it is.

use pacsat_host::{Entry, text};
use pacsat_mailbox::Dialect;
use pacsat_mailbox::header::pfh::{Pfh, item};
use pacsat_mailbox::select::{self, Comparison, Relation, Term, Token};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Identity {
    /// In upper case.
    Bid(Vec<u8>),
    /// A bulletin with no BID is known by items that no mailbox or gateway changes.
    Unmarked { created: u32, body_sum: u32, body_len: usize, from: String, title: String },
}

impl Identity {
    /// None if the file is no bulletin and has no BID.
    pub(crate) fn of(entry: &Entry) -> Option<Self> {
        let header = Pfh::parse(&entry.header).ok()?;
        let bid = header.get(item::BULLETIN_ID_NUMBER).unwrap_or_default().trim_ascii();
        if !bid.is_empty() {
            return Some(Self::Bid(bid.to_ascii_uppercase()));
        }
        has_bulletin(entry).then(|| Self::Unmarked {
            created: header.number(item::CREATE_TIME).unwrap_or(0),
            body_sum: header.number(item::BODY_CHECKSUM).unwrap_or(0),
            body_len: (entry.size as usize).saturating_sub(entry.header.len()),
            // Not `entry.from`, which may be the uploader.
            from: header.get(item::SOURCE).map(text::decode).unwrap_or_default(),
            title: entry.title.clone(),
        })
    }

    pub(crate) fn of_bulletin(entry: &Entry) -> Option<Self> {
        Self::of(entry).filter(|_| has_bulletin(entry))
    }

    /// Bytes that differ from those of any other identity. They are stored, hashed.
    pub(super) fn key(&self) -> Vec<u8> {
        match self {
            Self::Bid(bid) => bid.clone(),
            Self::Unmarked { created, body_sum, body_len, from, title } => {
                format!(" {created} {body_sum} {body_len} {} {from}{title}", from.len()).into()
            }
        }
    }

    /// Selects every file with this identity, and perhaps a few more.
    pub(crate) fn equation(&self) -> Vec<u8> {
        let term = |item, comparison, constant: &[u8]| {
            let term = Term { item, relation: Relation::Equal, comparison, constant };
            let mut equation = Vec::new();
            select::encode(Dialect::Ftl0, &[Token::Term(term)], &mut equation);
            equation
        };
        match self {
            Self::Bid(bid) => {
                // The star takes any padding. A star in the BID itself could make too many.
                let plain = bid.iter().take(64).map(|&byte| if byte == b'*' { b'?' } else { byte });
                let pattern = Vec::from_iter(plain.chain(*b"*"));
                term(item::BULLETIN_ID_NUMBER, Comparison::Pattern, &pattern)
            }
            Self::Unmarked { created, .. } => {
                term(item::CREATE_TIME, Comparison::Unsigned, &created.to_le_bytes())
            }
        }
    }
}

/// Whether this destination of a file is for everyone, so that any gateway may carry it.
pub(super) fn is_bulletin(header: Pfh<'_>, destination: &str) -> bool {
    let message_type = header.get(item::BBS_MESSAGE_TYPE).unwrap_or_default().trim_ascii();
    let name = destination.split('@').next().unwrap_or_default().trim();
    message_type.eq_ignore_ascii_case(b"B") || name.eq_ignore_ascii_case("ALL")
}

fn has_bulletin(entry: &Entry) -> bool {
    Pfh::parse(&entry.header).is_ok_and(|header| entry.to.iter().any(|to| is_bulletin(header, to)))
}
