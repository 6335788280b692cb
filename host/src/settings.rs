//! Reading a TOML file as people really save it.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer};

/// Far more than any configuration needs. It stops a path such as `/dev/zero`.
const LONGEST_FILE: u64 = 1 << 20;

/// What is wrong with a configuration file.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", file.display())]
pub struct SettingsError {
    file: PathBuf,
    problem: String,
}

impl SettingsError {
    /// A problem in `file`. It should name the key.
    pub fn new(file: &Path, problem: impl Display) -> Self {
        Self { file: file.into(), problem: problem.to_string().trim_end().into() }
    }
}

/// Reads a file in UTF-8, or in UTF-16 with a byte-order mark.
pub fn load<T: DeserializeOwned>(file: &Path) -> Result<T, SettingsError> {
    parse(file)?.try_deserialize().map_err(|error| SettingsError::new(file, error))
}

/// As [`load`], for a file that may have tables `[profile.NAME]`. The keys of the one that is
/// `chosen` take the place of those at the top of the file.
pub fn load_profile<T: DeserializeOwned>(
    file: &Path,
    chosen: Option<&str>,
) -> Result<T, SettingsError> {
    let wrong = |error| SettingsError::new(file, error);
    let mut keys = parse(file)?.cache.into_table().map_err(wrong)?;
    let profiles = keys.remove("profile").map(config::Value::into_table);
    let mut profiles = profiles.transpose().map_err(wrong)?.unwrap_or_default();
    if let Some(name) = chosen {
        let Some(profile) = profiles.remove(name) else {
            let mut names = Vec::from_iter(profiles.into_keys());
            names.sort();
            let names = if names.is_empty() { "none".into() } else { names.join(", ") };
            let problem = format!("there is no [profile.{name}]; the file has {names}");
            return Err(SettingsError::new(file, problem));
        };
        for (key, value) in profile.into_table().map_err(wrong)? {
            keys.retain(|other, _| other.replace('-', "_") != key.replace('-', "_"));
            keys.insert(key, value);
        }
    }
    config::Value::from(keys).try_deserialize().map_err(wrong)
}

fn parse(file: &Path) -> Result<config::Config, SettingsError> {
    let source = config::File::from_str(&load_text(file)?, config::FileFormat::Toml);
    let parsed = config::Config::builder().add_source(source).build();
    parsed.map_err(|error| SettingsError::new(file, error))
}

/// Reads a file of 64 hex digits.
pub fn load_key(file: &Path) -> Result<pacsat_flight::command::Key, SettingsError> {
    load_text(file)?.parse().map_err(|error| SettingsError::new(file, error))
}

fn load_text(file: &Path) -> Result<String, SettingsError> {
    let bytes = read(file).map_err(|error| SettingsError::new(file, error))?;
    decode(&bytes).map_err(|problem| SettingsError::new(file, problem))
}

fn read(file: &Path) -> std::io::Result<Vec<u8>> {
    use std::io::Read;
    let mut bytes = Vec::new();
    let len = std::fs::File::open(file)?.take(LONGEST_FILE + 1).read_to_end(&mut bytes)?;
    if len as u64 > LONGEST_FILE {
        return Err(std::io::Error::other("it is too large to be a configuration file"));
    }
    Ok(bytes)
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let (text, _, _) = encoding_rs::UTF_8.decode(bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    // An accent from an old code page does no harm in a comment.
    let is_unreadable = |line: &str| {
        line.contains('\0')
            || (line.contains(char::REPLACEMENT_CHARACTER) && !line.trim_start().starts_with('#'))
    };
    match text.lines().position(is_unreadable) {
        Some(index) => Err(format!("line {} is not UTF-8 text; save the file as UTF-8", index + 1)),
        None => Ok(with_plain_spaces(&text)),
    }
}

/// Text pasted from a web page has no-break spaces, which TOML allows only in quotes.
fn with_plain_spaces(text: &str) -> String {
    let mut is_quoted = false;
    let plain = |character| {
        is_quoted = character != '\n' && is_quoted != matches!(character, '"' | '\'');
        if character == '\u{A0}' && !is_quoted { ' ' } else { character }
    };
    text.chars().map(plain).collect()
}

/// A setting that is written as text and read by its type's [`FromStr`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Parsed<T>(pub T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let parsed = text.trim().parse().map(Self);
        parsed.map_err(|error| de::Error::custom(format!("{text:?} will not do ({error})")))
    }
}
