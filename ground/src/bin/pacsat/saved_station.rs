//! The settings that were made on the station's page. They are kept in its `sync` folder.

use std::num::NonZeroU32;
use std::path::Path;

use pacsat::Error;
use pacsat::mail::PrivateFolder;
use serde::{Deserialize, Serialize};

const NAME: &str = "station";

/// Each as it was typed. What is absent is left to the user's file.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SavedStation {
    pub(crate) call: Option<String>,
    pub(crate) mailbox: Option<String>,
    pub(crate) tnc: Option<String>,
    pub(crate) radio: Option<SavedRadio>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SavedRadio {
    pub(crate) bit_rate: Option<NonZeroU32>,
    pub(crate) full_duplex: bool,
}

impl SavedStation {
    pub(crate) fn load(sync_folder: &Path) -> Result<Self, Error> {
        Ok(PrivateFolder::of(sync_folder).load(NAME)?.unwrap_or_default())
    }

    pub(crate) fn store(&self, sync_folder: &Path) -> Result<(), Error> {
        PrivateFolder::of(sync_folder).store(NAME, self)
    }
}
