//! Where one copy of a message is to go. This is the one place that decides.

use std::fmt;

use pacsat_link::Callsign;
use pacsat_mailbox::UnixTime;

use crate::address::{Destination, Route, is_station};
use crate::letter::Trace;
use crate::message::MessageType;
use crate::neighbour::Neighbour;
use crate::pattern::Pattern;
use crate::settings::Settings;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Plan<'a> {
    /// It has arrived, or has gone as far as it should.
    Here,
    /// Only a bulletin goes to more than one.
    To(Vec<(Callsign, Why<'a>)>),
    Hold(Hold),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Why<'a> {
    /// The address names the neighbour itself.
    Named,
    Route(&'a Pattern),
    Area(&'a Pattern),
}

/// Why a message that is for elsewhere does not go.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Hold {
    #[error("no neighbour has a route for it")]
    NoRoute,
    #[error("each neighbour with a route for it has had it, or has rejected it")]
    NoRouteLeft,
    #[error("it has been here before")]
    Loop,
    #[error("it has passed through too many BBSs")]
    TooManyHops,
    #[error("it is too old")]
    TooOld,
    #[error("it is too long to forward")]
    TooLong,
}

/// Decides for one message.
#[derive(Debug)]
pub(crate) struct Router<'a> {
    settings: &'a Settings,
    /// Neighbours that must not be given it.
    avoided: Vec<Callsign>,
    limit: Option<Hold>,
}

impl<'a> Router<'a> {
    /// For a message that begins here.
    pub(crate) fn new(settings: &'a Settings) -> Self {
        Self { settings, avoided: Vec::new(), limit: None }
    }

    /// For one that `uploader` brought at `arrived`.
    pub(crate) fn after(mut self, trace: &Trace, uploader: Callsign, arrived: UnixTime) -> Self {
        let settings = self.settings;
        self.avoided.extend(trace.boards.iter().chain([&uploader]));
        self.limit = match () {
            () if trace.boards.contains(&settings.address.callsign()) => Some(Hold::Loop),
            () if trace.hops >= settings.most_hops.into() => Some(Hold::TooManyHops),
            () if trace.begun.is_some_and(|it| arrived.since(it) > settings.greatest_age) => {
                Some(Hold::TooOld)
            }
            () => None,
        };
        self
    }

    pub(crate) fn is_sysop(&self, name: Callsign) -> bool {
        name == self.settings.sysop
    }

    pub(super) fn held_for(self, limit: Hold) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// `home` is the addressee's home BBS, and `rejecters` are neighbours that will not take it.
    pub(crate) fn plan(
        &self,
        message_type: MessageType,
        destination: &Destination,
        home: Option<&Route>,
        rejecters: &[Callsign],
    ) -> Plan<'a> {
        let here = self.settings.address.callsign();
        let is_bulletin = message_type == MessageType::Bulletin;
        let route = destination.route.as_ref().or(home.filter(|_| !is_bulletin));
        let route = route.filter(|route| !route.leads_to(here));
        let mut ways = match route {
            _ if self.settings.neighbours.is_empty() => return Plan::Here,
            Some(area) if is_bulletin => self.ways_for_bulletin(area),
            None if is_bulletin => Vec::new(),
            _ => self.ways_for_mail(message_type, destination.name, route),
        };
        let has_any_way = !ways.is_empty();
        ways.retain(|(it, _)| !self.avoided.contains(it) && !rejecters.contains(it));
        if !matches!(ways.first(), Some((_, Why::Area(_)))) {
            ways.truncate(1);
        }
        match self.limit {
            None if !ways.is_empty() => Plan::To(ways),
            Some(Hold::TooLong) if !ways.is_empty() => Plan::Hold(Hold::TooLong),
            _ if is_bulletin || route.is_none() => Plan::Here,
            Some(limit) => Plan::Hold(limit),
            None if has_any_way => Plan::Hold(Hold::NoRouteLeft),
            None => Plan::Hold(Hold::NoRoute),
        }
    }

    /// A bulletin for an area that no neighbour floods is sent towards it, if it says where that is.
    fn ways_for_bulletin(&self, area: &Route) -> Vec<(Callsign, Why<'a>)> {
        let floods = |neighbour: &'a Neighbour| {
            let pattern = neighbour.areas.iter().find(|it| it.matches(area.first()))?;
            Some((neighbour.callsign(), Why::Area(pattern)))
        };
        let flooded: Vec<_> = self.settings.neighbours.iter().filter_map(floods).collect();
        let is_ours =
            self.settings.route.iter().flat_map(Route::parts).any(|it| it == area.first());
        let is_a_place = area.parts().count() > 1 || area.first().parse().is_ok_and(is_station);
        if flooded.is_empty() && is_a_place && !is_ours { self.ways_to(area) } else { flooded }
    }

    /// The best comes first.
    fn ways_for_mail(
        &self,
        message_type: MessageType,
        name: Callsign,
        route: Option<&Route>,
    ) -> Vec<(Callsign, Why<'a>)> {
        let is_about_name = |pattern: &&Pattern| match message_type {
            MessageType::Traffic => pattern.is_postal() && pattern.matches(name.as_str()),
            _ => route.is_none() && !pattern.has_wildcard() && pattern.matches(name.as_str()),
        };
        let by_name = |neighbour: &'a Neighbour| match neighbour.callsign() {
            callsign if callsign == name && route.is_none() => Some((callsign, Why::Named)),
            callsign => Some((callsign, Why::Route(neighbour.routes.iter().find(is_about_name)?))),
        };
        let by_route = route.into_iter().flat_map(|route| self.ways_to(route));
        self.settings.neighbours.iter().filter_map(by_name).chain(by_route).collect()
    }

    /// The best comes first, and of equals the one that the sysop wrote first.
    fn ways_to(&self, route: &Route) -> Vec<(Callsign, Why<'a>)> {
        let closest = |neighbour: &'a Neighbour| {
            if route.leads_to(neighbour.callsign()) {
                return Some((None, neighbour.callsign(), Why::Named));
            }
            let fitting =
                neighbour.routes.iter().filter_map(|it| Some((it.distance_to(route)?, it)));
            let (distance, pattern) = fitting.min_by_key(|&(distance, _)| distance)?;
            Some((Some(distance), neighbour.callsign(), Why::Route(pattern)))
        };
        let mut ways: Vec<_> = self.settings.neighbours.iter().filter_map(closest).collect();
        ways.sort_by_key(|&(distance, ..)| distance);
        ways.into_iter().map(|(_, callsign, why)| (callsign, why)).collect()
    }
}

impl fmt::Display for Why<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named => f.write_str("the address names it"),
            Self::Route(pattern) => write!(f, "its routes have {pattern}"),
            Self::Area(pattern) => write!(f, "its areas have {pattern}"),
        }
    }
}
