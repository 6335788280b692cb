//! The flight software's state, and what it does in one turn.

use core::fmt;
use core::time::Duration;

use heapless::deque::DequeView;
use pacsat_link::{Instant, earliest};
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, Mailbox, Now, Server, UnixTime};

use crate::command::Key;
use crate::control::state::{GroundControl, Session};
use crate::event::LogEntry;
use crate::hardware::Hardware;
use crate::memory::Wash;
use crate::server::DynServer;
use crate::state::{RATES, State};
use crate::task::{Function, Task};
use crate::telemetry::state::Telemetry;
use crate::telemetry::{Point, Reading};

/// Each automatic function, then each telemetry point.
const TIMERS: usize = Function::ALL.len() + Point::COUNT;

/// How the flight software is set up.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Without one, no command is taken over the air.
    pub key: Option<Key>,
    /// Write nothing while the mailbox is idle. Telemetry then waits in memory, and the self-test
    /// and USRTELEM files are off unless an operator gives them a rate.
    pub spares_the_store: bool,
}

impl Settings {
    /// For a spacecraft, with no key.
    pub const SPACECRAFT: Self = Self { key: None, spares_the_store: false };
    /// For a gateway on the ground, with no key.
    pub const GATEWAY: Self = Self { key: None, spares_the_store: true };
}

/// In seconds since the start. A period of 0 is never.
#[derive(Debug, Clone, Copy, Default)]
struct Timer {
    period: u32,
    due: u32,
}

#[derive(Debug)]
pub(crate) struct Core {
    pub(crate) settings: Settings,
    pub(crate) state: State,
    pub(crate) control: GroundControl,
    pub(crate) telemetry: Telemetry,
    pub(crate) wash: Wash,
    pub(crate) unreported: heapless::Deque<LogEntry, 16>,
    /// The time of the first time-tagged command, and the one that the hardware's alarm has.
    pub(crate) next_command: Option<UnixTime>,
    pub(crate) alarm: Option<UnixTime>,
    /// A packet waits for the ECSS bus to take it.
    pub(crate) has_released: bool,
    /// Until then, any pieces of a payload are left from before the start.
    pub(crate) has_begun_payload: bool,
    pub(crate) turns: u32,
    started: Instant,
    /// In the order of [`Task::all`].
    timers: [Timer; TIMERS],
    timers_at: Option<Instant>,
    pub(crate) commands_at: Option<Instant>,
    /// Whether the store and what is held here agree. A failed write ends that.
    is_loaded: bool,
    was_ever_loaded: bool,
}

/// Ground control, telemetry and schedules, with room for `HISTORY` readings that wait to be stored.
#[derive(Debug)]
pub struct Flight<const HISTORY: usize = 128> {
    core: Core,
    unstored: heapless::Deque<Reading, HISTORY>,
    session: Option<Session>,
}

/// A [`Flight`] with all that it works on, at one moment.
pub struct Turn<'a, S> {
    pub(crate) now: Now,
    pub(crate) core: &'a mut Core,
    pub(crate) unstored: &'a mut DequeView<Reading>,
    /// The place of ground control's session, unless that is being served. It is lent as a
    /// reference, since the session itself would take much of the firmware's stack.
    pub(crate) session: Option<&'a mut Option<Session>>,
    pub(crate) server: &'a mut dyn DynServer<S>,
    pub(crate) hardware: &'a mut dyn Hardware,
}

impl<const HISTORY: usize> Flight<HISTORY> {
    /// What is stored is read at the first turn in which the mailbox is healthy.
    pub fn new(settings: Settings, now: Instant) -> Self {
        let mut timers = [Timer::default(); TIMERS];
        for (timer, task) in timers.iter_mut().zip(Task::all()) {
            *timer = match task {
                Task::Poll(point) => Timer { period: point.usual_period(), due: 0 },
                Task::Function(function) => {
                    let period = function.usual_period(settings.spares_the_store);
                    Timer { period, due: period }
                }
            };
        }
        let core = Core {
            settings,
            state: State::default(),
            control: GroundControl::default(),
            telemetry: Telemetry::default(),
            wash: Wash::default(),
            unreported: heapless::Deque::new(),
            next_command: None,
            alarm: None,
            has_released: false,
            has_begun_payload: false,
            turns: 0,
            started: now,
            timers,
            timers_at: Some(now),
            commands_at: None,
            is_loaded: false,
            was_ever_loaded: false,
        };
        Self { core, unstored: heapless::Deque::new(), session: None }
    }

    /// Changes the key, or takes it away.
    pub fn set_key(&mut self, key: Option<Key>) {
        self.core.settings.key = key;
    }

    /// The memory wash.
    pub fn wash(&self) -> &Wash {
        &self.core.wash
    }

