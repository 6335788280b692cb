//! Uploading software in signed pieces, so that a lost link costs only the piece on its way.

use std::time::Duration;

use pacsat_flight::command::{Command, Field, Key, LONGEST_COMMAND, Name, Status};
use sha2::{Digest, Sha256};

use super::connection::{Client, UNEXPECTED};
use crate::error::Error;

/// Each piece waits for its reply, so pieces grow with what the link has carried, up to this.
const LONGEST_PIECE: usize = 16 << 10;

/// The first on a link is the longest of these that takes no more than [`FIRST_PIECE_TIME`].
const FIRST_PIECES: [usize; 2] = [2048, 512];
const FIRST_PIECE_TIME: Duration = Duration::from_secs(3);

const CANNOT_RESUME: &str =
    "this mailbox takes software only in one command, which starts again if the link is lost";

impl Client {
    /// Stores software under a name, and goes on from whatever part of it the mailbox holds. The
    /// server's address must be that of ground control.
    ///
    /// A mailbox that is too old for that is sent the whole in one command.
    pub async fn upload_software(
        &mut self,
        key: &Key,
        name: Name,
        software: &[u8],
    ) -> Result<(), Error> {
        let len = u32::try_from(software.len()).ok().filter(|&len| len <= LONGEST_COMMAND);
        let len =
            len.ok_or(Error::CommandTooLong("the file is too large: software is at most 1 MiB"))?;
        let description = [&len.to_le_bytes()[..], &Sha256::digest(software)].concat();
        let result = self
            .persist(async |client| {
                let begin = Command::BeginSoftware { name };
                let held = client.ask_what_is_held(key, begin, &description).await?;
                client.send_pieces(key, software, held).await
            })
            .await;
        if !matches!(result, Err(Error::Command(Status::UnknownOpcode))) {
            return result;
        }
        self.station.remarks.say(CANNOT_RESUME);
        self.command(key, Command::UploadSoftware { name }, software).await.map(drop)
    }

    async fn send_pieces(&mut self, key: &Key, software: &[u8], start: u32) -> Result<(), Error> {
        let [long, short] = FIRST_PIECES;
        let first = if self.options.radio.airtime(long) <= FIRST_PIECE_TIME { long } else { short };
        let mut held = start;
        if (held as usize) < software.len() {
            self.report_start(held as usize);
        }
        loop {
            let rest = software.get(held as usize..).ok_or(UNEXPECTED)?;
            self.report_progress(held as usize, software.len());
            if rest.is_empty() {
                return Ok(());
            }
            let len = ((held - start) as usize / 2).clamp(first, LONGEST_PIECE).min(rest.len());
            let add = Command::AddSoftware { offset: held };
            let now_held = self.ask_what_is_held(key, add, &rest[..len]).await?;
            if now_held <= held {
                return Err(Error::Protocol("it did not keep a piece of the software"));
            }
            held = now_held;
            self.retries.note_progress();
        }
    }

    async fn ask_what_is_held(
        &mut self,
        key: &Key,
        command: Command,
        tail: &[u8],
    ) -> Result<u32, Error> {
        u32::take(&mut &self.command_on_link(key, command, tail).await?[..]).ok_or(UNEXPECTED)
    }
}
