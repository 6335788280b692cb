//! The SD store, on simulated cards.

mod cuts;
mod faults;
mod hanging_up;
mod satellite;
mod sdio;
mod sdio_model;
mod software;
mod space;
mod steps;
mod test_card;

use std::collections::BTreeMap;

use pacsat_link::Instant;
use pacsat_mailbox::store::{Direction, Key, Record, Store, StoreError};
use pacsat_mailbox::{FileNumber, Kind, Mailbox, Now, Policy, UnixTime};
use pacsat_storage::card::CardStore;
use pacsat_storage::conformance::{self, Subject};

use crate::test_card::TestCard;

const NOW: Now = Now { monotonic: Instant::ZERO, wall: UnixTime(1_800_000_000) };

type Contents = (BTreeMap<Key, Record>, BTreeMap<Key, Vec<u8>>);

/// Every blob, and the records of the mailbox's own tables.
fn contents(store: &mut impl Store) -> Result<Contents, StoreError> {
    let (mut records, mut blobs) = Contents::default();
    for table in 0..16 {
        let mut id = 0;
        while let Some((key, record)) = store.seek(Key { table, id }, Direction::Forward)? {
            records.insert(key, record);
            id = key.id + 1;
        }
    }
    let mut from = Key::FIRST;
    while let Some((key, len)) = store.next_blob(from)? {
        let mut bytes = vec![0; len as usize];
        assert_eq!(store.read(key, 0, &mut bytes)?, bytes.len());
        blobs.insert(key, bytes);
        from = key.successor().unwrap();
    }
    Ok((records, blobs))
}

fn mailbox_on(card: &TestCard) -> Mailbox<CardStore<TestCard>> {
    Mailbox::open(CardStore::new(card.clone()), Policy::default(), NOW).unwrap()
}

/// Each fifty files come from another callsign, because one may have only 999.
fn post(
    mailbox: &mut Mailbox<impl Store>,
    body: &[u8],
) -> Result<FileNumber, pacsat_mailbox::Error> {
    let author = format!("N{}", mailbox.usage().files / 50).parse().unwrap();
    mailbox.post(Kind::Mail, author, b"Title", body).map(|file| file.number)
}

struct OnCard;

impl Subject for OnCard {
    type Store = CardStore<TestCard>;

    fn empty(&mut self) -> Self::Store {
        CardStore::new(TestCard::blank(8192))
    }

    fn restart(&mut self, store: Self::Store) -> Self::Store {
        CardStore::new(store.into_card())
    }
}

#[test]
fn the_card_store_conforms() {
    conformance::run(&mut OnCard);
}
