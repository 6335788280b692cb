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

#[derive(Debug, Default)]
pub(super) struct Selection {
    /// Oldest first.
    files: heapless::Vec<FileNumber, MOST_SELECTED>,
    /// How many have been passed, by purpose and direction.
    passed: [[u8; 2]; 2],
}

impl Selection {
    /// Adds a file, and says whether there is room for more.
    pub(super) fn add(&mut self, file: &File) -> bool {
        self.files.push(file.number()).is_ok() && !self.files.is_full()
    }

    pub(super) fn len(&self) -> u16 {
        self.files.len().try_into().unwrap_or(u16::MAX)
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
            let mut files = self.files.iter();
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
