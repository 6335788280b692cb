//! When each neighbour is called, and how its last exchanges went.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use pacsat_link::{Address, Callsign, Instant, earliest};
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Annex, Now, UnixTime};
use serde::{Deserialize, Serialize};

use super::queues::Queues;
use super::standing::Standing;
use crate::forwarding::Role;
use crate::letter::cut;
use crate::neighbour::Neighbour;
use crate::settings::Settings;
use crate::tables::{CONTACTS, id_of};

/// After a start or new mail. By radio the wait is longer, so that the sender can finish and one call
/// takes several messages.
const SOON_BY_TELNET: Duration = Duration::from_secs(2);
const SOON_BY_RADIO: Duration = Duration::from_secs(20);

/// The wait after a failure doubles from the first of these to the second.
const FIRST_RETRY: Duration = Duration::from_secs(30);
const LONGEST_RETRY: Duration = Duration::from_secs(3600);

/// In bytes, to fit a record.
const LONGEST_ERROR: usize = 110;

/// What an exchange has moved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) sent: usize,
    pub(crate) received: usize,
    pub(crate) deferred: usize,
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sent {}, received {}", self.sent, self.received)?;
        if self.deferred > 0 { write!(f, ", and it deferred {}", self.deferred) } else { Ok(()) }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Record {
    last_contact: Option<UnixTime>,
    last_error: Option<(UnixTime, String)>,
}

#[derive(Debug, Default)]
struct Contact {
    record: Record,
    is_unsaved: bool,
    /// Its first call under the present settings has been planned.
    has_begun: bool,
    due_at: Option<Instant>,
    /// The sysop wants a call as soon as there is none.
    is_asked_for: bool,
    /// In a row.
    failures: u32,
    deferrals: u32,
    our_call: Option<OurCall>,
    /// Its calls to us.
    visits: usize,
}

#[derive(Debug)]
struct OurCall {
    to: Neighbour,
    has_session: bool,
}

#[derive(Debug)]
pub(crate) struct Schedule {
    own: Callsign,
    contacts: BTreeMap<Callsign, Contact>,
    /// The calls that the owner has yet to make.
    calls: VecDeque<Neighbour>,
    wake_at: Option<Instant>,
}

impl Schedule {
    pub(crate) fn new(own: Callsign) -> Self {
        Self { own, contacts: BTreeMap::new(), calls: VecDeque::new(), wake_at: None }
    }

    pub(crate) fn wake_at(&self) -> Option<Instant> {
        self.wake_at
    }

    /// Something has changed that the next poll must look at.
    pub(crate) fn wake(&mut self) {
        self.wake_at = Some(Instant::ZERO);
    }

    pub(crate) fn poll<S: Store>(
        &mut self,
        now: Now,
        settings: &Settings,
        queues: &mut Queues,
        annex: &mut Annex<'_, S>,
    ) {
        self.wake_at = None;
        // Two calls through one node would have the same address, and would share a channel anyway.
        let mut calls = self.contacts.values().filter_map(|contact| contact.our_call.as_ref());
        let mut is_radio_busy = calls.any(|call| call.to.is_called_by_radio());
        for neighbour in &settings.neighbours {
            let (callsign, is_by_radio) = (neighbour.callsign(), neighbour.is_called_by_radio());
            let soon = after(now.monotonic, soon(neighbour), self.own, callsign);
            let contact = self.contacts.entry(callsign).or_insert_with(|| Contact {
                // A record that cannot be read costs only two dates.
                record: annex.get(CONTACTS, id_of(callsign)).ok().flatten().unwrap_or_default(),
                ..Contact::default()
            });
            if std::mem::take(&mut contact.is_unsaved) {
                // The server learns of a failed store from the mailbox itself.
                annex.put(CONTACTS, id_of(callsign), &contact.record).ok();
            }
            let is_first = !std::mem::replace(&mut contact.has_begun, true);
            let is_backing_off = contact.failures > 0 && contact.due_at.is_some();
            let has_news = queues.take_news(callsign) && !is_backing_off;
            contact.due_at = earliest([
                contact.due_at,
                (has_news || (is_first && neighbour.interval.is_some())).then_some(soon),
                neighbour
                    .interval
                    .filter(|_| contact.due_at.is_none())
                    .map(|it| now.monotonic + it),
                contact.is_asked_for.then_some(now.monotonic),
            ]);
            if neighbour.way.is_none() || contact.is_busy() || (is_by_radio && is_radio_busy) {
                continue;
            } else if contact.due_at.is_none_or(|at| at > now.monotonic) {
                self.wake_at = earliest([self.wake_at, contact.due_at]);
                continue;
            }
            contact.our_call = Some(OurCall { to: neighbour.clone(), has_session: false });
            contact.is_asked_for = false;
            is_radio_busy |= is_by_radio;
            self.calls.push_back(neighbour.clone());
        }
    }

    pub(crate) fn take_call(&mut self) -> Option<Neighbour> {
        self.calls.pop_front()
    }

