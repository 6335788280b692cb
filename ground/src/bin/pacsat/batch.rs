//! A command that is given several files, and goes on past one that fails.

use std::fmt::Display;

use pacsat::Error;
use pacsat::text::printable;

use crate::failure::Failure;

#[derive(Debug)]
pub(crate) struct Batch {
    files: usize,
    failed: usize,
}

impl Batch {
    pub(crate) fn of(files: usize) -> Self {
        Self { files, failed: 0 }
    }

    /// Gives back an error that the other files would meet too, and any error of an only file.
    pub(crate) fn note(
        &mut self,
        what: impl Display,
        result: Result<(), Error>,
    ) -> Result<(), Error> {
        match result {
            Err(error) if self.files > 1 && error.concerns_one_file() => {
                eprintln!("{}", printable(&format!("{what}: {error}")));
                self.failed += 1;
                Ok(())
            }
            result => result,
        }
    }

    pub(crate) fn finish(self) -> Result<(), Failure> {
        Failure::unless_all_done(self.failed)
    }
}
