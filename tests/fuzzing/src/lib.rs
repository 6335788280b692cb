//! What the fuzz targets do. libFuzzer runs them from `fuzz/`, and `cargo test` runs them on seeded
//! mutations. See `docs/testing.md`.

mod board;
mod card;
#[cfg(test)]
mod faults;
mod forwarding;
mod ground;
mod host;
mod records;
mod repair;
mod samples;
mod script;
mod session;
mod terminal;
mod update;
mod wire;

/// A group of parsers, and the properties that they must keep.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    /// As `cargo fuzz` knows it.
    pub name: &'static str,
    body: fn(&[u8]),
    seeds: fn() -> Vec<Vec<u8>>,
}

impl Target {
    /// Panics if `input` breaks a property.
    pub fn run(self, input: &[u8]) {
        (self.body)(input);
    }

    /// Valid inputs, from which to mutate.
    pub fn seeds(self) -> Vec<Vec<u8>> {
        (self.seeds)()
    }
}

/// The codecs of the core.
pub const WIRE: Target = Target { name: "wire", body: wire::run, seeds: wire::seeds };
/// What people type, what TNCs send, and ZIP bodies.
pub const HOST: Target = Target { name: "host", body: host::run, seeds: host::seeds };
/// The client, with spoilt state files and spoilt replies.
pub const GROUND: Target = Target { name: "ground", body: ground::run, seeds: ground::seeds };
/// Whole sessions, on every door.
pub const SESSION: Target = Target { name: "session", body: session::run, seeds: session::seeds };
/// Stored records, and the export archive.
pub const RECORDS: Target = Target { name: "records", body: records::run, seeds: records::seeds };
/// Card images.
pub const CARD: Target = Target { name: "card", body: card::run, seeds: card::seeds };
/// Whatever users type at the terminal door.
pub const TERMINAL: Target =
    Target { name: "terminal", body: terminal::run, seeds: terminal::seeds };
/// The decoder of coded repair.
pub const REPAIR: Target = Target { name: "repair", body: repair::run, seeds: repair::seeds };
/// Whatever a neighbour sends, in every forwarding protocol.
pub const FORWARDING: Target =
    Target { name: "forwarding", body: forwarding::run, seeds: forwarding::seeds };
/// Update files, the updater and the loader's choice.
pub const UPDATE: Target = Target { name: "update", body: update::run, seeds: update::seeds };

/// Every target.
pub const TARGETS: [Target; 10] =
    [WIRE, HOST, GROUND, SESSION, RECORDS, CARD, TERMINAL, FORWARDING, REPAIR, UPDATE];
