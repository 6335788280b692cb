//! Finding the files of a `sync` folder, and knowing when to look again.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::error::Error;

/// `sent/private/CALL` is the deepest folder that `sync` makes.
const DEEPEST: usize = 2;

/// File systems keep times this coarsely, so a folder that changed just now may change again unseen.
const COARSEST_TIME: Duration = Duration::from_secs(2);

/// The folders that have been read, each with the time of its last change.
#[derive(Debug, Default)]
pub(super) struct Scan {
    folders: Vec<(PathBuf, Option<SystemTime>)>,
    is_settled: bool,
}

fn changed_at(folder: &Path) -> Option<SystemTime> {
    fs::metadata(folder).and_then(|about| about.modified()).ok()
}

impl Scan {
    pub(super) fn begin() -> Self {
        Self { folders: Vec::new(), is_settled: true }
    }

    pub(super) fn is_current(&self) -> bool {
        self.is_settled && self.folders.iter().all(|(folder, time)| changed_at(folder) == *time)
    }

    /// The files in and under a folder, leaving out hidden ones.
    pub(super) fn files(&mut self, folder: &Path) -> Result<Vec<PathBuf>, Error> {
        let mut files = Vec::new();
        self.add_files(folder, 0, &mut files).map_err(Error::at(folder))?;
        Ok(files)
    }

    fn add_files(
        &mut self,
        folder: &Path,
        depth: usize,
        files: &mut Vec<PathBuf>,
    ) -> io::Result<()> {
        let time = changed_at(folder);
        self.is_settled &= !time.is_some_and(|it| it.elapsed().is_ok_and(|it| it < COARSEST_TIME));
        self.folders.push((folder.into(), time));
        let entries = match fs::read_dir(folder) {
            Err(error) if error.kind() == ErrorKind::NotFound || depth > 0 => return Ok(()),
            entries => entries?,
        };
        for entry in entries {
            let entry = entry?;
            let (path, kind) = (entry.path(), entry.file_type()?);
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            } else if kind.is_dir() && depth < DEEPEST {
                self.add_files(&path, depth + 1, files)?;
            } else if kind.is_file() || (kind.is_symlink() && path.is_file()) {
                files.push(path);
            }
        }
        Ok(())
    }
}
