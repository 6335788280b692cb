//! Downloading many letters in one exchange, through the PANSAT door.

use pacsat_host::Entry;
use pacsat_mailbox::packet::Packet;

use super::connection::{Client, UNEXPECTED};
use super::download::resume_offset;
use crate::error::Error;
use crate::notice::{Notice, Totals};
use crate::send_queue::LONGEST_LETTER;
use crate::state::Partial;
use crate::sync_folder::Inbox;

/// The commands for this many fit one frame, and so wait in the smallest mailbox's buffer.
const LETTERS_AHEAD: usize = 24;

impl Client {
    /// Fetches the letters among `entries`, if there are several and the mailbox allows it. One that
    /// fails is still wanted afterwards.
    pub(super) async fn fetch_letters(
        &mut self,
        entries: &[Entry],
        inbox: &mut Inbox,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let is_letter = |entry: &&Entry| entry.size <= LONGEST_LETTER && inbox.wants(entry);
        let letters: Vec<&Entry> = entries.iter().filter(is_letter).collect();
        if !self.takes_commands_ahead || (letters.len() < 2 && inbox.unacknowledged.is_empty()) {
            return Ok(());
        }
        self.persist(async |client| match client.takes_commands_ahead {
            true => client.run_fetch_rounds(entries, &letters, inbox, totals).await,
            // It is a new link, which may be of another kind.
            false => Ok(()),
        })
        .await
    }

    async fn run_fetch_rounds(
        &mut self,
        entries: &[Entry],
        letters: &[&Entry],
        inbox: &mut Inbox,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        // The last link may have been lost with some still to acknowledge.
        let mut to_acknowledge: Vec<&Entry> = entries.iter().collect();
        // The last round has only acknowledgements.
        for letters in letters.chunks(LETTERS_AHEAD).chain([&[][..]]) {
            to_acknowledge.retain(|entry| inbox.unacknowledged.contains(&entry.uploaded));
            self.run_fetch_round(&to_acknowledge, letters, inbox, totals).await?;
            to_acknowledge = letters.to_vec();
        }
        Ok(())
    }

    async fn run_fetch_round(
        &mut self,
        to_acknowledge: &[&Entry],
        letters: &[&Entry],
        inbox: &mut Inbox,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let mut commands: Vec<_> =
            to_acknowledge.iter().map(|entry| Packet::Received(entry.number)).collect();
        let mut downloads = Vec::new();
        for &entry in letters {
            if let Ok(mut partial) = Partial::open(&self.options, entry.number)
                && let Ok(offset) = resume_offset(&mut partial)
            {
                commands.push(Packet::DownloadAhead { number: entry.number, offset });
                downloads.push((entry, partial));
            }
        }
        self.station.send_together(&commands).await?;
        for entry in to_acknowledge {
            match self.station.receive().await? {
                Packet::DownloadCompleted | Packet::DownloadError(_) => {
                    inbox.unacknowledged.remove(&entry.uploaded);
                }
                _ => return Err(UNEXPECTED),
            }
        }
        for (entry, mut partial) in downloads {
            self.receive_letter(&mut partial).await?;
            let Ok(file) = partial.checked() else {
                partial.clear()?;
                continue;
            };
            // If it cannot be saved, it stays in the state folder for the try that reports why.
            if let Ok(path) = inbox.keep_on_disk(&file) {
                inbox.unacknowledged.insert(entry.uploaded);
                totals.received += 1;
                (self.listener)(Notice::Received(&path, file.entry()));
                partial.clear()?;
            }
        }
        Ok(())
    }

    /// Reads the whole reply, whatever is wrong with it, since the next follows.
    async fn receive_letter(&mut self, partial: &mut Partial) -> Result<(), Error> {
        self.report_start(partial.len());
        loop {
            match self.station.receive().await? {
                Packet::Data(data) => partial.append(data)?,
                Packet::DataEnd => return Ok(()),
                Packet::DownloadError(_) => return partial.clear(),
                _ => return Err(UNEXPECTED),
            }
            self.retries.note_progress();
        }
    }
}
