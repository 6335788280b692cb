//! ZIP bodies, the one kind of compression that PACSAT clients share.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use zip::result::ZipError;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

/// The header's compression type for ZIP.
pub const ZIP: u8 = 2;

/// The header item that announces compression costs airtime too.
const HEADER_COST: usize = 4;

/// An index is held in memory. That of one file is found and read in far less than this.
const MOST_INDEX_BYTES: usize = 1 << 20;

/// An archive of one file, if that is shorter. The same input always gives the same bytes, which
/// resuming an upload relies on.
pub fn pack(name: &str, body: &[u8]) -> Option<Vec<u8>> {
    let packed = pack_several(&[(name, body)]).ok();
    packed.filter(|packed| packed.len() + HEADER_COST < body.len())
}

/// An archive of these files, whose names must differ.
pub fn pack_several(files: &[(&str, &[u8])]) -> io::Result<Vec<u8>> {
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .compression_level(Some(9))
        .last_modified_time(zip::DateTime::default());
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, body) in files {
        archive.start_file(*name, options)?;
        archive.write_all(body)?;
    }
    Ok(archive.finish()?.into_inner())
}

/// The contents of every file of an archive in memory, in order, if they come to at most `limit` bytes.
pub fn unpack_several(packed: &[u8], limit: u32) -> io::Result<Vec<Vec<u8>>> {
    Ok(unpack_named(packed, limit)?.into_iter().map(|(_, contents)| contents).collect())
}

/// As [`unpack_several`], with each file's name, which is not yet safe to create.
pub fn unpack_named(packed: &[u8], limit: u32) -> io::Result<Vec<(String, Vec<u8>)>> {
    let ration = Cell::new(MOST_INDEX_BYTES);
    let mut archive = ZipArchive::new(Rationed { source: Cursor::new(packed), ration: &ration })?;
    ration.set(usize::MAX);
    let mut room = u64::from(limit);
    let mut files = Vec::new();
    for index in 0..archive.len() {
        let mut contents = Vec::new();
        let file = archive.by_index(index)?;
        let name = str::from_utf8(file.name_raw()).unwrap_or(file.name()).to_owned();
        let len = file.take(room + 1).read_to_end(&mut contents)?;
        room = room
            .checked_sub(len as u64)
            .ok_or_else(|| io::Error::other(format!("it holds more than {limit} bytes")))?;
        files.push((name, contents));
    }
    Ok(files)
}

/// The contents of an archive of one file, or nothing if it holds several, is encrypted, or is
/// packed by a method that we lack.
pub fn unpack(packed: &[u8], limit: u32) -> io::Result<Option<Vec<u8>>> {
    let mut contents = Vec::new();
    Ok(unpack_into(Cursor::new(packed), limit, &mut contents)?.then_some(contents))
}

/// As [`unpack`], in memory that follows neither size. Says whether the archive held one file.
pub fn unpack_into(packed: impl Read + Seek, limit: u32, sink: &mut dyn Write) -> io::Result<bool> {
    let copy =
        |_: &str, _, file: &mut dyn Read| io::copy(&mut file.take(u64::from(limit) + 1), sink);
    match read_only_file(packed, copy)? {
        Some(len) if len > limit.into() => {
            Err(io::Error::other(format!("it holds more than {limit} bytes")))
        }
        len => Ok(len.is_some()),
    }
}

/// Gives `read` the name, stated length and contents of an archive's one file.
pub(crate) fn read_only_file<T>(
    packed: impl Read + Seek,
    read: impl FnOnce(&str, u64, &mut dyn Read) -> io::Result<T>,
) -> io::Result<Option<T>> {
    let ration = Cell::new(MOST_INDEX_BYTES);
    let mut archive = match ZipArchive::new(Rationed { source: packed, ration: &ration }) {
        _ if ration.get() == 0 => return Ok(None),
        archive => archive?,
    };
    // Archivers add entries for folders, and macOS one for each file's attributes.
    let is_file = |name: &str| !name.ends_with(['/', '\\']) && !name.starts_with("__MACOSX/");
    let files =
        (0..archive.len()).filter(|&index| archive.name_for_index(index).is_some_and(is_file));
    let [index] = Vec::from_iter(files.take(2))[..] else { return Ok(None) };
    ration.set(usize::MAX);
    let mut file = match archive.by_index(index) {
        Err(ZipError::UnsupportedArchive(_)) => return Ok(None),
        file => file?,
    };
    // Many archivers write UTF-8 without saying so.
    let name = str::from_utf8(file.name_raw()).unwrap_or(file.name()).to_owned();
    read(&name, file.size(), &mut file).map(Some)
}

/// How many entries an archive has, and the name of the first, if that one can be unpacked.
pub fn first_entry(packed: impl Read + Seek) -> Option<(usize, String)> {
    let ration = Cell::new(MOST_INDEX_BYTES);
    let mut archive = ZipArchive::new(Rationed { source: packed, ration: &ration }).ok()?;
    let name = archive.by_index(0).ok()?.name().into();
    Some((archive.len(), name))
}

/// Gives `read` the place, name, stated length and contents of each entry of an archive.
pub fn read_each(
    packed: impl Read + Seek,
    mut read: impl FnMut(usize, &str, u64, &mut dyn Read) -> io::Result<()>,
) -> io::Result<()> {
    let ration = Cell::new(MOST_INDEX_BYTES);
    let mut archive = ZipArchive::new(Rationed { source: packed, ration: &ration })?;
    ration.set(usize::MAX);
    (0..archive.len()).try_for_each(|index| {
        let mut file = archive.by_index(index)?;
        let name = str::from_utf8(file.name_raw()).unwrap_or(file.name()).to_owned();
        read(index, &name, file.size(), &mut file)
    })
}

/// A source that fails once its ration of bytes has been read.
struct Rationed<'a, R> {
    source: R,
    ration: &'a Cell<usize>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ration.get() == 0 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let read = self.source.read(buffer)?;
        self.ration.set(self.ration.get().saturating_sub(read));
        Ok(read)
    }
}

impl<R: Seek> Seek for Rationed<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.source.seek(to)
    }
}
