//! Listing and searching the public files.

use pacsat_host::Entry;
use pacsat_host::text::{Search, Searchable};
use pacsat_mailbox::{Error, Mailbox, UnixTime};
use serde::Serialize;

use super::original::{Listed, Original};
use super::problem::Problem;
use super::read::{LONGEST_HEADER_BYTES, PIECE_BYTES, Remainder, read_entry};
use crate::engine::handle::Handle;
use crate::store::AnyStore;

const PAGE_FILES: usize = 20;
const FILES_PER_CALL: usize = 21;
const CALLS_PER_SEARCH: usize = 100;

#[derive(Serialize)]
pub(super) struct Page {
    files: Vec<Listed>,
    /// Where to go on. No two public files have the same upload time.
    next: Option<UnixTime>,
}

/// The entries of one call to the engine, with their upload times, newest first, and where to go on.
type Batch = (Vec<(UnixTime, Entry)>, Option<UnixTime>);

fn read_batch(mailbox: &mut Mailbox<AnyStore>, until: UnixTime) -> Result<Batch, Problem> {
    let (mut entries, mut next, mut header_bytes) = (Vec::new(), Some(until), 0);
    for _ in 0..FILES_PER_CALL {
        let Some(until) = next.filter(|_| header_bytes < PIECE_BYTES as usize) else { break };
        let Some((number, time)) = mailbox.public_file_until(until).map_err(Error::from)? else {
            return Ok((entries, None));
        };
        next = time.0.checked_sub(1).map(UnixTime);
        // One damaged file must not hide the rest.
        if let Ok(entry) = read_entry(mailbox, number) {
            header_bytes += entry.header.len();
            entries.push((time, entry));
        }
    }
    Ok((entries, next))
}

fn searchable(entry: &Entry) -> Searchable {
    let Entry { number, from, to, title, keywords, file_name, .. } = entry;
    let named = Searchable::default().number(number.0).stations(from).stations(&to.join(" "));
    named.text(title).text(keywords).text(file_name)
}

/// A file whose body cannot be read is listed all the same.
async fn listed(engine: &Handle, entry: Entry) -> Listed {
    let original = Original::of(&entry, Remainder::of(engine, &entry)).await;
    Listed::new(entry, original.ok().as_ref())
}

pub(super) async fn search(engine: &Handle, words: &str, until: UnixTime) -> Result<Page, Problem> {
    let search = Search::new(words);
    let (mut files, mut next, mut header_bytes) = (Vec::new(), Some(until), 0);
    for _ in 0..CALLS_PER_SEARCH {
        let Some(until) = next else { break };
        let (mut entries, older) =
            engine.call(move |engine| read_batch(engine.mailbox(), until)).await??;
        next = older;
        entries.retain(|(_, entry)| search.is_empty() || search.matches(&searchable(entry)));
        for (time, entry) in entries {
            if files.len() == PAGE_FILES || header_bytes >= LONGEST_HEADER_BYTES as usize {
                return Ok(Page { files, next: Some(time) });
            }
            header_bytes += entry.header.len();
            files.push(listed(engine, entry).await);
        }
    }
    Ok(Page { files, next })
}
