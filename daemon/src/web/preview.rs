//! What the page shows of one public file: its text, that it is a picture, or its telemetry.

use pacsat_host::text;
use pacsat_mailbox::FileNumber;
use pacsat_mailbox::header::Format;
use serde::Serialize;

use super::original::{Listed, Original};
use super::problem::Problem;
use super::read::Remainder;
use super::telemetry::{self, Decoded};
use crate::engine::handle::Handle;

const PREVIEW_BYTES: usize = 64 << 10;

/// For an archive, and for the text that it holds.
const UNPACK_BYTES: u32 = 256 << 10;

#[derive(Serialize)]
pub(super) struct Preview {
    file: Listed,
    /// None if the body is not text, or cannot be unpacked within the limit.
    text: Option<String>,
    truncated: bool,
    picture: bool,
    telemetry: Option<Decoded>,
}

fn as_text(bytes: &[u8]) -> Option<String> {
    (Format::of(bytes).is_none() && text::is_text(bytes)).then(|| text::decode_body(bytes))
}

pub(super) async fn of(engine: &Handle, number: FileNumber) -> Result<Preview, Problem> {
    let (entry, stored) = Remainder::open(engine, number).await?;
    let file = Original::of(&entry, stored).await?;
    let start = match file.start(PREVIEW_BYTES).await {
        // A damaged archive has no preview.
        Err(_) if file.is_packed => None,
        start => Some(start?),
    };
    let telemetry = start.as_ref().and_then(|start| telemetry::decode(&entry, start));
    let is_within_limit = !file.is_packed || file.len.max(file.stored.len) <= UNPACK_BYTES;
    let text =
        start.as_deref().filter(|_| is_within_limit && telemetry.is_none()).and_then(as_text);
    Ok(Preview {
        truncated: text.is_some() && file.len as usize > PREVIEW_BYTES,
        text,
        picture: start.is_some_and(|start| file.is_picture(&start)),
        telemetry,
        file: Listed::new(entry, Some(&file)),
    })
}
