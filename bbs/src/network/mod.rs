//! The board's place in the network: where mail goes, what waits for each neighbour, and when to call.

mod due;
mod explain;
mod note;
mod passed;
mod queues;
mod routing;
mod schedule;
mod standing;

pub use explain::Routing;
pub use note::Note;
pub(crate) use note::Notes;
pub(crate) use passed::{forget_passed, note_passed};
pub(crate) use queues::{Item, Queues};
pub(crate) use routing::{Hold, Plan, Router};
pub(crate) use schedule::{Schedule, Tally};
pub use standing::{Standing, Stuck};
