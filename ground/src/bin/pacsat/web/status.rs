//! What the page keeps in view: the station's state, its transfers and its counts.

use std::sync::Arc;
use std::time::SystemTime;

use axum::Router;
use axum::routing::{get, post};
use pacsat::mail::{MailFolder, MessageId, Tray};
use pacsat::{Entry, FileNumber, Outlook};
use pacsat_host::unix_time;
use pacsat_mailbox::broadcast::Hole;
use serde::Serialize;
use serde_json::json;

use super::activity::{Activity, Cargo, Progress};
use super::app::{App, Desk, Shared};
use super::problem::{Reply, done};
use super::situation::{self, State};

/// More would be finer than a screen shows. The rest are joined into one.
const MOST_SHOWN_HOLES: usize = 500;

pub(super) fn routes() -> Router<Arc<App>> {
    let check = async |app: Shared| {
        app.orders.check();
        done()
    };
    Router::new()
        .route("/api/status", get(async |app: Shared| app.0.at_desk(status).await))
        .route("/api/check", post(check))
}

#[derive(Debug, Serialize)]
struct Transfer<'a> {
    direction: &'static str,
    id: Option<&'a MessageId>,
    number: Option<FileNumber>,
    title: &'a str,
    done: u64,
    size: u64,
    /// Each from its first byte to the one after its last.
    holes: Option<Vec<[u32; 2]>>,
    active: bool,
}

impl<'a> Transfer<'a> {
    fn download(entry: &'a Entry, Progress { done, size }: Progress, active: bool) -> Self {
        let title = if entry.title.is_empty() { &entry.file_name } else { &entry.title };
        let number = Some(entry.number);
        Self { direction: "down", id: None, number, title, done, size, holes: None, active }
    }

    fn broadcast(entry: &'a Entry, holes: &[Hole], active: bool) -> Self {
        let span = |hole: &Hole| [hole.first, hole.last.saturating_add(1)];
        let mut holes = Vec::from_iter(holes.iter().map(span));
        let missing: u32 = holes.iter().map(|[start, end]| end - start).sum();
        if let Some(&[[start, _], .., [_, end]]) = holes.get(MOST_SHOWN_HOLES..) {
            holes.splice(MOST_SHOWN_HOLES.., [[start, end]]);
        }
        let (done, size) = (entry.size.saturating_sub(missing).into(), entry.size.into());
        Self { holes: Some(holes), ..Self::download(entry, Progress { done, size }, active) }
    }
}

fn transfers<'a>(
    mail: &'a MailFolder,
    activity: &'a Activity,
    outlook: &'a Outlook,
    state: State,
) -> Vec<Transfer<'a>> {
    let cargo = activity.cargo();
    let uploads = mail.messages(Tray::Outbox).rev().filter_map(|message| {
        let active = matches!(cargo, Some(Cargo::Upload(path)) if *path == message.file);
        let begun = activity.uploads.get(&message.file).copied();
        let unbegun = Progress { done: 0, size: message.record.size };
        let Progress { done, size } = begun.or(active.then_some(unbegun))?;
        let (id, title) = (Some(message.id()), &message.record.title);
        Some(Transfer { direction: "up", id, number: None, title, done, size, holes: None, active })
    });
    let download = match cargo {
        Some(Cargo::Download(entry)) => Some(Transfer::download(entry, activity.download, true)),
        _ => None,
    };
    let is_collecting = state == State::Fetching && cargo.is_none();
    let wanted = outlook.wanted.iter().enumerate();
    let broadcasts = wanted.map(|(index, (entry, holes))| {
        Transfer::broadcast(entry, holes, is_collecting && index == 0)
    });
    uploads.chain(download).chain(broadcasts).collect()
}

fn status(app: &App, desk: &mut Desk) -> Reply {
    app.activity().learn_titles(&desk.mail);
    let drafts = desk.drafts.ids().len();
    let (settings, outlook) = (app.settings.borrow().clone(), app.outlook.borrow().clone());
    let (activity, mail, now) = (app.activity(), &desk.mail, SystemTime::now());
    let (state, sentence) = situation::describe(&settings, &activity, &outlook, mail);
    let heard = activity.conditions().mailbox_heard.map(|at| unix_time(now - at.elapsed()));
    let counts = (outlook.directory_revision, outlook.wanted.len(), activity.refusals.len());
    Ok(pacsat_web::json(&json!({
        "configured": settings.is_call_given,
        "call": settings.options.call.to_string(),
        "mailbox": settings.server.to_string(),
        "time": unix_time(now),
        "state": state,
        "sentence": sentence,
        "is_trouble": matches!(state, State::Failed | State::NoTnc),
        "mailbox_heard": heard,
        "transfers": transfers(mail, &activity, &outlook, state),
        "unread": mail.messages(Tray::Inbox).filter(|message| !message.record.read).count(),
        "queued": mail.messages(Tray::Outbox).count(),
        "drafts": drafts,
        "revision": format!("{} {} {counts:?}", desk.changes, mail.revision()),
        "events": activity.events,
    })))
}
