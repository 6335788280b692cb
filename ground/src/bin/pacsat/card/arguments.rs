//! The command line of `pacsat card`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use pacsat_link::Callsign;
use pacsat_mailbox::FileNumber;

use crate::input::{file_number, station};

#[derive(Debug, Subcommand)]
pub(crate) enum Task {
    /// List the files, private mail included
    List {
        /// The image, or a block device
        image: PathBuf,
    },
    /// Add files as bulletins. A blank card is formatted first, and any other is never erased
    Add(Add),
    /// Save the bodies of files
    Extract(Extract),
    /// Read everything on the card, and report what is damaged
    Check {
        /// The image, or a block device
        image: PathBuf,
    },
}

#[derive(Debug, Args)]
pub(crate) struct Add {
    /// The image, or a block device
    pub(super) image: PathBuf,
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// Up to 255 bytes [default: each file's name]
    #[arg(long)]
    pub(super) title: Option<String>,
    /// Whom they are from [default: the callsign in --server]
    #[arg(long, value_name = "CALL", value_parser = station)]
    pub(super) from: Option<Callsign>,
    /// Keep them for ever, and not for 30 days of the mailbox's running
    #[arg(long)]
    pub(super) pin: bool,
}

#[derive(Debug, Args)]
pub(crate) struct Extract {
    /// The image, or a block device
    pub(super) image: PathBuf,
    /// As the first column of `pacsat card list` shows them
    #[arg(value_name = "NUMBER", value_parser = file_number, required_unless_present = "all")]
    pub(super) numbers: Vec<FileNumber>,
    /// Every file
    #[arg(long, conflicts_with_all = ["numbers", "output"])]
    pub(super) all: bool,
    /// The folder to save in, where nothing is replaced
    #[arg(long, value_name = "DIR", default_value = ".")]
    pub(super) into: PathBuf,
    /// Write one file here instead
    #[arg(long, short, value_name = "FILE", conflicts_with = "into")]
    pub(super) output: Option<PathBuf>,
    /// With its header, and not unpacked
    #[arg(long)]
    pub(super) raw: bool,
}
