//! Patterns for the addresses of the packet network, such as `*@WW` and `*.EURO`.

use pacsat_link::Callsign;
use pacsat_mailbox::select::{Comparison, Relation, Term};

use crate::query::{is_me, plain_name};

/// In upper case.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Pattern {
    /// What stands before the `@`, if there is one.
    name: Option<String>,
    route: String,
}

impl Pattern {
    /// Each of `lists` may hold several, with commas between. `me` stands for `own`.
    pub(super) fn all(lists: &[String], own: Callsign) -> Vec<Self> {
        let each = lists.iter().flat_map(|list| list.split(','));
        each.filter(|text| !text.trim().is_empty()).map(|text| Self::new(text, own)).collect()
    }

    fn new(text: &str, own: Callsign) -> Self {
        let part = |text: &str| match text.trim() {
            "" => "*".into(),
            text if text.starts_with('.') => format!("*{}", text.to_ascii_uppercase()),
            text if is_me(text) => own.to_string(),
            text => plain_name(text).to_ascii_uppercase(),
        };
        match text.split_once('@') {
            Some((name, route)) => Self { name: Some(part(name)), route: part(route) },
            None => Self { name: None, route: part(text) },
        }
    }

    pub(super) fn has_at(&self) -> bool {
        self.name.is_some()
    }

    pub(super) fn matches(&self, destination: &str) -> bool {
        let (name, route) = destination.split_once('@').unwrap_or((destination, ""));
        let (name, route) = (name.trim(), route.trim());
        match &self.name {
            Some(wanted) => fits(name, wanted) && self.leads_to(route),
            None if route.is_empty() => fits(name, &self.route),
            // `G*` is for the BBSs of a country, and not for its stations when they live elsewhere.
            None => self.leads_to(route) || name.eq_ignore_ascii_case(&self.route),
        }
    }

    fn leads_to(&self, route: &str) -> bool {
        let mut ends = route.match_indices('.').map(|(end, _)| end).chain([route.len()]);
        ends.any(|end| fits(&route[..end], self.significant()))
    }

    /// A BBS's callsign says where it is, whatever regions follow it.
    fn significant(&self) -> &str {
        let first = self.route.split('.').next().filter(|first| !first.contains(['*', '?']));
        first.unwrap_or(&self.route)
    }

    /// For a `Query`: it fits every destination that this pattern matches, and some more.
    pub(super) fn loosely(&self) -> String {
        match (&self.name, self.significant()) {
            (Some(name), "*") => format!("*{name}*"),
            (_, route) => format!("*{route}*"),
        }
    }
}

fn fits(text: &str, pattern: &str) -> bool {
    let (relation, comparison) = (Relation::Equal, Comparison::Pattern);
    Term { item: 0, relation, comparison, constant: pattern.as_bytes() }.holds_for(text.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_what_a_sysop_would_expect() {
        const LETTER: &str = "G1AAA @ K0BBS.#NCO.CO.USA.NOAM";
        let cases = [
            ("*@WW", "NEWS @ WW", true),
            ("* @ ww", "news@WW", true),
            ("@WW", "NEWS@WW", true),
            ("WW", "NEWS@WW", true),
            ("NEWS@*", "NEWS@EURO", true),
            ("NEWS@*", "NEWS", true),
            ("*@WW", "NEWS@WWX", false),
            ("*@WW", "WW", false),
            ("SALE@WW", "NEWS@WW", false),
            ("*.NOAM", LETTER, true),
            (".USA.NOAM", LETTER, true),
            ("*.USA", LETTER, true),
            ("*.US", LETTER, false),
            ("USA", LETTER, false),
            ("*.EURO", LETTER, false),
            ("K0BBS", LETTER, true),
            ("*@K0BBS", LETTER, true),
            ("K0BBS.#NCO.CO.USA.NOAM", "G1AAA@K0BBS", true),
            ("K*", LETTER, true),
            ("G*", LETTER, false),
            ("G*", "G1AAA", true),
            ("G1AAA", LETTER, true),
            ("G*@*", LETTER, true),
            ("g1aaa-7", LETTER, true),
            ("me", LETTER, true),
            ("*", LETTER, true),
        ];
        for (text, destination, is_match) in cases {
            let pattern = Pattern::new(text, "G1AAA".parse().unwrap());
            assert_eq!(pattern.matches(destination), is_match, "{text} and {destination}");
            assert!(!is_match || fits(destination, &pattern.loosely()), "{text} is not selected");
        }
    }
}
