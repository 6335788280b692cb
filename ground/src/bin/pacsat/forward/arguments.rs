//! The arguments of `pacsat forward`.

use std::num::NonZeroU32;
use std::time::Duration;

use crate::flags::{Server, Tnc};

#[derive(Debug, clap::Args)]
pub(crate) struct Forward {
    /// The addressees whose messages to carry from --server, such as N0CALL, *@WW or *.EURO.
    /// * and ? are wildcards
    #[arg(required = true, value_name = "DESTINATION", value_parser = destination)]
    pub(super) destinations: Vec<String>,

    /// The mailbox to carry them to
    #[arg(long, value_name = "CALL")]
    pub(super) into: Server,

    /// The TNC that reaches it, with no digipeater [default: the same way as --server]
    #[arg(long, value_name = "URL")]
    pub(super) into_tnc: Option<Tnc>,

    /// Bits a second on that channel [default: the same as --bit-rate]
    #[arg(long, value_name = "N")]
    pub(super) into_bit_rate: Option<NonZeroU32>,

    /// Also carry this addressee's messages from that mailbox to --server; repeat it for more
    #[arg(long, value_name = "DESTINATION", value_parser = destination)]
    pub(super) back: Vec<String>,

    /// Do not stop: work each end whenever it can be reached, and again after this many minutes
    #[arg(long, value_name = "MINUTES", value_parser = clap::value_parser!(u32).range(1..))]
    every: Option<u32>,
}

impl Forward {
    pub(super) fn pause(&self) -> Option<Duration> {
        self.every.map(|minutes| Duration::from_secs(60) * minutes)
    }
}

/// A lone `@` would match everything, and is left when the shell splits `NEWS @ WW`.
fn destination(text: &str) -> Result<String, &'static str> {
    if text.split(',').any(|part| part.trim_end().ends_with('@')) {
        return Err("a route must follow the @; write it with no spaces, as in NEWS@WW");
    }
    Ok(text.into())
}
