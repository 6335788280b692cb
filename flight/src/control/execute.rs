//! What each command does.

use pacsat_mailbox::store::Store;
use pacsat_mailbox::{FileNumber, Filter, Kind, UnixTime};

use super::answer::{Answer, Body, Listing};
use super::failure::Failure;
use super::work::Work;
use crate::bytes::{Bytes, len32};
use crate::command::{Command, Field, Load, Name, Overview, Scope, Selection, Status, Users};
use crate::event::Code;
use crate::flight::Turn;
use crate::hardware::{ATTENUATION_LEVELS, Action, Charging, Side, Unit};
use crate::log::EVENT_LOG;
use crate::mission::command::LONGEST_ARGUMENTS;
use crate::state::{BUS, BUS_LEAD};
use crate::task::Task;
use crate::telemetry::Point;
use crate::telemetry::poll::HISTORY;
use crate::update::USUAL_TRIAL_MINUTES;

/// The most damaged files that an overview names.
const DAMAGED_FILES_NAMED: usize = 6;

/// No PANSAT number is lower, so a number below this can only be a serial number.
const FIRST_PANSAT_NUMBER: FileNumber = FileNumber(0x1_0001);

impl From<Selection> for Filter {
    fn from(Selection { scope, before }: Selection) -> Self {
        let mut filter = Self::default();
        filter.before = Some(before).filter(|&before| before != UnixTime(0));
        match scope {
            Scope::All => {}
            Scope::From(station) => filter.from = Some(station),
            Scope::To(station) => filter.to = Some(station),
            Scope::Bulletins => filter.kind = Some(Kind::Bulletin),
            Scope::Telemetry => filter.kind = Some(Kind::Telemetry),
        }
        filter
    }
}

impl Command {
    /// Checked with the parsing, so that a bad time-tagged command is refused when it is sent.
    fn is_in_range(&self, tail: Bytes<'_>, mission_points: usize) -> bool {
        match *self {
            Self::SetPointRate { point, .. } => match point.mission_index() {
                Some(index) => index < mission_points,
                None => Point::polled().any(|known| known == point),
            },
            Self::Mission { .. } => tail.len() as usize <= LONGEST_ARGUMENTS,
            Self::SetAttenuation { level } => ATTENUATION_LEVELS.contains(&level),
            Self::TrySoftware { minutes, .. } => minutes > 0,
            _ => true,
        }
    }

    /// With no store the counter cannot be kept, so only what is harmless or urgent is allowed.
    pub(super) fn needs_no_store(&self) -> bool {
        matches!(
            self,
            Self::FormatCard
                | Self::ReadOverview
                | Self::ReadOsInformation
                | Self::ReadImages
                | Self::ReadClock
                | Self::ReadTelemetry
                | Self::DescribePoints
                | Self::ListUsers
                | Self::Power { load: Load::Transmitter, .. }
        )
    }
}

