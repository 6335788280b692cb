//! Putting files and directory entries together from broadcast frames.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;

use pacsat_host::Entry;
use pacsat_link::{Callsign, Frame};
use pacsat_mailbox::broadcast::{
    self, Block, Coded, EntryPiece, Group, Hole, LONGEST_FILE, Repair, Request, TAKES_REPAIRS, Wish,
};
use pacsat_mailbox::header::FileFault;
use pacsat_mailbox::header::pfh::Pfh;
use pacsat_mailbox::{FileNumber, UnixTime};

use super::directory::Directory;
use super::file_id::FileId;
use super::files::{Files, LONGEST_HEADER};
use super::fragments::Fragments;
use super::question::Question;
use super::recovery::{BLOCK_LEN, Gaps};
use super::repairs::Repairs;
use super::shortfall;
use crate::error::Error;
use crate::incoming::Incoming;
use crate::state;

/// Split entries that may wait for their other pieces.
const MOST_SPLIT_ENTRIES: usize = 64;

/// The repairs that others still need of this many finished files are passed over.
const MOST_FINISHED: usize = 64;

/// What one broadcast frame has added to a [`Collector`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Heard {
    /// A directory entry, which may have been heard before.
    Entry {
        /// What its header says.
        entry: Entry,
        /// The mailbox has no later file.
        is_newest: bool,
        /// It told us something that we did not know.
        is_news: bool,
    },
    /// Bytes that this file lacked, or a repair that will help to make them.
    Progress(FileNumber),
    /// A whole file.
    File(Incoming),
    /// A file that failed its checks, and must be heard again.
    Damaged(FileNumber, FileFault),
}

/// What has been heard of any mailbox's broadcasts. It is kept in the state folder.
#[derive(Debug)]
pub struct Collector {
    files: Files,
    repairs: Repairs,
    /// The latest first.
    finished: VecDeque<FileId>,
    directory: Directory,
    /// With the length of each, once its last piece has come.
    split_entries: BTreeMap<FileId, (Fragments, Option<u32>)>,
    bad_frames: u64,
}

impl Collector {
    /// Goes on from what earlier runs have heard.
    pub fn open(state_dir: &Path) -> Result<Self, Error> {
        let folder = state::shared_folder(state_dir, "broadcast")?;
        let (files, directory) = (Files::open(&folder)?, Directory::open(&folder)?);
        let (repairs, finished) = (Repairs::open(&folder)?, VecDeque::new());
        Ok(Self {
            files,
            repairs,
            finished,
            directory,
            split_entries: BTreeMap::new(),
            bad_frames: 0,
        })
    }

    /// Takes any frame, and tells `report` what it brought from which mailbox. A file is kept here
    /// until `report` has taken it without an error.
    ///
    /// An entry may also complete a file, which only [`hear_all`](Self::hear_all) reports at once.
    pub fn hear(
        &mut self,
        frame: &Frame<'_>,
        report: impl FnOnce(Callsign, &Heard) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (Some(heard), mailbox) = (self.take(frame)?, frame.source.callsign()) else {
            return Ok(());
        };
        report(mailbox, &heard)?;
        self.release(mailbox, &heard)
    }

    /// As [`hear`](Self::hear), and after an entry it also reports the file that lacked only that
    /// header.
    pub fn hear_all(
        &mut self,
        frame: &Frame<'_>,
        mut report: impl FnMut(Callsign, &Heard) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Some(heard) = self.take(frame)? else { return Ok(()) };
        self.deliver(frame.source.callsign(), &heard, &mut report)
    }

    /// Reports what was heard, and then any file that it completes.
    pub(crate) fn deliver(
        &mut self,
        mailbox: Callsign,
        heard: &Heard,
        report: &mut impl FnMut(Callsign, &Heard) -> Result<(), Error>,
    ) -> Result<(), Error> {
        report(mailbox, heard)?;
        if let Heard::Entry { entry, .. } = heard
            && let Some(file) = self.files.joined(FileId { mailbox, number: entry.number }, entry)
        {
            return self.deliver(mailbox, &Heard::File(file), report);
        }
        self.release(mailbox, heard)
    }

    /// Drops the blocks of a file that is safe elsewhere.
    pub(crate) fn release(&mut self, mailbox: Callsign, heard: &Heard) -> Result<(), Error> {
        let Heard::File(file) = heard else { return Ok(()) };
        let id = FileId { mailbox, number: file.entry().number };
        self.finished.truncate(MOST_FINISHED - 1);
        self.finished.push_front(id);
        self.repairs.forget(id)?;
        self.files.forget(id).map(drop)
    }

