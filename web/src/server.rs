//! A page's connections, and the limits on them.

use std::collections::VecDeque;
use std::time::Duration;

use axum::{Router, middleware};
use futures_util::future::select_all;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use pacsat_host::next_client;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout, timeout_at};

use crate::headers;

/// For one more, the oldest is dropped, so that clients that stall cannot keep the page from others.
const MOST_CLIENTS: usize = 64;

/// No connection is dropped for another before it is this old.
const SHORTEST_CONNECTION: Duration = Duration::from_secs(2);

/// For a request's head, and for the part of a body that waits to be taken.
const BUFFER_BYTES: usize = 16 << 10;

const HEAD_TIMEOUT: Duration = Duration::from_secs(5);
const LONGEST_CONNECTION: Duration = Duration::from_secs(300);

/// Oldest first, each with the time that it came.
type Clients = VecDeque<(Instant, JoinHandle<()>)>;

/// Answers requests until it is dropped, with the security headers on every reply.
///
/// It keeps 64 connections, each for one request and at most 5 minutes, so a handler may be dropped
/// at any `await`. A request's body is limited by the router: axum's extractors take 2 MB unless a
/// `DefaultBodyLimit` layer says otherwise.
pub async fn serve(listener: TcpListener, router: Router) {
    let router = router.layer(middleware::map_response(headers::secure));
    let mut clients = Clients::new();
    loop {
        let stream = next_client(&listener).await;
        make_room(&mut clients).await;
        clients.push_back((Instant::now(), tokio::spawn(serve_client(stream, router.clone()))));
    }
}

async fn make_room(clients: &mut Clients) {
    clients.retain(|(_, task)| !task.is_finished());
    let Some(&(since, _)) = clients.front().filter(|_| clients.len() >= MOST_CLIENTS) else {
        return;
    };
    let any_ends = select_all(clients.iter_mut().map(|(_, task)| task));
    let ended = timeout_at(since + SHORTEST_CONNECTION, any_ends).await.map(|(_, index, _)| index);
    if let Some((_, task)) = clients.remove(ended.unwrap_or(0)) {
        task.abort();
    }
}

async fn serve_client(stream: TcpStream, router: Router) {
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEAD_TIMEOUT)
        .max_buf_size(BUFFER_BYTES)
        .keep_alive(false)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    // A client's failure is its own affair, and logging it would let anyone fill the log.
    timeout(LONGEST_CONNECTION, connection).await.ok();
}
