//! Files of which some blocks have been heard. Each has a log of its blocks, to outlive the program.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use pacsat_host::Entry;
use pacsat_mailbox::broadcast::{Hole, LONGEST_FILE};
use pacsat_mailbox::header::FileFault;

use super::file_id::FileId;
use super::fragments::Fragments;
use crate::error::Error;
use crate::incoming::Incoming;
use crate::{save, state};

const EXTENSION: &str = "blocks";

pub(super) const LONGEST_HEADER: u32 = 8192;

/// Past either limit, the file that has gone longest without news is dropped.
const MOST_FILES: usize = 1024;
const MOST_BYTES: usize = 64 << 20;

#[derive(Debug, Default)]
struct Begun {
    fragments: Fragments,
    /// From its own header.
    size: Option<u32>,
    /// When it last grew, in blocks heard.
    touched: u64,
}

#[derive(Debug)]
pub(super) struct Files {
    folder: PathBuf,
    begun: BTreeMap<FileId, Begun>,
    memory: usize,
    blocks_heard: u64,
}

fn take_block<'a>(log: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let (&[a, b, c, d, low, high], rest) = log.split_first_chunk()?;
    let (data, rest) = rest.split_at_checked(u16::from_le_bytes([low, high]).into())?;
    *log = rest;
    Some((u32::from_le_bytes([a, b, c, d]), data))
}

impl Files {
    pub(super) fn open(folder: &Path) -> Result<Self, Error> {
        let mut files =
            Self { folder: folder.into(), begun: BTreeMap::new(), memory: 0, blocks_heard: 0 };
        for (id, ref path) in FileId::logs(folder, EXTENSION)? {
            // Another program may have finished the file meanwhile.
            let Ok(log) = fs::File::open(path).and_then(crate::outgoing::read_limited) else {
                continue;
            };
            let mut rest = &log[..];
            while let Some((offset, data)) = take_block(&mut rest) {
                files.remember(id, offset, data);
            }
            if !rest.is_empty() {
                save::replace(path, &log[..log.len() - rest.len()])?;
            }
            files.make_room()?;
        }
        Ok(files)
    }

    fn log(&self, id: FileId) -> PathBuf {
        id.log(&self.folder, EXTENSION)
    }

    /// Gives the stretches of `data` that are new.
    fn remember<'a>(&mut self, id: FileId, offset: u32, data: &'a [u8]) -> Vec<(u32, &'a [u8])> {
        let file = self.begun.entry(id).or_default();
        self.memory -= file.fragments.memory();
        let new = file.fragments.add(offset, data);
        self.memory += file.fragments.memory();
        self.blocks_heard += 1;
        file.touched = self.blocks_heard;
        if file.size.is_none() && offset < LONGEST_HEADER {
            let start = file.fragments.start(LONGEST_HEADER);
            file.size = match Entry::parse(&start) {
                Ok(entry) => Some(entry.size),
                Err(FileFault::Truncated) if start.len() < LONGEST_HEADER as usize => None,
                // What begins with no header is over at once, and fails its checks.
                Err(_) => Some(0),
            };
        }
        new
    }

    /// Takes a block, and says whether any of it was new.
    pub(super) fn add(&mut self, id: FileId, offset: u32, data: &[u8]) -> Result<bool, Error> {
        if data.is_empty() {
            return Ok(false);
        }
        let new = self.remember(id, offset, data);
        for &(offset, data) in &new {
            let len = u16::try_from(data.len()).map_err(|_| Error::TooLarge)?;
            save::append(
                &self.log(id),
                &[&offset.to_le_bytes()[..], &len.to_le_bytes(), data].concat(),
            )?;
        }
        self.make_room()?;
        Ok(!new.is_empty())
    }

    fn make_room(&mut self) -> Result<(), Error> {
        while (self.begun.len() > MOST_FILES || self.memory > MOST_BYTES)
            && let Some((&stalest, _)) = self.begun.iter().min_by_key(|(_, file)| file.touched)
        {
            self.forget(stalest)?;
        }
        Ok(())
    }

    pub(super) fn forget(&mut self, id: FileId) -> Result<Fragments, Error> {
        let fragments = self.begun.remove(&id).unwrap_or_default().fragments;
        self.memory -= fragments.memory();
        state::remove(&self.log(id)).map(|()| fragments)
    }

    /// The file, if all of it is here. What fails its checks is dropped, to be heard again.
    pub(super) fn finished(
        &mut self,
        id: FileId,
    ) -> Result<Option<Result<Incoming, FileFault>>, Error> {
        let whole = self.begun.get(&id).and_then(|file| file.fragments.whole(file.size?));
        let Some(bytes) = whole else { return Ok(None) };
        let header_len = Entry::parse(&bytes).map_or(0, |entry| entry.header.len());
        let result = Incoming::new(bytes);
        if let Err(fault) = result {
            // Some servers change a header between passes, and then the body is still good.
            let pieces = self.forget(id)?.into_pieces();
            for (offset, data) in pieces.filter(|&(offset, _)| {
                fault == FileFault::HeaderSum && offset as usize >= header_len
            }) {
                self.add(id, offset, &data)?;
            }
        }
        Ok(Some(result))
    }

    /// The file, if all that it lacks is in the header of its directory entry. That header is not
    /// kept with the blocks: the entry may be of an earlier file that had the same number.
    pub(super) fn joined(&self, id: FileId, entry: &Entry) -> Option<Incoming> {
        let file = self.begun.get(&id).filter(|file| file.size.is_none())?;
        Incoming::new(file.fragments.whole_after(&entry.header, entry.size)?).ok()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = FileId> {
        self.begun.keys().copied()
    }

    pub(super) fn is_begun(&self, id: FileId) -> bool {
        self.begun.contains_key(&id)
    }

    /// As its own header gives it, if that has been heard and it can be broadcast.
    pub(super) fn size(&self, id: FileId) -> Option<u32> {
        self.begun.get(&id)?.size.filter(|&size| size <= LONGEST_FILE)
    }

    pub(super) fn holes_in(&self, id: FileId, bytes: Range<u32>) -> Vec<Hole> {
        self.begun
            .get(&id)
            .map_or(&Fragments::default(), |it| &it.fragments)
            .holes(bytes.start, bytes.end)
    }

    /// Copies those that have been heard of the bytes from `start`.
    pub(super) fn copy(&self, id: FileId, start: u32, bytes: &mut [u8]) {
        self.begun.get(&id).inspect(|file| file.fragments.copy(start, bytes));
    }

    /// What a file lacks. With nothing begun there are no holes, and all of it is wanted.
    pub(super) fn holes(&self, id: FileId) -> Vec<Hole> {
        let end = |file: &Begun| file.size.unwrap_or(LONGEST_FILE).min(LONGEST_FILE);
        self.begun.get(&id).map(|file| file.fragments.holes(0, end(file))).unwrap_or_default()
    }
}
