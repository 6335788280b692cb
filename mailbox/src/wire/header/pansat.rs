//! The PANSAT file header: 42 fixed bytes, the destinations, a counted title, counted keywords, and
//! two sums.

use core::ops::Range;

use super::draft::{Draft, DraftError};
use super::fault::{FileFault, expect_flag};
use super::names::{is_everyone, station};
use super::sum::{Checksum, Tally, len32, unsigned};

pub(super) const FLAG: [u8; 2] = [0xBB, 0x55];
const FIXED_LEN: usize = 42;
const SUMS_LEN: usize = 4;

/// The longest header.
pub(crate) const LONGEST_HEADER: usize = 200;
/// The most stations that one file can be addressed to.
pub const MOST_ADDRESSEES: usize = 7;
/// The longest title.
pub const LONGEST_TITLE: usize = 30;
/// The longest list of keywords.
pub const LONGEST_KEYWORDS: usize = 80;
/// The length of a source or destination path.
pub(super) const PATH_LEN: usize = 42;

const SOURCE_PATH: u8 = 8;
const DESTINATION_PATH: u8 = 9;

/// The ids by which a select command names fields. Those of the fixed part are their offsets.
#[allow(missing_docs, reason = "each is the field's name in the PANSAT thesis")]
pub mod field {
    pub const FLAG: u16 = 0x00;
    pub const MAIL_NUMBER: u16 = 0x02;
    pub const FILE_LENGTH: u16 = 0x06;
    pub const FILE_TYPE: u16 = 0x0A;
    pub const COMPRESSION_TYPE: u16 = 0x0B;
    pub const BODY_OFFSET: u16 = 0x0C;
    pub const DOWNLOAD_COUNT: u16 = 0x0E;
    pub const SOURCE: u16 = 0x0F;
    pub const PRIORITY: u16 = 0x15;
    pub const UPLOAD_TIME: u16 = 0x16;
    pub const EXPIRE_TIME: u16 = 0x1A;
    pub const FILE_NAME: u16 = 0x1E;
    pub const FILE_EXTENSION: u16 = 0x26;
    pub const DESTINATION_COUNT: u16 = 0x29;
    pub const DESTINATIONS: u16 = 0x2A;
    pub const TITLE: u16 = 0x54;
    pub const KEYWORDS: u16 = 0x74;
}

/// Where a field of the fixed part lies: up to the start of the next.
fn fixed_span(id: u16) -> Option<Range<usize>> {
    use field::*;
    const STARTS: [u16; 15] = [
        FLAG,
        MAIL_NUMBER,
        FILE_LENGTH,
        FILE_TYPE,
        COMPRESSION_TYPE,
        BODY_OFFSET,
        DOWNLOAD_COUNT,
        SOURCE,
        PRIORITY,
        UPLOAD_TIME,
        EXPIRE_TIME,
        FILE_NAME,
        FILE_EXTENSION,
        DESTINATION_COUNT,
        DESTINATIONS,
    ];
    STARTS.windows(2).find(|pair| pair[0] == id).map(|pair| pair[0].into()..pair[1].into())
}

/// Whether a field holds text, or nothing if there is no such field.
pub(crate) fn holds_text(id: u16) -> Option<bool> {
    use field::*;
    match id {
        SOURCE | FILE_NAME | FILE_EXTENSION | DESTINATIONS | TITLE | KEYWORDS => Some(true),
        _ => fixed_span(id).map(|_| false),
    }
}

