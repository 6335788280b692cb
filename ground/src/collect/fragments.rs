//! Bytes that arrive in any order. They take up only as much memory as has really been heard.

use std::collections::BTreeMap;

use pacsat_mailbox::broadcast::Hole;

/// Roughly what the map spends on each piece.
const OVERHEAD: usize = 64;

/// Pieces that do not overlap, by offset.
#[derive(Debug, Default)]
pub(super) struct Fragments {
    pieces: BTreeMap<u32, Vec<u8>>,
    len: usize,
}

fn end_of(offset: u32, data: &[u8]) -> u32 {
    offset.saturating_add(data.len().try_into().unwrap_or(u32::MAX))
}

impl Fragments {
    /// Takes the bytes that are not already here, and gives them with their offsets.
    pub(super) fn add<'a>(&mut self, offset: u32, data: &'a [u8]) -> Vec<(u32, &'a [u8])> {
        let stretch = |hole: Hole| {
            (hole.first, &data[(hole.first - offset) as usize..=(hole.last - offset) as usize])
        };
        let new: Vec<_> =
            self.holes(offset, end_of(offset, data)).into_iter().map(stretch).collect();
        for &(offset, data) in &new {
            self.len += data.len();
            self.pieces.insert(offset, data.into());
        }
        new
    }

    /// What is missing from `start` up to `end`.
    pub(super) fn holes(&self, start: u32, end: u32) -> Vec<Hole> {
        let before = self.pieces.range(..start).next_back();
        let mut first = before.map_or(start, |(&offset, data)| end_of(offset, data).max(start));
        let mut holes = Vec::new();
        for (&offset, data) in self.pieces.range(start..end.max(start)) {
            holes.extend((first < offset).then(|| Hole { first, last: offset - 1 }));
            first = end_of(offset, data);
        }
        holes.extend((first < end).then(|| Hole { first, last: end - 1 }));
        holes
    }

    /// The bytes from the start, up to the first hole or to `end`.
    pub(super) fn start(&self, end: u32) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (&offset, data) in self.pieces.range(..end) {
            if offset as usize != bytes.len() {
                break;
            }
            bytes.extend(data);
        }
        bytes.truncate(end as usize);
        bytes
    }

    /// Copies those that are here of the bytes from `start` into `bytes`.
    pub(super) fn copy(&self, start: u32, bytes: &mut [u8]) {
        let from = self.pieces.range(..=start).next_back().map_or(start, |(&offset, _)| offset);
        for (&offset, data) in self.pieces.range(from..end_of(start, bytes)) {
            let places = bytes.iter_mut().skip(offset.saturating_sub(start) as usize);
            let data = data.iter().skip(start.saturating_sub(offset) as usize);
            places.zip(data).for_each(|(place, &byte)| *place = byte);
        }
    }

    /// All the bytes up to `end`, if none is missing.
    pub(super) fn whole(&self, end: u32) -> Option<Vec<u8>> {
        (self.len >= end as usize && self.holes(0, end).is_empty()).then(|| self.start(end))
    }

    /// `start` followed by the bytes from there up to `end`, if none of those is missing.
    pub(super) fn whole_after(&self, start: &[u8], end: u32) -> Option<Vec<u8>> {
        let from = end_of(0, start);
        if self.len < end.checked_sub(from)? as usize || !self.holes(from, end).is_empty() {
            return None;
        }
        let mut bytes = start.to_vec();
        for (&offset, data) in self.pieces.range(..end) {
            bytes.extend(data.iter().skip(from.saturating_sub(offset) as usize));
        }
        bytes.truncate(end as usize);
        Some(bytes)
    }

    pub(super) fn into_pieces(self) -> impl Iterator<Item = (u32, Vec<u8>)> {
        self.pieces.into_iter()
    }

    pub(super) fn memory(&self) -> usize {
        self.len + OVERHEAD * self.pieces.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_pieces_in_any_order_make_the_whole() {
        let mut fragments = Fragments::default();
        fragments.add(6, b"6789");
        fragments.add(2, b"23");
        assert!(fragments.add(7, b"xx").is_empty() && fragments.add(1, b"").is_empty());
        assert_eq!(
            fragments.holes(0, 12),
            [(0, 1), (4, 5), (10, 11)].map(|(first, last)| Hole { first, last })
        );
        assert_eq!(fragments.whole(10), None);
        assert_eq!(fragments.add(0, b"01xx45x"), [(0, &b"01"[..]), (4, b"45")]);
        assert_eq!(fragments.whole(10).unwrap(), b"0123456789");
    }

    #[test]
    fn a_far_offset_takes_no_room() {
        let mut fragments = Fragments::default();
        fragments.add(u32::MAX - 1, b"abcd");
        assert!(fragments.memory() < 100);
    }
}
