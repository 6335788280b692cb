//! `pacsat admin mission`: the words for a mission's own commands and points.

use clap::Subcommand;
use pacsat_flight::command::Command;
use pacsat_flight::mission::LONGEST_ARGUMENTS;

use crate::failure::Failure;

#[derive(Debug, Subcommand)]
pub(super) enum Mission {
    /// Send one of the mission's commands, and show its reply
    Command {
        /// From 0 to 255, as the mission has chosen
        code: u8,
        /// Its arguments, in hex
        #[arg(value_name = "HEX", conflicts_with = "text")]
        arguments: Option<String>,
        /// Its arguments, as text
        #[arg(long)]
        text: Option<String>,
    },
    /// Ask for the names, units and limits of the mission's points, and print the file for --points
    Points,
}

impl Mission {
    /// The command and its tail.
    pub(super) fn command(&self) -> Result<(Command, Vec<u8>), Failure> {
        let Self::Command { code, arguments, text } = self else {
            return Ok((Command::DescribePoints, Vec::new()));
        };
        let tail = match text {
            Some(text) => text.as_bytes().to_vec(),
            None => hex::decode(arguments.as_deref().unwrap_or_default().replace(' ', ""))
                .map_err(|_| {
                    Failure::usage("the arguments must be pairs of hex digits, or use --text")
                })?,
        };
        if tail.len() > LONGEST_ARGUMENTS {
            return Err(Failure::usage(format!(
                "the arguments are {} bytes, and a mission's command holds {LONGEST_ARGUMENTS}",
                tail.len()
            )));
        }
        Ok((Command::Mission { code: *code }, tail))
    }
}