/// Whom a file is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Audience<'a> {
    /// Everyone.
    Everyone,
    /// One to seven callsigns. Uploaded like this, a file is private.
    Stations(&'a [[u8; 6]]),
    /// Everyone, with a note of where the sender is.
    SourcePath(&'a [u8]),
    /// Everyone, with a note of who should read it.
    DestinationPath(&'a [u8]),
}

/// A header whose layout is known to be whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pansat<'a> {
    bytes: &'a [u8],
    destinations: &'a [u8],
    title: &'a [u8],
    keywords: &'a [u8],
}

impl<'a> Pansat<'a> {
    /// Finds the header at the start of `file`. Its sizes and sums are not yet checked.
    pub fn parse(file: &'a [u8]) -> Result<Self, FileFault> {
        expect_flag(file, FLAG)?;
        let mut rest = file;
        let mut take = |len: usize| rest.split_off(..len).ok_or(FileFault::Truncated);
        let destinations_len = match take(FIXED_LEN)?[usize::from(field::DESTINATION_COUNT)] {
            count @ ..SOURCE_PATH => 6 * usize::from(count),
            SOURCE_PATH | DESTINATION_PATH => PATH_LEN,
            _ => return Err(FileFault::NoHeader),
        };
        let destinations = take(destinations_len)?;
        let mut counted = |longest| match take(1)?[0].into() {
            len if len <= longest => take(len),
            _ => Err(FileFault::NoHeader),
        };
        let (title, keywords) = (counted(LONGEST_TITLE)?, counted(LONGEST_KEYWORDS)?);
        take(SUMS_LEN)?;
        Ok(Self { bytes: &file[..file.len() - rest.len()], destinations, title, keywords })
    }

    /// The whole header.
    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    /// The bytes of a field, or none if there is no such field.
    pub fn get(self, id: u16) -> &'a [u8] {
        match id {
            field::DESTINATIONS => self.destinations,
            field::TITLE => self.title,
            field::KEYWORDS => self.keywords,
            _ => fixed_span(id).map_or(&[], |span| &self.bytes[span]),
        }
    }

    /// A field, as an integer.
    pub fn number(self, id: u16) -> u32 {
        unsigned(self.get(id)).unwrap_or(0)
    }

    /// Whom the file is for.
    pub fn audience(self) -> Audience<'a> {
        match self.get(field::DESTINATION_COUNT) {
            [0] => Audience::Everyone,
            [SOURCE_PATH] => Audience::SourcePath(self.destinations.trim_ascii_end()),
            [DESTINATION_PATH] => Audience::DestinationPath(self.destinations.trim_ascii_end()),
            _ => Audience::Stations(self.destinations.as_chunks().0),
        }
    }

    /// The header sum and the body sum as stated. Zero means that the sender gave none.
    pub fn stated_sums(self) -> [Checksum; 2] {
        let [a, b, c, d] = self.bytes.last_chunk().copied().unwrap_or_default();
        [[a, b], [c, d]].map(|sum| Checksum(u16::from_le_bytes(sum)))
    }

    /// What the header sum should be. It covers the body sum, but not itself.
    pub fn header_sum(self) -> Checksum {
        Checksum::of(self.bytes).minus(&self.stated_sums()[0].0.to_le_bytes())
    }

    /// Checks the header, and the whole file that it begins.
    pub fn check(self, file: Tally) -> Result<(), FileFault> {
        let is_wrong = |stated: Checksum, actual| stated != Checksum(0) && stated != actual;
        let [header_sum, body_sum] = self.stated_sums();
        if self.number(field::FILE_LENGTH) != file.len
            || self.number(field::BODY_OFFSET) != len32(self.bytes)
        {
            Err(FileFault::WrongSize)
        } else if is_wrong(header_sum, self.header_sum()) {
            Err(FileFault::HeaderSum)
        } else if is_wrong(body_sum, file.sum.minus(self.bytes)) {
            Err(FileFault::BodySum)
        } else {
            Ok(())
        }
    }
}

