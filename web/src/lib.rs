//! What the web pages of `pacsatd` and `pacsat` share.
//!
//! Build an axum `Router`, merge [`assets`] into it, and give it to [`serve`], which limits the
//! connections and puts the security headers on every reply. On a loopback address, add
//! [`only_loopback_hosts`] too. Send users' text with [`json`], and their files with [`download`] or
//! [`picture`], so that a browser never runs them.
//!
//! ```no_run
//! use axum::{Router, middleware, routing::get};
//!
//! # async fn run(listener: tokio::net::TcpListener) {
//! let mut router = Router::new()
//!     .route("/api/greeting", get(async || pacsat_web::json(&"73")))
//!     .merge(pacsat_web::assets(&[("index.html", "<!doctype html><title>Hello</title>")]));
//! if pacsat_web::is_loopback(&listener) {
//!     router = router.layer(middleware::from_fn(pacsat_web::only_loopback_hosts));
//! }
//! pacsat_web::serve(listener, router).await;
//! # }
//! ```
//!
//! A page links `assets/style.css`, and its scripts import from `./assets/`. Each file in the crate's
//! `assets` folder begins by saying how it is used. The content security policy allows no inline
//! script, `style` attribute, `innerHTML` or submitted form, and nothing from another site.

mod assets;
mod headers;
mod loopback;
mod reply;
mod server;

pub use assets::assets;
pub use loopback::{is_loopback, only_loopback_hosts};
pub use reply::{download, json, picture, picture_type};
pub use server::serve;
