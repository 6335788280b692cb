//! A child process whose output is kept, and which does not outlive its test.

use std::process::{Child, ChildStdin, Command, ExitStatus};
use std::time::Duration;
use std::{fs, thread};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::NamedTempFile;

use crate::text::mentions;
use crate::wait::{PATIENCE, wait_for, wait_until};

/// A running program. Dropping it kills the program.
pub struct Process {
    command_line: String,
    child: Child,
    // Files, unlike pipes, never fill up and so need no reader threads.
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    /// Starts `command`.
    #[track_caller]
    pub fn spawn(command: &mut Command) -> Self {
        let arguments: Vec<_> = command.get_args().collect();
        let command_line = format!("{} {arguments:?}", command.get_program().display());
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let child = command
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot start {command_line}: {error}"));
        Self { command_line, child, stdout, stderr }
    }

    /// The process id.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// All that the program has written so far, to either stream.
    pub fn output(&self) -> String {
        read_text(&self.stdout) + &read_text(&self.stderr)
    }

    /// Its standard output so far, which only grows at its end.
    pub(crate) fn stdout(&self) -> String {
        read_text(&self.stdout)
    }

    /// Waits until `times` lines of output mention `phrase`.
    #[track_caller]
    pub fn wait_for_lines(&mut self, phrase: &str, times: usize) {
        wait_until(&format!("{times} line(s) with {phrase:?}"), PATIENCE, || {
            // Asked first, so that a program's last words still count.
            let ended = self.exit_status();
            let found = self.output().lines().filter(|line| mentions(line, phrase)).count();
            if let Some(status) = ended {
                assert!(found >= times, "the program ended ({status}) before it said {phrase:?}");
            }
            found >= times
        });
    }

    /// Sends SIGINT, as Ctrl-C does.
    #[track_caller]
    pub fn interrupt(&mut self) {
        self.signal(Signal::SIGINT);
    }

    /// Sends a signal to the program, which must still be running.
    #[track_caller]
    pub fn signal(&mut self, signal: Signal) {
        assert_eq!(self.exit_status(), None, "the program ended before {signal}");
        kill(Pid::from_raw(self.child.id().try_into().unwrap()), signal).unwrap();
    }

    /// Waits for the program to end.
    #[track_caller]
    pub fn finish(&mut self) -> Outcome {
        self.finish_within(PATIENCE)
    }

    /// Waits up to `limit` for the program to end.
    #[track_caller]
    pub fn finish_within(&mut self, limit: Duration) -> Outcome {
        let status = wait_for("the program to end", limit, || self.exit_status());
        Outcome { status, stdout: read_text(&self.stdout), stderr: read_text(&self.stderr) }
    }

    /// Its standard input, which must be a pipe.
    pub fn take_stdin(&mut self) -> ChildStdin {
        self.child.stdin.take().expect("standard input is a pipe")
    }

    fn exit_status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if thread::panicking() {
            eprintln!("---- {} ----", self.command_line);
            for line in self.output().lines() {
                eprintln!("{}", without_controls(line));
            }
        }
    }
}

/// How a program ended, and what it wrote.
#[derive(Debug)]
#[must_use = "check the exit status"]
pub struct Outcome {
    /// The exit status.
    pub status: ExitStatus,
    /// Standard output.
    pub stdout: String,
    /// Standard error.
    pub stderr: String,
}

impl Outcome {
    /// Asserts the exit status.
    #[track_caller]
    pub fn assert_exit(&self, code: i32) -> &Self {
        assert_eq!(self.status.code(), Some(code), "{self:#?}");
        self
    }

    /// Asserts that standard error mentions `phrase`.
    #[track_caller]
    pub fn assert_says(&self, phrase: &str) -> &Self {
        assert!(mentions(&self.stderr, phrase), "{phrase:?} is missing from {self:#?}");
        self
    }

    /// Asserts that standard output has this text.
    #[track_caller]
    pub fn assert_prints(&self, text: &str) -> &Self {
        assert!(self.stdout.contains(text), "{text:?} is not in the output of {self:#?}");
        self
    }

    /// The file number, which must be all that a successful `pacsat send` prints.
    #[track_caller]
    pub fn file_number(&self) -> u32 {
        let printed = self.assert_exit(0).stdout.trim_end();
        printed.parse().unwrap_or_else(|_| panic!("expected only a file number: {self:#?}"))
    }

    /// The JSON that a successful command printed.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.assert_exit(0).stdout)
            .unwrap_or_else(|error| panic!("not JSON ({error}): {self:#?}"))
    }
}

fn read_text(file: &NamedTempFile) -> String {
    String::from_utf8_lossy(&fs::read(file).unwrap_or_default()).into_owned()
}

/// Dire Wolf prints the frames it hears, and binary data would garble the terminal.
fn without_controls(line: &str) -> String {
    line.replace(char::is_control, "\u{fffd}")
}
