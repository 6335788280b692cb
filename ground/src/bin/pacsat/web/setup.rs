//! The route of the settings that the page can make.

use std::sync::Arc;

use axum::routing::get;
use axum::{Json, Router};
use pacsat::Attachment;
use pacsat::mail::MailFolder;
use pacsat_host::is_placeholder;
use serde::{Deserialize, Serialize};

use super::app::{App, Desk, Shared};
use super::problem::{Problem, Reply, done};
use crate::flags::Flags;
use crate::saved_station::{SavedRadio, SavedStation};
use crate::settings::Settings;

pub(super) fn routes() -> Router<Arc<App>> {
    let read = async |app: Shared| pacsat_web::json(&Form::of(&app.settings.borrow()));
    Router::new().route("/api/settings", get(read).put(write))
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Form {
    call: String,
    tnc: String,
    mailbox: String,
    #[serde(flatten)]
    radio: SavedRadio,
}

impl Form {
    fn of(settings: &Settings) -> Self {
        let radio = settings.options.radio;
        Self {
            call: settings.options.call.to_string(),
            tnc: settings.tnc_url.clone(),
            mailbox: settings.server.to_string(),
            radio: SavedRadio { bit_rate: radio.bit_rate, full_duplex: radio.full_duplex },
        }
    }

    /// What `usual` gives anyway is not saved, so that the user's file can still change it.
    fn departures_from(self, usual: &Settings) -> SavedStation {
        let given = Self::of(usual);
        SavedStation {
            call: Some(self.call).filter(|call| *call != given.call || !usual.is_call_given),
            mailbox: Some(self.mailbox).filter(|mailbox| *mailbox != given.mailbox),
            tnc: Some(self.tnc).filter(|tnc| *tnc != given.tnc),
            radio: Some(self.radio).filter(|radio| *radio != given.radio),
        }
    }
}

/// The option that would overrule what is to be saved.
fn overruling_option(flags: &Flags, saved: &SavedStation) -> Option<&'static str> {
    let has_other_rate =
        |radio: SavedRadio| flags.bit_rate.is_some() && flags.bit_rate != radio.bit_rate;
    let options = [
        ("--call", flags.call.is_some() && saved.call.is_some()),
        ("--server", flags.server.is_some() && saved.mailbox.is_some()),
        ("--tnc", flags.tnc.is_some() && saved.tnc.is_some()),
        ("--bit-rate", saved.radio.is_some_and(has_other_rate)),
        ("--full-duplex", flags.full_duplex && saved.radio.is_some_and(|it| !it.full_duplex)),
    ];
    options.into_iter().find(|&(_, overrules)| overrules).map(|(option, _)| option)
}

async fn write(app: Shared, Json(form): Json<Form>) -> Reply {
    let work = move |app: &App, desk: &mut Desk| {
        let saved = form.departures_from(&Settings::new(&app.flags)?);
        if let Some(option) = overruling_option(&app.flags, &saved) {
            return Err(Problem::wrong(format!(
                "this station was started with {option}; start it without that to make the change here"
            )));
        }
        let mut settings = Settings::with_saved(&app.flags, &saved)?;
        settings.folder = app.folder.clone();
        let call = settings.options.call.callsign();
        let has_radio = settings.options.radio.bit_rate.is_some()
            || !matches!(settings.tnc, Attachment::KissTcp(_));
        if has_radio && is_placeholder(call) {
            return Err(Problem::wrong(format!(
                "{call} must not go on the air; give your own callsign"
            )));
        }
        saved.store(&app.folder)?;
        desk.mail = MailFolder::open(&app.folder, &settings.options)?;
        desk.changes += 1;
        app.settings.send_replace(settings);
        done()
    };
    app.0.at_desk(work).await
}
