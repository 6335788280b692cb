//! The hidden part of a `sync` folder, where `pacsat` keeps what it knows about the rest.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;
use crate::outgoing::read_limited;
use crate::save;

/// The version of every format in it is the name of its top folder.
const LAYOUT: &str = ".pacsat/v1";

#[derive(Debug, Clone)]
pub struct PrivateFolder(PathBuf);

impl PrivateFolder {
    pub fn of(sync_folder: &Path) -> Self {
        Self(sync_folder.join(LAYOUT))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.join(name)
    }

    /// Waits for any other program that is changing the folder, and keeps others out until dropped.
    pub fn lock(&self) -> Result<File, Error> {
        let lock = || {
            save::make_folder(&self.0)?;
            let folder = File::open(&self.0)?;
            folder.lock().map(|()| folder)
        };
        lock().map_err(Error::at(&self.0))
    }

    /// Reads a file of JSON, if it is there.
    pub fn load<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, Error> {
        let path = self.path(name);
        match File::open(&path).and_then(read_limited) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            bytes => bytes
                .and_then(|it| serde_json_wasm::from_slice(&it).map_err(io::Error::other))
                .map_err(Error::at(&path)),
        }
    }

    pub fn store(&self, name: &str, value: &impl Serialize) -> Result<(), Error> {
        let json = serde_json_wasm::to_vec(value).map_err(io::Error::other);
        self.write(name, &json.map_err(Error::at(&self.path(name)))?)
    }

    /// Makes or replaces a file, and the folders above it.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let path = self.path(name);
        let folder = path.parent().unwrap_or(&self.0);
        save::make_folder(folder).map_err(Error::at(folder))?;
        save::replace(&path, bytes)
    }
}
