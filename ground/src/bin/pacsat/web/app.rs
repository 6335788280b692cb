//! What the station and the page's requests share.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::http::StatusCode;
use pacsat::mail::{Drafts, MailFolder};
use pacsat::{Error, Options, Orders, Outlook};
use tokio::sync::watch;

use super::activity::Activity;
use super::problem::{Problem, Reply};
use crate::flags::Flags;
use crate::settings::Settings;

/// How many messages or entries a request for a list gets.
pub(super) const PAGE_LEN: usize = 100;

pub(super) type Shared = axum::extract::State<Arc<App>>;

#[derive(Debug)]
pub(super) struct App {
    pub(super) flags: Flags,
    pub(super) folder: PathBuf,
    pub(super) settings: watch::Sender<Settings>,
    pub(super) orders: Orders,
    pub(super) outlook: watch::Sender<Outlook>,
    activity: Mutex<Activity>,
    desk: Mutex<Desk>,
}

/// What is on the disk. One request at a time works on it.
#[derive(Debug)]
pub(super) struct Desk {
    pub(super) mail: MailFolder,
    pub(super) drafts: Drafts,
    /// Counts the changes that are not to messages.
    pub(super) changes: u64,
}

impl App {
    pub(super) fn open(flags: &Flags, settings: &Settings) -> Result<Self, Error> {
        let folder = settings.folder.clone();
        let (mail, drafts) = (MailFolder::open(&folder, &settings.options)?, Drafts::of(&folder));
        let mut activity = Activity::default();
        activity.learn_titles(&mail);
        Ok(Self {
            flags: flags.clone(),
            folder,
            settings: watch::Sender::new(settings.clone()),
            orders: Orders::default(),
            outlook: watch::Sender::default(),
            activity: Mutex::new(activity),
            // It must differ from the last run's, which an open page may still have.
            desk: Mutex::new(Desk { mail, drafts, changes: fastrand::u32(..).into() }),
        })
    }

    pub(super) fn options(&self) -> Options {
        self.settings.borrow().options.clone()
    }

    pub(super) fn activity(&self) -> MutexGuard<'_, Activity> {
        self.activity.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does `work` on another thread, so that a slow disk does not hold up the link. It is finished
    /// even if the browser goes away.
    pub(super) async fn at_desk(
        self: Arc<Self>,
        work: impl FnOnce(&Self, &mut Desk) -> Reply + Send + 'static,
    ) -> Reply {
        let task = tokio::task::spawn_blocking(move || {
            let mut desk = self.desk.lock().unwrap_or_else(PoisonError::into_inner);
            desk.mail.refresh()?;
            work(&self, &mut desk)
        });
        task.await.map_err(|error| Problem(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?
    }
}
