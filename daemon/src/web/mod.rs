//! The operator's read-only web page.

mod download;
mod files;
mod history;
mod metrics;
mod original;
mod preview;
mod problem;
mod read;
mod routes;
mod telemetry;
mod unpack;

use axum::middleware;
use tokio::net::TcpListener;

use self::history::History;
use crate::engine::handle::Handle;
use crate::settings::Settings;

/// Starts serving. Gives the plots' history, which should be saved at a stop.
pub(crate) fn spawn(listener: TcpListener, engine: Handle, settings: &Settings) -> History {
    let ports = settings.ports.iter().map(|port| port.attachment.to_string()).collect();
    let history = History::load(&settings.data_dir, ports);
    tokio::spawn(history.clone().record(engine.clone()));
    let mut router = routes::router(engine, history.clone());
    if pacsat_web::is_loopback(&listener) {
        router = router.layer(middleware::from_fn(pacsat_web::only_loopback_hosts));
    }
    tokio::spawn(pacsat_web::serve(listener, router));
    history
}
