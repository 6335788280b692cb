//! `pacsat card`: the files on a flight card or its image, with no daemon.

mod add;
mod arguments;
mod check;
mod extract;
mod image;
mod list;

pub(crate) use arguments::Task;

use crate::failure::Failure;
use crate::settings::Settings;

pub(crate) fn run(task: &Task, settings: &Settings) -> Result<(), Failure> {
    match task {
        Task::List { image } => list::run(image, settings),
        Task::Add(add) => add::run(add, settings),
        Task::Extract(extract) => extract::run(extract, settings),
        Task::Check { image } => check::run(image, settings),
    }
}
