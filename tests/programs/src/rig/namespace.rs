//! A network namespace for each test, because Dire Wolf and LinFBB listen on every interface.

use std::path::PathBuf;
use std::process::{Command, ExitCode, Stdio};
use std::sync::{Mutex, PoisonError};
use std::{env, fs, thread};

use crate::programs::{BIN_DIR_VARIABLE, bin_dir};

/// Tells the inner run of a test which namespace the outer run is in.
const OUTER_NETWORK_VARIABLE: &str = "PACSAT_RIG_OUTER_NETWORK";

/// Runs `test` in a new network namespace, in which only loopback is up.
///
/// A process with threads cannot enter a user namespace, so the calling test is run a second time,
/// under `unshare`. This call must therefore be the whole of the test's body.
pub fn in_private_network(test: impl FnOnce()) {
    if is_private() {
        require(&["ip", "link", "set", "lo", "up"], "the rig needs `ip`, from iproute2");
        test();
    } else {
        rerun_in_new_namespace();
    }
}

/// The same for a whole program, which is run again with its arguments.
pub fn program_in_private_network(main: impl FnOnce()) -> ExitCode {
    if is_private() {
        in_private_network(main);
        return ExitCode::SUCCESS;
    }
    let status = rerun().args(env::args_os().skip(1)).status().unwrap();
    if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn rerun() -> Command {
    require(&["unshare", "-rn", "true"], "the rig needs user and network namespaces");
    let mut command = Command::new("unshare");
    command
        .arg("-rn")
        .arg(env::current_exe().unwrap())
        .env(OUTER_NETWORK_VARIABLE, current_network())
        // Built out here, where cargo can still fetch crates.
        .env(BIN_DIR_VARIABLE, bin_dir());
    command
}

pub(super) fn is_private() -> bool {
    env::var_os(OUTER_NETWORK_VARIABLE).is_some_and(|outer| outer != current_network())
}

fn rerun_in_new_namespace() {
    // Audio runs in real time, and rigs that compete for processors lose frames.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);

    let this_thread = thread::current();
    let test_name = this_thread.name().expect("a test's thread bears its name");
    let output = rerun()
        .args([test_name, "--exact", "--include-ignored", "--nocapture"])
        .stderr(Stdio::inherit())
        .output()
        .unwrap();
    // The exit status alone would also be 0 if the name had matched no test.
    let summary = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && summary.contains(" 1 passed"),
        "the test failed in its namespace; its messages are above\n{summary}"
    );
}

fn current_network() -> PathBuf {
    fs::read_link("/proc/self/ns/net").expect("the rig needs Linux's network namespaces")
}

pub(super) fn require(command_line: &[&str], need: &str) {
    let problem = match Command::new(command_line[0]).args(&command_line[1..]).output() {
        Ok(output) if output.status.success() => return,
        Ok(output) => String::from_utf8_lossy(&output.stderr).into_owned(),
        Err(error) => error.to_string(),
    };
    panic!("{need}, but `{}` failed: {problem}", command_line.join(" "));
}
