//! Ground control: taking commands, over the air or from the owner, and answering them.

mod answer;
mod execute;
pub(crate) mod failure;
mod handover;
mod inspect;
mod intake;
mod job;
mod link;
mod purge;
mod read;
pub(crate) mod state;
mod work;

pub use answer::Answer;
pub use purge::Purging;
