//! Typed, versioned records on top of a store's bytes.

use core::marker::PhantomData;

use pacsat_link::Callsign;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::clock::Age;
use super::codec;
use crate::number::FileNumber;
use crate::store::{Direction, Key, MAX_RECORD_LEN, Record, Store, StoreError};
use crate::time::UnixTime;

/// Tells one station's selection list from those that it had before.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ListId(pub(crate) u32);

/// Something that orders a table.
pub(crate) trait Id: Copy {
    /// How many low bits of the id it fills.
    const BITS: u32;

    fn id(self) -> u64;
}

/// An [`Id`] that can be read back from a key.
pub(crate) trait Position: Id {
    fn from_id(id: u64) -> Self;
}

macro_rules! word_id {
    ($($name:ident),*) => {$(
        impl Id for $name {
            const BITS: u32 = u32::BITS;

            fn id(self) -> u64 {
                self.0.into()
            }
        }

        impl Position for $name {
            fn from_id(id: u64) -> Self {
                let [a, b, c, d, ..] = id.to_le_bytes();
                Self(u32::from_le_bytes([a, b, c, d]))
            }
        }
    )*};
}
word_id!(Age, FileNumber, ListId, UnixTime);

impl Id for () {
    const BITS: u32 = 0;

    fn id(self) -> u64 {
        0
    }
}

impl Id for u8 {
    const BITS: u32 = u8::BITS;

    fn id(self) -> u64 {
        self.into()
    }
}

impl Position for u8 {
    fn from_id(id: u64) -> Self {
        id.to_le_bytes()[0]
    }
}

impl Id for u16 {
    const BITS: u32 = u16::BITS;

    fn id(self) -> u64 {
        self.into()
    }
}

impl Position for u16 {
    fn from_id(id: u64) -> Self {
        let [low, high, ..] = id.to_le_bytes();
        Self::from_le_bytes([low, high])
    }
}

impl Id for u64 {
    const BITS: u32 = u64::BITS;

    fn id(self) -> u64 {
        self
    }
}

impl Position for u64 {
    fn from_id(id: u64) -> Self {
        id
    }
}

impl Id for Callsign {
    const BITS: u32 = 48;

    fn id(self) -> u64 {
        self.padded().iter().fold(0, |id, &byte| id << 8 | u64::from(byte))
    }
}

impl<A: Id, B: Id> Id for (A, B) {
    const BITS: u32 = A::BITS + B::BITS;

    fn id(self) -> u64 {
        const { assert!(Self::BITS <= u64::BITS) };
        self.0.id() << B::BITS | self.1.id()
    }
}

impl<A: Position, B: Position> Position for (A, B) {
    fn from_id(id: u64) -> Self {
        (A::from_id(id >> B::BITS), B::from_id(id))
    }
}

/// A table of `V`, ordered by `K`.
///
/// Each record begins with the table's version. A later version may only add fields at the end, and
/// an older record is read as if zero bytes followed it.
#[derive(Clone, Copy)]
pub(crate) struct Table<K, V> {
    number: u8,
    version: u8,
    contents: PhantomData<(K, V)>,
}

impl<K: Id, V> Table<K, V> {
    pub(crate) const fn new(number: u8) -> Self {
        Self { number, version: 1, contents: PhantomData }
    }

    pub(crate) const fn version(self, version: u8) -> Self {
        Self { version, ..self }
    }

    /// How often its version has been raised.
    pub(crate) const fn revisions(&self) -> u8 {
        self.version - 1
    }

    /// What a key names in this table, if it is in it.
    pub(crate) fn id_of(&self, key: Key) -> Option<K>
    where
        K: Position,
    {
        (key.table == self.number).then(|| K::from_id(key.id))
    }

    fn key(&self, id: K) -> Key {
        Key { table: self.number, id: id.id() }
    }
}

/// A table of blobs.
pub(crate) type Blobs<K> = Table<K, Blob>;
pub(crate) struct Blob;

/// The store, and a count of the changes asked of it.
#[derive(Debug)]
pub(crate) struct Tables<S> {
    pub(crate) store: S,
    /// Roughly the bytes changed since the last commit. Never zero if anything has been.
    pub(crate) uncommitted: usize,
}

impl<S: Store> Tables<S> {
    pub(crate) fn get<K: Id, V: DeserializeOwned>(
        &mut self,
        table: Table<K, V>,
        id: K,
    ) -> Result<Option<V>, StoreError> {
        let mut fields = Fields::new();
        if !self.read_record(table.key(id), table.version, &mut fields)? {
            return Ok(None);
        }
        fields.decode().map(Some)
    }

