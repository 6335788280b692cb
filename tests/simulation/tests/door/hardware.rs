//! The spacecraft model, with sensors that a test can force and a record of what it was told.

use std::collections::BTreeMap;

use pacsat_flight::hardware::{Action, Device, Operation, Side, Switches, Unit};
use pacsat_flight::mission::{CommandError, Definition, Reply};
use pacsat_flight::telemetry::Point;
use pacsat_flight::{Hardware, Settings, Spacecraft};
use pacsat_link::Instant;

#[derive(Default)]
pub(crate) struct TestHardware {
    pub(crate) model: Spacecraft,
    pub(crate) forced: BTreeMap<u8, i32>,
    pub(crate) actions: Vec<Action>,
    pub(crate) operations: Vec<String>,
    pub(crate) software: Vec<u8>,
    pub(crate) points: Vec<Definition<'static>>,
    /// The code and the arguments of each of the mission's commands.
    pub(crate) commands: Vec<(u8, Vec<u8>)>,
    /// A gateway has no sensors but those that are forced, and no upsets.
    is_gateway: bool,
}

impl TestHardware {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self { is_gateway: settings.spares_the_store, ..Self::default() }
    }
}

impl Hardware for TestHardware {
    fn name(&self) -> &str {
        "a rig"
    }

    fn read(&mut self, point: Point) -> Option<i32> {
        self.forced.get(&point.0).copied().or(self.model.read(point).filter(|_| !self.is_gateway))
    }

    fn protected_memory(&mut self) -> &mut [u16] {
        self.model.protected_memory()
    }

    fn points(&self) -> &[Definition<'_>] {
        &self.points
    }

    /// Command 1 sends its arguments back, and command 2 refuses them.
    fn command(
        &mut self,
        code: u8,
        arguments: &[u8],
        reply: &mut Reply,
    ) -> Result<(), CommandError> {
        self.commands.push((code, arguments.to_vec()));
        match code {
            1 => reply.write(arguments),
            2 => Err(CommandError::BadArguments),
            _ => Err(CommandError::Unknown),
        }
    }

    fn advance(&mut self, now: Instant) {
        if !self.is_gateway {
            self.model.advance(now);
        }
    }

    fn set(&mut self, switches: &Switches) {
        self.model.set(switches);
    }

    fn responds(&mut self, unit: Unit, side: Side) -> bool {
        self.model.responds(unit, side)
    }

    fn take_software(&mut self, offset: u32, piece: &[u8]) {
        self.software.truncate(offset as usize);
        self.software.extend(piece);
    }

    fn operate(&mut self, device: Device, operation: Operation<'_>) {
        self.operations.push(format!("{device:?} {operation:?}"));
        self.model.operate(device, operation);
    }

    fn act(&mut self, action: Action) {
        self.actions.push(action);
        self.model.act(action);
    }
}