impl<S: Store> Turn<'_, S> {
    /// Runs an opcode and its arguments for the owner, who needs no key.
    pub fn command(&mut self, command: &[u8]) -> Answer {
        let answer = self.run(Bytes::of(command));
        self.finish(answer)
    }

    /// A long command is only begun, so the answer must go to `finish` or `finish_later`.
    pub(crate) fn run(&mut self, bytes: Bytes<'_>) -> Answer {
        let mut opcode = [0];
        bytes.read(self.mailbox(), 0, &mut opcode).ok();
        let result = self.run_durably(opcode[0], bytes);
        self.note_store_fault();
        Answer::new(opcode[0], result.map_err(|Failure(status)| status))
    }

    /// The counter is durable before the command runs, and its effects before it is answered.
    fn run_durably(&mut self, opcode: u8, bytes: Bytes<'_>) -> Result<Body, Failure> {
        self.log(Code::COMMAND, opcode.into());
        let is_durable = self.is_loaded() && self.save_state().is_ok();
        let (command, tail) = self.parse(bytes)?;
        // The image on trial may be the reason why there is no store.
        let ends_trial = matches!(command, Command::BootRom) && self.is_on_trial();
        if !is_durable && !command.needs_no_store() && !ends_trial {
            return Err(Status::NoRoom.into());
        }
        let before = self.core.state;
        let body = self.execute(command, tail)?;
        if is_durable && (self.core.state != before || self.mailbox().has_changes()) {
            let saved = self.save_state();
            // No rollback undoes what a mission has done, and a refusal would have it sent again.
            if !matches!(body, Body::Mission(_)) {
                saved?;
            }
        }
        Ok(body)
    }

    pub(super) fn parse<'b>(&mut self, bytes: Bytes<'b>) -> Result<(Command, Bytes<'b>), Failure> {
        let mut buffer = [0; 16];
        let start = bytes.read(self.mailbox(), 0, &mut buffer)?;
        let mut rest = start;
        let command = Command::take(&mut rest)?;
        let split = bytes
            .split_at(len32(start) - len32(rest))
            .filter(|&(_, tail)| command.is_in_range(tail, self.hardware.points().len()))
            .filter(|(_, tail)| command.has_tail() || tail.len() == 0);
        Ok((command, split.ok_or(Status::BadArguments)?.1))
    }

    pub(super) fn execute(&mut self, command: Command, tail: Bytes<'_>) -> Result<Body, Failure> {
        use Command::*;
        let listing = |listing, files: Selection| Body::Files {
            listing,
            filter: files.into(),
            after: UnixTime(0),
            reading: None,
        };
        match command {
            Schedule { time } => match self.parse(tail) {
                // A confirmation is the proof that a new image can be commanded.
                Ok((ConfirmSoftware { .. }, _)) => return Err(Status::BadArguments.into()),
                // The bus takes one command at a time, so it might refuse one that fell due.
                Ok((Schedule { .. } | BusRequest { .. } | PublishPhoto { .. }, _)) | Err(_) => {
                    return Err(Status::BadArguments.into());
                }
                Ok(_) => return Ok(Body::of(self.schedule(time, &[], tail)?)),
            },
            Unschedule { id } => {
                let entry = self.find_scheduled(|entry| entry.id == id)?.ok_or(Status::NotFound)?;
                self.unschedule(entry)?;
            }
            BusCommand { repeat_seconds } => self.release_to_bus(repeat_seconds, tail)?,
            BusRequest { .. } | PublishPhoto { .. } => return self.hand_to_bus(command, tail),
            ReadSchedule => return Ok(Body::Schedule { entry: None, offset: 0 }),
            PurgeSchedule => return Ok(Body::Unfinished(Work::PurgeSchedule)),
            SetFunctionRate { function, seconds } => {
                self.set_period(Task::Function(function), seconds)?
            }
            SetPointRate { point, seconds } => self.set_period(Task::Poll(point), seconds)?,

            UploadSoftware { name } => self.store_software(name, tail)?,
            BeginSoftware { name } => return Ok(Body::of(self.begin_software(name, tail)?)),
            AddSoftware { offset } => return Ok(Body::of(self.add_software(offset, tail)?)),
            TrySoftware { name, minutes } => self.try_software(name, minutes)?,
            ConfirmSoftware { id } => self.confirm_software(id)?,
            ReadImages => return Ok(Body::of(self.image_state()?)),
            BootOs { name } if self.hardware.updater().is_some() => {
                self.try_software(name, USUAL_TRIAL_MINUTES)?
            }
            DeleteSoftware { name } => self.delete_software(name)?,
            RunSoftware { name } => self.use_software(name, Action::Run)?,
            CopySoftware { name } => self.use_software(name, Action::CopyToSpare)?,
            BootOs { name } => self.use_software(name, Action::BootOs)?,
            BootRom => self.defer(Some(Action::BootRom)),
            ReadOsInformation => return Ok(Body::OsInformation),
            ReadData { address, len } => {
                let (start, size) = (address as usize, self.hardware.protected_memory().len());
                let end = start
                    .checked_add(len.into())
                    .filter(|&end| end <= size)
                    .ok_or(Status::BadArguments)?;
                return Ok(Body::Memory(start..end));
            }
            SetClock { time } => {
                self.mailbox().annex().remove(BUS, BUS_LEAD)?;
                let change = self.server.mailbox().begin_clock_change(self.now, time);
                return Ok(Body::Unfinished(Work::SetClock(change)));
            }
            ReadClock => return Ok(Body::of(self.mailbox().time())),

            ListMail { files } => return Ok(listing(Listing::Numbers, files)),
            DumpMail { files } => return Ok(listing(Listing::Whole, files)),
            DescribeFiles { files } => return Ok(listing(Listing::Descriptions, files)),
            PurgeMail { files } => {
                let purge = self.mailbox().begin_purge(&files.into());
                return Ok(Body::Unfinished(Work::PurgeMail(purge)));
            }
            PostBulletin { title_len } => {
                return Ok(Body::of(self.post_bulletin(title_len, tail)?));
            }
            RemoveMail { pansat_number: number } => {
                let serial = self.serial(true, number)?;
                self.mailbox().remove(serial)?;
            }
            RemoveFile { number } => {
                let serial = self.serial(false, number)?;
                self.mailbox().remove(serial)?;
            }
            ReadFile { is_pansat_number, number } => {
                let number = self.serial(is_pansat_number, number)?;
                self.mailbox().read_file(number, 0, &mut [])?;
                return Ok(Body::File { number, offset: 0 });
            }

            Mission { code } => return Ok(Body::Mission(self.run_mission_command(code, tail)?)),
            DescribePoints => return Ok(Body::Definitions { next: 0 }),
            ReadTelemetry => return Ok(Body::Telemetry { next: 0 }),
            ReadHistory => return self.history(UnixTime(0)),
            ReadHistorySince { since } => return self.history(since),
            PurgeHistory { before } => {
                self.store_history()?;
                return Ok(Body::Unfinished(Work::PurgeJournal(HISTORY.begin_purge(before))));
            }
            ReadEvents => return Ok(Body::Journal(EVENT_LOG, Default::default(), UnixTime(0))),
            PurgeEvents { before } => {
                return Ok(Body::Unfinished(Work::PurgeJournal(EVENT_LOG.begin_purge(before))));
            }
            ReadOverview => return Ok(self.overview_and_damage()),
            FormatCard => {
                self.mailbox().format()?;
                // The counter goes on the new card, or every old command could be replayed.
                self.save_state()?;
            }
            ListUsers => return Ok(Body::Users { next: 0 }),

            ConditionBattery { battery } => {
                self.hardware.act(Action::Charge(battery, Charging::Condition))
            }
            TrickleCharge { battery } => {
                self.hardware.act(Action::Charge(battery, Charging::Trickle))
            }
            QuickCharge { battery } => self.hardware.act(Action::Charge(battery, Charging::Quick)),
            Power { load, is_on } => self.power(load, is_on),
            SelectBattery { side } => self.select(Unit::Battery, side),
            SelectReceiver { side } => self.select(Unit::Receiver, side),
            SelectTransmitter { side } => self.select(Unit::Transmitter, side),
            SelectProcessor { side } => self.select(Unit::Processor, side),
            SetMode { is_spread } => self.switches().is_spread_spectrum = is_spread,
            CapPower { milliwatts } => self.switches().power_cap_milliwatts = milliwatts,
            SetAttenuation { level } => {
                self.switches().attenuation = level;
                self.core.state.least_attenuation = level;
            }
            EnterSuperUser | LeaveSuperUser => {
                self.core.state.is_super_user = command == EnterSuperUser
            }
            Lockout { users: Users::All, is_on } => {
                self.change_access(|access| access.all_users_locked_out = is_on)?
            }
            Lockout { users: Users::New, is_on } => {
                self.core.state.has_locked_out = false;
                self.change_access(|access| access.new_users_locked_out = is_on)?;
            }
        }
        Ok(Body::Done)
    }

    fn history(&mut self, since: UnixTime) -> Result<Body, Failure> {
        self.store_history()?;
        Ok(Body::Journal(HISTORY, Default::default(), since))
    }

    /// The switches, to be changed. Any of them may cut the link, so they act after the reply.
    fn switches(&mut self) -> &mut crate::hardware::Switches {
        self.defer(None);
        &mut self.core.state.switches
    }

    fn select(&mut self, unit: Unit, side: Side) {
        self.switches().selected[unit as usize] = side;
    }

    fn power(&mut self, load: Load, is_on: bool) {
        match load {
            Load::Transmitter => self.switches().is_transmitter_on = is_on,
            Load::Receiver => self.switches().is_receiver_on = is_on,
            Load::SpareProcessor => self.switches().is_spare_processor_on = is_on,
        }
        // The reply needs the transmitter, so switching it on cannot wait for the reply.
        if load == Load::Transmitter && is_on {
            self.core.state.is_shedding_load = false;
            self.do_deferred();
        }
    }

    fn use_software(&mut self, name: Name, action: fn(Name) -> Action) -> Result<(), Failure> {
        // A deferred action needs the software that the hardware has now, so it is done first.
        self.do_deferred();
        self.hand_over_software(name)?;
        self.defer(Some(action(name)));
        Ok(())
    }

    /// A number that can be of only one kind is taken as that, whatever the command says.
    fn serial(
        &mut self,
        is_pansat_number: bool,
        number: FileNumber,
    ) -> Result<FileNumber, Failure> {
        let is_pansat_number = number >= FIRST_PANSAT_NUMBER
            && (is_pansat_number || number > self.mailbox().last_serial());
        Ok(if is_pansat_number { self.mailbox().serial_of(number)? } else { number })
    }

    fn post_bulletin(&mut self, title_len: u8, tail: Bytes<'_>) -> Result<FileNumber, Failure> {
        let (title, body) = tail.split_at(title_len.into()).ok_or(Status::BadArguments)?;
        let (mut buffer, author) = ([0; u8::MAX as usize], self.server.config().pansat.callsign());
        let title = title.read(self.mailbox(), 0, &mut buffer)?;
        let posted =
            self.mailbox().post_from(Kind::Bulletin, author, title, |mailbox, offset, piece| {
                Ok(body.read(mailbox, offset, piece)?.len())
            })?;
        Ok(posted.pansat_number.unwrap_or(posted.number))
    }

    /// If there has been damage, the overview is followed by the count of repairs, the count of
    /// damaged files and the first of those.
    fn overview_and_damage(&mut self) -> Body {
        let mut bytes = heapless::Vec::new();
        self.overview().put(&mut bytes);
        let damaged = u8::try_from(self.mailbox().damaged_files().count()).unwrap_or(u8::MAX);
        let counts = [self.mailbox().repairs(), damaged];
        if counts != [0, 0] {
            counts.iter().for_each(|count| count.put(&mut bytes));
        }
        self.mailbox().damaged_files().take(DAMAGED_FILES_NAMED).for_each(|it| it.put(&mut bytes));
        Body::Fixed(bytes)
    }

    fn overview(&mut self) -> Overview {
        let (usage, access, state) =
            (self.mailbox().usage(), self.mailbox().access(), self.core.state);
        Overview {
            callsign: self.server.config().pansat.callsign(),
            time: self.mailbox().time(),
            uptime_seconds: self.uptime_seconds(),
            is_store_healthy: self.is_loaded(),
            files: usage.files,
            partials: usage.partials,
            used_bytes: usage.bytes,
            capacity_bytes: self.mailbox().capacity(),
            stations: self.server.stations().try_into().unwrap_or(u16::MAX),
            scheduled: self.count_scheduled().unwrap_or(0),
            is_transmitter_on: state.switches_in_force().is_transmitter_on,
            is_shedding_load: state.is_shedding_load,
            new_users_locked_out: access.new_users_locked_out,
            all_users_locked_out: access.all_users_locked_out,
            is_super_user: state.is_super_user,
        }
    }
}
