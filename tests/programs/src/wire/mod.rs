//! Just enough of each format to talk to the programs, written apart from their own codecs.

pub mod ax25;
pub mod broadcast;
pub mod ftl0;
pub mod header;
pub mod kiss;
pub mod zip;
