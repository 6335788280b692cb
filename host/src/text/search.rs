//! Searching for words as people mean them.

use pacsat_link::Callsign;
use pacsat_mailbox::header::{station, stations};
use unicode_normalization::UnicodeNormalization;

const MOST_WORDS: usize = 8;

/// The words of a search, of which a message must have every one. Words after the eighth are ignored.
///
/// - A word is found inside longer ones, whatever its case and accents.
/// - A callsign is found whatever its SSID.
/// - A number is found only whole, and not as part of a callsign.
/// - A message's own number is found when it is the whole search, or is written as `#7`.
///
/// ```
/// use pacsat_host::text::{Search, Searchable};
///
/// let message = Searchable::default().number(12).stations("N0AAA-7").text("Météo, part 45");
/// assert!(Search::new("meteo n0aaa-1 45").matches(&message));
/// assert!(!Search::new("part 4").matches(&message));
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Search {
    words: Vec<Word>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Word {
    folded: String,
    is_number: bool,
    own_number: Option<u32>,
    station: Option<Callsign>,
    /// The word without its SSID, if it is an amateur's callsign, which running text may hold too.
    bare_call: Option<String>,
}

/// What can be found of one message. Making it is the slow part of a search, so keep it for the next.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Searchable {
    number: Option<u32>,
    text: String,
    names: String,
    stations: Vec<Callsign>,
}

impl Searchable {
    /// Sets the message's own number.
    #[must_use]
    pub fn number(mut self, number: u32) -> Self {
        self.number = Some(number);
        self
    }

    /// Adds a title, a file name, a body or other running text.
    #[must_use]
    pub fn text(mut self, text: &str) -> Self {
        self.text += &fold(text);
        self.text.push('\n');
        self
    }

    /// Adds a sender or addressees, such as `N0AAA, N0BBB-7 @ N0BBS`.
    #[must_use]
    pub fn stations(mut self, names: &str) -> Self {
        self.names += &fold(names);
        self.names.push('\n');
        self.stations.extend(stations(names.as_bytes()));
        self
    }
}

impl Search {
    /// Reads what was typed.
    pub fn new(typed: &str) -> Self {
        let words = Vec::from_iter(typed.split_whitespace().take(MOST_WORDS));
        Self { words: words.iter().map(|word| Word::new(word, words.len() == 1)).collect() }
    }

    /// Whether it has no words, and so matches everything.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Whether `message` has every word.
    pub fn matches(&self, message: &Searchable) -> bool {
        self.words.iter().all(|word| word.is_in(message))
    }
}

impl Word {
    fn new(typed: &str, is_alone: bool) -> Self {
        let folded = fold(typed);
        let station = station(folded.as_bytes());
        let digits = folded.strip_prefix('#').or(is_alone.then_some(&folded));
        let call = station.map(|call| call.as_str().to_ascii_lowercase());
        Self {
            is_number: !folded.is_empty() && folded.bytes().all(|byte| byte.is_ascii_digit()),
            own_number: digits.and_then(|digits| digits.parse().ok()),
            station,
            bare_call: call.filter(|call| *call != folded && is_amateur_call(call)),
            folded,
        }
    }

    fn is_in(&self, message: &Searchable) -> bool {
        if self.own_number.is_some() && self.own_number == message.number {
            return true;
        }
        if self.is_number {
            return surroundings(&message.text, &self.folded).any(is_around_a_number);
        }
        let is_mentioned = |call: &String| {
            surroundings(&message.text, call).any(|(before, after)| {
                !before.ends_with(char::is_alphanumeric)
                    && !after.starts_with(char::is_alphanumeric)
            })
        };
        message.names.contains(&self.folded)
            || self.station.is_some_and(|station| message.stations.contains(&station))
            || message.text.contains(&self.folded)
            || self.bare_call.as_ref().is_some_and(is_mentioned)
    }
}

/// What comes before and after each place where `text` has `word`.
fn surroundings<'a>(text: &'a str, word: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    text.match_indices(word).map(|(at, word)| (&text[..at], &text[at + word.len()..]))
}

fn is_around_a_number((before, after): (&str, &str)) -> bool {
    let is_digit = |character: char| character.is_ascii_digit();
    let is_letter = |character: char| character.is_ascii_alphabetic();
    let is_ssid = || {
        let words = before.strip_suffix('-').unwrap_or_default();
        words
            .rsplit(|character: char| !character.is_ascii_alphanumeric())
            .take(1)
            .any(is_amateur_call)
    };
    let is_in_a_word = before.ends_with(is_letter) && after.starts_with(is_letter);
    !(before.ends_with(is_digit) || after.starts_with(is_digit) || is_in_a_word || is_ssid())
}

/// This tells `N0AAA-7` from `AO-7` and `part-7`.
fn is_amateur_call(word: &str) -> bool {
    (3..=6).contains(&word.len())
        && word.bytes().skip(1).any(|byte| byte.is_ascii_digit())
        && word.ends_with(|character: char| character.is_ascii_alphabetic())
}

/// Lower case, without accents.
fn fold(text: &str) -> String {
    let (mut folded, mut rest) = (String::with_capacity(text.len()), text);
    // Taking characters apart is slow, and most text has few that need it.
    while !rest.is_ascii() {
        let (plain, others) = rest.split_at(rest.bytes().take_while(u8::is_ascii).count());
        let (others, after) =
            others.split_at(others.bytes().take_while(|it| !it.is_ascii()).count());
        folded += plain;
        add_without_accents(others, &mut folded);
        rest = after;
    }
    folded += rest;
    folded.make_ascii_lowercase();
    folded
}

fn add_without_accents(text: &str, folded: &mut String) {
    for character in text.nfkd().flat_map(char::to_lowercase) {
        match character {
            '\u{300}'..='\u{36F}' => {}
            // Unicode does not take these apart.
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' => folded.push('d'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            '’' => folded.push('\''),
            _ => folded.push(character),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds(typed: &str, text: &str) -> bool {
        let message = Searchable::default().number(7).stations("PACSAT-11, N7XYZ-3").text(text);
        Search::new(typed).matches(&message)
    }

    #[test]
    fn case_and_accents_do_not_count() {
        assert!(finds("meteo", "MÉTÉO") && finds("Météo", "meteorology"));
        assert!(finds("grusse tromso", "Grüße aus Tromsø") && finds("ΟΔΟΣ", "οδός"));
        assert!(!finds("meteo rain", "Météo"));
    }

    #[test]
    fn a_callsign_is_found_whatever_its_ssid() {
        assert!(finds("pacsat-12", "") && finds("N7XYZ-9", "") && finds("n7x", ""));
        assert!(finds("N0AAA-7", "for N0AAA.") && finds("N0AAA", "for N0AAA-7"));
        assert!(!finds("N0AA-7", "for N0AAA") && !finds("AO-7", "AO-91"));
    }

    #[test]
    fn a_number_is_found_whole() {
        assert!(finds("note 7", "note 7") && finds("note 7", "note7.txt"));
        assert!(finds("ao 7", "AO-7") && finds("9600", "at 9600bd"));
        for text in ["note 45", "note 17", "note 77", "note for N7ABC", "note for N0AAA-7"] {
            assert!(!finds("note 7", text), "{text}");
        }
    }

    #[test]
    fn a_message_is_found_by_its_own_number() {
        assert!(finds("7", "") && finds("#7 note", "note"));
        assert!(!finds("#8", "") && !finds("3", ""));
    }
}
