//! The progress bar and remarks on standard error, and a line of output for each file of a run.

use std::path::Path;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use pacsat::text::printable;
use pacsat::{Client, Notice};
use serde_json::json;

use crate::entry::summary;
use crate::output;

const TEMPLATE: &str =
    "{wide_bar} {decimal_bytes} of {decimal_total_bytes}, {decimal_bytes_per_sec}, {eta} left";

pub(crate) fn show(client: &mut Client, json: bool) -> ProgressBar {
    let (bar, listener) = listener(json);
    client.on_notice(listener);
    bar
}

pub(crate) fn about_public_mail(path: &Path) -> String {
    let name = if path == Path::new("-") { "it".into() } else { path.to_string_lossy() };
    printable(&format!("{name} will be public: anyone can list it and read it"))
}

/// The bar is drawn only on a terminal, and only once a transfer has begun.
pub(crate) fn listener(json: bool) -> (ProgressBar, impl FnMut(Notice<'_>) + Send) {
    let style =
        ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::hidden().with_style(style);
    let handle = bar.clone();
    let mut is_measuring = false;
    let listener = move |notice: Notice<'_>| match notice {
        Notice::Retrying(error) => bar.suspend(|| eprintln!("{error}; trying again")),
        Notice::Remark(remark) => bar.suspend(|| eprintln!("{remark}")),
        Notice::Resuming(offset) => bar.suspend(|| eprintln!("resuming at byte {offset}")),
        Notice::Waiting => eprintln!("waiting to hear the mailbox"),
        Notice::Skipped(what, error) => {
            bar.suspend(|| eprintln!("{}", printable(&format!("{what}: {error}"))))
        }
        Notice::Sent(path, number) => bar.suspend(|| {
            let record =
                json!({ "event": "sent", "path": path.to_string_lossy(), "number": number });
            output::event(json, &record, format!("sent {} as file {number}", path.display()))
                .unwrap_or_default();
        }),
        Notice::Received(path, entry) => bar.suspend(|| {
            let record =
                json!({ "event": "received", "path": path.to_string_lossy(), "entry": entry });
            output::event(
                json,
                &record,
                format!("received {}, {}", path.display(), summary(entry)),
            )
            .unwrap_or_default();
        }),
        Notice::Public(path) => bar.suspend(|| eprintln!("{}", about_public_mail(path))),
        Notice::Connected | Notice::Sending(_) | Notice::Fetching(_) => is_measuring = false,
        Notice::Progress { done, total } => {
            bar.set_length(total);
            bar.set_position(done);
            // Bytes from an earlier link must not count towards this one's rate.
            if !std::mem::replace(&mut is_measuring, true) {
                bar.reset_eta();
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
        }
        _ => {}
    };
    (handle, listener)
}
