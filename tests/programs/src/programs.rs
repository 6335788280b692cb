//! Finding the programs, and keeping them away from the user's own files.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::{env, fs};

use tempfile::TempDir;

/// Names a folder of ready programs, to be tested in place of a fresh build.
pub(crate) const BIN_DIR_VARIABLE: &str = "PACSAT_BIN_DIR";

/// The folder that holds `pacsatd` and `pacsat`.
pub(crate) fn bin_dir() -> &'static Path {
    // A failure is remembered too, or every test would repeat the failing build.
    static BIN_DIR: OnceLock<Result<PathBuf, String>> = OnceLock::new();
    let found = BIN_DIR.get_or_init(|| match env::var_os(BIN_DIR_VARIABLE) {
        Some(ready) => fs::canonicalize(&ready)
            .map_err(|error| format!("{BIN_DIR_VARIABLE} is {ready:?}: {error}")),
        None => build(),
    });
    found.as_ref().unwrap_or_else(|problem| panic!("{problem}"))
}

/// Cargo builds only a package's own programs for its tests, and these belong to other packages.
fn build() -> Result<PathBuf, String> {
    let test_executable = env::current_exe().unwrap();
    let profile_dir = test_executable.ancestors().nth(2).expect("<target>/<profile>/deps/<test>");
    let profile = match profile_dir.file_name().unwrap().to_str().unwrap() {
        "debug" => "dev",
        other => other,
    };
    let output = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
        .args([
            "build",
            "--workspace",
            "--bins",
            "--example",
            "notes_door",
            "--example",
            "mission",
            "--profile",
            profile,
            "--target-dir",
        ])
        .arg(profile_dir.parent().unwrap())
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .map_err(|error| format!("cannot run cargo: {error}; set {BIN_DIR_VARIABLE}"))?;
    if output.status.success() {
        Ok(profile_dir.to_owned())
    } else {
        Err(format!("the programs do not build:\n{}", String::from_utf8_lossy(&output.stderr)))
    }
}

/// A temporary folder that a program takes for its user's home, and runs in.
pub struct Home(TempDir);

impl Home {
    /// An empty home, which is removed on drop.
    pub fn empty() -> Self {
        Self(TempDir::with_prefix("pacsat-test-").unwrap())
    }

    /// Where `name` is in this home.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// Reads a file.
    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"))
    }

    /// The folder that programs are given as `XDG_DATA_HOME`.
    pub fn data_home(&self) -> PathBuf {
        self.path("xdg-data")
    }

    /// A command that runs one of our programs here.
    pub fn program(&self, name: &str) -> Command {
        self.command(bin_dir().join(name))
    }

    /// A command that runs any program here.
    pub fn command(&self, executable: impl AsRef<Path>) -> Command {
        let mut command = Command::new(executable.as_ref());
        command
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env("HOME", self.0.path())
            .env("XDG_DATA_HOME", self.data_home())
            .env("XDG_CONFIG_HOME", self.path("xdg-config"))
            .env("XDG_STATE_HOME", self.path("xdg-state"))
            .env("XDG_CACHE_HOME", self.path("xdg-cache"))
            .env("XDG_RUNTIME_DIR", self.0.path())
            // These would filter or divert the log that the tests read.
            .env_remove("RUST_LOG")
            .env_remove("JOURNAL_STREAM")
            .env_remove("NOTIFY_SOCKET");
        command
    }
}
