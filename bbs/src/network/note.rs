//! What the board tells its owner about forwarding.

use std::collections::VecDeque;
use std::fmt;

use pacsat_link::Callsign;

const MOST_WAITING: usize = 1000;

/// Its `Display` text is a line for the sysop's log. It may name private mail.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// The neighbour that it is about, if any.
    pub neighbour: Option<Callsign>,
    /// Whether something has gone wrong.
    pub is_warning: bool,
    text: String,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.neighbour {
            Some(neighbour) => write!(f, "neighbour {neighbour}: {}", self.text),
            None => f.write_str(&self.text),
        }
    }
}

/// Those that the owner has yet to take. Past the limit, the oldest are lost.
#[derive(Debug, Default)]
pub(crate) struct Notes(VecDeque<Note>);

impl Notes {
    pub(crate) fn tell(&mut self, neighbour: Callsign, text: String) {
        self.push(Note { neighbour: Some(neighbour), is_warning: false, text });
    }

    pub(crate) fn warn(&mut self, neighbour: Option<Callsign>, text: String) {
        self.push(Note { neighbour, is_warning: true, text });
    }

    pub(crate) fn take(&mut self) -> Option<Note> {
        self.0.pop_front()
    }

    fn push(&mut self, note: Note) {
        if self.0.len() >= MOST_WAITING {
            self.0.pop_front();
        }
        self.0.push_back(note);
    }
}
