//! The store on the raw sectors of an SD card, with no heap. `docs/card.md` gives the format.

mod blobs;
mod commit;
#[cfg(feature = "image")]
mod image;
mod node;
mod pager;
mod scrub;
#[cfg(feature = "sdio")]
pub mod sdio;
mod sectors;
mod space;
mod tree;
mod watched;

#[cfg(feature = "image")]
pub use image::Image;

pub use self::commit::FORMAT_VERSION;
use pacsat_mailbox::store::{Direction, Key, Record, Scrubbed, Store, StoreError};

use self::commit::Commit;
use self::node::{Space, TreeKey};
use self::pager::Cache;
pub use self::sectors::{Card, CardError, SECTOR_LEN};
pub use self::watched::{Watchdog, Watched};

type Sector = [u8; SECTOR_LEN];

/// A table would take a kilobyte of a microcontroller's flash, to save a quarter of a millisecond a sector.
#[cfg(target_os = "none")]
type Checksum = crc::Crc<u32, crc::NoTable>;
#[cfg(not(target_os = "none"))]
type Checksum = crc::Crc<u32>;

static CRC: Checksum = Checksum::new(&crc::CRC_32_ISO_HDLC);

/// A read that fails may only have been disturbed on the bus.
const READ_TRIES: usize = 3;

impl From<CardError> for StoreError {
    fn from(_: CardError) -> Self {
        Self::Io
    }
}

/// A mailbox on a card. Its memory is fixed, whatever the card holds.
#[derive(Debug)]
pub struct CardStore<C: ?Sized> {
    is_mounted: bool,
    committed: Commit,
    /// What the next commit will be.
    current: Commit,
    /// Node slots looked at, and committed data sectors let go of, since the last commit.
    slots_swept: u32,
    sectors_released: u32,
    /// None once the tree has been gone through.
    scrub_from: Option<TreeKey>,
    /// Sectors read and written. It wraps.
    operations: u32,
    cache: Cache,
    card: C,
}

/// The code is compiled once, and not for each kind of card.
type Volume<'a> = CardStore<dyn Card + 'a>;

impl<C: Card> CardStore<C> {
    /// The card is not touched until the store is first used. A blank one is then formatted, and
    /// one with anything else on it is left alone until [`Store::format`].
    pub fn new(card: C) -> Self {
        let (committed, current) = (Commit::default(), Commit::default());
        Self {
            is_mounted: false,
            committed,
            current,
            slots_swept: 0,
            sectors_released: 0,
            scrub_from: Some(TreeKey::FIRST),
            operations: 0,
            cache: Cache::new(),
            card,
        }
    }

    /// The card, for settings of its own. Writing to it would spoil the store.
    pub fn card(&mut self) -> &mut C {
        &mut self.card
    }

    /// Gives the card back. What was not committed is lost.
    pub fn into_card(self) -> C {
        self.card
    }

    fn volume(&mut self) -> Result<&mut Volume<'_>, StoreError> {
        let volume: &mut Volume<'_> = self;
        if !volume.is_mounted {
            volume.mount()?;
        }
        Ok(volume)
    }
}

impl Volume<'_> {
    // Sectors and nodes are read into the caller's own. One that was returned would be copied
    // through every caller's part of the firmware's stack.
    fn read_sector(&mut self, sector: u32, into: &mut Sector) -> Result<(), CardError> {
        self.operations = self.operations.wrapping_add(1);
        (0..READ_TRIES).find_map(|_| self.card.read(sector, into).ok()).ok_or(CardError)
    }

    fn write_sector(&mut self, sector: u32, bytes: &Sector) -> Result<(), CardError> {
        self.operations = self.operations.wrapping_add(1);
        self.card.write(sector, bytes)
    }

    /// Why something could not be read: one bad sector, or a card that has gone.
    fn loss(&mut self) -> StoreError {
        let (places, bytes) = (self.committed.places(), &mut [0; SECTOR_LEN]);
        let answers = places.into_iter().any(|sector| self.read_sector(sector, bytes).is_ok());
        if answers { StoreError::Damaged } else { StoreError::Io }
    }
}

impl<C: Card> Store for CardStore<C> {
    fn get(&mut self, key: Key) -> Result<Option<Record>, StoreError> {
        let volume = self.volume()?;
        volume.find(volume.current.root, TreeKey::new(Space::Records, key, 0))
    }

    fn seek(
        &mut self,
        from: Key,
        direction: Direction,
    ) -> Result<Option<(Key, Record)>, StoreError> {
        let volume = self.volume()?;
        let found = volume.nearest(
            volume.current.root,
            TreeKey::new(Space::Records, from, 0),
            direction,
        )?;
        let Some((place, record)) = found else { return Ok(None) };
        match place.within(Space::Records).filter(|key| key.table == from.table) {
            // No call could name such a record, so none could remove it.
            Some(_) if place.index() != 0 => Err(StoreError::Damaged),
            key => Ok(key.map(|key| (key, record))),
        }
    }

    fn put(&mut self, key: Key, record: &Record) -> Result<(), StoreError> {
        self.volume()?.update(TreeKey::new(Space::Records, key, 0), Some(record))
    }

    fn remove(&mut self, key: Key) -> Result<(), StoreError> {
        self.volume()?.update(TreeKey::new(Space::Records, key, 0), None)
    }

    fn append(&mut self, key: Key, bytes: &[u8]) -> Result<(), StoreError> {
        self.volume()?.append_blob(key, bytes)
    }

    fn read(&mut self, key: Key, offset: u32, buffer: &mut [u8]) -> Result<usize, StoreError> {
        self.volume()?.read_blob(key, offset, buffer)
    }

    fn next_blob(&mut self, from: Key) -> Result<Option<(Key, u32)>, StoreError> {
        self.volume()?.find_blob(from)
    }

    fn discard(&mut self, key: Key) -> Result<(), StoreError> {
        self.volume()?.discard_blob(key)
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        self.volume()?.write_commit()
    }

    fn rollback(&mut self) -> Result<(), StoreError> {
        self.is_mounted = false;
        self.volume().map(drop)
    }

    fn free_bytes(&mut self) -> Result<u64, StoreError> {
        Ok(self.volume()?.room())
    }

    fn scrub(&mut self) -> Result<Scrubbed, StoreError> {
        self.volume()?.scrub_step()
    }

    fn format(&mut self) -> Result<(), StoreError> {
        let volume: &mut Volume<'_> = self;
        volume.erase()
    }

    fn operations(&self) -> u32 {
        self.operations
    }
}
