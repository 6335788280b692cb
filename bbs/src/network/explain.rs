//! Telling the sysop where mail for an address would go, and why.

use pacsat_link::Callsign;
use pacsat_mailbox::Mailbox;
use pacsat_mailbox::store::{Store, StoreError};

use super::routing::{Plan, Router};
use crate::address::{Destination, Route, is_station};
use crate::message::MessageType;
use crate::settings::Settings;
use crate::users::home_of;

/// Where a message would go.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Routing {
    /// The neighbours that would get it.
    pub neighbours: Vec<Callsign>,
    /// Sentences that say why.
    pub reasons: Vec<String>,
}

impl Routing {
    /// For a message that begins here. It is taken to be traffic if it is for a postal code, private
    /// mail if it is for a station, and otherwise a bulletin.
    pub fn of<S: Store>(
        destination: &Destination,
        settings: &Settings,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Self, StoreError> {
        Ok(explain(
            settings,
            destination,
            home_of(&mut mailbox.annex(), destination.name)?.as_ref(),
        ))
    }
}

fn explain(settings: &Settings, destination: &Destination, home: Option<&Route>) -> Routing {
    let message_type = match destination.name {
        name if name.as_str().bytes().all(|byte| byte.is_ascii_digit()) => MessageType::Traffic,
        name if is_station(name) || destination.is_for_sysop() => MessageType::Private,
        _ => MessageType::Bulletin,
    };
    let article = if message_type == MessageType::Bulletin { "a " } else { "" };
    let mut lines = vec![format!("As {article}{}, for {destination}:", message_type.name())];
    let uses_home = destination.route.is_none() && message_type != MessageType::Bulletin;
    lines.extend(home.filter(|_| uses_home).map(|home| format!("Its home BBS is {home}.")));
    let mut neighbours = Vec::new();
    match Router::new(settings).plan(message_type, destination, home, &[]) {
        Plan::To(ways) => {
            for (neighbour, why) in ways {
                neighbours.push(neighbour);
                lines.push(format!("It goes to {neighbour}, because {why}."));
            }
        }
        Plan::Hold(hold) => lines.push(format!("It is held, because {hold}.")),
        Plan::Here => {
            let why = match &destination.route {
                _ if settings.neighbours.is_empty() => "there are no neighbours",
                None if !uses_home || home.is_none() => "it has no @",
                _ if destination.is_at(settings.address.callsign()) => "this is its BBS",
                _ => "no neighbour has that area",
            };
            lines.push(format!("It stays here, because {why}."));
        }
    }
    Routing { neighbours, reasons: lines }
}
