//! Calling neighbours, showing how they stand, and saying where mail would go.

use pacsat_bbs::{Bbs, Destination, Routing, Stuck};
use pacsat_host::sysop::{self, Neighbours, StuckMessage};
use pacsat_link::Callsign;
use tracing::info;

use super::reply::{self, Reply};
use crate::engine::state::Engine;

/// The reply lists no more than these, and counts the rest.
const MOST_STUCK: usize = 1000;

fn board(engine: &mut Engine) -> Result<&mut Bbs, String> {
    engine.bbs().ok_or_else(|| "the configuration has no `[bbs]` section".into())
}

pub(super) fn forward(engine: &mut Engine, neighbour: Callsign) -> Reply {
    let reply = reply::of(board(engine)?.call_now(neighbour))?;
    info!(station = neighbour.as_str(), "the sysop asked for a call to {neighbour}");
    Ok(reply)
}

pub(super) fn list(engine: &mut Engine) -> Reply {
    let neighbours = engine.neighbours();
    let board = board(engine)?;
    let message = |it: &Stuck| StuckMessage {
        number: it.number,
        to: it.destination.clone(),
        reason: it.reason.clone(),
    };
    let stuck = board.stuck().take(MOST_STUCK).map(message).collect();
    let list = Neighbours { neighbours, stuck, stuck_count: board.stuck().count() };
    serde_json::to_value(list).map_err(|error| error.to_string())
}

/// An address with no `@` that is a route, or has one after it, is taken as that of a BBS's sysop.
pub(super) fn route(engine: &mut Engine, address: &str) -> Reply {
    let whole = match address.trim() {
        route if route.contains('.') && !route.contains('@') => format!("SYSOP@{route}"),
        address => address.into(),
    };
    let destination: Destination = whole.parse().map_err(|error| format!("{error}"))?;
    let settings = board(engine)?.current_settings().clone();
    reply::of(Routing::of(&destination, &settings, engine.mailbox()).map(|routing| {
        sysop::Routing {
            neighbours: routing.neighbours.iter().map(Callsign::to_string).collect(),
            reasons: routing.reasons,
        }
    }))
}
