//! The files of the station's page, which are built into the program.

use axum::Router;

macro_rules! page_files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = page_files![
    "activity.js",
    "api.js",
    "attachments.js",
    "bar.js",
    "composer.js",
    "controls.js",
    "directory-row.js",
    "draft.js",
    "index.html",
    "keys.js",
    "listing.js",
    "mail-rows.js",
    "main.js",
    "message-actions.js",
    "navigation.js",
    "place.js",
    "question.js",
    "reader.js",
    "resource.js",
    "rule-words.js",
    "rules.js",
    "settings.js",
    "shrink.js",
    "station.css",
    "toast.js",
    "transfers.js",
    "types.js",
    "words.js",
];

/// Serves the page at `/`, with its own files and the shared ones.
pub(super) fn router() -> Router {
    pacsat_web::assets(FILES)
}
