//! `pacsat forward`.

mod arguments;
mod bbs;
mod mailboxes;
mod shared_tnc;

use pacsat::{Dialect, Error};

pub(crate) use self::arguments::Forward;
use crate::failure::Failure;
use crate::settings::Settings;

pub(crate) async fn run(forward: &Forward, settings: &Settings) -> Result<(), Failure> {
    if settings.options.dialect != Dialect::Ftl0 {
        return Err(Error::NotInDialect("only FTL0 has the locks that a gateway needs").into());
    }
    match (forward.into, &forward.bbs) {
        (Some(into), _) => mailboxes::run(forward, into, settings).await,
        (None, Some(address)) => bbs::run(forward, address, settings).await,
        (None, None) => Err(Failure::usage("give --into or --bbs")),
    }
}