/// Writes the header that an uploader sends, and gives its length. There is no place in it for a
/// file name or a time of writing.
pub fn write(draft: &Draft<'_>, buffer: &mut [u8]) -> Result<usize, DraftError> {
    let mut header = heapless::Vec::<u8, LONGEST_HEADER>::from_array([0; FIXED_LEN]);
    let count = match draft.destinations {
        _ if !draft.destination_path.is_empty() => {
            header.extend(
                draft.destination_path.iter().copied().chain([b' '; PATH_LEN]).take(PATH_LEN),
            );
            DESTINATION_PATH
        }
        [only] if is_everyone(only) => 0,
        // As one addressee among others, "everyone" would make the file private.
        addressees
            if addressees.len() > MOST_ADDRESSEES
                || addressees.iter().any(|to| is_everyone(to)) =>
        {
            return Err(DraftError::Addressees);
        }
        addressees => {
            for addressee in addressees {
                header.extend(*station(addressee).ok_or(DraftError::Addressees)?.padded());
            }
            addressees.len().to_le_bytes()[0]
        }
    };
    let counted = [
        ("title", draft.title, LONGEST_TITLE),
        ("list of keywords", draft.keywords, LONGEST_KEYWORDS),
    ];
    for (field, text, limit) in counted {
        let len = u8::try_from(text.len()).ok().filter(|_| text.len() <= limit);
        header.extend(
            [len.ok_or(DraftError::FieldTooLong { field, limit })?].iter().chain(text).copied(),
        );
    }
    header.extend([0, 0].into_iter().chain(draft.body.sum.0.to_le_bytes()));

    let len = len32(&header);
    let file_len = draft.body.len.checked_add(len).ok_or(DraftError::TooLong)?;
    let source = station(draft.source).ok_or(DraftError::Addressees)?;
    set_fields(
        &mut header,
        [
            (field::FLAG, &FLAG[..]),
            (field::FILE_LENGTH, &file_len.to_le_bytes()),
            (field::FILE_TYPE, &[draft.file_type]),
            (field::COMPRESSION_TYPE, &[draft.compression]),
            (field::BODY_OFFSET, &len.to_le_bytes()[..2]),
            (field::SOURCE, source.padded()),
            (field::PRIORITY, &[draft.priority]),
            (field::DESTINATION_COUNT, &[count]),
        ],
    );
    let sum = Checksum::of(&header);
    set_header_sum(&mut header, sum);
    buffer.get_mut(..header.len()).ok_or(DraftError::TooLong)?.copy_from_slice(&header);
    Ok(header.len())
}

/// Replaces fields of the fixed part. A header sum moves by the difference, unless there is none.
pub(crate) fn edit<'v>(header: &mut [u8], values: impl IntoIterator<Item = (u16, &'v [u8])>) {
    let Ok([stated, _]) = Pansat::parse(header).map(Pansat::stated_sums) else { return };
    let before = Checksum::of(header);
    set_fields(header, values);
    if stated != Checksum(0) {
        let adjusted = stated.moved(before, header);
        set_header_sum(header, adjusted);
    }
}

fn set_fields<'v>(header: &mut [u8], values: impl IntoIterator<Item = (u16, &'v [u8])>) {
    for (id, value) in values {
        let place = fixed_span(id).and_then(|span| header.get_mut(span)).unwrap_or_default();
        place.iter_mut().zip(value).for_each(|(byte, new)| *byte = *new);
    }
}

fn set_header_sum(header: &mut [u8], sum: Checksum) {
    if let Some([low, high, _, _]) = header.last_chunk_mut() {
        [*low, *high] = sum.0.to_le_bytes();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everyone_is_never_written_as_an_addressee() {
        let count = |destinations: &[&[u8]]| {
            let mut header = [0; LONGEST_HEADER];
            let draft = Draft { source: b"G0K8KA", destinations, ..Draft::default() };
            write(&draft, &mut header).map(|_| header[41])
        };
        assert_eq!([count(&[]), count(&[b"all"]), count(&[b"NK6K"])], [Ok(0), Ok(0), Ok(1)]);
        assert_eq!(count(&[b"NK6K", b"ALL"]), Err(DraftError::Addressees));
    }
}
