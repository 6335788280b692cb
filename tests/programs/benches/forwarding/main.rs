//! `pacsatd` beside LinFBB, taking forwarded mail: `cargo bench --bench forwarding`.
//!
//! After `--`, `payloads`, `pacsatd` or `linfbb` runs only that part. `docs/performance.md` gives the method.

mod letters;
mod sender;

use std::net::{SocketAddr, TcpStream};
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{env, fs};

use pacsat_bbs::lzhuf::compress;
use pacsat_programs::rig::{LinFbb, Mode, program_in_private_network};
use pacsat_programs::{Config, Daemon, MAILBOX_CALL, Terminal, needs, usage};

use crate::letters::{ADDRESSEE, Letter};
use crate::sender::Sender;

const LETTERS: u32 = 1000;
const OUR_RUNS: usize = 5;

/// LinFBB's first message has this number.
const FIRST_AT_LINFBB: u32 = 101;

const PAIRS: [&str; 4] =
    ["1-short-fbb", "2-past-window-linbpq", "3-b2-attachment-pat", "4-tree-rebuild-fbb"];

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    elapsed: Duration,
    processor: Duration,
}

/// From the first proposal to the line that acknowledges the last letter.
fn deliver(letters: &[Letter], board: &str, address: SocketAddr, process: u32) -> Run {
    let mut sender = Sender::call(address, board).unwrap();
    let (started, used) = (Instant::now(), usage::processor_time(process).unwrap());
    sender.forward(letters).unwrap();
    let elapsed = started.elapsed();
    Run { elapsed, processor: usage::processor_time(process).unwrap() - used }
}

fn linfbb(letters: &[Letter]) -> Run {
    let never_called = "127.0.0.1:1".parse().unwrap();
    let fbb = LinFbb::with_neighbour(Mode::B1, sender::CALL, never_called, &[]);
    let run = deliver(letters, LinFbb::CALL, LinFbb::TELNET, fbb.id());
    for (letter, number) in letters.iter().zip(FIRST_AT_LINFBB..) {
        assert!(fbb.text(number).ends_with(letter.text.as_bytes()), "message {number} changed");
    }
    run
}

fn pacsatd(letters: &[Letter]) -> Run {
    let mut daemon = Daemon::start(Config::listening().and(&format!(
        "[bbs]\ntelnet = '127.0.0.1:8104'\nroute = '#TEST.CO.USA.NOAM'\n\
         [[neighbour]]\ncallsign = '{}'\nareas = ['WW']\npassword = '{}'",
        sender::CALL,
        LinFbb::PASSWORD
    )));
    let run = deliver(letters, MAILBOX_CALL, daemon.line("telnet"), daemon.id());
    daemon.kill();
    daemon.restart();
    let mut reader = Terminal(TcpStream::connect(daemon.line("telnet")).unwrap());
    reader.ask(&format!("{ADDRESSEE}\rany"));
    for (letter, number) in letters.iter().zip(1..) {
        let shown = reader.ask(&format!("R {number}")).join("\r\n");
        assert!(shown.contains(&letter.text), "message {number} changed");
    }
    run
}

fn print_row(name: &str, run: &Run) {
    let (seconds, processor) = (run.elapsed.as_secs_f64(), run.processor.as_secs_f64());
    let rate = f64::from(LETTERS) / seconds;
    println!("| {name} | {seconds:.2} s | {rate:.1} | {processor:.2} s |");
}

fn is_wanted(part: &str) -> bool {
    let named = Vec::from_iter(env::args().skip(1).filter(|word| !word.starts_with('-')));
    named.is_empty() || named.iter().any(|word| word == part)
}

fn compare_times() {
    let letters = Vec::from_iter((0..LETTERS).map(Letter::numbered));
    let text: usize = letters.iter().map(|letter| letter.text.len()).sum();
    let payloads: usize = letters.iter().map(|letter| letter.payload.len()).sum();
    println!("{LETTERS} messages: {text} bytes of text, in payloads of {payloads} bytes\n");
    println!("| Board | Time | Messages a second | Processor time |\n|---|---|---|---|");
    if is_wanted("pacsatd") {
        let mut runs = Vec::from_iter((0..OUR_RUNS).map(|_| pacsatd(&letters)));
        runs.sort();
        print_row("pacsatd, median", &runs[OUR_RUNS / 2]);
        print_row("pacsatd, slowest", &runs[OUR_RUNS - 1]);
    }
    if is_wanted("linfbb") {
        print_row("LinFBB", &linfbb(&letters));
    }
}

fn compare_payloads() {
    let Some(samples) = needs::samples() else { return };
    println!("| Text | Bytes | Their payload | Ours |\n|---|---|---|---|");
    for name in PAIRS {
        let read = |ending| fs::read(samples.join(format!("bbs/lzhuf/{name}.{ending}"))).unwrap();
        let (theirs, text) = (read("lzh"), read("plain"));
        println!("| {name} | {} | {} | {} |", text.len(), theirs.len(), compress(&text).len());
    }
    println!();
}

fn main() -> ExitCode {
    // `cargo test --all-targets` runs this too, unoptimised and without the flag.
    if !env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    program_in_private_network(|| {
        println!("Load average before: {}\n", usage::load().unwrap());
        if is_wanted("payloads") {
            compare_payloads();
        }
        compare_times();
        println!("\nLoad average after: {}", usage::load().unwrap());
    })
}
