//! Opening the mailbox on an image. It is always mounted first with every write held back.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::io;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::rc::Rc;
use std::time::SystemTime;

use pacsat::{Error, MAX_FILE_LEN};
use pacsat_host::unix_time;
use pacsat_link::Instant;
use pacsat_mailbox::store::{Store, StoreError};
use pacsat_mailbox::{Mailbox, Now, Policy, UnixTime};
use pacsat_storage::archive;
use pacsat_storage::card::{Card, CardError, CardStore, Image, SECTOR_LEN};

use crate::failure::Failure;

/// The mailbox takes this for a clock that is not set, and goes on from the time on the card. So
/// no file grows older here, and no time-tagged command falls due.
const NO_CLOCK: UnixTime = UnixTime(0);

const FEWEST_SECTORS: u32 = 1024;

/// The sectors that a store has tried to write. It does so only to mend them, or to format.
pub(super) type Unwritten = Rc<RefCell<BTreeSet<u32>>>;

pub(super) struct ReadOnly {
    image: Image,
    unwritten: Unwritten,
}

impl Card for ReadOnly {
    fn sectors(&mut self) -> Result<u32, CardError> {
        self.image.sectors()
    }

    fn read(&mut self, sector: u32, into: &mut [u8; SECTOR_LEN]) -> Result<(), CardError> {
        self.image.read(sector, into)
    }

    fn write(&mut self, sector: u32, _: &[u8; SECTOR_LEN]) -> Result<(), CardError> {
        self.unwritten.borrow_mut().insert(sector);
        Err(CardError)
    }
}

pub(super) type Reader = Mailbox<CardStore<ReadOnly>>;
pub(super) type Writer = Mailbox<CardStore<Image>>;

pub(super) fn about(path: &Path, problem: impl Display) -> Failure {
    Error::at(path)(io::Error::other(problem.to_string())).into()
}

pub(super) fn open_to_read(path: &Path) -> Result<(Reader, Unwritten), Failure> {
    let (store, unwritten, is_blank) = mount(path, Image::open_read_only)?;
    if is_blank {
        return Err(about(path, "it is blank, and holds no mailbox yet"));
    }
    Ok((open(store, NO_CLOCK, path)?, unwritten))
}

pub(super) fn open_to_write(path: &Path) -> Result<Writer, Failure> {
    let (mut store, _, is_blank) = mount(path, Image::open)?;
    if !is_blank {
        // A mount that may write mends what it can, which must not be done to a card that is refused.
        open(&mut store, NO_CLOCK, path)?;
    }
    let wall = if is_blank { unix_time(SystemTime::now()) } else { NO_CLOCK };
    let mailbox = open(CardStore::new(store.into_card().image), wall, path)?;
    if is_blank {
        eprintln!("The card was blank, and has been formatted.");
    }
    Ok(mailbox)
}

/// Also says whether the card is blank, in which case the store is of no use.
fn mount(
    path: &Path,
    open: fn(&Path) -> io::Result<Image>,
) -> Result<(CardStore<ReadOnly>, Unwritten, bool), Failure> {
    // Opening a pipe would wait for ever.
    let kind = path.metadata().map_err(Error::at(path))?.file_type();
    if !kind.is_file() && !kind.is_block_device() {
        return Err(about(path, "it is neither a file nor a block device"));
    }
    let mut image = open(path).map_err(|error| match error.raw_os_error() {
        Some(_) => Error::at(path)(error).into(),
        None => about(path, "it is in use\nStop the pacsatd or the `pacsat card` that has it open, or use `pacsat admin`."),
    })?;
    if image.sectors().is_ok_and(|sectors| sectors < FEWEST_SECTORS) {
        return Err(about(path, "it is too small for a card, which has at least 512 KiB"));
    }
    let unwritten = Unwritten::default();
    let mut store = CardStore::new(ReadOnly { image, unwritten: unwritten.clone() });
    let is_blank = match store.rollback() {
        Ok(()) => false,
        Err(StoreError::Io) if !unwritten.borrow().is_empty() => true,
        Err(error) => return Err(about(path, why_not_mounted(error))),
    };
    if !is_blank && archive::is_unfinished(&mut store) == Ok(true) {
        return Err(about(
            path,
            "it holds an import that was cut off\nRun `pacsatd import` again.",
        ));
    }
    Ok((store, unwritten, is_blank))
}

fn why_not_mounted(error: StoreError) -> String {
    match error {
        StoreError::Unrecognised => {
            "it holds something that is not a mailbox, or its first 128 sectors are lost\nIt has been left alone.".into()
        }
        StoreError::Damaged => "it is damaged: it is shorter than the card that it was made on".into(),
        StoreError::Io => "its first 128 sectors cannot all be read".into(),
        other => other.to_string(),
    }
}

fn open<S: Store>(store: S, wall: UnixTime, path: &Path) -> Result<Mailbox<S>, Failure> {
    let mut policy = Policy::default();
    policy.capacity_bytes = u64::MAX;
    policy.max_file_bytes = MAX_FILE_LEN;
    Mailbox::open(store, policy, Now { monotonic: Instant::ZERO, wall })
        .map_err(|error| about(path, format!("the mailbox's main record cannot be read: {error}")))
}
