//! Which requests are answered, and with what.

use axum::Router;
use axum::extract::{Path, Query, Request, State};
use axum::http::{Method, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use pacsat_mailbox::{FileNumber, UnixTime};
use pacsat_web::json;
use serde::Deserialize;

use super::history::History;
use super::problem::Problem;
use super::{download, files, metrics, preview};
use crate::engine::handle::Handle;
use crate::engine::state::Engine;

const PAGE: &[(&str, &str)] = &[
    ("index.html", include_str!("page/index.html")),
    ("page.css", include_str!("page/page.css")),
    ("address.js", include_str!("page/address.js")),
    ("bar.js", include_str!("page/bar.js")),
    ("cards.js", include_str!("page/cards.js")),
    ("chart.js", include_str!("page/chart.js")),
    ("files.js", include_str!("page/files.js")),
    ("main.js", include_str!("page/main.js")),
    ("plots.js", include_str!("page/plots.js")),
    ("preview.js", include_str!("page/preview.js")),
    ("readings.js", include_str!("page/readings.js")),
    ("wording.js", include_str!("page/wording.js")),
];

type Answer = Result<Response, Problem>;

pub(super) fn router(engine: Handle, history: History) -> Router {
    Router::new()
        .route("/metrics", get(prometheus))
        .route("/api/status", get(status))
        .route("/api/history", get(samples).with_state(history))
        .route("/api/files", get(search))
        .route("/api/files/{number}", get(preview))
        .route("/files/{number}", get(file))
        .route("/files/{number}/picture", get(picture))
        .merge(pacsat_web::assets(PAGE))
        .fallback(async || Problem::NotFound)
        .layer(middleware::from_fn(only_reading))
        .with_state(engine)
}

async fn only_reading(request: Request, next: Next) -> Answer {
    match *request.method() {
        Method::GET | Method::HEAD => Ok(next.run(request).await),
        _ => Err(Problem::ReadOnly),
    }
}

async fn prometheus(State(engine): State<Handle>) -> Answer {
    let text = metrics::render(&engine.call(Engine::status).await?);
    Ok(([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], text).into_response())
}

async fn status(State(engine): State<Handle>) -> Answer {
    Ok(json(&engine.call(Engine::status).await?))
}

#[derive(Deserialize)]
struct SamplesQuery {
    since: Option<u64>,
    earlier: Option<String>,
}

async fn samples(State(history): State<History>, Query(query): Query<SamplesQuery>) -> Response {
    match query.earlier {
        Some(_) => json(&history.earlier().await),
        None => json(&history.since(query.since.unwrap_or(0)).await),
    }
}

#[derive(Deserialize)]
struct SearchQuery {
    #[serde(default)]
    q: String,
    until: Option<u32>,
}

async fn search(State(engine): State<Handle>, Query(query): Query<SearchQuery>) -> Answer {
    let until = UnixTime(query.until.unwrap_or(u32::MAX));
    Ok(json(&files::search(&engine, &query.q, until).await?))
}

async fn preview(State(engine): State<Handle>, Path(number): Path<String>) -> Answer {
    Ok(json(&preview::of(&engine, file_number(&number)?).await?))
}

#[derive(Deserialize)]
struct FileQuery {
    unpacked: Option<String>,
}

async fn file(
    State(engine): State<Handle>,
    Path(number): Path<String>,
    Query(query): Query<FileQuery>,
) -> Answer {
    download::attachment(&engine, file_number(&number)?, query.unpacked.is_some()).await
}

async fn picture(State(engine): State<Handle>, Path(number): Path<String>) -> Answer {
    download::picture(&engine, file_number(&number)?).await
}

fn file_number(text: &str) -> Result<FileNumber, Problem> {
    text.parse().map(FileNumber).map_err(|_| Problem::NotFound)
}
