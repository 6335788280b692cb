//! A card in memory that counts, records and fails.

use std::cell::{RefCell, RefMut};
use std::collections::BTreeSet;
use std::rc::Rc;

use pacsat_storage::card::{Card, CardError};

pub(crate) type Sector = [u8; 512];

#[derive(Default)]
pub(crate) struct Medium {
    pub(crate) sectors: Vec<Sector>,
    /// They can be neither read nor written.
    pub(crate) dead: BTreeSet<u32>,
    pub(crate) is_removed: bool,
    pub(crate) reads: usize,
    /// These reads fail, by their count.
    pub(crate) outage: std::ops::Range<usize>,
    /// Each write, with what it replaced.
    pub(crate) writes: Vec<(u32, Sector)>,
}

/// Clones are the same card.
#[derive(Clone)]
pub(crate) struct TestCard(Rc<RefCell<Medium>>);

impl TestCard {
    pub(crate) fn blank(sectors: usize) -> Self {
        Self(Rc::new(RefCell::new(Medium {
            sectors: vec![[0; 512]; sectors],
            ..Medium::default()
        })))
    }

    pub(crate) fn medium(&self) -> RefMut<'_, Medium> {
        self.0.borrow_mut()
    }

    /// Takes back the latest write, if more than `kept` are left, and gives what it had written.
    pub(crate) fn undo_beyond(&self, kept: usize) -> Option<(u32, Sector)> {
        let medium = &mut *self.medium();
        let (sector, old) = medium.writes.get(kept..)?.last().copied()?;
        medium.writes.pop();
        Some((sector, std::mem::replace(&mut medium.sectors[sector as usize], old)))
    }

    fn reach(&self, sector: u32) -> Result<RefMut<'_, Medium>, CardError> {
        Some(self.medium())
            .filter(|medium| !medium.is_removed && !medium.dead.contains(&sector))
            .ok_or(CardError)
    }
}

impl Card for TestCard {
    fn sectors(&mut self) -> Result<u32, CardError> {
        Ok(self.reach(u32::MAX)?.sectors.len().try_into().unwrap())
    }

    fn read(&mut self, sector: u32, into: &mut Sector) -> Result<(), CardError> {
        let mut medium = self.reach(sector)?;
        medium.reads += 1;
        if medium.outage.contains(&medium.reads) {
            return Err(CardError);
        }
        *into = medium.sectors[sector as usize];
        Ok(())
    }

    fn write(&mut self, sector: u32, from: &Sector) -> Result<(), CardError> {
        let mut medium = self.reach(sector)?;
        let old = std::mem::replace(&mut medium.sectors[sector as usize], *from);
        medium.writes.push((sector, old));
        Ok(())
    }
}
