//! The caller's callbacks, as a node's card, input and output, and hardware.

use core::cell::Cell;
use core::fmt::Write;
use core::ops::ControlFlow;
use core::time::Duration;

use pacsat_flight::hardware::Action;
use pacsat_flight::mission::{CommandError, Reply};
use pacsat_flight::telemetry::Point;
use pacsat_flight::{Hardware, Io, Report, mission};
use pacsat_link::{Frame, Instant, MAX_FRAME_LEN, PortId, kiss};
use pacsat_mailbox::{Now, UnixTime};
use pacsat_storage::card::{Card, CardError, SECTOR_LEN};

use crate::callbacks::{
    PACSAT_COMMAND_BAD_ARGUMENTS, PACSAT_COMMAND_UNKNOWN, PACSAT_LONGEST_REPLY, pacsat_callbacks,
};
use crate::settings::Definitions;
use crate::status::Outcome;
use crate::status::pacsat_status::PACSAT_MISSING_CALLBACK;

pub(crate) const TNC_PORT: kiss::Type = kiss::Type::data(0);

/// So that sending starves neither receiving nor the caller's watchdog.
const FRAMES_PER_POLL: usize = 8;
const PROTECTED_BYTES: usize = 128;
const LONGEST_LOG_LINE: usize = 159;

/// In milliseconds. A fall that would mean a longer step is a clock that has been set back.
const LONGEST_STEP_OVER_WRAP: u64 = 3_600_000;

/// Callbacks that the caller has vouched for.
#[derive(Clone, Copy)]
pub(crate) struct Callbacks(pacsat_callbacks);

/// Calls a callback with the context and these arguments, or gives `None` if it is null.
macro_rules! call {
    ($callbacks:expr, $name:ident $(, $argument:expr)*) => {{
        let Callbacks(table) = &$callbacks;
        // SAFETY: `Callbacks::new` was promised that it does as the header says. Each pointer
        // among the arguments is to as many bytes as the header says.
        table.$name.map(|function| unsafe { function(table.context $(, $argument)*) })
    }};
}

impl Callbacks {
    /// Each function must do as the header says, for as long as the mailbox runs.
    pub(crate) unsafe fn new(table: pacsat_callbacks, has_points: bool) -> Outcome<Self> {
        let is_whole = table.milliseconds.is_some()
            && table.transmit.is_some()
            && table.open_card.is_some()
            && table.read_sector.is_some()
            && table.write_sector.is_some()
            && (table.read_point.is_some() || !has_points);
        is_whole.then_some(Self(table)).ok_or(PACSAT_MISSING_CALLBACK)
    }
}

fn card_result(has_worked: Option<bool>) -> Result<(), CardError> {
    if has_worked == Some(false) { Err(CardError) } else { Ok(()) }
}

impl Card for Callbacks {
    fn sectors(&mut self) -> Result<u32, CardError> {
        call!(*self, open_card).filter(|&sectors| sectors > 0).ok_or(CardError)
    }

    fn read(&mut self, sector: u32, into: &mut [u8; SECTOR_LEN]) -> Result<(), CardError> {
        card_result(call!(*self, read_sector, sector, into.as_mut_ptr()))
    }

    fn write(&mut self, sector: u32, from: &[u8; SECTOR_LEN]) -> Result<(), CardError> {
        card_result(call!(*self, write_sector, sector, from.as_ptr()))
    }

    fn sync(&mut self) -> Result<(), CardError> {
        card_result(call!(*self, sync_card))
    }
}

pub(crate) struct Output {
    callbacks: Callbacks,
    pub(crate) uses_kiss: bool,
    /// Only the clock's steps forward are added up, so it may wrap or be set back.
    last_milliseconds: Cell<u64>,
    pub(crate) monotonic: Cell<Instant>,
    frames_sent: usize,
    unsent: heapless::Vec<u8, MAX_FRAME_LEN>,
}

