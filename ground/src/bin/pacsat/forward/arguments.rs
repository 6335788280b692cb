//! The arguments of `pacsat forward`.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use pacsat_host::SocketName;
use pacsat_link::Address;

use crate::flags::{Server, Tnc};

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("far_end").required(true).args(["into", "bbs"]))]
pub(crate) struct Forward {
    /// The addressees whose messages to carry from --server, such as N0CALL, *@WW or *.EURO.
    /// * and ? are wildcards
    #[arg(required = true, value_name = "DESTINATION", value_parser = destination)]
    pub(super) destinations: Vec<String>,

    /// The mailbox to carry them to
    #[arg(long, value_name = "CALL")]
    pub(super) into: Option<Server>,

    /// The TNC that reaches it, with no digipeater [default: the same way as --server]
    #[arg(long, value_name = "URL", conflicts_with = "bbs")]
    pub(super) into_tnc: Option<Tnc>,

    /// Bits a second on that channel [default: the same as --bit-rate]
    #[arg(long, value_name = "N", conflicts_with = "bbs")]
    pub(super) into_bit_rate: Option<NonZeroU32>,

    /// Also carry this addressee's messages from that mailbox to --server; repeat it for more
    #[arg(long, value_name = "DESTINATION", value_parser = destination, conflicts_with = "bbs")]
    pub(super) back: Vec<String>,

    /// Carry them to the BBS with this telnet port, and upload the mail that it gives
    #[arg(long, value_name = "HOST:PORT", requires = "bbs_call")]
    pub(super) bbs: Option<SocketName>,

    /// That BBS's callsign
    #[arg(long, value_name = "CALL", conflicts_with = "into")]
    pub(super) bbs_call: Option<Address>,

    /// The callsign to log in with there [default: that of --call]
    #[arg(long, value_name = "CALL", conflicts_with = "into")]
    pub(super) bbs_login: Option<Address>,

    /// A file whose first line is the password [default: the variable PACSAT_BBS_PASSWORD]
    #[arg(long, value_name = "FILE", conflicts_with = "into")]
    pub(super) bbs_password_file: Option<PathBuf>,

    /// Upload the BBS's private mail too. Anyone can read it on the satellite
    #[arg(long, conflicts_with = "into")]
    pub(super) uplink_private_mail: bool,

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
