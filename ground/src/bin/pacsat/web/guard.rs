//! Who may use the page. It can transmit, so another site must not be able to drive it.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::{Router, routing};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;
use sha2::{Digest, Sha256};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep_until};

const TOKEN_HEADER: &str = "x-pacsat-token";

/// After a wrong password no other is looked at for this long, from any client.
const PAUSE_AFTER_GUESS: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Guard {
    token: String,
    password: Option<String>,
    next_guess_at: Mutex<Instant>,
}

/// The time that comparing digests takes tells nothing of the secret.
fn is_secret(given: &[u8], secret: &str) -> bool {
    Sha256::digest(given) == Sha256::digest(secret)
}

impl Guard {
    pub(super) fn new(password: Option<String>) -> io::Result<Self> {
        let mut token = [0; 16];
        getrandom::fill(&mut token).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self { token: hex::encode(token), password, next_guess_at: Mutex::new(Instant::now()) })
    }

    /// Adds the route that gives the token, and checks every request.
    pub(super) fn protect(self, router: Router) -> Router {
        let (session, has_password) = (json!({ "token": self.token }), self.password.is_some());
        let router = router
            .route("/api/session", routing::get(async move || pacsat_web::json(&session)))
            .layer(middleware::from_fn_with_state(Arc::new(self), check));
        // A browser gives a password only to the name for which it was typed.
        match has_password {
            true => router,
            false => router.layer(middleware::from_fn(pacsat_web::only_loopback_hosts)),
        }
    }

    async fn knows_password(&self, headers: &HeaderMap) -> bool {
        let Some(password) = &self.password else { return true };
        let Some(given) = basic_password(headers) else { return false };
        let mut next_guess_at = self.next_guess_at.lock().await;
        sleep_until(*next_guess_at).await;
        let is_right = is_secret(&given, password);
        if !is_right {
            *next_guess_at = Instant::now() + PAUSE_AFTER_GUESS;
        }
        is_right
    }
}

/// RFC 7617. Any user name will do.
fn basic_password(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, encoded) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    let mut both = BASE64_STANDARD.decode(encoded.trim()).ok()?;
    let colon = both.iter().position(|&byte| byte == b':')?;
    scheme.eq_ignore_ascii_case("basic").then(|| both.split_off(colon + 1))
}

fn is_from_another_site(headers: &HeaderMap) -> bool {
    let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    text(header::ORIGIN).is_some_and(|origin| {
        let site = origin.split_once("://").map(|(_, site)| site);
        !site.zip(text(header::HOST)).is_some_and(|(site, host)| site.eq_ignore_ascii_case(host))
    })
}

async fn check(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let headers = request.headers();
    let has_token =
        headers.get(TOKEN_HEADER).is_some_and(|it| is_secret(it.as_bytes(), &guard.token));
    if is_from_another_site(headers) {
        (StatusCode::FORBIDDEN, "this page takes no requests from another site").into_response()
    } else if !guard.knows_password(headers).await {
        let challenge = [(header::WWW_AUTHENTICATE, r#"Basic realm="pacsat", charset="UTF-8""#)];
        (StatusCode::UNAUTHORIZED, challenge, "this page needs its password").into_response()
    } else if !request.method().is_safe() && !has_token {
        (StatusCode::FORBIDDEN, "a change needs the token from /api/session").into_response()
    } else {
        next.run(request).await
    }
}
