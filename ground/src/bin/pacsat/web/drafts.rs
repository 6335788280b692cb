//! The routes of what is being written.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path};
use axum::routing::{get, post, put};
use axum::{Json, Router};
use pacsat::Options;
use pacsat::mail::{Draft, DraftId, Drafts, Letter, MessageId, Tray, Writing};
use serde::Serialize;
use serde_json::json;

use super::app::{App, Desk, Shared};
use super::messages;
use super::problem::{Problem, Reply, done};
use crate::airtime::Airtime;

pub(super) fn routes() -> Router<Arc<App>> {
    let files =
        put(attach).delete(detach).layer(DefaultBodyLimit::max(Drafts::MOST_ATTACHED_BYTES));
    Router::new()
        .route("/api/drafts", get(list).post(begin))
        .route("/api/drafts/{id}", get(read).put(write).delete(discard))
        .route("/api/drafts/{id}/files/{name}", files)
        .route("/api/drafts/{id}/send", post(send))
        .route("/api/messages/{id}/reply", post(reply))
}

/// A draft, and what sending it would come to.
#[derive(Debug, Serialize)]
struct Estimate {
    #[serde(flatten)]
    draft: Draft,
    bytes: Option<usize>,
    airtime_seconds: Option<f64>,
    airtime_assumed: bool,
    problem: Option<String>,
    will_be_public: bool,
}

impl Estimate {
    fn of(draft: Draft, options: &Options) -> Self {
        let bytes = draft.bytes_on_air(options);
        let (problem, bytes) = (bytes.as_ref().err().map(ToString::to_string), bytes.ok());
        let airtime = Airtime::of(bytes.unwrap_or(0), options);
        Self {
            bytes,
            airtime_seconds: bytes.map(|_| airtime.seconds),
            airtime_assumed: airtime.is_assumed,
            problem,
            will_be_public: draft.outline().is_addressed_in_public(),
            draft,
        }
    }
}

fn find(desk: &Desk, id: DraftId) -> Result<Draft, Problem> {
    desk.drafts.get(id)?.ok_or_else(|| Problem::no_such("draft"))
}

/// Answers with the draft that `work` has made or changed.
async fn change(
    app: Shared,
    work: impl FnOnce(&Desk) -> Result<Draft, Problem> + Send + 'static,
) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        desk.changes += 1;
        Ok(pacsat_web::json(&Estimate::of(work(desk)?, &app.options())))
    };
    app.0.at_desk(work).await
}

async fn list(app: Shared) -> Reply {
    let work = |app: &App, desk: &mut Desk| {
        let all = desk.drafts.all().into_iter().map(|draft| Estimate::of(draft, &app.options()));
        Ok(pacsat_web::json(&Vec::from_iter(all)))
    };
    app.0.at_desk(work).await
}

async fn read(app: Shared, Path(id): Path<DraftId>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        Ok(pacsat_web::json(&Estimate::of(find(desk, id)?, &app.options())))
    };
    app.0.at_desk(work).await
}

async fn begin(app: Shared) -> Reply {
    change(app, |desk| Ok(desk.drafts.begin(Letter::default())?)).await
}

async fn reply(app: Shared, Path(id): Path<MessageId>) -> Reply {
    change(app, move |desk| {
        Ok(desk.drafts.begin(Letter::replying_to(&messages::find(desk, &id)?))?)
    })
    .await
}

async fn write(app: Shared, Path(id): Path<DraftId>, Json(writing): Json<Writing>) -> Reply {
    let work = move |desk: &Desk| {
        let mut draft = find(desk, id)?;
        draft.writing = writing;
        Ok(desk.drafts.save(draft)?)
    };
    change(app, work).await
}

async fn attach(app: Shared, Path((id, name)): Path<(DraftId, String)>, bytes: Bytes) -> Reply {
    change(app, move |desk| Ok(desk.drafts.attach(find(desk, id)?, &name, &bytes)?)).await
}

async fn detach(app: Shared, Path((id, name)): Path<(DraftId, String)>) -> Reply {
    change(app, move |desk| Ok(desk.drafts.detach(find(desk, id)?, &name)?)).await
}

async fn discard(app: Shared, Path(id): Path<DraftId>) -> Reply {
    let work = move |_: &App, desk: &mut Desk| {
        desk.changes += 1;
        if desk.drafts.ids().contains(&id) {
            desk.drafts.discard(id)?;
        }
        done()
    };
    app.0.at_desk(work).await
}

async fn send(app: Shared, Path(id): Path<DraftId>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        let file = desk.mail.queue(&desk.drafts.letter(&find(desk, id)?)?)?;
        app.activity().forget(&file);
        app.activity().learn_titles(&desk.mail);
        app.orders.read_folder();
        desk.changes += 1;
        desk.drafts.discard(id)?;
        let queued = desk.mail.messages(Tray::Outbox).find(|message| message.file == file);
        Ok(pacsat_web::json(&json!({ "id": queued.map(|message| message.id()) })))
    };
    app.0.at_desk(work).await
}