    pub(crate) fn ask_for_call(&mut self, neighbour: Callsign) {
        if let Some(contact) = self.contacts.get_mut(&neighbour) {
            contact.is_asked_for = true;
        }
        self.wake();
    }

    /// After a change of settings, which may have mended what was wrong.
    pub(crate) fn start_again(&mut self) {
        for contact in self.contacts.values_mut() {
            (contact.failures, contact.due_at, contact.has_begun) = (0, None, false);
        }
        self.wake();
    }

    /// The neighbour for which a call of ours to `called` was made.
    pub(crate) fn answered(&mut self, called: Address, is_by_radio: bool) -> Option<Neighbour> {
        let mut calls = self.contacts.values_mut().filter_map(|contact| contact.our_call.as_mut());
        let call = calls.find(|OurCall { to, has_session }| {
            !has_session && to.called_address() == called && to.is_called_by_radio() == is_by_radio
        })?;
        call.has_session = true;
        Some(call.to.clone())
    }

    /// A neighbour has called, and begins to forward.
    pub(crate) fn visited(&mut self, neighbour: Callsign) {
        self.contacts.entry(neighbour).or_default().visits += 1;
    }

    /// Ends a call of ours or a visit.
    pub(crate) fn end(
        &mut self,
        neighbour: Callsign,
        role: Role,
        now: UnixTime,
        tally: Tally,
        error: Option<String>,
    ) {
        self.wake();
        let contact = self.contacts.entry(neighbour).or_default();
        match role {
            Role::Caller => contact.our_call = None,
            Role::Called => contact.visits = contact.visits.saturating_sub(1),
        }
        contact.note(now, tally, error.map(|error| cut(&error, LONGEST_ERROR).into()));
    }

    /// Sets the time of the next call, after one has ended.
    pub(crate) fn plan(&mut self, neighbour: &Neighbour, now: Instant, has_mail: bool) {
        let (own, callsign) = (self.own, neighbour.callsign());
        let contact = self.contacts.entry(callsign).or_default();
        contact.due_at =
            contact.wait(neighbour, has_mail).map(|wait| after(now, wait, own, callsign));
    }

    pub(crate) fn standing(&self, neighbour: &Neighbour, now: Now, queues: &Queues) -> Standing {
        let callsign = neighbour.callsign();
        let contact = self.contacts.get(&callsign);
        let Record { last_contact, last_error } =
            contact.map(|it| it.record.clone()).unwrap_or_default();
        let is_connected = contact.is_some_and(Contact::is_busy);
        let due_at =
            contact.and_then(|it| it.due_at).filter(|_| neighbour.way.is_some() && !is_connected);
        Standing {
            callsign,
            queued: queues.len(callsign),
            is_connected,
            next_call: due_at.map(|at| now.wall.plus(at.since(now.monotonic))),
            last_contact,
            last_error,
        }
    }
}

/// The time when `wait` has passed, and up to a quarter of it or a minute more. That keeps two boards
/// from calling each other at the same moment, time after time.
fn after(now: Instant, wait: Duration, own: Callsign, neighbour: Callsign) -> Instant {
    let mut hasher = DefaultHasher::new();
    (own, neighbour, now.since(Instant::ZERO)).hash(&mut hasher);
    let share = u32::from(hasher.finish().to_le_bytes()[0]);
    now + wait + (wait / 4).min(Duration::from_secs(60)) * share / 256
}

impl Contact {
    fn is_busy(&self) -> bool {
        self.our_call.is_some() || self.visits > 0
    }

    fn note(&mut self, now: UnixTime, tally: Tally, error: Option<String>) {
        self.is_unsaved = true;
        let Some(error) = error else {
            self.deferrals = if tally.deferred > 0 { self.deferrals.saturating_add(1) } else { 0 };
            (self.record.last_contact, self.failures) = (Some(now), 0);
            return;
        };
        self.record.last_error = Some((now, error));
        // A link that carries some mail each time is worth trying again soon.
        let has_moved_mail = tally.sent + tally.received > 0;
        self.failures = if has_moved_mail { 1 } else { self.failures.saturating_add(1) };
    }

    /// Until the next call.
    fn wait(&self, neighbour: &Neighbour, has_mail: bool) -> Option<Duration> {
        let retry =
            |count: u32| FIRST_RETRY.saturating_mul(1 << (count - 1).min(16)).min(LONGEST_RETRY);
        let for_mail = match (self.failures, self.deferrals) {
            (1.., _) => {
                return (has_mail || neighbour.interval.is_some()).then(|| retry(self.failures));
            }
            (0, 1..) => retry(self.deferrals),
            (0, 0) => soon(neighbour),
        };
        neighbour.interval.into_iter().chain(has_mail.then_some(for_mail)).min()
    }
}

fn soon(neighbour: &Neighbour) -> Duration {
    if neighbour.is_called_by_radio() { SOON_BY_RADIO } else { SOON_BY_TELNET }
}
