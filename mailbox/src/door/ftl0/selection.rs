//! A link's selection, and its four places in it.

use crate::error::Error;
use crate::number::FileNumber;
use crate::rules::{File, Mailbox, Reader};
use crate::store::{Direction, Store, StoreError};

/// As on UoSAT-14. A client that gets this many selects again from the newest of them.
const MOST_SELECTED: usize = 50;

/// Directories and downloads each go through the selection at their own pace.
#[derive(Debug, Clone, Copy)]
pub(super) enum Purpose {
    Directory,
    Download,
}

/// Every link has one, so its small fields share their padding.
#[derive(Debug)]
pub(super) struct Selection {
    /// Oldest first.
    files: [FileNumber; MOST_SELECTED],
    len: u8,
    /// The station has selected among its private mail, and sees that for the rest of the link.
    pub(super) sees_private_mail: bool,
    /// How many have been passed, by purpose and direction.
    passed: [[u8; 2]; 2],
}

impl Default for Selection {
    fn default() -> Self {
        let files = [FileNumber(0); MOST_SELECTED];
        Self { files, len: 0, sees_private_mail: false, passed: [[0; 2]; 2] }
    }
}

impl Selection {
    pub(super) fn clear(&mut self) {
        (self.len, self.passed) = (0, [[0; 2]; 2]);
    }

    /// Adds a file, and says whether there is room for more.
    pub(super) fn add(&mut self, file: &File) -> bool {
        if let Some(place) = self.files.get_mut(usize::from(self.len)) {
            *place = file.number();
            self.len += 1;
        }
        usize::from(self.len) < MOST_SELECTED
    }

    pub(super) fn len(&self) -> u16 {
        self.len.into()
    }

    /// Moves to the next file that still exists.
    pub(super) fn next<S: Store>(
        &mut self,
        purpose: Purpose,
        direction: Direction,
        reader: Reader,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Option<File>, StoreError> {
        let passed = &mut self.passed[purpose as usize][direction as usize];
        loop {
            let mut files = self.files.iter().take(self.len.into());
            let next = match direction {
                Direction::Forward => files.nth((*passed).into()),
                Direction::Backward => files.nth_back((*passed).into()),
            };
            let Some(&number) = next else { return Ok(None) };
            *passed += 1;
            match mailbox.file(reader, number) {
                Ok(file) => return Ok(Some(file)),
                Err(Error::Refused(_)) => {}
                Err(Error::Store(error)) => return Err(error),
            }
        }
    }
}
