//! Downloading what a listing has shown, with many letters in one exchange.

use pacsat_host::Entry;
use pacsat_mailbox::Dialect;
use pacsat_mailbox::header::Header;
use pacsat_mailbox::header::pansat::Audience;
use pacsat_mailbox::packet::Packet;

use super::connection::{Client, UNEXPECTED};
use super::download::resume_offset;
use crate::error::Error;
use crate::inbox::Inbox;
use crate::notice::{Notice, Totals};
use crate::on_disk::OnDisk;
use crate::send_queue::LONGEST_LETTER;
use crate::state::Partial;

/// The commands for this many fit one frame, and so wait in the smallest mailbox's buffer.
const LETTERS_AHEAD: usize = 24;

/// At an FTL0 door, only private mail is fetched over a link.
fn is_private(dialect: Dialect, file: &OnDisk<'_>) -> bool {
    match Header::parse(&file.entry().header) {
        Ok(Header::Pansat(header)) => matches!(header.audience(), Audience::Stations(_)),
        _ => dialect == Dialect::Ftl0,
    }
}

impl Client {
    /// Fetches those of `entries` that are wanted. Each is given to `pass` once it needs no more
    /// attention, until one is skipped.
    pub(super) async fn fetch_entries(
        &mut self,
        entries: &[Entry],
        inbox: &mut Inbox,
        totals: &mut Totals,
        mut pass: impl FnMut(&Entry) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (skipped, dialect) = (totals.skipped, self.options.dialect);
        self.fetch_letters(entries, inbox, totals).await?;
        for entry in entries {
            if inbox.wants(entry) {
                (self.listener)(Notice::Fetching(entry));
                let keep = |file: &OnDisk<'_>| {
                    Ok((inbox.keep_on_disk(file, is_private(dialect, file))?, file.entry().clone()))
                };
                match self.get_on_disk(entry.number, keep).await {
                    Ok((path, entry)) => {
                        totals.received += 1;
                        (self.listener)(Notice::Received(&path, &entry));
                    }
                    Err(Error::NoSuchFile(_)) => {}
                    Err(error) => self.skip(format!("file {}", entry.number), error, totals)?,
                }
            }
            if totals.skipped == skipped {
                pass(entry)?;
            }
        }
        Ok(())
    }

    /// Fetches the letters among `entries`, if there are several and the mailbox allows it. One that
    /// fails is still wanted afterwards.
    async fn fetch_letters(
        &mut self,
        entries: &[Entry],
        inbox: &mut Inbox,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let is_letter = |entry: &&Entry| entry.size <= LONGEST_LETTER && inbox.wants(entry);
        let letters: Vec<&Entry> = entries.iter().filter(is_letter).collect();
        if !self.reads_ahead() || (letters.len() < 2 && inbox.unacknowledged.is_empty()) {
            return Ok(());
        }
        self.persist(async |client| match client.reads_ahead() {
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
            (self.listener)(Notice::Fetching(entry));
            self.receive_letter(entry, &mut partial).await?;
            let Ok(file) = partial.checked() else {
                partial.clear()?;
                continue;
            };
            // If it cannot be saved, it stays in the state folder for the try that reports why.
            if let Ok(path) = inbox.keep_on_disk(&file, is_private(self.options.dialect, &file)) {
                inbox.unacknowledged.insert(entry.uploaded);
                totals.received += 1;
                (self.listener)(Notice::Received(&path, file.entry()));
                partial.clear()?;
            }
        }
        Ok(())
    }

    /// Reads the whole reply, whatever is wrong with it, since the next follows.
    async fn receive_letter(&mut self, entry: &Entry, partial: &mut Partial) -> Result<(), Error> {
        self.report_start(partial.len());
        loop {
            match self.station.receive().await? {
                Packet::Data(data) => partial.append(data)?,
                Packet::DataEnd => return Ok(()),
                Packet::DownloadError(_) => return partial.clear(),
                _ => return Err(UNEXPECTED),
            }
            self.retries.note_progress();
            let size = entry.size as usize;
            self.report_progress(partial.len().min(size), size);
        }
    }
}