impl Output {
    pub(crate) fn new(callbacks: Callbacks, uses_kiss: bool) -> Self {
        Self {
            callbacks,
            uses_kiss,
            last_milliseconds: Cell::new(u64::MAX),
            monotonic: Cell::new(Instant::ZERO),
            frames_sent: 0,
            unsent: heapless::Vec::new(),
        }
    }

    /// A bare frame always fits the buffer, and so goes in one call.
    fn send(&mut self, bytes: &mut dyn Iterator<Item = u8>) {
        loop {
            self.unsent.clear();
            self.unsent.extend(bytes.take(MAX_FRAME_LEN));
            if self.unsent.is_empty() {
                return;
            }
            call!(self.callbacks, transmit, self.unsent.as_ptr(), self.unsent.len());
        }
    }
}

impl Io for Output {
    fn now(&self) -> Now {
        let reading = call!(self.callbacks, milliseconds).unwrap_or(0);
        let last = self.last_milliseconds.replace(reading);
        let over_wrap = || reading.saturating_add(1 << 32).checked_sub(last);
        let step = match reading.checked_sub(last) {
            Some(step) => step,
            None => over_wrap().filter(|&step| step <= LONGEST_STEP_OVER_WRAP).unwrap_or(0),
        };
        let monotonic = self.monotonic.get() + Duration::from_millis(step);
        self.monotonic.set(monotonic);
        let uptime = UnixTime(0).plus(monotonic.since(Instant::ZERO));
        Now { monotonic, wall: call!(self.callbacks, unix_time).map_or(uptime, UnixTime) }
    }

    fn transmit(&mut self, _port: PortId, frame: &Frame<'_>) -> ControlFlow<()> {
        if self.uses_kiss {
            self.send(&mut kiss::encode(TNC_PORT, frame.bytes()));
        } else {
            self.send(&mut frame.bytes());
        }
        self.frames_sent = (self.frames_sent + 1) % FRAMES_PER_POLL;
        if self.frames_sent == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn report(&mut self, report: Report) {
        if self.callbacks.0.log.is_none() {
            return;
        }
        let mut line = heapless::Vec::<u8, { LONGEST_LOG_LINE + 1 }>::new();
        // A line that is too long is cut short.
        write!(line, "{}", report.event).ok();
        line.truncate(LONGEST_LOG_LINE);
        line.push(0).ok();
        call!(self.callbacks, log, line.as_ptr().cast());
    }
}

pub(crate) struct Mission {
    callbacks: Callbacks,
    points: Definitions,
    memory: [u16; PROTECTED_BYTES],
}

impl Mission {
    pub(crate) fn new(callbacks: Callbacks, points: Definitions) -> Self {
        Self { callbacks, points, memory: [0; PROTECTED_BYTES] }
    }
}

impl Hardware for Mission {
    fn name(&self) -> &str {
        "a mission's computer"
    }

    fn points(&self) -> &[mission::Definition<'_>] {
        &self.points
    }

    fn read(&mut self, point: Point) -> Option<i32> {
        let index = point.mission_index().filter(|&index| index < self.points.len())?;
        let mut value = 0;
        call!(self.callbacks, read_point, index, &mut value)?.then_some(value)
    }

    fn command(
        &mut self,
        code: u8,
        arguments: &[u8],
        reply: &mut Reply,
    ) -> Result<(), CommandError> {
        let (mut bytes, len) = ([0; PACSAT_LONGEST_REPLY], arguments.len());
        match call!(self.callbacks, command, code, arguments.as_ptr(), len, bytes.as_mut_ptr()) {
            None | Some(PACSAT_COMMAND_UNKNOWN) => Err(CommandError::Unknown),
            Some(PACSAT_COMMAND_BAD_ARGUMENTS) => Err(CommandError::BadArguments),
            Some(len) => {
                let written = usize::try_from(len).ok().and_then(|len| bytes.get(..len));
                reply.write(written.ok_or(CommandError::Failed)?)
            }
        }
    }

    fn protected_memory(&mut self) -> &mut [u16] {
        &mut self.memory
    }

    fn act(&mut self, action: Action) {
        if action == Action::BootRom {
            call!(self.callbacks, restart);
        }
    }
}
