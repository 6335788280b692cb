//! What waits for each neighbour.
//!
//! The queues are kept in memory, and built in steps from the files after each start and each change of
//! the settings. So a power cut cannot part them from the mail, and a new route takes what was waiting.

use std::collections::{BTreeMap, BTreeSet};

use pacsat_link::Callsign;
use pacsat_mailbox::door::{Carrier, Directory};
use pacsat_mailbox::store::{Direction, Store, StoreError};
use pacsat_mailbox::{Error, FileNumber, Refusal, UnixTime};

use super::due::{Due, Rejections};
use super::note::Notes;
use super::routing::Plan;
use super::standing::Stuck;
use crate::bids;
use crate::letter::Letter;
use crate::message::{MessageType, or_skip};
use crate::settings::Settings;

const FILES_PER_STEP: usize = 64;
const BYTES_PER_STEP: usize = 100_000;

/// One copy of a message. The least is offered first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Item {
    /// How often the neighbour has answered a block that held it with an error.
    pub(crate) failures: u8,
    is_bulletin: bool,
    pub(crate) number: FileNumber,
    pub(crate) place: u8,
}

#[derive(Debug, Default)]
struct Queue {
    waiting: BTreeSet<Item>,
    /// Those that a session has offered, and that no other may offer meanwhile.
    taken: BTreeSet<(FileNumber, u8)>,
    has_news: bool,
    /// The last exchange ended with the neighbour's error.
    has_complained: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Queues {
    queues: BTreeMap<Callsign, Queue>,
    stuck: BTreeMap<(FileNumber, u8), Stuck>,
    rejections: Rejections,
    /// Every file up to this upload time has been routed.
    seen_to: UnixTime,
    is_behind: bool,
    /// Why the last step could not go on.
    fault: Option<StoreError>,
    /// How many files there would be if none had gone since the queues were last checked.
    expected_files: u32,
    /// Those that are still to be looked for.
    unchecked: Vec<FileNumber>,
}

impl Queues {
    /// Routes every file afresh.
    pub(crate) fn start_again(&mut self) {
        let mut queues = std::mem::take(&mut self.queues);
        queues.values_mut().for_each(|queue| queue.waiting.clear());
        *self = Self { queues, is_behind: true, ..Self::default() };
    }

    pub(crate) fn has_work(&self) -> bool {
        self.is_behind || !self.unchecked.is_empty()
    }

    pub(crate) fn has_seen(&self, last_upload: UnixTime) -> Result<bool, StoreError> {
        self.fault.map_or(Ok(self.seen_to == last_upload), Err)
    }

    pub(crate) fn len(&self, neighbour: Callsign) -> usize {
        self.queues.get(&neighbour).map_or(0, |queue| queue.waiting.len() + queue.taken.len())
    }

    pub(crate) fn stuck(&self) -> impl Iterator<Item = &Stuck> {
        self.stuck.values()
    }

    /// Whether anything has been added since this was last asked.
    pub(super) fn take_news(&mut self, neighbour: Callsign) -> bool {
        self.queues.get_mut(&neighbour).is_some_and(|queue| std::mem::take(&mut queue.has_news))
    }

    pub(crate) fn first(&self, neighbour: Callsign) -> Option<Item> {
        self.queues.get(&neighbour)?.waiting.first().copied()
    }

    pub(crate) fn note_complaint(&mut self, neighbour: Callsign, has_complained: bool) {
        self.queues.entry(neighbour).or_default().has_complained = has_complained;
    }

    /// One that keeps drawing an error is left out of every other exchange, so that the neighbour
    /// gets a turn.
    pub(crate) fn is_resting(&self, neighbour: Callsign, item: Item) -> bool {
        item.failures > 1 && self.queues.get(&neighbour).is_some_and(|queue| queue.has_complained)
    }

    /// Takes an item for a session, and gives its letter. If it no longer goes there, it is routed afresh.
    pub(crate) fn take<S: Store>(
        &mut self,
        neighbour: Callsign,
        item: Item,
        now: UnixTime,
        settings: &Settings,
        carrier: &mut Carrier<'_, S>,
    ) -> Result<Option<Letter>, Error> {
        let due =
            or_skip(Due::of(item.number, now, settings, &self.rejections, carrier).map(Some))?;
        let queue = self.queues.entry(neighbour).or_default();
        queue.waiting.remove(&item);
        let due = due.filter(|due| !due.message.summary.is_held);
        let Some(Due { message, letter: Some(letter), plans }) = due else { return Ok(None) };
        let goes_there = |plan: &Plan<'_>| matches!(plan, Plan::To(ways) if ways.iter().any(|&(it, _)| it == neighbour));
        let found = plans.iter().find(|(it, plan)| it.place == item.place && goes_there(plan));
        let Some((recipient, _)) = found.filter(|_| queue.taken.insert((item.number, item.place)))
        else {
            return or_skip(self.route(item.number, now, settings, carrier)).map(|_| None);
        };
        let mut letter = letter.for_recipient(recipient);
        if letter.sender().is_none() {
            letter.from = message.summary.uploader.to_string();
        }
        letter.pass_through(&settings.full_address(), item.number, message.summary.arrived);
        Ok(Some(letter))
    }

    /// The neighbour has it.
    pub(crate) fn finish(&mut self, neighbour: Callsign, item: Item) {
        self.queues.entry(neighbour).or_default().taken.remove(&(item.number, item.place));
    }

    pub(crate) fn put_back(&mut self, neighbour: Callsign, item: Item) {
        self.finish(neighbour, item);
        self.queues.entry(neighbour).or_default().waiting.insert(item);
    }

