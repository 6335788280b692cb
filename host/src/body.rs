//! What a body is and what to call it. Headers often misdescribe theirs, so the bytes decide.

use std::io::{self, Read, Seek};

use pacsat_mailbox::header::{Format, pfh};

use crate::entry::Entry;
use crate::{archive, text};

/// How much of a body is enough to tell its kind.
pub const START_LEN: u32 = 4096;

/// The name inside an archive whose contents have none.
pub const NO_NAME: &str = "message";

/// The name of the first entry, which is the text, in the archive of a letter with attachments.
pub const LETTER_NAME: &str = "message.txt";

/// What a recipient should make of a body.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents {
    /// A name that is safe to create in any folder.
    pub file_name: String,
    /// It is an archive of several files, or of a kind that we do not unpack.
    pub is_still_packed: bool,
    /// If it is to be unpacked, the length that its archive states.
    pub unpacked_len: Option<u64>,
}

/// Looks into the body of `entry`. It fails if that is a damaged ZIP archive.
pub fn examine(entry: &Entry, mut stored: impl Read + Seek) -> io::Result<Contents> {
    let start = start_of(&mut stored)?;
    let unpacked = |inner_name: &str, len, file: &mut dyn Read| {
        let inner_name = Some(inner_name).filter(|&name| name != NO_NAME);
        let name = inner_name.and_then(text::safe_file_name).or_else(|| suggested_name(entry));
        let file_name = fitting_name(entry, name, &start_of(file)?);
        Ok(Contents { file_name, is_still_packed: false, unpacked_len: Some(len) })
    };
    if is_zipped(entry, &start) {
        match archive::read_only_file(stored, unpacked) {
            Ok(Some(contents)) => return Ok(contents),
            Err(error) if Format::of(&start).is_some() => return Err(error),
            _ => {}
        }
    }
    let is_plain = Format::of(&start).map_or_else(|| text::is_text(&start), Format::is_picture);
    let is_still_packed = is_zipped(entry, &start) || (entry.compression != 0 && !is_plain);
    let mut name = suggested_name(entry);
    if is_still_packed {
        name.take_if(|name| !has_extension(name, extension(&start)));
    }
    Ok(Contents {
        file_name: fitting_name(entry, name, &start),
        is_still_packed,
        unpacked_len: None,
    })
}

/// Whether its header allows a body to be a letter with attachments. The archive's first name decides.
pub fn may_have_attachments(entry: &Entry) -> bool {
    entry.file_type == Format::TEXT_TYPE.into() && entry.compression == archive::ZIP.into()
}

/// Whether the body that begins with `start` is a ZIP archive that only wraps what was sent.
pub fn is_zipped(entry: &Entry, start: &[u8]) -> bool {
    let claims_text =
        entry.file_type == Format::TEXT_TYPE.into() && has_extension(&entry.file_name, "txt");
    match Format::of(start) {
        Some(format) => format == Format::Zip && (entry.compression != 0 || claims_text),
        // An archive that unpacks itself begins with a program.
        None => entry.compression == archive::ZIP.into() && !text::is_text(start),
    }
}

/// The header's name for a body that begins with `start` and is not unpacked, if it has one.
pub fn stored_name(entry: &Entry, start: &[u8]) -> Option<String> {
    let name = suggested_name(entry)?;
    Some(match is_zipped(entry, start) {
        true if has_extension(&name, "zip") => name,
        true => name + ".zip",
        false => fitting_name(entry, Some(name), start),
    })
}

/// The usual extension of contents that begin with `start`.
pub fn extension(start: &[u8]) -> &'static str {
    match Format::of(start) {
        Some(Format::Jpeg) => "jpg",
        Some(Format::Gif) => "gif",
        Some(Format::Png) => "png",
        Some(Format::Bmp) => "bmp",
        Some(Format::Zip) => "zip",
        Some(Format::Gzip) => "gz",
        _ if text::is_text(start) => "txt",
        _ => "bin",
    }
}

fn start_of(source: impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    source.take(START_LEN.into()).read_to_end(&mut start).map(|_| start)
}

fn suggested_name(entry: &Entry) -> Option<String> {
    let stand_in = pfh::stand_in_name(u8::try_from(entry.file_type).unwrap_or(u8::MAX));
    text::safe_file_name(&entry.file_name).filter(|name| entry.compression == 0 || name != stand_in)
}

fn has_extension(name: &str, extension: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(extension))
}

/// Programs put `.txt` and `.zip` on names by themselves, so those two are corrected. Any other
/// extension is the sender's own choice.
fn fitting_name(entry: &Entry, name: Option<String>, start: &[u8]) -> String {
    let actual = extension(start);
    let Some(name) = name else {
        // Bytes of no known format may be text in an encoding that we lack.
        let is_said_to_be_text =
            entry.file_type == Format::TEXT_TYPE.into() && entry.compression == 0;
        let extension = if actual == "bin" && is_said_to_be_text { "txt" } else { actual };
        return format!("{}.{extension}", entry.number);
    };
    let stem = name.rsplit_once('.').map_or(name.as_str(), |(stem, _)| stem);
    let is_wrong_zip = has_extension(&name, "zip") && actual != "zip";
    if is_wrong_zip
        && stem.rsplit_once('.').is_some_and(|(_, own)| own.starts_with(char::is_alphabetic))
    {
        stem.into()
    } else if (is_wrong_zip && actual != "bin")
        || (has_extension(&name, "txt") && Format::of(start).is_some())
    {
        format!("{stem}.{actual}")
    } else {
        name
    }
}