    pub(crate) fn take(&mut self, frame: &Frame<'_>) -> Result<Option<Heard>, Error> {
        if !frame.is_datagram() || frame.destination.callsign() != broadcast::EVERYONE.callsign() {
            return Ok(None);
        }
        let mailbox = frame.source.callsign();
        let parsed = match frame.pid {
            broadcast::FILE_PID => {
                Block::parse(frame.info).map(|Block { number, offset, data, .. }| {
                    self.take_block(FileId { mailbox, number }, offset, data)
                })
            }
            broadcast::DIRECTORY_PID => {
                EntryPiece::parse(frame.info).map(|piece| self.take_piece(mailbox, piece))
            }
            broadcast::REPAIR_PID => match Coded::parse(frame.info) {
                Some(Ok(Coded::Repair(repair))) => {
                    Ok(self.take_repair(FileId { mailbox, number: repair.number }, &repair))
                }
                Some(Err(fault)) => Err(fault),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        self.bad_frames += u64::from(parsed.is_err());
        parsed.unwrap_or(Ok(None))
    }

    fn take_block(&mut self, id: FileId, offset: u32, data: &[u8]) -> Result<Option<Heard>, Error> {
        let (had_size, end) = (self.size(id).is_some(), u64::from(offset) + data.len() as u64);
        let is_new = self.files.add(id, offset, data)?;
        let touched = Group::at(offset)..=Group::at(end.try_into().unwrap_or(u32::MAX));
        // Knowing the size closes the gap at the end of the last group.
        let is_helped = |group: &Group| is_new && (touched.contains(group) || !had_size);
        for group in self.repairs.groups(id).into_iter().filter(is_helped) {
            self.recover(id, group)?;
        }
        self.outcome(id, is_new, offset, end)
    }

    fn take_repair(&mut self, id: FileId, repair: &Repair<'_>) -> Result<Option<Heard>, Error> {
        let is_finished = self.finished.contains(&id) && !self.files.is_begun(id);
        let is_needed =
            !is_finished && self.gaps(id, repair.group, repair.blocks).repairs_needed() > 0;
        if !is_needed || !self.repairs.add(id, repair)? {
            return Ok(None);
        }
        let had_size = self.size(id).is_some();
        if !self.recover(id, repair.group)? {
            return Ok(Some(Heard::Progress(id.number)));
        }
        for group in self.repairs.groups(id).into_iter().filter(|_| !had_size) {
            self.recover(id, group)?;
        }
        self.outcome(id, true, 0, 0)
    }

    /// As its header or its directory entry gives it.
    fn size(&self, id: FileId) -> Option<u32> {
        self.files.size(id).or_else(|| Some(self.directory.entry(id)?.size))
    }

    /// Past the file's end there are only zeros. Until that is known, they count as missing.
    fn gaps(&self, id: FileId, group: Group, blocks: u8) -> Gaps {
        let bytes = group.bytes(self.size(id).unwrap_or(LONGEST_FILE).min(LONGEST_FILE));
        let end = bytes.end.min(bytes.start + u32::from(blocks) * u32::from(Group::BLOCK_LEN));
        let known_to =
            bytes.start + u32::try_from(self.listed_header(id, group).len()).unwrap_or(0);
        Gaps::new(bytes.start, &self.files.holes_in(id, known_to..end))
    }

    /// The start of the first group as the directory has it, if that has not been heard in blocks. Those
    /// who have the entry do not ask for it.
    fn listed_header(&self, id: FileId, group: Group) -> &[u8] {
        let entry =
            self.directory.entry(id).filter(|_| group == Group(0) && self.files.size(id).is_none());
        entry.map_or(&[], |entry| &entry.header)
    }

    /// Fills a group if it has enough repairs, and says whether it did. Nothing that fails the group's
    /// check is kept.
    fn recover(&mut self, id: FileId, group: Group) -> Result<bool, Error> {
        let Some(set) = self.repairs.of(id, group) else { return Ok(false) };
        let gaps = self.gaps(id, group, set.blocks);
        if gaps.repairs_needed() > set.repairs.len() {
            return Ok(false);
        }
        let (start, mut bytes) =
            (group.bytes(0).start, vec![0; usize::from(set.blocks) * BLOCK_LEN]);
        bytes
            .iter_mut()
            .zip(self.listed_header(id, group))
            .for_each(|(place, &byte)| *place = byte);
        self.files.copy(id, start, &mut bytes);
        let fits_file = self.size(id).is_none_or(|size| group.blocks(size) == set.blocks);
        let is_right = fits_file && set.recover(&mut bytes, &gaps);
        if is_right {
            self.files.add(id, start, &bytes)?;
        } else {
            self.bad_frames += 1;
        }
        self.repairs.drop_group(id, group, !is_right).map(|()| is_right)
    }

    /// What has become of a file, now that its bytes from `offset` to `end` have been heard.
    fn outcome(
        &mut self,
        id: FileId,
        is_new: bool,
        offset: u32,
        end: u64,
    ) -> Result<Option<Heard>, Error> {
        Ok(match self.files.finished(id)? {
            Some(Ok(file)) if file.entry().number == id.number => Some(Heard::File(file)),
            Some(Ok(_)) => self
                .files
                .forget(id)
                .map(|_| Some(Heard::Damaged(id.number, FileFault::WrongNumber)))?,
            Some(Err(fault)) => Some(Heard::Damaged(id.number, fault)),
            None => {
                // A station that has the entry asks only for the body. Joining reads the whole
                // file, so it is tried only for a block that can have made a difference.
                let entry = self.directory.entry(id);
                entry
                    .filter(|entry| (is_new && offset < entry.size) || end == entry.size.into())
                    .and_then(|entry| self.files.joined(id, entry))
                    .map(Heard::File)
                    .or(is_new.then_some(Heard::Progress(id.number)))
            }
        })
    }

    fn take_piece(
        &mut self,
        mailbox: Callsign,
        piece: EntryPiece<'_>,
    ) -> Result<Option<Heard>, Error> {
        let Some(header) = self.join(FileId { mailbox, number: piece.number }, &piece) else {
            return Ok(None);
        };
        let checked =
            Pfh::parse(&header).and_then(Pfh::check_header).and_then(|()| Entry::parse(&header));
        let Some(entry) = checked.ok().filter(|entry| entry.number == piece.number) else {
            self.bad_frames += 1;
            return Ok(None);
        };
        if piece.is_newest {
            self.directory.forget_future(mailbox, &entry, *piece.bounds.end())?;
        }
        let is_news = self.directory.add(mailbox, entry.clone(), piece.bounds)?;
        Ok(Some(Heard::Entry { entry, is_newest: piece.is_newest, is_news }))
    }

    /// The whole header, if this piece completes it.
    fn join(&mut self, id: FileId, piece: &EntryPiece<'_>) -> Option<Vec<u8>> {
        if piece.offset == 0 && piece.is_last {
            return Some(piece.data.into());
        }
        let end = piece
            .offset
            .checked_add(piece.data.len().try_into().ok()?)
            .filter(|&end| end <= LONGEST_HEADER)?;
        let (mut fragments, len) = self.split_entries.remove(&id).unwrap_or_default();
        fragments.add(piece.offset, piece.data);
        let len = piece.is_last.then_some(end).or(len);
        let whole = len.and_then(|len| fragments.whole(len));
        if whole.is_none() {
            if self.split_entries.len() == MOST_SPLIT_ENTRIES {
                self.split_entries.pop_first();
            }
            self.split_entries.insert(id, (fragments, len));
        }
        whole
    }

    /// Every entry that is known, oldest first, with the mailbox that it is from.
    pub fn entries(&self) -> impl Iterator<Item = (Callsign, &Entry)> {
        self.directory.entries()
    }

    /// Broadcast frames that were dropped for a bad CRC, or for making no sense.
    pub fn bad_frames(&self) -> u64 {
        self.bad_frames
    }

    /// The files of which only some blocks have been heard.
    pub fn unfinished(&self) -> impl Iterator<Item = (Callsign, FileNumber)> {
        self.files.ids().map(|id| (id.mailbox, id.number))
    }

    pub(crate) fn entry(&self, id: FileId) -> Option<&Entry> {
        self.directory.entry(id)
    }

    /// What is missing of a file that is in the directory.
    pub(crate) fn holes(&self, id: FileId) -> Vec<Hole> {
        self.files.holes_in(id, 0..self.entry(id).map_or(0, |entry| entry.size))
    }

    /// The mailbox no longer has the file.
    pub(crate) fn mark_gone(&mut self, id: FileId) -> Result<(), Error> {
        self.files.forget(id)?;
        self.repairs.forget(id)?;
        self.directory.forget(id)
    }

    /// Begins a file with the header from its directory entry, which need not be sent twice.
    pub(crate) fn begin_from_entry(&mut self, id: FileId) -> Result<Option<Heard>, Error> {
        let header = self.directory.entry(id).map(|entry| entry.header.clone()).unwrap_or_default();
        self.take_block(id, 0, &header)
    }

    /// Once any of its repairs have proved wrong, a file is asked for only by its holes.
    pub(crate) fn file_request(&self, id: FileId, sends_repairs: bool) -> Question {
        let may_repair = sends_repairs && !self.repairs.is_doubted(id);
        let by_holes =
            || Request::new(Wish::File(id.number), TAKES_REPAIRS, self.files.holes(id)).into();
        may_repair
            .then(|| shortfall::question(id, &self.files, &self.repairs))
            .flatten()
            .unwrap_or_else(by_holes)
    }

    /// Gives nothing if the only hole is the time after the newest entry, and that is not in doubt.
    pub(crate) fn directory_request(
        &self,
        mailbox: Callsign,
        since: UnixTime,
        has_newest: bool,
    ) -> Option<Question> {
        let holes = self.directory.holes(mailbox, since).split_off(has_newest.into());
        (!holes.is_empty()).then(|| Request::new(Wish::Directory, TAKES_REPAIRS, holes).into())
    }
}
