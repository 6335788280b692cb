//! Software updates: the upload, the installation, the trial and the way back.

mod computer;
mod flash;
mod over_the_air;
mod pieces;
mod trials;
