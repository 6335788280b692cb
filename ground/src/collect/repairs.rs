//! The repairs that have been heard and are not yet enough. Each file has a log of them, to outlive the
//! program: a byte for the format's version, and then each frame's information.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use pacsat_mailbox::broadcast::{Coded, Group, Repair};

use super::file_id::FileId;
use super::recovery::RepairSet;
use crate::error::Error;
use crate::{save, state};

const EXTENSION: &str = "repairs";
const VERSION: u8 = 1;
const FRAME_LEN: usize = 255;

/// Past either limit, the file that has gone longest without one is dropped.
const MOST_FILES: usize = 256;
const MOST_REPAIRS: usize = 32_768;

#[derive(Debug, Default)]
struct Held {
    groups: BTreeMap<Group, RepairSet>,
    /// Some of its repairs have proved wrong.
    is_doubted: bool,
    /// When it last grew, in repairs heard.
    touched: u64,
}

#[derive(Debug)]
pub(super) struct Repairs {
    folder: PathBuf,
    files: BTreeMap<FileId, Held>,
    count: usize,
    heard: u64,
}

impl Repairs {
    pub(super) fn open(folder: &Path) -> Result<Self, Error> {
        let mut repairs =
            Self { folder: folder.into(), files: BTreeMap::new(), count: 0, heard: 0 };
        for (id, path) in FileId::logs(folder, EXTENSION)? {
            // Another program may have finished the file meanwhile.
            let Ok(log) = fs::File::open(&path).and_then(crate::outgoing::read_limited) else {
                continue;
            };
            let frames = log.strip_prefix(&[VERSION]).unwrap_or_default();
            for frame in frames.chunks(FRAME_LEN) {
                if let Some(Ok(Coded::Repair(repair))) = Coded::parse(frame) {
                    repairs.remember(id, &repair);
                }
            }
            let held = repairs.files.get(&id).map_or(0, Held::count);
            if held == 0 || held * FRAME_LEN != frames.len() {
                repairs.rewrite(id)?;
            }
            repairs.make_room()?;
        }
        Ok(repairs)
    }

    pub(super) fn of(&self, id: FileId, group: Group) -> Option<&RepairSet> {
        self.files.get(&id)?.groups.get(&group)
    }

    pub(super) fn groups(&self, id: FileId) -> Vec<Group> {
        self.files.get(&id).into_iter().flat_map(|held| held.groups.keys().copied()).collect()
    }

    pub(super) fn is_doubted(&self, id: FileId) -> bool {
        self.files.get(&id).is_some_and(|held| held.is_doubted)
    }

    /// Takes a repair, and says whether it is new. One that disagrees with the others of its group takes
    /// their place.
    pub(super) fn add(&mut self, id: FileId, repair: &Repair<'_>) -> Result<bool, Error> {
        let before = self.count;
        if !self.remember(id, repair) {
            return Ok(false);
        }
        if self.count > before && self.log(id).exists() {
            let mut frame = Vec::new();
            Coded::Repair(*repair).emit(&mut frame);
            save::append(&self.log(id), &frame)?;
        } else {
            self.rewrite(id)?;
        }
        self.make_room().map(|()| true)
    }

    /// Drops the repairs of a group, which have been used or have proved wrong.
    pub(super) fn drop_group(
        &mut self,
        id: FileId,
        group: Group,
        are_wrong: bool,
    ) -> Result<(), Error> {
        let Some(held) = self.files.get_mut(&id) else { return Ok(()) };
        held.is_doubted |= are_wrong;
        self.count -= held.groups.remove(&group).map_or(0, |set| set.repairs.len());
        self.rewrite(id)
    }

    pub(super) fn forget(&mut self, id: FileId) -> Result<(), Error> {
        let Some(held) = self.files.remove(&id) else { return Ok(()) };
        self.count -= held.count();
        state::remove(&self.log(id))
    }

    fn log(&self, id: FileId) -> PathBuf {
        id.log(&self.folder, EXTENSION)
    }

    fn remember(
        &mut self,
        id: FileId,
        &Repair { group, blocks, index, check, data, .. }: &Repair<'_>,
    ) -> bool {
        let held = self.files.entry(id).or_default();
        let empty = || RepairSet { blocks, check, repairs: BTreeMap::new() };
        let set = held.groups.entry(group).or_insert_with(empty);
        let has_other_data = set.repairs.get(&index).is_some_and(|old| old != data);
        if (set.blocks, set.check) != (blocks, check) || has_other_data {
            self.count -= std::mem::replace(set, empty()).repairs.len();
            held.is_doubted = true;
        }
        let is_new = set.repairs.insert(index, *data).is_none();
        self.count += usize::from(is_new);
        self.heard += 1;
        held.touched = self.heard;
        is_new
    }

    /// It is not synced, since what a power cut takes is only asked for again.
    fn rewrite(&self, id: FileId) -> Result<(), Error> {
        let mut log = vec![VERSION];
        for (&group, set) in self.files.get(&id).into_iter().flat_map(|held| &held.groups) {
            for (&index, data) in &set.repairs {
                let (number, blocks, check) = (id.number, set.blocks, set.check);
                Coded::Repair(Repair { number, group, blocks, index, check, data }).emit(&mut log);
            }
        }
        state::remove(&self.log(id))?;
        if log.len() > 1 { save::append(&self.log(id), &log) } else { Ok(()) }
    }

    fn make_room(&mut self) -> Result<(), Error> {
        while (self.files.len() > MOST_FILES || self.count > MOST_REPAIRS)
            && let Some((&stalest, _)) = self.files.iter().min_by_key(|(_, held)| held.touched)
        {
            self.forget(stalest)?;
        }
        Ok(())
    }
}

impl Held {
    fn count(&self) -> usize {
        self.groups.values().map(|set| set.repairs.len()).sum()
    }
}
