//! What is stored, as typed tables. A change here is a change of format: see `docs/storage.md`.

mod clock;
mod codec;
mod lookup;
mod msg2;
mod pansat;
mod records;
mod stations;
mod table;

pub(crate) use clock::{Age, Clock, EARLIEST_SET_TIME, LONGEST_CREDITED_ABSENCE};
pub(crate) use lookup::kept_under;
pub(crate) use msg2::{
    Allocation, BORROWERS, Holder, LONGEST_MADE_HEADER, SLOTS, STAGED_BLOCKS, STAGED_EXPIRIES,
    Slot, Staged, bit, held_bytes,
};
pub(crate) use pansat::{
    IDLE_SOURCES, LIST_ENTRIES, LIST_OWNERS, List, REST_EXPIRIES, RESTING, SERIALS, UNNUMBERED,
};
pub use records::{Access, Kind, RECORD_FORMAT};
pub(crate) use records::{
    Addressees, CONTENTS, DELIVERIES, Delivery, Expiries, FILE_EXPIRIES, FILES, FileRecord,
    HELD_FILES, LEDGER, Ledger, PARTIAL_EXPIRIES, PARTIALS, PUBLIC_FILES, PartialRecord, Source,
    SourceRecord, UPLOAD_TIMES,
};
pub(crate) use stations::{APPROVED_STATIONS, BANNED_STATIONS, HELD_STATIONS};
pub(crate) use table::{Blobs, ListId, Table, Tables, fits_record};
