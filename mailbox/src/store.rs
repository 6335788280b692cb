//! What the mailbox needs from whatever keeps its bytes.
//!
//! A store knows nothing about mail. It keeps small records in key order and blobs that only grow,
//! and makes a batch of changes durable all at once.

use core::ops::Deref;

/// The longest record.
pub const MAX_RECORD_LEN: usize = 128;

/// Names a record or a blob. A record and a blob may have the same key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    /// The table, which [`Store::seek`] never leaves.
    pub table: u8,
    /// The place in that table.
    pub id: u64,
}

impl Key {
    /// The lowest key.
    pub const FIRST: Self = Self { table: 0, id: 0 };

    /// The next key up, which may be in the next table.
    pub fn successor(self) -> Option<Self> {
        match self.id.checked_add(1) {
            Some(id) => Some(Self { id, ..self }),
            None => Some(Self { table: self.table.checked_add(1)?, id: 0 }),
        }
    }
}

/// The value of a record.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Record(heapless::Vec<u8, MAX_RECORD_LEN>);

impl Record {
    /// Copies at most [`MAX_RECORD_LEN`] bytes. A longer record can only come from damage.
    pub fn new(bytes: &[u8]) -> Result<Self, StoreError> {
        heapless::Vec::from_slice(bytes).map(Self).map_err(|_| StoreError::Damaged)
    }
}

impl Deref for Record {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

/// Which way to go through keys or times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// Upward: from old to new.
    Forward,
    /// Downward: from new to old.
    Backward,
}

/// Why a store could not do as asked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// The medium has no space.
    #[error("the storage medium is full")]
    Full,
    /// What was read is not what was written.
    #[error("stored data is damaged")]
    Damaged,
    /// A record has a format that this version does not know.
    #[error("stored data was written by a newer version")]
    NewerFormat,
    /// The medium holds something else, and has been left alone.
    #[error("the storage medium holds something that is not a mailbox")]
    Unrecognised,
    /// The medium failed.
    #[error("the storage medium failed")]
    Io,
}

/// What one step of a scrub found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scrubbed {
    /// This store does not scrub.
    Never,
    /// Nothing wrong, so far.
    Whole,
    /// A bad copy of something, which has been written again.
    Mended,
    /// Damage to this blob, or to records.
    Lost(Option<Key>),
    /// The end. The next step begins again.
    Finished,
}

/// Records and blobs. Changes can be read back at once, and last only once committed.
///
/// After a failed change or commit, the next change is always preceded by a rollback.
pub trait Store {
    /// Reads a record.
    fn get(&mut self, key: Key) -> Result<Option<Record>, StoreError>;

    /// The record at `from`, or the nearest one beyond it in the same table.
    fn seek(
        &mut self,
        from: Key,
        direction: Direction,
    ) -> Result<Option<(Key, Record)>, StoreError>;

    /// Adds or replaces a record.
    fn put(&mut self, key: Key, record: &Record) -> Result<(), StoreError>;

    /// Removes a record, if it exists.
    fn remove(&mut self, key: Key) -> Result<(), StoreError>;

    /// Adds to the end of a blob. A blob that does not exist is empty.
    fn append(&mut self, key: Key, bytes: &[u8]) -> Result<(), StoreError>;

    /// Reads from a blob, filling `buffer` unless the blob ends first. Gives the bytes read.
    fn read(&mut self, key: Key, offset: u32, buffer: &mut [u8]) -> Result<usize, StoreError>;

    /// The first blob that has any bytes, at `from` or after it in any table, and its length.
    fn next_blob(&mut self, from: Key) -> Result<Option<(Key, u32)>, StoreError>;

    /// Empties a blob.
    fn discard(&mut self, key: Key) -> Result<(), StoreError>;

    /// Makes every change since the last commit survive a power cut. If this fails or is cut short,
    /// either all of those changes last or none does.
    fn commit(&mut self) -> Result<(), StoreError>;

    /// Returns to what a restart would find.
    fn rollback(&mut self) -> Result<(), StoreError>;

    /// How many more bytes of blobs the medium can take.
    fn free_bytes(&mut self) -> Result<u64, StoreError>;

    /// Reads back a little more of what has been committed.
    fn scrub(&mut self) -> Result<Scrubbed, StoreError> {
        Ok(Scrubbed::Never)
    }

    /// Makes the medium an empty store, whatever it held. Not every store can.
    fn format(&mut self) -> Result<(), StoreError> {
        Err(StoreError::Io)
    }

    /// A count of sectors read and written, which may wrap. Long work pauses after every few
    /// hundred. A store that is quick need not count.
    fn operations(&self) -> u32 {
        0
    }
}

/// A lent store, for an owner whose stack has no room for the copies that moving one makes.
impl<S: Store + ?Sized> Store for &mut S {
    fn get(&mut self, key: Key) -> Result<Option<Record>, StoreError> {
        (**self).get(key)
    }

    fn seek(
        &mut self,
        from: Key,
        direction: Direction,
    ) -> Result<Option<(Key, Record)>, StoreError> {
        (**self).seek(from, direction)
    }

    fn put(&mut self, key: Key, record: &Record) -> Result<(), StoreError> {
        (**self).put(key, record)
    }

    fn remove(&mut self, key: Key) -> Result<(), StoreError> {
        (**self).remove(key)
    }

    fn append(&mut self, key: Key, bytes: &[u8]) -> Result<(), StoreError> {
        (**self).append(key, bytes)
    }

    fn read(&mut self, key: Key, offset: u32, buffer: &mut [u8]) -> Result<usize, StoreError> {
        (**self).read(key, offset, buffer)
    }

    fn next_blob(&mut self, from: Key) -> Result<Option<(Key, u32)>, StoreError> {
        (**self).next_blob(from)
    }

    fn discard(&mut self, key: Key) -> Result<(), StoreError> {
        (**self).discard(key)
    }

    fn commit(&mut self) -> Result<(), StoreError> {
        (**self).commit()
    }

    fn rollback(&mut self) -> Result<(), StoreError> {
        (**self).rollback()
    }

    fn free_bytes(&mut self) -> Result<u64, StoreError> {
        (**self).free_bytes()
    }

    fn scrub(&mut self) -> Result<Scrubbed, StoreError> {
        (**self).scrub()
    }

    fn format(&mut self) -> Result<(), StoreError> {
        (**self).format()
    }

    fn operations(&self) -> u32 {
        (**self).operations()
    }
}
