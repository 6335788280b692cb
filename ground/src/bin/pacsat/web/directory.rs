//! The routes of the mailbox's directory as it has been heard, and of what is wanted from it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::SystemTime;

use axum::extract::{Path, Query};
use axum::routing::{get, put};
use axum::{Json, Router};
use pacsat::mail::{Message, Tray, Wishes};
use pacsat::text::{Search, Searchable};
use pacsat::{Entry, FileNumber, Kind};
use pacsat_host::unix_time;
use serde::Deserialize;
use serde_json::json;

use super::app::{App, Desk, PAGE_LEN, Shared};
use super::problem::{Problem, Reply, done};
use crate::airtime::Airtime;

pub(super) fn routes() -> Router<Arc<App>> {
    Router::new()
        .route("/api/directory", get(list))
        .route("/api/directory/{number}/asked", put(ask))
        .route("/api/rules", get(rules).put(set_rules))
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Listing {
    q: String,
    offset: usize,
}

fn searchable(entry: &Entry) -> Searchable {
    let names = Searchable::default().stations(&entry.from).stations(&entry.to.join(","));
    names.number(entry.number.0).text(&entry.title).text(&entry.keywords).text(&entry.file_name)
}

/// Numbers come round again, so the upload time must agree too where it is known.
fn is_copy_of(message: &Message, entry: &Entry) -> bool {
    match message.record.uploaded {
        Some(uploaded) => uploaded == entry.uploaded,
        None => message.record.from == entry.from && message.record.title == entry.title,
    }
}

async fn list(app: Shared, Query(listing): Query<Listing>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        let (outlook, options) = (app.outlook.borrow().clone(), app.options());
        let wishes = Wishes::load(&app.folder).unwrap_or_default();
        let wanted: HashSet<_> = outlook.wanted.iter().map(|(entry, _)| entry.uploaded).collect();
        let asked: HashSet<_> = wishes.asked(options.broadcast.callsign()).collect();
        let held =
            desk.mail.messages(Tray::Sent).rev().chain(desk.mail.messages(Tray::Inbox).rev());
        let held: HashMap<_, _> = held.filter_map(|it| Some((it.record.number?, it))).collect();
        let row = |entry: &Entry| {
            let message = held.get(&entry.number).filter(|message| is_copy_of(message, entry));
            let state = match message {
                Some(_) => "held",
                None if asked.contains(&entry.uploaded) => "asked",
                None if wanted.contains(&entry.uploaded) => "wanted",
                None => "none",
            };
            json!({
                "number": entry.number, "from": entry.from, "to": entry.to, "title": entry.title,
                "file_name": entry.file_name, "time": entry.uploaded, "size": entry.size,
                "kind": Kind::of(entry),
                "airtime_seconds": Airtime::of(entry.size as usize, &options).seconds,
                "state": state, "message": message.map(|message| message.id()),
            })
        };
        let search = Search::new(&listing.q);
        let is_found = |entry: &&Entry| search.is_empty() || search.matches(&searchable(entry));
        let found = Vec::from_iter(outlook.directory.iter().rev().filter(is_found));
        let page = found.iter().skip(listing.offset).take(PAGE_LEN).map(|entry| row(entry));
        Ok(pacsat_web::json(&json!({ "total": found.len(), "entries": Vec::from_iter(page) })))
    };
    app.0.at_desk(work).await
}

fn change_wishes(app: &App, desk: &mut Desk, change: impl FnOnce(&mut Wishes)) -> Reply {
    Wishes::change(&app.folder, change)?;
    desk.changes += 1;
    app.orders.read_folder();
    done()
}

async fn ask(app: Shared, Path(number): Path<FileNumber>, Json(is_asked): Json<bool>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        let directory = app.outlook.borrow().directory.clone();
        let entry = directory.iter().find(|entry| entry.number == number);
        let uploaded = entry.ok_or_else(|| Problem::no_such("file in the directory"))?.uploaded;
        let mailbox = app.options().broadcast.callsign();
        change_wishes(app, desk, |wishes| wishes.set_asked(mailbox, uploaded, is_asked))
    };
    app.0.at_desk(work).await
}

async fn rules(app: Shared) -> Reply {
    app.0.at_desk(|app, _| Ok(pacsat_web::json(&Wishes::load(&app.folder)?.rules))).await
}

async fn set_rules(app: Shared, Json(rules): Json<Vec<String>>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        let mut trial = Wishes::default();
        trial.rules = rules;
        let (call, now) = (app.options().call.callsign(), unix_time(SystemTime::now()));
        trial.queries(call, now).map_err(Problem::wrong)?;
        change_wishes(app, desk, |wishes| wishes.rules = trial.rules)
    };
    app.0.at_desk(work).await
}
