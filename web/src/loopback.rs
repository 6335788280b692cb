//! The guard against DNS rebinding.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tokio::net::TcpListener;

/// Whether only this machine can reach `listener`.
pub fn is_loopback(listener: &TcpListener) -> bool {
    listener.local_addr().is_ok_and(|address| address.ip().to_canonical().is_loopback())
}

/// For `axum::middleware::from_fn`: refuses a request whose `Host` is not `localhost` or a loopback
/// address. Any other name may be a site that has pointed its DNS at this machine, to use the page.
pub async fn only_loopback_hosts(request: Request, next: Next) -> Response {
    if request.headers().get(header::HOST).is_some_and(|host| names_loopback(host.as_bytes())) {
        return next.run(request).await;
    }
    let why = "this page answers only to localhost and loopback addresses\n";
    (StatusCode::FORBIDDEN, why).into_response()
}

fn names_loopback(host: &[u8]) -> bool {
    Authority::try_from(host).is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse().is_ok_and(|ip: IpAddr| ip.to_canonical().is_loopback())
    })
}
