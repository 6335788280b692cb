//! What waits to be sent. Every line is made harmless here, whoever wrote it.

use std::time::Duration;

use pacsat_host::text::printable;
use pacsat_link::{MAX_PAYLOAD, Stream};

use super::telnet::{ECHO, IAC, WILL, WONT};

/// No more is written while this much waits, so a station that reads nothing costs little.
const ENOUGH: usize = 2 * MAX_PAYLOAD;

/// A v2.2 link would take a whole window, which lasts two minutes at 1200 bit/s.
const LONGEST_BACKLOG: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub(crate) struct Output {
    waiting: Vec<u8>,
    pub(super) line_end: &'static [u8],
}

impl Output {
    /// For a radio, and for a socket of our own calling.
    pub(crate) fn raw() -> Self {
        Self { waiting: Vec::new(), line_end: b"\r" }
    }

    pub(crate) fn for_socket() -> Self {
        Self { waiting: Vec::new(), line_end: b"\r\n" }
    }

    /// Writes a line that can neither command a terminal nor be taken for the prompt. It is UTF-8,
    /// in which telnet's IAC never occurs.
    pub(crate) fn line(&mut self, text: impl AsRef<str>) {
        let text = printable(text.as_ref());
        let text = text.trim_end();
        self.waiting.extend(text.as_bytes());
        let last_visible = text.bytes().rfind(u8::is_ascii_graphic);
        if last_visible == Some(b'>') {
            self.waiting.extend(b" .");
        }
        self.waiting.extend(self.line_end);
    }

    /// Writes a line of our own for a program, which must get it exactly.
    pub(crate) fn protocol_line(&mut self, text: &str) {
        self.waiting.extend([text.as_bytes(), self.line_end].concat());
    }

    pub(crate) fn line_end(&self) -> &'static [u8] {
        self.line_end
    }

    /// As on the air.
    pub(crate) fn end_lines_with_cr(&mut self) {
        self.line_end = b"\r";
    }

    /// Writes the one kind of line that ends with `>`.
    pub(crate) fn prompt(&mut self, text: &str) {
        self.waiting.extend([text.as_bytes(), b">", self.line_end].concat());
    }

    /// Writes bytes that are for a program. Under telnet's rules, each IAC among them is doubled.
    pub(crate) fn binary(&mut self, bytes: &[u8], is_telnet: bool) {
        for &byte in bytes {
            self.waiting
                .extend(std::iter::repeat_n(byte, 1 + usize::from(is_telnet && byte == IAC)));
        }
    }

    /// Asks a telnet client to stop showing what its user types, or to start again.
    pub(crate) fn hide_typing(&mut self, is_hidden: bool) {
        self.command([IAC, if is_hidden { WILL } else { WONT }, ECHO]);
    }

    pub(super) fn command(&mut self, command: [u8; 3]) {
        self.waiting.extend(command);
    }

    pub(crate) fn is_full(&self) -> bool {
        self.waiting.len() >= ENOUGH
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Sends only whole frames, because more is about to be written.
    pub(crate) fn send_whole_frames(&mut self, stream: &mut dyn Stream) {
        self.send(stream, MAX_PAYLOAD);
    }

    pub(crate) fn send_all(&mut self, stream: &mut dyn Stream) {
        self.send(stream, 1);
    }

    /// What the link has not asked for stays here, so that stopping a long output takes effect soon.
    fn send(&mut self, stream: &mut dyn Stream, shortest: usize) {
        let mut sent = 0;
        for piece in self.waiting.chunks(MAX_PAYLOAD) {
            if piece.len() < shortest || !stream.wants_data() || stream.backlog() >= LONGEST_BACKLOG
            {
                break;
            }
            stream.send(piece);
            sent += piece.len();
        }
        self.waiting.drain(..sent);
    }
}
