//! The `[[neighbour]]` sections.

use std::collections::BTreeSet;

use pacsat_bbs::{Neighbour, Pattern, Way};
use pacsat_host::SocketName;
use pacsat_host::settings::Parsed;
use pacsat_link::{Address, Callsign, Hop, Path};
use serde::Deserialize;

use super::value::{Checked, minutes, within};

const MOST_NEIGHBOURS: usize = 64;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Section {
    callsign: Parsed<Address>,
    #[serde(default)]
    routes: Vec<Parsed<Pattern>>,
    #[serde(default)]
    areas: Vec<Parsed<Pattern>>,
    telnet: Option<Parsed<SocketName>>,
    port: Option<Parsed<usize>>,
    #[serde(default)]
    via: Vec<Parsed<Address>>,
    node: Option<Parsed<Address>>,
    #[serde(default)]
    login: Vec<String>,
    password: Option<String>,
    telnet_only: Option<bool>,
    every_minutes: Option<Parsed<u16>>,
}

/// `own` is the mailbox's callsign, and `ports` the number of its ports.
pub(super) fn check(sections: &[Section], own: Callsign, ports: usize) -> Checked<Vec<Neighbour>> {
    if sections.len() > MOST_NEIGHBOURS {
        return Err(format!("there may be at most {MOST_NEIGHBOURS} `[[neighbour]]` sections"));
    }
    let mut taken = BTreeSet::from([own]);
    let check = |section: &Section| {
        let callsign = section.callsign.0.callsign();
        let neighbour = match taken.insert(callsign) {
            true => section.check(ports),
            false => Err("that is the callsign of this mailbox or of another neighbour".into()),
        };
        neighbour.map_err(|problem| format!("neighbour {callsign}: {problem}"))
    };
    sections.iter().map(check).collect()
}

impl Section {
    fn check(&self, ports: usize) -> Checked<Neighbour> {
        let patterns = |list: &[Parsed<Pattern>]| list.iter().map(|it| it.0.clone()).collect();
        let mut neighbour = Neighbour::new(self.callsign.0);
        neighbour.routes = patterns(&self.routes);
        neighbour.areas = patterns(&self.areas);
        neighbour.way = self.way(ports)?;
        if self.login.iter().any(|line| line.contains(char::is_control)) {
            return Err("each item of `login` is one line, with no control characters".into());
        }
        neighbour.login.clone_from(&self.login);
        let is_unusable =
            |it: &String| it.is_empty() || it.trim() != it || it.contains(char::is_control);
        if self.password.as_ref().is_some_and(is_unusable) {
            return Err(
                "`password` is empty, or has a control character or a space at an end".into()
            );
        }
        neighbour.password.clone_from(&self.password);
        neighbour.is_telnet_only = self.telnet_only.unwrap_or(false);
        if let Some(count) = within("every_minutes", self.every_minutes, 0..=10_080)? {
            neighbour.interval = (count > 0).then(|| minutes(count));
        }
        Ok(neighbour)
    }

    fn way(&self, ports: usize) -> Checked<Option<Way>> {
        let port = match (&self.telnet, self.port) {
            (Some(_), Some(_)) => return Err("it may have `telnet` or `port`, but not both".into()),
            (_, None) if self.node.is_some() || !self.via.is_empty() => {
                return Err("`via` and `node` need `port`".into());
            }
            (telnet, None) => return Ok(telnet.as_ref().map(|it| Way::Telnet(it.0.to_string()))),
            // Other BBSs count ports from 1, and with only one there is no doubt which is meant.
            (None, Some(Parsed(1))) if ports == 1 => 0,
            (None, port) => within("port", port, 0..=ports - 1)?.unwrap_or(0),
        };
        let mut path = Path::DIRECT;
        for &Parsed(address) in &self.via {
            path.push(Hop { address, repeated: false })
                .map_err(|error| format!("`via`: {error}"))?;
        }
        Ok(Some(Way::Radio { port, path, node: self.node.map(|Parsed(node)| node) }))
    }
}

/// One line for `--check`.
pub(super) fn describe(neighbour: &Neighbour) -> String {
    let way = match &neighbour.way {
        Some(Way::Telnet(address)) => format!("called by telnet at {address}"),
        Some(Way::Radio { port, node: Some(node), .. }) => {
            format!("called on port {port} through {node}")
        }
        Some(Way::Radio { port, .. }) => format!("called on port {port}"),
        _ => "which calls us".into(),
    };
    format!("{}, {way}", neighbour.address)
}
