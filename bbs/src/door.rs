//! The board as a door of the server.

use pacsat_link::{Address, Callsign, CloseReason, Instant, Stream, earliest};
use pacsat_mailbox::door::{self, Beacon, Call, Caller, Directory, Door, Status};
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Config, Error, Now, UnixTime};

use crate::forwarding::Role;
use crate::mail_for::MailFor;
use crate::neighbour::Neighbour;
use crate::network::{Note, Standing, Stuck, Tally};
use crate::session::Session;
use crate::settings::Settings;
use crate::shared::Shared;
use crate::sweep::Sweep;

const MOST_HEARD: usize = 20;

/// Why a station cannot be called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is explained by its message")]
pub enum NoCall {
    #[error("{0} is not a neighbour")]
    NotANeighbour(Callsign),
    #[error("{0} only calls us: it has neither `telnet` nor `port`")]
    NoWay(Callsign),
}

/// The door for terminals and for forwarding. Its name in logs is `bbs`.
///
/// If it has neighbours to call, its owner must ask [`take_call`](Self::take_call) after each poll.
#[derive(Debug)]
pub struct Bbs {
    shared: Shared,
    mail_for: MailFor,
    sweep: Sweep,
}

impl Bbs {
    /// A board that has yet to look at the mailbox.
    pub fn new(settings: Settings) -> Self {
        Self {
            shared: Shared::new(settings),
            mail_for: MailFor::default(),
            sweep: Sweep::default(),
        }
    }

    /// Where it answers.
    pub fn address(&self) -> Address {
        self.shared.settings.address
    }

    /// Its settings.
    pub fn current_settings(&self) -> &Settings {
        &self.shared.settings
    }

    /// Changes the settings, and routes all waiting mail afresh. The address should stay as it was.
    pub fn set_settings(&mut self, settings: Settings) {
        self.shared.settings = settings;
        self.shared.queues.start_again();
        self.shared.schedule.start_again();
    }

    /// The next neighbour to call. Call it by radio with the server's `call`, or connect to it and use
    /// `open_socket`, in either case with its [`called_address`](Neighbour::called_address). If that
    /// cannot be done, say so with [`note_failed_call`](Self::note_failed_call).
    pub fn take_call(&mut self) -> Option<Neighbour> {
        self.shared.schedule.take_call()
    }

    /// A call that was taken has not led to a session.
    pub fn note_failed_call(&mut self, now: Now, neighbour: Callsign, reason: String) {
        self.shared.end_contact(neighbour, Role::Caller, now, Tally::default(), Some(reason));
    }

    /// Asks for a call to a neighbour now, or as soon as its present one has ended.
    pub fn call_now(&mut self, neighbour: Callsign) -> Result<(), NoCall> {
        let found = self.shared.settings.neighbour(neighbour);
        found
            .ok_or(NoCall::NotANeighbour(neighbour))?
            .way
            .as_ref()
            .ok_or(NoCall::NoWay(neighbour))?;
        self.shared.schedule.ask_for_call(neighbour);
        Ok(())
    }

    /// How things stand with each neighbour.
    pub fn neighbours(&self, now: Now) -> impl Iterator<Item = Standing> {
        let Shared { settings, schedule, queues, .. } = &self.shared;
        settings.neighbours.iter().map(move |it| schedule.standing(it, now, queues))
    }

    /// The messages that are for elsewhere and do not go, the oldest first.
    pub fn stuck(&self) -> impl Iterator<Item = &Stuck> {
        self.shared.queues.stuck()
    }

    /// The next thing about forwarding that is worth logging.
    pub fn take_note(&mut self) -> Option<Note> {
        self.shared.notes.take()
    }

    /// Tells it of a station for the `J` command, which shows the last twenty.
    pub fn note_heard(&mut self, station: Address, time: UnixTime) {
        let heard = &mut self.shared.heard;
        heard.retain(|&(other, _)| other != station);
        heard.truncate(MOST_HEARD - 1);
        heard.push_front((station, time));
    }
}

impl Door for Bbs {
    type Session = Session;

    fn settings(&self, _: &Config, address: Address) -> Option<door::Settings> {
        let settings = &self.shared.settings;
        (address == settings.address)
            .then(|| door::Settings::new(door::name::TERMINAL, Some(settings.idle_timeout)))
    }

    fn open(&mut self, _: &Config, call: &Call) -> Session {
        Session::new(call, &mut self.shared)
    }

    fn serve<S: Store>(
        &mut self,
        session: &mut Session,
        stream: &mut dyn Stream,
        caller: &mut Caller<'_, S>,
    ) -> Result<(), Error> {
        let last_upload = caller.last_upload();
        let result = session.serve(stream, &mut self.shared, caller);
        // Sockets are served after the door's own poll, which would not see this mail until the next.
        if caller.last_upload() != last_upload {
            self.shared.schedule.wake();
        }
        result
    }

    fn close<S: Store>(
        &mut self,
        session: Session,
        reason: CloseReason,
        caller: &mut Caller<'_, S>,
    ) {
        session.close(reason, &mut self.shared, caller);
    }

    fn status(&self, session: &Session) -> Status {
        Status::waking_at(session.wake_at())
    }

    fn poll<S: Store>(&mut self, directory: &mut Directory<'_, S>) {
        let Shared { settings, index, queues, schedule, notes, .. } = &mut self.shared;
        queues.catch_up(settings, notes, directory);
        schedule.poll(directory.now(), settings, queues, &mut directory.annex());
        index.catch_up(directory);
        self.sweep.poll(directory);
        self.mail_for.poll(self.shared.settings.mail_for_interval, directory);
    }

    fn poll_at(&self) -> Option<Instant> {
        earliest([
            (self.shared.index.is_behind() || self.shared.queues.has_work())
                .then_some(Instant::ZERO),
            self.shared.schedule.wake_at(),
            self.mail_for.due_at(),
            self.sweep.due_at(),
        ])
    }

    fn take_beacon(&mut self) -> Option<Beacon<'_>> {
        self.mail_for.take(self.shared.settings.address)
    }
}
