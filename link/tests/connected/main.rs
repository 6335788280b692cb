//! Connected mode, as scripts in simulated time.

mod airtime;
mod bystanders;
mod copies;
mod extended;
mod hostile_channel;
mod receiving;
mod script;
mod sending;
mod setup;
mod shared_buffers;
mod shortcuts;
