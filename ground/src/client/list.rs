//! Selecting files and reading their directory entries.

use pacsat_host::Entry;
use pacsat_mailbox::packet::{ErrorCode, Packet, Target};
use pacsat_mailbox::store::Direction;
use pacsat_mailbox::{Dialect, UnixTime};

use super::connection::{Client, UNEXPECTED};
use crate::error::Error;
use crate::query::Query;

/// A selection this long may have been cut short. The smallest FTL0 limit in use is AO-16's.
fn shortest_full_selection(dialect: Dialect) -> usize {
    if dialect == Dialect::Pansat { 1000 } else { 30 }
}

/// Ten headers of the longest kind.
const LONGEST_REPLY: usize = 10 << 16;

/// The entries in one reply.
const PAGE_LEN: usize = 10;

/// Our own mailbox finishes each page before it reads the next command.
const PAGES_AHEAD: usize = 10;

const MOST_ENTRIES: usize = 1_000_000;

/// The files that a selection is made among.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Among {
    /// Those that the door shows to any client.
    Usual,
    /// The private mail to us, at an FTL0 door.
    Private,
}

impl Client {
    /// The files that match, oldest first.
    pub async fn list(&mut self, query: &Query) -> Result<Vec<Entry>, Error> {
        let mut entries = Vec::new();
        self.persist(async |client| client.list_after(query, &mut entries, usize::MAX).await)
            .await?;
        entries.retain(|entry| query.matches(entry));
        Ok(entries)
    }

    /// Goes on by upload time, the only order in which no file can be missed, until there are
    /// `enough` entries. Some may not match.
    pub(super) async fn list_after(
        &mut self,
        query: &Query,
        entries: &mut Vec<Entry>,
        enough: usize,
    ) -> Result<(), Error> {
        self.list_among(Among::Usual, query, entries, enough).await
    }

    pub(super) async fn list_among(
        &mut self,
        among: Among,
        query: &Query,
        entries: &mut Vec<Entry>,
        enough: usize,
    ) -> Result<(), Error> {
        loop {
            let Some(from) =
                entries.last().map_or(Some(0), |newest| newest.uploaded.0.checked_add(1))
            else {
                return Ok(());
            };
            let equation = query.equation(self.options.dialect, UnixTime(from));
            let selected = self.select_among(among, &equation).await?;
            let (known, mut listed, mut is_whole) = (entries.len(), 0, true);
            let mut pages_due = 0;
            while listed < selected && is_whole && entries.len() < enough {
                if pages_due == 0 {
                    let wanted = (selected - listed).min(enough - entries.len());
                    pages_due = self.ask_for_pages(wanted).await?;
                }
                let (page, is_whole_page) = self.receive_page().await?;
                pages_due -= 1;
                is_whole = is_whole_page;
                if page.is_empty() {
                    break;
                }
                listed += page.len();
                entries.extend(page.into_iter().filter(|entry| entry.uploaded.0 >= from));
                self.retries.note_progress();
            }
            // They follow a gap, so the next selection has their entries again.
            for _ in 0..pages_due {
                self.receive_page().await?;
            }
            if entries.len() > MOST_ENTRIES {
                return Err(Error::Protocol("its directory has no end"));
            }
            let is_all = is_whole && selected < shortest_full_selection(self.options.dialect);
            if is_all || entries.len() == known || entries.len() >= enough {
                return Ok(());
            }
        }
    }

    /// Says how many files the equation has selected.
    pub(super) async fn select(&mut self, equation: &[u8]) -> Result<usize, Error> {
        self.select_among(Among::Usual, equation).await
    }

    pub(super) async fn select_among(
        &mut self,
        among: Among,
        equation: &[u8],
    ) -> Result<usize, Error> {
        let command = match among {
            Among::Usual => Packet::Select(equation),
            Among::Private => Packet::SelectPrivate(equation),
        };
        self.station.send(command).await?;
        match self.station.receive().await? {
            Packet::Selected(count) if among == Among::Private => {
                (self.sees_private_mail, self.selected_private_at) = (true, self.station.now());
                Ok(count.into())
            }
            Packet::Selected(count) => Ok(count.into()),
            // An upload may be under way on the same link.
            Packet::DownloadError(code) | Packet::UploadNak(code) => Err(Error::Refused(code)),
            _ => Err(UNEXPECTED),
        }
    }

    /// Asks for the next page, or for as many as may be asked for together, and says how many.
    async fn ask_for_pages(&mut self, entries_wanted: usize) -> Result<usize, Error> {
        let most = if self.reads_ahead() { PAGES_AHEAD } else { 1 };
        let count = entries_wanted.div_ceil(PAGE_LEN).min(most);
        let command = Packet::Directory { target: Target::Next(Direction::Forward), short: false };
        self.station.send_together(&vec![command; count]).await.map(|()| count)
    }

    /// One page, and whether it is whole: a file that is deleted as it is sent cuts it short.
    pub(super) async fn directory(&mut self, target: Target) -> Result<(Vec<Entry>, bool), Error> {
        self.station.send(Packet::Directory { target, short: false }).await?;
        self.receive_page().await
    }

    async fn receive_page(&mut self) -> Result<(Vec<Entry>, bool), Error> {
        let mut headers = Vec::new();
        loop {
            match self.station.receive().await? {
                Packet::Data(data) if headers.len() < LONGEST_REPLY => headers.extend(data),
                Packet::DataEnd
                | Packet::DownloadError(
                    ErrorCode::SELECTION_EMPTY | ErrorCode::NO_SUCH_FILE_NUMBER,
                ) => break,
                Packet::DownloadError(code) | Packet::UploadNak(code) => {
                    return Err(Error::Refused(code));
                }
                _ => return Err(UNEXPECTED),
            }
        }
        let mut rest = headers.as_slice();
        let next_entry = || {
            let entry = Entry::parse(rest).ok()?;
            rest = &rest[entry.header.len()..];
            Some(entry)
        };
        Ok((std::iter::from_fn(next_entry).collect(), rest.is_empty()))
    }
}
