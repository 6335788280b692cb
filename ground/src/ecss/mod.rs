//! Clients for the ECSS packet services, as UPSat's command bus has them. [`Client`] runs on a plain
//! byte line, and [`SignedClient`] sends each packet over AX.25 inside a signed command.

mod client;
mod error;
mod files;
mod services;
mod signed;

pub use client::Client;
pub use error::Error;
pub use pacsat_flight::ecss::{App, Fault};
pub use signed::SignedClient;
