//! Long work on a full card, measured in sectors read and written in one round of the main loop.

use std::sync::LazyLock;
use std::time::Duration;

use pacsat_link::Radio;
use pacsat_mailbox::{Error, Expiry, Filter, Kind as FileKind, Policy, Refusal, UnixTime};
use pacsat_programs::wire::ax25::{Frame, Kind};
use pacsat_storage::card::{Card, CardError};

use crate::satellite::{Clock, KEY, Satellite};
use crate::test_card::{Sector, TestCard};
use crate::{NOW, mailbox_on, post};

const FILES: u16 = 1000;

/// A slow card, on which the most that a round may do takes half of the watchdog's 20 s.
const OPERATION: Duration = Duration::from_millis(10);
const MOST_OPERATIONS: u32 = 1000;

const PURGE_ALL: &[u8] = b"\x10\x00      \0\0\0\0";

static STOCK: LazyLock<Vec<Sector>> = LazyLock::new(|| {
    let card = TestCard::blank(32_768);
    let mut mailbox = mailbox_on(&card);
    (0..FILES).for_each(|_| _ = post(&mut mailbox, &[7; 300]).unwrap());
    std::mem::take(&mut card.medium().sectors)
});

struct Slow(TestCard, Clock);

impl Card for Slow {
    fn sectors(&mut self) -> Result<u32, CardError> {
        self.0.sectors()
    }

    fn read(&mut self, sector: u32, into: &mut Sector) -> Result<(), CardError> {
        self.1.pass(OPERATION);
        self.0.read(sector, into)
    }

    fn write(&mut self, sector: u32, from: &Sector) -> Result<(), CardError> {
        self.1.pass(OPERATION);
        self.0.write(sector, from)
    }
}

fn stocked(policy: Policy) -> Satellite<Slow> {
    let (card, clock) = (TestCard::blank(0), Clock::default());
    card.medium().sectors.clone_from(&STOCK);
    let mut satellite =
        Satellite::start(Slow(card, clock.clone()), &clock, policy, Radio::new(None));
    satellite.poll();
    satellite
}

fn with_word(opcode: u8, word: u32) -> Vec<u8> {
    [&[opcode][..], &word.to_le_bytes()].concat()
}

impl Satellite<Slow> {
    /// Sends a signed command over the air, and gives its result.
    fn order(&mut self, command: &[u8]) -> Vec<u8> {
        let frame = |kind| Frame::poll("N0CTL", "N0SAT-2", kind);
        let counter = u32::try_from(self.air.clock.now().as_millis()).unwrap();
        let message = [&counter.to_le_bytes(), command].concat();
        let len = u8::try_from(message.len() + 16).unwrap();
        let data = [&[len, 0][..], &message, &KEY.sign(&message), &[0, 1]].concat();
        self.call("N0CTL", "N0SAT-2");
        self.poll();
        self.hear(&frame(Kind::Information { sequence: 0, expected: 0, data }));

        let (mut stream, mut reply, mut next) = (Vec::new(), Vec::new(), 0);
        let limit = self.air.clock.now() + Duration::from_secs(1000);
        loop {
            assert!(self.air.clock.now() < limit, "no reply, after {} bytes", reply.len());
            self.poll();
            for sent in self.take_frames_for("N0CTL") {
                assert_ne!(sent.kind, Kind::Disconnect);
                if let Kind::Information { sequence, data, .. } = sent.kind
                    && sequence == next
                {
                    stream.extend(data);
                    next = (next + 1) % 8;
                }
                let poll_final = sent.command && sent.poll_final;
                self.hear(&Frame { command: false, poll_final, ..frame(Kind::Ready(next)) });
            }
            while let [low, high, ref rest @ ..] = stream[..]
                && let Some(info) = rest.get(..usize::from(high >> 5) << 8 | usize::from(low))
            {
                match high & 0x1F {
                    0 => reply.extend(info),
                    1 => {
                        self.hear(&frame(Kind::Disconnect));
                        // So that the link has closed before the next call.
                        self.run_for(30);
                        self.take_frames_for("N0CTL");
                        assert_eq!(reply[..2], [command[0], 0]);
                        return reply.split_off(2);
                    }
                    _ => {}
                }
                stream.drain(..2 + info.len());
            }
        }
    }

    fn own(&mut self, command: &[u8]) -> Vec<u8> {
        self.node.mailbox().store().card().begin_round();
        let (mut turn, mut buffer) = (self.node.turn(pacsat_flight::Io::now(&self.air)), [0; 64]);
        let mut answer = turn.command(command);
        let len = turn.read_answer(&mut answer, &mut buffer).unwrap();
        assert_eq!(buffer[..2], [command[0], 0]);
        buffer[2..len].to_vec()
    }

    fn files(&mut self) -> u32 {
        self.node.mailbox().usage().files
    }

    #[track_caller]
    fn assert_went_in_steps(&self, work: &str) {
        let most = self.longest_round.as_millis() / OPERATION.as_millis();
        println!("{work}: at most {most} operations in a round");
        assert!(most <= MOST_OPERATIONS.into());
    }
}

#[test]
fn a_purge_over_the_air_goes_in_steps_and_is_answered_after_minutes() {
    let mut satellite = stocked(Policy::default());
    assert_eq!(satellite.order(PURGE_ALL), FILES.to_le_bytes());
    assert!(satellite.air.clock.now() > Duration::from_secs(120));
    assert_eq!(satellite.files(), 0);
    satellite.assert_went_in_steps("a purge");
}

