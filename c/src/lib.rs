//! The mailbox for C programs. It checks pointers, and joins the caller's callbacks to the traits of
//! a `Node`. All else is the safe Rust of `pacsat-flight`.

#![no_std]
#![allow(non_camel_case_types, reason = "the header's names are used here too")]

mod callbacks;
/// cbindgen:ignore
mod drivers;
mod functions;
mod memory;
mod panic;
/// cbindgen:ignore
mod place;
/// cbindgen:ignore
mod pointers;
mod settings;
/// cbindgen:ignore
#[path = "../../firmware/src/sizes.rs"]
mod sizes;
/// cbindgen:ignore
mod station;
mod status;
