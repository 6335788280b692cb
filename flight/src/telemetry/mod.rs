//! Telemetry: each point polled at its own rate, graded, and kept in a capped history.

pub(crate) mod point;
pub(crate) mod poll;
mod reading;
mod sources;
pub(crate) mod state;

pub use point::{Grade, Point};
pub use reading::Reading;
