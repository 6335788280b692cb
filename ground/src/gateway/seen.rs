//! The messages that a gateway has carried, so that it carries none again.
//!
//! The file is the line [`FORMAT`], and then a line for each message: the first eight bytes of the
//! SHA-256 of its key in hex, a space, and the time. Any other line was cut short, and is ignored.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, Write as _};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use pacsat_host::unix_time;
use pacsat_mailbox::UnixTime;
use sha2::{Digest, Sha256};

use crate::error::Error;
use crate::save;

const FORMAT: &str = "pacsat seen 1";

/// A BBS uses its BIDs again in the end. This is three times the age at which messages are dropped.
const MEMORY: Duration = Duration::from_secs(90 * 24 * 3600);

/// The newest this many are kept. The file is written afresh when it has a tenth more.
const MOST: usize = 100_000;

#[derive(Debug)]
pub(super) struct Seen {
    path: PathBuf,
    times: HashMap<u64, UnixTime>,
    lines: usize,
}

impl Seen {
    pub(super) fn open(path: PathBuf) -> Result<Self, Error> {
        let text = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => FORMAT.into(),
            bytes => String::from_utf8_lossy(&bytes.map_err(Error::at(&path))?).into_owned(),
        };
        if text.lines().next() != Some(FORMAT) {
            let problem = "it is damaged, or from a later version of pacsat";
            return Err(Error::at(&path)(io::Error::other(problem)));
        }
        let entry = |line: &str| {
            let (id, time) = line.split_once(' ')?;
            Some((u64::from_str_radix(id, 16).ok()?, UnixTime(time.parse().ok()?)))
        };
        let times = text.lines().filter_map(entry).collect();
        Ok(Self { path, times, lines: text.lines().count() })
    }

    pub(super) fn has(&self, key: &[u8]) -> bool {
        self.times.get(&id_of(key)).is_some_and(|&time| now().since(time) <= MEMORY)
    }

    /// It is durable on return.
    pub(super) fn add(&mut self, key: &[u8]) -> Result<(), Error> {
        self.add_at(key, now())
    }

    fn add_at(&mut self, key: &[u8], now: UnixTime) -> Result<(), Error> {
        if self.lines > MOST + MOST / 10 || !self.path.exists() {
            self.write_afresh(now)?;
        }
        // The line end comes first, so that a line which was cut short does not spoil the next.
        let line = format!("\n{:016x} {}", id_of(key), now.0);
        let append = || {
            let mut file = File::options().append(true).open(&self.path)?;
            file.write_all(line.as_bytes())?;
            file.sync_data()
        };
        append().map_err(Error::at(&self.path))?;
        self.times.insert(id_of(key), now);
        self.lines += 1;
        Ok(())
    }

    fn write_afresh(&mut self, now: UnixTime) -> Result<(), Error> {
        let mut kept = Vec::from_iter(self.times.iter().map(|(&id, &time)| (id, time)));
        kept.retain(|&(_, time)| now.since(time) <= MEMORY);
        kept.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
        kept.truncate(MOST);
        let mut text = String::from(FORMAT);
        kept.iter().for_each(|(id, time)| _ = write!(text, "\n{id:016x} {}", time.0));
        save::replace(&self.path, text.as_bytes())?;
        self.lines = kept.len();
        self.times = kept.into_iter().collect();
        Ok(())
    }
}

fn now() -> UnixTime {
    unix_time(SystemTime::now())
}

fn id_of(key: &[u8]) -> u64 {
    Sha256::digest(key).iter().take(8).fold(0, |id, &byte| id << 8 | u64::from(byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_was_cut_short_spoils_no_other_and_old_ones_are_forgotten() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("seen");
        let mut seen = Seen::open(path.clone()).unwrap();
        seen.add_at(b"OLD", UnixTime(now().0 - 91 * 24 * 3600)).unwrap();
        seen.add(b"FIRST").unwrap();
        save::append(&path, b"\n12ab").unwrap();
        seen.add(b"SECOND").unwrap();

        let seen = Seen::open(path).unwrap();
        let keys = ["OLD", "FIRST", "SECOND", "OTHER"];
        assert_eq!(keys.map(|key| seen.has(key.as_bytes())), [false, true, true, false]);
    }

    #[test]
    fn the_oldest_make_way() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("seen");
        let line = |age: u32| format!("\n{:x} {}", id_of(&age.to_le_bytes()), now().0 - age);
        fs::write(&path, FORMAT.to_owned() + &String::from_iter((0..110_001).map(line))).unwrap();
        Seen::open(path.clone()).unwrap().add(b"NEW").unwrap();

        let seen = Seen::open(path).unwrap();
        assert_eq!(seen.times.len(), 100_001);
        assert!(seen.has(b"NEW") && seen.has(&99_000_u32.to_le_bytes()));
        assert!(!seen.has(&101_000_u32.to_le_bytes()));
    }

    #[test]
    fn a_later_format_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, "pacsat seen 2").unwrap();
        let error = Seen::open(file.path().into()).unwrap_err();
        assert!(error.to_string().contains("later version"), "{error}");
    }
}