    /// Begins a turn.
    pub fn turn<'a, S: Store, const LINKS: usize, const SEND: usize, const RECEIVE: usize>(
        &'a mut self,
        now: Now,
        server: &'a mut Server<S, LINKS, SEND, RECEIVE>,
        hardware: &'a mut dyn Hardware,
    ) -> Turn<'a, S> {
        self.turn_with(now, server, hardware)
    }

    /// As `turn`, for a server with any doors.
    pub(crate) fn turn_with<'a, S: Store>(
        &'a mut self,
        now: Now,
        server: &'a mut dyn DynServer<S>,
        hardware: &'a mut dyn Hardware,
    ) -> Turn<'a, S> {
        server.mailbox().set_time(now);
        let (unstored, session) = (self.unstored.as_mut_view(), Some(&mut self.session));
        Turn { now, core: &mut self.core, unstored, session, server, hardware }
    }

    /// When to poll next, if the server needs no poll before then.
    pub fn poll_at(&self) -> Option<Instant> {
        let Core { timers_at, commands_at, control, telemetry, .. } = &self.core;
        let trim_at = telemetry.trim.as_ref().map(|_| Instant::ZERO);
        earliest([*timers_at, *commands_at, control.poll_at(self.session.as_ref()), trim_at])
    }
}

impl<S: Store> Turn<'_, S> {
    /// Serves ground control, and does whatever has fallen due.
    pub fn poll(&mut self) {
        self.core.turns = self.core.turns.wrapping_add(1);
        self.hardware.advance(self.now.monotonic);
        self.core.is_loaded =
            self.mailbox().is_healthy() && (self.core.is_loaded || self.load().is_ok());
        self.serve_control_link();
        self.core.commands_at = self.run_due_command();
        if self.continue_job() {
            self.serve_control_link();
        }
        self.trim_telemetry_files().ok();
        self.do_deferred_if_answered();
        if self.core.timers_at.is_some_and(|at| at <= self.now.monotonic) {
            self.run_timers();
        }
        self.note_peaks();
        self.store_history_if_due();
        self.note_store_fault();
    }

    /// The server may roll a failed store back before the next turn, which would then see no fault.
    pub(crate) fn note_store_fault(&mut self) {
        self.core.is_loaded = self.is_loaded();
    }

    fn load(&mut self) -> Result<(), Error> {
        if self.core.was_ever_loaded {
            self.restore_state()?;
            return self.find_next_command();
        }
        self.load_state()?;
        for task in Task::all() {
            if let Some(period) = self.mailbox().annex().get(RATES, task.id())? {
                self.set_timer(task, period);
            }
        }
        self.core.was_ever_loaded = true;
        self.find_next_command()
    }

    /// Whether the stored state, and so the counter of commands, is known.
    pub(crate) fn is_loaded(&mut self) -> bool {
        self.core.is_loaded && self.mailbox().is_healthy()
    }

    pub(crate) fn mailbox(&mut self) -> &mut Mailbox<S> {
        self.server.mailbox()
    }

    pub(crate) fn uptime(&self) -> Duration {
        self.now.monotonic.since(self.core.started)
    }

    pub(crate) fn uptime_seconds(&self) -> u32 {
        self.uptime().as_secs().try_into().unwrap_or(u32::MAX)
    }

    fn run_timers(&mut self) {
        let now = self.uptime_seconds();
        for (index, task) in Task::all().enumerate() {
            let timer = &mut self.core.timers[index];
            if timer.period > 0 && timer.due <= now {
                timer.due = now.saturating_add(timer.period);
                match task {
                    Task::Poll(point) => self.poll_point(point),
                    Task::Function(function) => self.run_function(function),
                }
            }
        }
        let next =
            self.core.timers.iter().filter(|timer| timer.period > 0).map(|timer| timer.due).min();
        self.core.timers_at = next.map(|due| self.core.started + Duration::from_secs(due.into()));
    }

    fn set_timer(&mut self, task: Task, period: u32) {
        let due = self.uptime_seconds().saturating_add(period);
        let timer = self.core.timers.iter_mut().zip(Task::all()).find(|(_, other)| *other == task);
        if let Some((timer, _)) = timer {
            *timer = Timer { period, due };
        }
        self.core.timers_at = Some(self.now.monotonic);
    }

    pub(crate) fn set_period(&mut self, task: Task, seconds: u32) -> Result<(), Error> {
        self.set_timer(task, seconds);
        self.mailbox().annex().put(RATES, task.id(), &seconds)
    }

    /// In seconds, or 0 for never.
    pub(crate) fn period(&self, task: Task) -> u32 {
        Task::all()
            .position(|other| other == task)
            .map_or(0, |index| self.core.timers[index].period)
    }
}

impl<S> fmt::Debug for Turn<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Turn").field("now", &self.now).finish_non_exhaustive()
    }
}
