//! Running the station behind the page, and starting it again after a failure or a new setting.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use pacsat::{Client, Port, SyncFolder};

use super::activity::sentence;
use super::app::App;
use crate::failure::Failure;
use crate::settings::Settings;

const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(15);

/// The client is left in `client`, so that the caller can hang up when this is dropped.
pub(super) async fn run(app: &Arc<App>, client: &mut Option<Client>) -> Infallible {
    let mut changes = app.settings.subscribe();
    loop {
        let settings = changes.borrow_and_update().clone();
        tokio::select! {
            _ = keep_working(app, &settings, client), if settings.is_call_given => {}
            _ = changes.changed() => {}
        }
        if let Some(client) = client.take() {
            client.close().await;
        }
    }
}

async fn keep_working(app: &Arc<App>, settings: &Settings, client: &mut Option<Client>) {
    loop {
        app.activity().failure = None;
        let Err(failure) = work(app, settings, client).await;
        let why = sentence(&format!("the station has stopped: {failure}"));
        app.activity().tell(why.clone(), true);
        app.activity().failure = Some(why);
        match client {
            Some(client) => client.rest(PAUSE_AFTER_FAILURE).await,
            None => tokio::time::sleep(PAUSE_AFTER_FAILURE).await,
        }
    }
}

async fn work(
    app: &Arc<App>,
    settings: &Settings,
    client: &mut Option<Client>,
) -> Result<Infallible, Failure> {
    let client = match client {
        Some(client) => client,
        None => client.insert(attach(app, settings).await?),
    };
    Ok(client.attend(&SyncFolder::new(app.folder.clone()), &app.orders, &app.outlook).await?)
}

async fn attach(app: &Arc<App>, settings: &Settings) -> Result<Client, Failure> {
    settings.check_may_transmit()?;
    let mut client = Client::new(Port::open(&settings.tnc).await?, settings.options.clone());
    app.activity().conditions = Some(client.watch_conditions());
    let app = app.clone();
    client.on_notice(move |notice| app.activity().note(notice));
    Ok(client)
}
