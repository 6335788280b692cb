//! The two words of RAM in which the loader and the images leave notes. The loader has this file too.

#![allow(unsafe_code, reason = "the note lies outside the memory that Rust sets up")]

use pacsat_flight::update::Note;

unsafe extern "C" {
    static mut _loader_note: [u32; 2];
}

pub fn read() -> Note {
    // SAFETY: the linker script sets these words aside, no reference to them is ever made, and any
    // bits are a valid value.
    Note::from_words(unsafe { (&raw const _loader_note).read_volatile() })
}

pub fn write(note: Note) {
    // SAFETY: as in `read`.
    unsafe { (&raw mut _loader_note).write_volatile(note.to_words()) }
}
