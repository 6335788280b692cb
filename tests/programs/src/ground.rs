//! `pacsat` under test.

use std::net::SocketAddr;

use serde_json::Value;

use crate::{Home, MAILBOX_CALL, Outcome, Process};

/// A user of `pacsat`, whose files and unfinished transfers last from one command to the next.
pub struct Ground {
    home: Home,
    options: Vec<String>,
}

impl Ground {
    /// A station that calls the test mailbox through a KISS TNC.
    pub fn new(call: &str, tnc: SocketAddr) -> Self {
        Self::with_defaults()
            .option("--call", call)
            .option("--server", MAILBOX_CALL)
            .option("--tnc", format!("tcp://{tnc}"))
            .option("--state-dir", "state")
    }

    /// A newcomer, who gives no options at all.
    pub fn with_defaults() -> Self {
        Self { home: Home::empty(), options: Vec::new() }
    }

    /// Adds an option to every command.
    pub fn option(mut self, name: &str, value: impl ToString) -> Self {
        self.options.extend([name.to_owned(), value.to_string()]);
        self
    }

    /// The folder that commands run in.
    pub fn home(&self) -> &Home {
        &self.home
    }

    /// Starts a command.
    #[track_caller]
    pub fn spawn(&self, arguments: &[&str]) -> Process {
        Process::spawn(self.home.program("pacsat").args(&self.options).args(arguments))
    }

    /// Runs a command to its end.
    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> Outcome {
        self.spawn(arguments).finish()
    }

    /// Runs a command to its end, with `input` as its standard input.
    #[track_caller]
    pub fn run_with_input(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
        self.home.write(".input", input);
        let mut command = self.home.program("pacsat");
        command.stdin(std::fs::File::open(self.home.path(".input")).unwrap());
        Process::spawn(command.args(&self.options).args(arguments)).finish()
    }

    /// Writes a file, sends it, and returns the number that the mailbox gave it.
    #[track_caller]
    pub fn send(&self, name: &str, contents: &[u8], options: &[&str]) -> u32 {
        self.home.write(name, contents);
        self.run(&[&["send", name], options].concat()).file_number()
    }

    /// The directory entries that match the words of `query`.
    #[track_caller]
    pub fn list(&self, query: &[&str]) -> Vec<Value> {
        let printed = self.run(&[&["--json", "list"], query].concat()).json();
        serde_json::from_value(printed).expect("an array of entries")
    }

    /// The numbers of the files that match `query`, in rising order.
    #[track_caller]
    pub fn list_numbers(&self, query: &[&str]) -> Vec<u32> {
        let number = |entry: &Value| serde_json::from_value(entry["number"].clone()).unwrap();
        let mut numbers: Vec<u32> = self.list(query).iter().map(number).collect();
        numbers.sort_unstable();
        numbers
    }

    /// Downloads a file's body.
    #[track_caller]
    pub fn get(&self, number: u32) -> Vec<u8> {
        self.download(number, &[])
    }

    /// Downloads a file as it is stored, header included.
    #[track_caller]
    pub fn get_raw(&self, number: u32) -> Vec<u8> {
        self.download(number, &["--raw"])
    }

    #[track_caller]
    fn download(&self, number: u32, options: &[&str]) -> Vec<u8> {
        let (number, output) = (number.to_string(), "download.out");
        self.run(&[&["get", &number, "--output", output], options].concat()).assert_exit(0);
        let contents = self.home.read(output);
        std::fs::remove_file(self.home.path(output)).unwrap();
        contents
    }
}