    /// Sends it another way, if there is one.
    pub(crate) fn reject<S: Store>(
        &mut self,
        neighbour: Callsign,
        item: Item,
        now: UnixTime,
        settings: &Settings,
        carrier: &mut Carrier<'_, S>,
    ) -> Result<(), Error> {
        self.finish(neighbour, item);
        self.rejections.insert((item.number, item.place, neighbour));
        or_skip(self.route(item.number, now, settings, carrier)).map(drop)
    }

    /// Does one step of routing new files, and of dropping those that have gone.
    pub(crate) fn catch_up<S: Store>(
        &mut self,
        settings: &Settings,
        notes: &mut Notes,
        directory: &mut Directory<'_, S>,
    ) {
        if directory.last_upload() < self.seen_to {
            self.start_again();
        }
        self.is_behind = false;
        if settings.neighbours.is_empty() {
            return;
        }
        let result = self.route_new_files(settings, notes, directory);
        self.fault = match result.and_then(|()| self.drop_gone_files(notes, directory)) {
            Err(Error::Store(error)) => Some(error),
            _ => None,
        };
        if self.fault.is_some() {
            self.unchecked.clear();
        }
    }

    fn route_new_files<S: Store>(
        &mut self,
        settings: &Settings,
        notes: &mut Notes,
        directory: &mut Directory<'_, S>,
    ) -> Result<(), Error> {
        let (now, mut bytes) = (directory.now().wall, 0);
        for _ in 0..FILES_PER_STEP {
            let last_upload = directory.last_upload();
            if self.seen_to >= last_upload {
                return Ok(());
            } else if bytes >= BYTES_PER_STEP {
                break;
            }
            match directory.next_envelope(UnixTime(self.seen_to.0 + 1), Direction::Forward) {
                Ok(Some(file)) if file.uploaded <= last_upload => {
                    bytes +=
                        or_skip(self.route(file.number, now, settings, &mut directory.carrier()))?;
                    self.expected_files += 1;
                    self.seen_to = file.uploaded;
                }
                Ok(_) => self.seen_to = last_upload,
                // Nothing shows where the damage ends, and new mail must not wait behind it.
                Err(StoreError::Damaged) => {
                    notes.warn(
                        None,
                        "the store is damaged, so some mail may not be forwarded".into(),
                    );
                    self.seen_to = last_upload;
                }
                Err(error) => return Err(error.into()),
            }
        }
        self.is_behind = true;
        Ok(())
    }

    /// Gives the bytes that it has read.
    fn route<S: Store>(
        &mut self,
        number: FileNumber,
        now: UnixTime,
        settings: &Settings,
        carrier: &mut Carrier<'_, S>,
    ) -> Result<usize, Error> {
        let Due { message, letter, plans } =
            Due::of(number, now, settings, &self.rejections, carrier)?;
        for (recipient, plan) in plans {
            let (place, is_bulletin) =
                (recipient.place, recipient.message_type == MessageType::Bulletin);
            self.stuck.remove(&(number, place));
            match plan {
                Plan::Here => {}
                Plan::Hold(hold) => {
                    let (destination, reason) =
                        (recipient.destination.to_string(), hold.to_string());
                    self.stuck.insert((number, place), Stuck { number, destination, reason });
                }
                // That gives it a new upload time, at which it is seen again.
                Plan::To(_) if message.summary.is_held => {
                    return carrier.release(number).map(|()| 0);
                }
                Plan::To(ways) => {
                    // A file that came by another door must be known if it comes round again.
                    if !bids::is_known(&mut carrier.annex(), &recipient.bid)? {
                        bids::remember(&mut carrier.annex(), &recipient.bid, now)?;
                    }
                    for (neighbour, _) in ways {
                        self.add(neighbour, Item { failures: 0, is_bulletin, number, place });
                    }
                }
            }
        }
        Ok(letter.map_or(0, |letter| letter.len()))
    }

    fn add(&mut self, neighbour: Callsign, item: Item) {
        let queue = self.queues.entry(neighbour).or_default();
        if !queue.taken.contains(&(item.number, item.place)) {
            queue.has_news |= queue.waiting.insert(item);
        }
    }

    fn drop_gone_files<S: Store>(
        &mut self,
        notes: &mut Notes,
        directory: &mut Directory<'_, S>,
    ) -> Result<(), Error> {
        let files = directory.usage().files;
        if !self.has_work() && std::mem::replace(&mut self.expected_files, files) != files {
            let queued = self.queues.values().flat_map(|it| &it.waiting).map(|item| item.number);
            let others =
                self.stuck.keys().map(|it| it.0).chain(self.rejections.iter().map(|it| it.0));
            self.unchecked = BTreeSet::from_iter(queued.chain(others)).into_iter().collect();
        }
        let mut gone = BTreeSet::new();
        for number in
            self.unchecked.split_off(self.unchecked.len().saturating_sub(4 * FILES_PER_STEP))
        {
            match directory.carrier().find(number) {
                Err(Error::Refused(Refusal::NoSuchFile)) => _ = gone.insert(number),
                other => or_skip(other.map(drop))?,
            }
        }
        if !gone.is_empty() {
            self.forget(&gone, notes);
        }
        Ok(())
    }

    fn forget(&mut self, gone: &BTreeSet<FileNumber>, notes: &mut Notes) {
        for (&neighbour, queue) in &mut self.queues {
            for item in
                queue.waiting.iter().filter(|it| !it.is_bulletin && gone.contains(&it.number))
            {
                let text = format!("file {} was killed or expired before it went", item.number);
                notes.warn(Some(neighbour), text);
            }
            queue.waiting.retain(|item| !gone.contains(&item.number));
        }
        self.stuck.retain(|(number, _), _| !gone.contains(number));
        self.rejections.retain(|(number, ..)| !gone.contains(number));
    }
}
