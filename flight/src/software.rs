//! Uploaded software. It is checked, stored and handed to the hardware, and never run here.

use core::fmt::Write;

use pacsat_mailbox::Error;
use pacsat_mailbox::store::{Store, StoreError};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::bytes::Bytes;
use crate::command::{Field, LONGEST_COMMAND, Name, Status};
use crate::control::failure::Failure;
use crate::flight::Turn;
use crate::state::SOFTWARE;

/// Each has a record and a blob, under its number.
const PLACES: u64 = 8;

/// The record of an unfinished upload lies this far above that of its place, which stays free.
const UNFINISHED: u64 = PLACES;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Module {
    name: Name,
    len: u32,
    digest: [u8; 32],
}

impl<S: Store> Turn<'_, S> {
    fn module(&mut self, id: u64) -> Result<Option<Module>, StoreError> {
        self.mailbox().annex().get(SOFTWARE, id)
    }

    /// The place of the software with this name, or with none a free place.
    fn find_place(&mut self, name: Option<Name>) -> Result<Option<u64>, StoreError> {
        for place in 0..PLACES {
            if self.module(place)?.map(|module| module.name) == name {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    /// There is one at most. An upload in one command may have taken its place since.
    fn unfinished(&mut self) -> Result<Option<(u64, Module)>, StoreError> {
        for place in 0..PLACES {
            if let (Some(module), None) = (self.module(UNFINISHED + place)?, self.module(place)?) {
                return Ok(Some((place, module)));
            }
        }
        Ok(None)
    }

    fn empty_place(&mut self, place: u64) -> Result<(), Error> {
        let mut annex = self.mailbox().annex();
        annex.discard(SOFTWARE, place)?;
        annex.remove(SOFTWARE, place)?;
        annex.remove(SOFTWARE, UNFINISHED + place)
    }

    fn digest(&mut self, bytes: Bytes<'_>) -> Result<[u8; 32], Error> {
        let mut digest = Sha256::new();
        bytes.visit(self.mailbox(), |_, _, piece| {
            digest.update(piece);
            Ok(())
        })?;
        Ok(digest.finalize().into())
    }

    /// A card that does not answer says nothing about what it holds, and so is an error.
    fn holds(&mut self, place: u64, module: &Module) -> Result<bool, StoreError> {
        match self.digest(Bytes::blob(SOFTWARE, place, module.len)) {
            Err(Error::Store(StoreError::Io)) => Err(StoreError::Io),
            digest => Ok(digest == Ok(module.digest)),
        }
    }

    pub(crate) fn store_software(&mut self, name: Name, bytes: Bytes<'_>) -> Result<(), Failure> {
        if bytes.len() == 0 {
            return Err(Status::BadArguments.into());
        }
        let place = self.find_place(Some(name))?.or(self.find_place(None)?);
        let has_room = self.mailbox().annex().has_room(bytes.len())?;
        let place = place.filter(|_| has_room).ok_or(Status::NoRoom)?;
        let module = Module { name, len: bytes.len(), digest: self.digest(bytes)? };
        self.empty_place(place)?;
        bytes.append_to(self.mailbox(), SOFTWARE, place)?;
        Ok(self.mailbox().annex().put(SOFTWARE, place, &module)?)
    }

    /// Gives how much of this software is here already. Any other unfinished upload is dropped.
    pub(crate) fn begin_software(&mut self, name: Name, tail: Bytes<'_>) -> Result<u32, Failure> {
        let fields = tail.first::<36, S>(self.mailbox())?;
        let rest = &mut &fields[..];
        let (36, Some(len @ 1..=LONGEST_COMMAND), Some(digest)) =
            (tail.len(), u32::take(rest), Field::take(rest))
        else {
            return Err(Status::BadArguments.into());
        };
        let (module, replaced) = (Module { name, len, digest }, self.find_place(Some(name))?);
        if let Some(place) = replaced
            && self.module(place)? == Some(module)
            && self.holds(place, &module)?
        {
            return Ok(len);
        }
        match self.unfinished()? {
            Some((_, begun)) if begun == module => return self.add_software(0, Bytes::of(&[])),
            Some((place, _)) => self.empty_place(place)?,
            None => {}
        }
        let has_room = self.mailbox().annex().has_room(len)?;
        let place = self.find_place(None)?.or(replaced).filter(|_| has_room);
        let place = place.ok_or(Status::NoRoom)?;
        self.empty_place(place)?;
        self.mailbox().annex().put(SOFTWARE, UNFINISHED + place, &module)?;
        Ok(0)
    }

    /// Gives how much is here now. A piece that does not begin there is ignored.
    pub(crate) fn add_software(&mut self, offset: u32, piece: Bytes<'_>) -> Result<u32, Failure> {
        let (place, module) = self.unfinished()?.ok_or(Status::NotFound)?;
        let mut held = self.mailbox().annex().blob_len(SOFTWARE, place)?;
        if offset == held {
            if piece.len() > module.len.saturating_sub(held) {
                return Err(Status::BadArguments.into());
            } else if !self.mailbox().annex().has_room(piece.len())? {
                return Err(Status::NoRoom.into());
            }
            piece.append_to(self.mailbox(), SOFTWARE, place)?;
            held += piece.len();
        }
        if held >= module.len {
            if !self.holds(place, &module)? {
                self.empty_place(place)?;
                return Err(Status::WrongDigest.into());
            }
            if let Some(replaced) = self.find_place(Some(module.name))? {
                self.empty_place(replaced)?;
            }
            self.mailbox().annex().put(SOFTWARE, place, &module)?;
            self.mailbox().annex().remove(SOFTWARE, UNFINISHED + place)?;
        }
        Ok(held)
    }

    /// An unfinished upload goes before finished software of the same name.
    pub(crate) fn delete_software(&mut self, name: Name) -> Result<(), Failure> {
        let place = match self.unfinished()? {
            Some((place, module)) if module.name == name => place,
            _ => self.find_place(Some(name))?.ok_or(Status::NotFound)?,
        };
        Ok(self.empty_place(place)?)
    }

    /// Its place and its bytes. Software that is no longer as it was uploaded counts as not found.
    pub(crate) fn checked_software(
        &mut self,
        name: Name,
    ) -> Result<(u64, Bytes<'static>), Failure> {
        let place = self.find_place(Some(name))?.ok_or(Status::NotFound)?;
        match self.module(place)? {
            Some(module) if self.holds(place, &module)? => {
                Ok((place, Bytes::blob(SOFTWARE, place, module.len)))
            }
            _ => Err(Status::NotFound.into()),
        }
    }

    pub(crate) fn hand_over_software(&mut self, name: Name) -> Result<(), Failure> {
        let (_, bytes) = self.checked_software(name)?;
        Ok(bytes.visit(self.server.mailbox(), |_, offset, piece| {
            self.hardware.take_software(offset, piece);
            Ok(())
        })?)
    }

    pub(crate) fn list_software(&mut self, out: &mut impl Write) {
        for place in 0..PLACES {
            if let Ok(Some(Module { name, len, .. })) = self.module(place) {
                writeln!(out, "{name}: {len} bytes").ok();
            }
        }
        if let Ok(Some((place, Module { name, len, .. }))) = self.unfinished() {
            let held = self.mailbox().annex().blob_len(SOFTWARE, place).unwrap_or(0);
            writeln!(out, "{name}: {held} of {len} bytes").ok();
        }
    }
}
