//! `pacsat web`.

mod activity;
mod app;
mod assets;
mod directory;
mod drafts;
mod guard;
mod messages;
mod problem;
mod setup;
mod situation;
mod station;
mod status;

use std::path::PathBuf;
use std::sync::Arc;

use axum::Router;
use pacsat::{Dialect, Error};
use serde_json::json;
use tokio::net::TcpListener;

use self::app::App;
use self::guard::Guard;
use crate::connect::until_interrupted;
use crate::failure::Failure;
use crate::flags::Flags;
use crate::input::read_input;
use crate::output;
use crate::settings::Settings;

const PASSWORD_VARIABLE: &str = "PACSAT_WEB_PASSWORD";
const SHORTEST_PASSWORD: usize = 8;

#[derive(Debug, clap::Args)]
pub(crate) struct Web {
    /// The folder that holds outbox, sent and inbox, as for sync [default: .]
    pub(crate) folder: Option<PathBuf>,

    /// Where to serve the page. Any address but a loopback one needs a password
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8181")]
    address: String,

    /// A file whose first line is the page's password [default: $PACSAT_WEB_PASSWORD, or none]
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl Web {
    fn password(&self) -> Result<Option<String>, Failure> {
        let text = match &self.password_file {
            Some(file) => Some(pacsat::text::decode_body(&read_input(file)?)),
            None => std::env::var(PASSWORD_VARIABLE).ok(),
        };
        let password = text.map(|text| text.lines().next().unwrap_or_default().trim().to_owned());
        if password.as_ref().is_some_and(|it| it.chars().count() < SHORTEST_PASSWORD) {
            let problem = format!("the password must have at least {SHORTEST_PASSWORD} characters");
            return Err(Failure::usage(problem));
        }
        Ok(password)
    }

    async fn listen(&self, has_password: bool) -> Result<TcpListener, Failure> {
        let listener = TcpListener::bind(&self.address).await.map_err(|error| {
            let address = &self.address;
            Failure::usage(format!("cannot serve at {address}: {error}; name another --address"))
        })?;
        if !has_password && !pacsat_web::is_loopback(&listener) {
            return Err(Failure::usage(format!(
                "other computers could transmit under your callsign at {}; give --password-file or set {PASSWORD_VARIABLE}",
                self.address
            )));
        }
        Ok(listener)
    }
}

pub(crate) async fn run(web: &Web, flags: &Flags, settings: &Settings) -> Result<(), Failure> {
    if settings.msg2.is_some() || settings.options.dialect != Dialect::Ftl0 {
        return Err(Failure::usage("`pacsat web` needs no --dialect: it has private mail anyway"));
    }
    let password = web.password()?;
    let listener = web.listen(password.is_some()).await?;
    let app = Arc::new(App::open(flags, settings)?);
    let routes =
        [status::routes, messages::routes, drafts::routes, directory::routes, setup::routes];
    let api = routes.iter().fold(Router::new(), |api, routes| api.merge(routes()));
    let router = Guard::new(password)?.protect(api.with_state(app.clone()).merge(assets::router()));

    let url = format!("http://{}/", listener.local_addr()?);
    let folder = std::path::absolute(&settings.folder).map_err(Error::at(&settings.folder))?;
    let words = format!("Open {url} in a browser. The mail is in {}.", folder.display());
    output::event(settings.json, &json!({ "url": url }), words)?;
    let server = tokio::spawn(pacsat_web::serve(listener, router));
    let mut client = None;
    let result = until_interrupted(async { Ok(station::run(&app, &mut client).await) }).await;
    server.abort();
    if let Some(client) = client {
        client.close().await;
    }
    Failure::unless_interrupted(result)
}
