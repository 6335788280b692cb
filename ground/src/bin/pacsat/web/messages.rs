//! The routes of the inbox, the outbox and sent mail.

use std::fs::File;
use std::io::BufReader;
use std::sync::Arc;

use axum::extract::{Path, Query, RawQuery};
use axum::routing::{get, put};
use axum::{Json, Router};
use pacsat::mail::{Contents, Message, MessageId, Tray};
use pacsat::text::Search;
use pacsat::{Error, UnixTime};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::activity::sentence;
use super::app::{App, Desk, PAGE_LEN, Shared};
use super::problem::{Problem, Reply, done};
use crate::message_summary::Summary;

/// An attachment is served from memory.
const LARGEST_SERVED_FILE: u64 = 32_000_000;

pub(super) fn routes() -> Router<Arc<App>> {
    Router::new()
        .route("/api/messages", get(list))
        .route("/api/messages/{id}", get(read).delete(delete))
        .route("/api/messages/{id}/read", put(mark))
        .route("/api/messages/{id}/files/{index}", get(file))
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Listing {
    #[serde(rename = "box")]
    tray: Tray,
    q: String,
    offset: usize,
}

#[derive(Debug, Serialize)]
struct Whole<'a> {
    #[serde(flatten)]
    summary: Summary<'a>,
    #[serde(flatten)]
    contents: Contents,
    written: Option<UnixTime>,
}

pub(super) fn find(desk: &Desk, id: &MessageId) -> Result<Message, Problem> {
    desk.mail.with_id(id).cloned().ok_or_else(|| Problem::no_such("message"))
}

fn summary<'a>(app: &App, message: &'a Message) -> Summary<'a> {
    let mut summary = Summary::of(message);
    let refusal = || app.activity().refusals.get(&message.file).cloned();
    summary.problem = summary.problem.as_deref().map(sentence).or_else(refusal);
    summary
}

async fn list(app: Shared, Query(listing): Query<Listing>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        let search = Search::new(&listing.q);
        let found =
            Vec::from_iter(desk.mail.messages(listing.tray).filter(|it| it.matches(&search)));
        let page = found.iter().skip(listing.offset).take(PAGE_LEN).map(|it| summary(app, it));
        Ok(pacsat_web::json(&json!({ "total": found.len(), "messages": Vec::from_iter(page) })))
    };
    app.0.at_desk(work).await
}

async fn read(app: Shared, Path(id): Path<MessageId>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        let message = find(desk, &id)?;
        let (contents, written) = (message.contents()?, message.record.written);
        Ok(pacsat_web::json(&Whole { summary: summary(app, &message), contents, written }))
    };
    app.0.at_desk(work).await
}

async fn mark(app: Shared, Path(id): Path<MessageId>, Json(is_read): Json<bool>) -> Reply {
    let work = move |_: &App, desk: &mut Desk| {
        desk.mail.mark(&find(desk, &id)?, is_read)?;
        done()
    };
    app.0.at_desk(work).await
}

async fn delete(app: Shared, Path(id): Path<MessageId>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        let message = find(desk, &id)?;
        desk.mail.delete(&message)?;
        if message.tray == Tray::Outbox {
            app.activity().forget(&message.file);
            app.orders.cancel();
        }
        done()
    };
    app.0.at_desk(work).await
}

async fn file(app: Shared, Path((id, index)): Path<(MessageId, usize)>, query: RawQuery) -> Reply {
    let work = move |_: &App, desk: &mut Desk| {
        let message = find(desk, &id)?;
        let file = message.contents()?.files.into_iter().find(|file| file.index == index);
        let file = file.ok_or_else(|| Problem::no_such("attachment"))?;
        if file.size > LARGEST_SERVED_FILE {
            return Err(Problem::wrong(
                "it is too large for the page; use `pacsat mail read --save`",
            ));
        }
        let (body, mut bytes) = (File::open(&message.file).map(BufReader::new), Vec::new());
        body.and_then(|body| file.copy(body, &mut bytes)).map_err(Error::at(&message.file))?;
        if query.0.as_deref() != Some("inline") {
            return Ok(pacsat_web::download(&file.name, bytes));
        }
        let bytes = axum::body::Bytes::from(bytes);
        pacsat_web::picture(&file.name, &bytes, bytes.clone())
            .ok_or_else(|| Problem::wrong("it is no picture"))
    };
    app.0.at_desk(work).await
}
