//! A public file as its sender had it, before it was packed for the air.

use std::io;

use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use pacsat_host::{Entry, body};
use serde::Serialize;

use super::problem::Problem;
use super::read::Remainder;
use super::unpack;

/// A browser holds a picture whole, and a small archive can hold a vast one.
const MOST_PICTURE_BYTES: u32 = 32 << 20;

pub(super) struct Original {
    pub(super) name: String,
    pub(super) len: u32,
    /// The stored body is an archive of it.
    pub(super) is_packed: bool,
    pub(super) stored: Remainder,
}

/// A file's entry, with the name and size of its original if its body can be read.
#[derive(Serialize)]
pub(super) struct Listed {
    #[serde(flatten)]
    entry: Entry,
    original_name: Option<String>,
    original_size: Option<u32>,
}

impl Listed {
    pub(super) fn new(entry: Entry, original: Option<&Original>) -> Self {
        let (original_name, original_size) = original.map(|it| (it.name.clone(), it.len)).unzip();
        Self { entry, original_name, original_size }
    }
}

impl Original {
    /// A body that cannot be unpacked stands for itself.
    pub(super) async fn of(entry: &Entry, stored: Remainder) -> Result<Self, Problem> {
        let start = stored.clone().first(body::START_LEN).await?;
        if body::is_zipped(entry, &start)
            && let Some((name, len)) = unpack::examine(entry.clone(), &stored).await
        {
            return Ok(Self { name, len, is_packed: true, stored });
        }
        Ok(Self::named(entry, &start, stored))
    }

    /// The body as it is, packed or not.
    pub(super) async fn as_stored(entry: &Entry, stored: Remainder) -> Result<Self, Problem> {
        Ok(Self::named(entry, &stored.clone().first(body::START_LEN).await?, stored))
    }

    fn named(entry: &Entry, start: &[u8], stored: Remainder) -> Self {
        let name = body::stored_name(entry, start)
            .unwrap_or_else(|| format!("file-{}.{}", entry.number, body::extension(start)));
        Self { name, len: stored.len, is_packed: false, stored }
    }

    pub(super) fn pieces(&self) -> BoxStream<'static, io::Result<Vec<u8>>> {
        if self.is_packed {
            return unpack::pieces(&self.stored, self.len).boxed();
        }
        let pieces = stream::try_unfold(self.stored.clone(), |mut rest| async move {
            Ok(rest.next_piece().await.map_err(io::Error::other)?.map(|piece| (piece, rest)))
        });
        pieces.boxed()
    }

    /// Its first `len` bytes, or all if it has fewer.
    pub(super) async fn start(&self, len: usize) -> io::Result<Vec<u8>> {
        let (mut pieces, mut start) = (self.pieces(), Vec::new());
        while start.len() < len
            && let Some(piece) = pieces.try_next().await?
        {
            start.extend(piece);
        }
        start.truncate(len);
        Ok(start)
    }

    /// Whether it is to be shown as a picture, given its start.
    pub(super) fn is_picture(&self, start: &[u8]) -> bool {
        self.len <= MOST_PICTURE_BYTES && pacsat_web::picture_type(start).is_some()
    }
}
