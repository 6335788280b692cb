//! An SD card on the four-bit SDIO controller of the STM32F4, with a limit on every wait.
//!
//! The board implements [`Controller`], and [`SdioCard`] does the rest.

mod bus;
mod controller;
mod driver;

pub use controller::{Controller, Register};
pub use driver::SdioCard;
