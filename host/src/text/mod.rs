//! Text from the air, made readable, harmless and searchable.

mod encoding;
mod search;

use std::fmt::Write;

pub use self::search::{Search, Searchable};

/// DOS ends a text file with this, and XMODEM pads with it.
const END_OF_FILE: char = '\x1A';

/// Reads header text in UTF-8, UTF-16, Windows-1252 or code page 437, without its padding.
pub fn decode(bytes: &[u8]) -> String {
    encoding::read(bytes).trim_end_matches([' ', '\0']).into()
}

/// Reads a body, or its start, in the same encodings. A bare CR becomes LF.
pub fn decode_body(bytes: &[u8]) -> String {
    let text = encoding::read(bytes);
    let text = text.strip_suffix('\0').filter(|text| !text.is_empty()).unwrap_or(&text);
    let lines = text.trim_end_matches(END_OF_FILE).split("\r\n");
    Vec::from_iter(lines.map(|line| line.replace('\r', "\n"))).join("\r\n")
}

/// Whether a body, or its start, is text.
pub fn is_text(bytes: &[u8]) -> bool {
    const SAMPLE_LEN: usize = 64 << 10;
    let text = decode_body(bytes.get(..SAMPLE_LEN).unwrap_or(bytes));
    // Terminals' text has bells, backspaces and colours.
    let is_foreign = |character: &char| matches!(character, '\0'..='\x06' | '\x0E'..='\x1A' | '\x1C'..='\x1F' | '\u{FFFD}');
    text.chars().filter(is_foreign).count() <= (text.chars().count() + 24) / 32
}

/// Control characters, and those that reorder or break a line. `request.js` has the same list.
fn is_disruptive(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}')
        || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{206F}')
}

/// Rewrites compact JSON so that it means the same, but cannot command a terminal.
pub fn printable_json(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if is_disruptive(character) {
            _ = write!(escaped, "\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Text that cannot command a terminal or forge a line.
pub fn printable(text: &str) -> String {
    text.replace(is_disruptive, "\u{FFFD}")
}

/// A plain file name that stays in its folder, is not hidden and is not an option, or nothing.
pub fn safe_file_name(suggested: &str) -> Option<String> {
    let last = suggested.rsplit(['/', '\\', ':']).next()?;
    let is_plain = |character: char| character.is_alphanumeric() || " ._-+,()".contains(character);
    let plain = last.replace(|character| !is_plain(character), "_");
    let name: String =
        plain.trim_start_matches(['.', '-', ' ']).trim_end().chars().take(60).collect();
    (!name.is_empty()).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_and_new_encodings_are_read() {
        assert_eq!(decode("Grüße  ".as_bytes()), "Grüße");
        assert_eq!(decode(b"Gr\xFC\xDFe\0"), "Grüße");
    }

    #[test]
    fn escapes_and_line_breaks_do_not_reach_the_terminal() {
        assert_eq!(printable("a\x1B[2J\nb\u{9B}\u{202E}é"), "a�[2J�b��é");
    }

    #[test]
    fn a_name_from_the_air_cannot_choose_a_path() {
        assert_eq!(safe_file_name("../../.ssh/.config").as_deref(), Some("config"));
        assert_eq!(safe_file_name("C:\\MAIL\\été 1.TXT").as_deref(), Some("été 1.TXT"));
        assert_eq!(safe_file_name("-rf $x\n").as_deref(), Some("rf _x_"));
        assert_eq!(safe_file_name("a/.."), None);
    }
}