    pub(crate) fn seek<K: Position, V: DeserializeOwned>(
        &mut self,
        table: Table<K, V>,
        from: K,
        direction: Direction,
    ) -> Result<Option<(K, V)>, StoreError> {
        let mut fields = Fields::new();
        let found = self.seek_record(table.key(from), direction, table.version, &mut fields)?;
        let Some(found) = found else { return Ok(None) };
        // A key too wide for its table could be neither passed nor removed.
        let id = Some(K::from_id(found)).filter(|id| id.id() == found);
        Ok(Some((id.ok_or(StoreError::Damaged)?, fields.decode()?)))
    }

    pub(crate) fn first<K: Position, V: DeserializeOwned>(
        &mut self,
        table: Table<K, V>,
    ) -> Result<Option<(K, V)>, StoreError> {
        self.seek(table, K::from_id(0), Direction::Forward)
    }

    pub(crate) fn put<K: Id, V: Serialize>(
        &mut self,
        table: Table<K, V>,
        id: K,
        value: &V,
    ) -> Result<(), StoreError> {
        let mut buffer = [table.version; MAX_RECORD_LEN];
        let len = codec::into_slice(value, &mut buffer[1..]);
        self.put_record(table.key(id), &buffer, len)
    }

    pub(crate) fn remove<K: Id, V: Serialize>(
        &mut self,
        table: Table<K, V>,
        id: K,
    ) -> Result<(), StoreError> {
        self.changing(MAX_RECORD_LEN).remove(table.key(id))
    }

    pub(crate) fn append<K: Id>(
        &mut self,
        blobs: Blobs<K>,
        id: K,
        bytes: &[u8],
    ) -> Result<(), StoreError> {
        self.changing(1 + bytes.len()).append(blobs.key(id), bytes)
    }

    pub(crate) fn read<K: Id>(
        &mut self,
        blobs: Blobs<K>,
        id: K,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, StoreError> {
        self.store.read(blobs.key(id), offset, buffer)
    }

    pub(crate) fn discard<K: Id>(&mut self, blobs: Blobs<K>, id: K) -> Result<(), StoreError> {
        self.changing(MAX_RECORD_LEN).discard(blobs.key(id))
    }

    // These three do the part of the work that is the same for every type of record, so that the
    // firmware has it only once.

    #[inline(never)]
    fn read_record(
        &mut self,
        key: Key,
        version: u8,
        into: &mut Fields,
    ) -> Result<bool, StoreError> {
        let Some(record) = self.store.get(key)? else { return Ok(false) };
        into.fill(version, &record).map(|()| true)
    }

    #[inline(never)]
    fn seek_record(
        &mut self,
        from: Key,
        direction: Direction,
        version: u8,
        into: &mut Fields,
    ) -> Result<Option<u64>, StoreError> {
        let Some((key, record)) = self.store.seek(from, direction)? else { return Ok(None) };
        into.fill(version, &record).map(|()| Some(key.id))
    }

    /// `len` is that of the fields after the version, if they fitted.
    #[inline(never)]
    fn put_record(
        &mut self,
        key: Key,
        buffer: &[u8],
        len: Option<usize>,
    ) -> Result<(), StoreError> {
        let record = len.and_then(|len| Record::new(buffer.get(..=len)?).ok());
        self.changing(MAX_RECORD_LEN).put(key, &record.ok_or(StoreError::Damaged)?)
    }

    fn changing(&mut self, bytes: usize) -> &mut S {
        self.uncommitted = self.uncommitted.saturating_add(bytes);
        &mut self.store
    }
}

/// Whether a value is short enough for a record.
pub(crate) fn fits_record(value: &impl Serialize) -> bool {
    codec::into_slice(value, &mut [0; MAX_RECORD_LEN - 1]).is_some()
}

/// What follows a record's version.
struct Fields {
    padded: [u8; MAX_RECORD_LEN],
    len: usize,
    /// It is of an older version, so its value may go on into the padding.
    is_older: bool,
}

impl Fields {
    fn new() -> Self {
        Self { padded: [0; MAX_RECORD_LEN], len: 0, is_older: false }
    }

    fn fill(&mut self, version: u8, record: &[u8]) -> Result<(), StoreError> {
        let [stored_version @ 1..=u8::MAX, ref fields @ ..] = *record else {
            return Err(StoreError::Damaged);
        };
        self.padded.get_mut(..fields.len()).ok_or(StoreError::Damaged)?.copy_from_slice(fields);
        self.len = fields.len();
        self.is_older = stored_version < version;
        if stored_version > version { Err(StoreError::NewerFormat) } else { Ok(()) }
    }

    fn decode<V: DeserializeOwned>(&self) -> Result<V, StoreError> {
        match codec::from_slice(&self.padded) {
            Some((value, len)) if len == self.len || (self.is_older && len > self.len) => Ok(value),
            _ => Err(StoreError::Damaged),
        }
    }
}
