//! What a programmer writes below slot A, and no update changes.

#![allow(unsafe_code, reason = "`memory/factory-sections.x` gives each its own place")]

use pacsat_flight::update::{FACTORY_RECORD, Identity};

use crate::provision;

#[allow(clippy::cast_possible_truncation, reason = "the card's format is a small number")]
pub const IDENTITY: Identity = Identity::new(
    env!("PACSAT_BOARD", "build with firmware/cargo-for"),
    pacsat_storage::card::FORMAT_VERSION as u8,
    pacsat_mailbox::RECORD_FORMAT,
);

/// As erased flash reads.
pub const NO_KEY: [u8; 32] = [0xFF; 32];

#[cfg(not(clippy))]
const LOADER_BYTES: &[u8] = include_bytes!(env!("PACSAT_LOADER", "build with firmware/cargo-for"));
#[cfg(clippy)]
const LOADER_BYTES: &[u8] = &[];

#[used]
#[unsafe(link_section = ".loader")]
static LOADER: [u8; LOADER_BYTES.len()] = *LOADER_BYTES.first_chunk().unwrap();

/// For `pacsat admin software pack`.
#[used]
#[unsafe(link_section = ".identity")]
static IDENTITY_BYTES: [u8; 18] = IDENTITY.to_bytes();

#[used]
#[unsafe(link_section = ".control_key")]
static CONTROL_KEY: [u8; 32] = match provision::CONTROL {
    Some((_, key)) => key,
    None => NO_KEY,
};

#[used]
#[unsafe(link_section = ".record_a")]
static RECORD_A: [u8; 8] = FACTORY_RECORD;

/// A programmer erases only the sectors that it writes to, and an update left here would be started.
#[used]
#[unsafe(link_section = ".record_b")]
static RECORD_B: [u8; 8] = *b"NO IMAGE";
