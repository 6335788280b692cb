//! Starting and stopping. Sockets and signals live here, on tokio; the engine has its own thread.

use std::time::Duration;

use pacsat_host::local;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tracing::{error, info, warn};

use crate::engine::io::DaemonIo;
use crate::engine::thread;
use crate::failure::Failure;
use crate::settings::Settings;
use crate::store::AnyStore;
use crate::supervisor::feeding_interval;
use crate::{admin, maintenance, watch, web};

/// Runs until SIGTERM or SIGINT.
pub(crate) fn run(settings: Settings) -> Result<(), Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(serve(settings));
    // A name lookup that is under way cannot be cancelled.
    runtime.shutdown_background();
    result
}

async fn serve(mut settings: Settings) -> Result<(), Failure> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut hang_up = signal(SignalKind::hangup())?;

    let mut store = AnyStore::open(&settings)?;
    maintenance::clear_staging(&settings.data_dir);
    std::fs::create_dir_all(&settings.data_dir)
        .map_err(|error| Failure::opening(&settings.data_dir)(error.into()))?;
    store.set_reserve(settings.reserve_bytes);
    let io = DaemonIo::open(&settings).await?;
    let web_listener = open_web(&settings).await?;

    let socket_failure = |source| Failure::Socket { path: settings.socket.clone(), source };
    let socket = local::listen(&settings.socket).await.map_err(socket_failure)?;
    let _socket_file =
        tempfile::TempPath::try_from_path(&settings.socket).map_err(socket_failure)?;

    // The engine tells systemd that we are ready, so nothing after this may fail.
    let (engine, mut stopped) = thread::spawn(settings.clone(), store, io)?;
    tokio::spawn(admin::serve(socket, engine.clone()));
    if let Some(folder) = &settings.watch_dir {
        watch::spawn(folder.clone(), engine.clone());
    }
    let plots = web_listener.map(|listener| web::spawn(listener, engine.clone(), &settings));
    let feeding_interval = feeding_interval();
    let mut feeding_time =
        tokio::time::interval(feeding_interval.unwrap_or(Duration::from_secs(1)));
    feeding_time.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            result = &mut stopped => break result.map_err(|_| Failure::Crashed)??,
            _ = terminate.recv() => engine.stop().await,
            _ = interrupt.recv() => engine.stop().await,
            _ = hang_up.recv() => if reload(&mut settings) {
                let settings = settings.clone();
                engine.call(move |engine| engine.reload(&settings)).await.ok();
            },
            // Asked by this thread and done by the other, so it is fed only while both run.
            _ = feeding_time.tick(), if feeding_interval.is_some() => {
                engine.call(|engine| engine.feed_watchdog()).await.ok();
            }
        }
    }
    if let Some(plots) = plots {
        plots.save().await;
    }
    info!("stopped");
    Ok(())
}

/// Reads the file again, and says whether it was good.
fn reload(settings: &mut Settings) -> bool {
    match settings.file.as_deref().map(|file| Settings::find(Some(file))) {
        None => warn!("a try-out has no configuration to reload"),
        Some(Err(problem)) => error!("{problem}; the old settings stay in force"),
        Some(Ok(new)) => {
            for keys in settings.update(new) {
                warn!("the change to {keys} needs a restart");
            }
            return true;
        }
    }
    false
}

async fn open_web(settings: &Settings) -> Result<Option<TcpListener>, Failure> {
    let Some(address) = &settings.web else { return Ok(None) };
    let failure = |source| Failure::Web { address: address.clone(), source };
    let listener = address.listen().await.map_err(failure)?;
    info!("web page at http://{}/", listener.local_addr().map_err(failure)?);
    Ok(Some(listener))
}
