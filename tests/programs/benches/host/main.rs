//! The release `pacsatd` over loopback, against its targets: `cargo bench --bench host`.
//!
//! After `--`, the names of parts run only those. `docs/performance.md` gives the method.

mod card;
mod crowd;
mod full;
mod machine;
mod mail;
mod report;
mod small;
mod station;
mod terminal;
mod tnc;

use std::{env, io};

use pacsat_programs::usage;

type Part = fn() -> io::Result<()>;

const PARTS: [(&str, Part); 8] = [
    ("idle", small::idle),
    ("uploads", small::uploads),
    ("full", full::run),
    ("terminal", terminal::run),
    ("sizes", small::sizes),
    ("writes", card::writes),
    ("removal", card::removal),
    ("mail", mail::run),
];

fn main() -> io::Result<()> {
    let (flags, names): (Vec<_>, Vec<_>) = env::args().skip(1).partition(|a| a.starts_with('-'));
    // `cargo test --all-targets` runs this too, unoptimised and without the flag.
    if !flags.iter().any(|flag| flag == "--bench") {
        return Ok(());
    }
    if let Some(name) = names.iter().find(|name| PARTS.iter().all(|(part, _)| part != name)) {
        let parts = PARTS.map(|(part, _)| part).join(", ");
        return Err(io::Error::other(format!("there is no part {name}, only {parts}")));
    }
    println!("Load average before: {}\n", usage::load()?);
    report::heading();
    for (part, run) in PARTS {
        if names.is_empty() || names.iter().any(|name| name == part) {
            run()?;
        }
    }
    println!("\nLoad average after: {}", usage::load()?);
    Ok(())
}
