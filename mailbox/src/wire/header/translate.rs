//! A header of one dialect, built from a header of the other. The body never changes.

use pacsat_link::Callsign;

use super::buffer::HeaderBuf;
use super::draft::Draft;
use super::either::{Dialect, Header};
use super::names::six_characters;
use super::pansat::{self, Audience, Pansat, field};
use super::pfh::{self, Pfh, item};
use super::sum::Tally;

/// Enough for either kind, as built here.
const LONGEST_BUILT: usize = 432;

const TEXT: u8 = 0x00;
/// "Compressed text", which the 1991 update withdrew.
const WITHDRAWN_TYPE: u8 = 0x0A;
const USER_DEFINED_TYPE: u8 = 0xFE;
/// The type that needs a description, which only a PACSAT File Header has room for.
const DESCRIBED_TYPE: u8 = 0xFF;
const PANSAT_OTHER_COMPRESSION: u8 = 3;

/// Replaces `header` by what its uploader would have sent in `dialect`.
pub(crate) fn translate(
    header: &mut HeaderBuf,
    dialect: Dialect,
    uploader: Callsign,
    body: Tally,
    has_long_calls: bool,
) -> Option<()> {
    let mut built = [0; LONGEST_BUILT];
    let draft = Draft { source: uploader.as_str().as_bytes(), body, ..Draft::default() };
    let len = match (Header::parse(header).ok()?, dialect) {
        (Header::Pansat(original), Dialect::Ftl0) => to_pfh(original, draft, &mut built)?,
        (Header::Pfh(original), Dialect::Pansat) => {
            to_pansat(original, draft, has_long_calls, &mut built)?
        }
        _ => return Some(()),
    };
    header.clear();
    header.extend_from_slice(&built[..len]).ok()
}

fn common_file_type(file_type: u8) -> u8 {
    match file_type {
        WITHDRAWN_TYPE => TEXT,
        DESCRIBED_TYPE => USER_DEFINED_TYPE,
        other => other,
    }
}

fn first_byte(bytes: &[u8]) -> u8 {
    bytes.first().copied().unwrap_or(0)
}

/// Half a character of UTF-8 would be read as another encoding.
fn cut(text: &[u8], longest: usize) -> &[u8] {
    let len = str::from_utf8(text)
        .map_or(Some(longest), |text| (0..=longest).rev().find(|&len| text.is_char_boundary(len)));
    len.and_then(|len| text.get(..len)).unwrap_or(text)
}

fn to_pfh(original: Pansat<'_>, draft: Draft<'_>, out: &mut [u8]) -> Option<usize> {
    let mut source = heapless::Vec::<u8, 64>::from_slice(draft.source).ok()?;
    let mut destinations = heapless::Vec::<&[u8], { pansat::MOST_ADDRESSEES }>::new();
    let mut other_items: &[(u16, &[u8])] = &[];
    match original.audience() {
        Audience::Everyone => {}
        Audience::Stations(stations) => {
            for call in stations {
                destinations.push(call.trim_ascii_end()).ok()?;
            }
            other_items = &[(item::PRIVATE, &[])];
        }
        Audience::SourcePath(path) => source.extend(b" @ ".iter().chain(path).copied()),
        Audience::DestinationPath(path) => destinations.push(path).ok()?,
    }
    let compression = match first_byte(original.get(field::COMPRESSION_TYPE)) {
        PANSAT_OTHER_COMPRESSION.. => pfh::OTHER_COMPRESSION,
        known => known,
    };
    let draft = Draft {
        source: &source,
        destinations: &destinations,
        other_items,
        title: original.get(field::TITLE),
        keywords: original.get(field::KEYWORDS),
        file_type: common_file_type(first_byte(original.get(field::FILE_TYPE))),
        compression,
        priority: first_byte(original.get(field::PRIORITY)),
        ..draft
    };
    pfh::write(&draft, out).ok()
}

fn to_pansat(
    original: Pfh<'_>,
    draft: Draft<'_>,
    has_long_calls: bool,
    out: &mut [u8],
) -> Option<usize> {
    let get = |id| original.get(id).unwrap_or_default();
    let mut addressees = heapless::Vec::<&[u8], { pansat::MOST_ADDRESSEES }>::new();
    let mut path = heapless::Vec::<u8, { pansat::PATH_LEN }>::new();
    let mut calls =
        original.addressees().map(|word| if has_long_calls { six_characters(word) } else { word });
    let are_all_calls =
        calls.all(|call| Callsign::new(call).is_ok() && addressees.push(call).is_ok());
    // A list of first words would lose the others.
    let has_several = |text: &[u8]| {
        text.split(|&byte| byte == b'@').next().unwrap_or(text).trim_ascii().contains(&b' ')
    };
    if !are_all_calls
        || (!addressees.is_empty() && original.all(item::DESTINATION).any(has_several))
    {
        let joined = original.all(item::DESTINATION).flat_map(|text| text.iter().chain(b" "));
        path.extend(joined.copied().take(pansat::PATH_LEN));
    }
    let draft = Draft {
        destinations: &addressees,
        destination_path: &path,
        title: cut(get(item::TITLE), pansat::LONGEST_TITLE),
        keywords: cut(get(item::KEYWORDS), pansat::LONGEST_KEYWORDS),
        file_type: common_file_type(first_byte(get(item::FILE_TYPE))),
        compression: first_byte(get(item::COMPRESSION_TYPE)).min(PANSAT_OTHER_COMPRESSION),
        priority: first_byte(get(item::PRIORITY)),
        ..draft
    };
    pansat::write(&draft, out).ok()
}
