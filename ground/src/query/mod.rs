//! Choosing files: `filter` reads a query and judges entries by it, and `equation` puts it to a mailbox.

mod equation;
mod filter;
mod kind;

pub use filter::{Query, QueryError, parse_time};
pub(crate) use filter::{is_me, plain_name};
pub use kind::Kind;
