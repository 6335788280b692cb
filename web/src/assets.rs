//! The files of a page, which are built into the program.

use axum::Router;
use axum::http::header;
use axum::routing::get;

const SHARED: &[(&str, &str)] = &[
    ("assets/dom.js", include_str!("../assets/dom.js")),
    ("assets/format.js", include_str!("../assets/format.js")),
    ("assets/icon.svg", include_str!("../assets/icon.svg")),
    ("assets/poll.js", include_str!("../assets/poll.js")),
    ("assets/request.js", include_str!("../assets/request.js")),
    ("assets/style.css", include_str!("../assets/style.css")),
    ("assets/update.js", include_str!("../assets/update.js")),
    ("assets/viewer.js", include_str!("../assets/viewer.js")),
    ("assets/widgets.js", include_str!("../assets/widgets.js")),
];

/// Routes for the shared files under `/assets/`, and for a page's `own`, each a name and its text.
/// `index.html` is served at `/`, and any other at `/NAME`. The name's ending gives the type.
pub fn assets<S: Clone + Send + Sync + 'static>(own: &[(&'static str, &'static str)]) -> Router<S> {
    SHARED.iter().chain(own).fold(Router::new(), |router, &(name, text)| {
        let path = if name == "index.html" { "/".into() } else { format!("/{name}") };
        let headers = [(header::CONTENT_TYPE, content_type(name))];
        router.route(&path, get((headers, text)))
    })
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    }
}
