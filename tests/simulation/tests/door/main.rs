//! The server's doors, held against their specifications by callers that are driven by hand.
//!
//! Expected bytes come from a specification or a real capture, never from our own encoders.

mod ax25;
mod broadcast;
mod caller;
mod control;
mod ecss;
mod forwarding;
mod ftl0;
mod hardware;
mod limits;
mod model;
mod msg2;
mod msg2_limits;
mod pansat;
mod pfh;
mod samples;
mod terminal;
mod test_node;