#[test]
fn calls_are_taken_during_a_time_tagged_purge_and_the_next_command_waits_for_it() {
    let mut satellite = stocked(Policy::default());
    for command in [PURGE_ALL, b"\x0E\x02Hi73"] {
        satellite.own(&[&with_word(0x01, NOW.wall.0 + 20), command].concat());
    }
    satellite.run_for(40);
    satellite.call("N0ONE", "N0SAT-12");
    satellite.poll();
    assert_eq!(satellite.take_frames_for("N0ONE")[0].kind, Kind::Accepted);
    assert!((1..FILES.into()).contains(&satellite.files()));
    assert_eq!(satellite.node.mailbox().last_serial().0, u32::from(FILES) + 32);
    satellite.run_for(900);
    assert_eq!(satellite.files(), 1);
    satellite.assert_went_in_steps("a time-tagged purge");
}

#[test]
fn a_list_with_a_filter_goes_in_steps() {
    let mut satellite = stocked(Policy::default());
    assert_eq!(satellite.order(b"\x0C\x02N0NONE\0\0\0\0"), b"");
    assert_eq!(satellite.order(b"\x0C\x01N19   \0\0\0\0").len(), 50 * 4);
    assert_eq!(satellite.order(b"\x0C\x00      \0\0\0\0").len(), usize::from(FILES) * 4);
    satellite.assert_went_in_steps("a list");
}

#[test]
fn setting_the_clock_back_goes_in_steps() {
    let (mut satellite, time) = (stocked(Policy::default()), NOW.wall.0 - 100_000);
    satellite.order(&with_word(0x15, time));
    satellite.assert_went_in_steps("setting the clock back");
    let mailbox = satellite.node.mailbox();
    let last = mailbox.next_match(&Filter::default(), UnixTime(time + 999)).unwrap().unwrap();
    assert_eq!((last.number.0, last.uploaded.0), (1000, time + 1000));
}

#[test]
fn old_telemetry_files_are_found_in_steps() {
    let (mut satellite, mut filter) = (stocked(Policy::default()), Filter::default());
    satellite.own(b"\x03\x08\x1E\0\0\0");
    satellite.run_for(230);
    satellite.own(b"\x03\x08\0\0\0\0");
    satellite.run_for(30);
    filter.kind = Some(FileKind::Telemetry);
    assert!(satellite.node.mailbox().next_match(&filter, UnixTime(0)).unwrap().is_some());
    assert!(satellite.node.mailbox().last_serial().0 > u32::from(FILES) + 32 + 4);
    assert_eq!(satellite.files(), u32::from(FILES) + 4);
    satellite.assert_went_in_steps("posting telemetry");
}

#[test]
fn expiry_goes_in_steps() {
    let mut policy = Policy::default();
    policy.expiry = Expiry::OnTime;
    let mut satellite = stocked(policy);
    satellite.own(b"\x03\x08\0\0\0\0");
    satellite.air.clock.pass(policy.stay + Duration::from_secs(3600));
    satellite.run_for(900);
    assert_eq!(satellite.files(), 0);
    satellite.assert_went_in_steps("expiry");
}

#[test]
fn room_that_takes_long_to_make_is_there_for_the_next_try() {
    let mut policy = Policy::default();
    policy.expiry = Expiry::WhenFull;
    let mut satellite = stocked(policy);
    satellite.own(b"\x03\x08\0\0\0\0");
    policy.capacity_bytes = satellite.node.mailbox().usage().bytes;
    satellite.node.mailbox().set_policy(policy);
    satellite.air.clock.pass(policy.stay + Duration::from_secs(3600));
    satellite.poll();

    let began = satellite.air.clock.now();
    let refusal = post(satellite.node.mailbox(), &[7; 20_000]);
    assert_eq!(refusal, Err(Error::Refused(Refusal::MailboxFull)));
    assert!(satellite.air.clock.now() - began < MOST_OPERATIONS * OPERATION);
    satellite.run_for(100);
    assert!(satellite.files() > 900);
    post(satellite.node.mailbox(), &[7; 20_000]).unwrap();
    satellite.assert_went_in_steps("making room");
}

#[test]
fn a_full_log_and_a_full_schedule_are_purged_in_steps() {
    let mut satellite = stocked(Policy::default());
    for count in 0..7000 {
        satellite.node.mailbox().store().card().begin_round();
        // Every page gets records from both sides of the purge's time.
        let mut turn = satellite.node.turn(pacsat_flight::Io::now(&satellite.air));
        turn.log(pacsat_flight::Code::DAMAGE, count);
        if count % 200 == 0 {
            satellite.own(&with_word(0x15, NOW.wall.0 + 100_000 * (count / 200 % 2)));
        }
    }
    (0..256).for_each(|_| _ = satellite.own(&[&with_word(0x01, u32::MAX), &[0x16][..]].concat()));
    satellite.order(&[0x27]);
    assert_eq!(satellite.order(&[0x26]), b"");

    let (time, log) = (NOW.wall.0 + 50_000, satellite.order(&[0x24]));
    let late = |log: &[u8]| {
        let records = log.chunks(9).filter(|record| record[4] == 12);
        let times =
            records.map(|it| (u32::from_le_bytes(it[..4].try_into().unwrap()), it.to_vec()));
        times.partition::<Vec<_>, _>(|&(at, _)| at >= time)
    };
    let (kept, gone) = late(&log);
    assert!(kept.len() > 3000 && gone.len() > 3000);
    satellite.order(&with_word(0x25, time));
    assert!(late(&satellite.order(&[0x24])) == (kept, vec![]), "the wrong events are left");
    satellite.assert_went_in_steps("purging a log and the schedule");
}
