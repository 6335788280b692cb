//! `pacsat admin neighbours`, `forward` and `route`.

use pacsat::text::printable;
use pacsat_host::sysop::{NeighbourState, Neighbours, Request, Routing, StuckMessage};
use pacsat_link::Callsign;
use pacsat_mailbox::UnixTime;
use serde_json::json;

use super::daemon::Daemon;
use crate::admin::replies::Shown;
use crate::failure::Failure;
use crate::input::station;
use crate::output::{table, time};

#[derive(Debug, clap::Args)]
pub(in crate::admin) struct Neighbour {
    #[arg(value_name = "CALL", value_parser = station)]
    callsign: Callsign,
}

#[derive(Debug, clap::Args)]
pub(in crate::admin) struct Address {
    /// Such as N0USR@N0BBS.CO.USA.NOAM or NEWS@WW
    #[arg(required = true, value_name = "ADDRESS")]
    words: Vec<String>,
}

pub(super) async fn forward(neighbour: &Neighbour, daemon: Daemon<'_>) -> Result<Shown, Failure> {
    let neighbour = neighbour.callsign;
    let () = daemon.ask(&Request::Forward { neighbour }).await?;
    let text = format!("calling {neighbour}; `pacsat admin neighbours` shows how it goes\n");
    Ok(Shown { json: json!({ "calling": neighbour.as_str() }), text })
}

pub(super) async fn route(address: &Address, daemon: Daemon<'_>) -> Result<Shown, Failure> {
    let routing: Routing = daemon.ask(&Request::Route { address: address.words.join(" ") }).await?;
    let text = routing.reasons.iter().map(|reason| printable(reason) + "\n").collect();
    Ok(Shown { json: json!(routing), text })
}

pub(super) async fn list(daemon: Daemon<'_>) -> Result<Shown, Failure> {
    let list: Neighbours = daemon.ask(&Request::Neighbours).await?;
    Ok(Shown { text: neighbours(&list.neighbours) + &stuck(&list), json: json!(list) })
}

fn neighbours(neighbours: &[NeighbourState]) -> String {
    if neighbours.is_empty() {
        return "there are no neighbours\n".into();
    }
    let or = |when: Option<UnixTime>, otherwise: &str| when.map_or(otherwise.into(), time);
    let row = |it: &NeighbourState| {
        let error = it.last_error_time.zip(it.last_error.as_ref());
        [
            printable(&it.callsign),
            it.queued.to_string(),
            or(it.last_contact, "never"),
            or(it.next_call, if it.connected { "connected" } else { "none planned" }),
            error.map_or("none".into(), |(when, why)| format!("{} {}", time(when), printable(why))),
        ]
    };
    let heading = ["Neighbour", ">Queued", "Last contact (UTC)", "Next call", "Last error"];
    table(heading, neighbours.iter().map(row).collect())
}

fn stuck(Neighbours { stuck, stuck_count, .. }: &Neighbours) -> String {
    if stuck.is_empty() {
        return String::new();
    }
    let row = |it: &StuckMessage| [it.number.to_string(), printable(&it.to), printable(&it.reason)];
    let listed = table([">File", "For", "Does not go, because"], stuck.iter().map(row).collect());
    match stuck_count.saturating_sub(stuck.len()) {
        0 => format!("\n{listed}"),
        more => format!("\n{listed}and {more} more\n"),
    }
}
