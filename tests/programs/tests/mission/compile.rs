//! Building the C library, and C programs on it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use pacsat_programs::{Home, Process};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../c");

/// A callback need not use all that it is given.
const WARNINGS: &str =
    "-std=c11 -Wall -Wextra -Wpedantic -Wconversion -Wno-unused-parameter -Werror";
const HOST: &str = "-fsanitize=address,undefined -fno-sanitize-recover=all";
/// Nothing supplies `_sbrk`, so a use of the heap would not link.
const CORTEX_M4: &str = "-Os -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 \
    -nostartfiles --specs=nano.specs -T example/mps2.ld -Wl,-z,noexecstack";

fn library(target: Option<&str>) -> String {
    let mut script = Command::new(Path::new(FOLDER).join("build"));
    let mut build = Process::spawn(script.args(target).env_remove("PACSAT_LINKS"));
    build.finish_within(Duration::from_secs(1800)).assert_exit(0).stdout.trim_end().into()
}

fn link(home: &Home, gcc: &mut Command, library: &str, key: &str) -> PathBuf {
    let program = home.path("program");
    gcc.current_dir(FOLDER).args(WARNINGS.split(' ')).arg(format!("-DCONTROL_KEY=\"{key}\""));
    gcc.args(["-Iinclude", library, "-Wl,--gc-sections,--fatal-warnings", "-o"]).arg(&program);
    Process::spawn(gcc).finish().assert_exit(0);
    program
}

pub(crate) fn for_host(home: &Home, sources: &[&str], key: &str) -> PathBuf {
    link(home, Command::new("gcc").args(HOST.split(' ')).args(sources), &library(None), key)
}

pub(crate) fn for_cortex_m4(home: &Home, key: &str) -> PathBuf {
    let mut gcc = Command::new("arm-none-eabi-gcc");
    gcc.args(CORTEX_M4.split(' ')).args(["example/mission.c", "example/mps2.c"]);
    link(home, &mut gcc, &library(Some("thumbv7em-none-eabihf")), key)
}
