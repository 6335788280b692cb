//! One ten-minute pass over a crowd, and what each station has moved by its end.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use futures_util::future::join_all;
use pacsat::{Envelope, Notice, Options, Outgoing, Postbox};
use pacsat_link::Address;
use pacsat_mailbox::{Activity, Dialect, Event, FileNumber, Kind};
use pacsat_simulation::{Conditions, SERVER, Spells, World, incompressible, simulate};
use tokio::time::timeout;

use super::plain_station;

pub(crate) const PASS: Duration = Duration::from_secs(600);

/// How long each station is in reach when they rise one after another.
const SHORT_PASS: Duration = Duration::from_secs(400);

/// What each of our stations does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operation {
    /// Waits for a status frame, and uploads.
    Sync,
    /// Calls at once, and uploads.
    Send,
    /// Calls at once, and downloads.
    Get,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Crowd {
    pub(crate) conditions: Conditions,
    pub(crate) stations: u32,
    /// Those that send a frame at a time and know nothing of turns, besides `stations`.
    pub(crate) plain_stations: u32,
    pub(crate) operation: Operation,
    /// The length of each file. With none, it is more than fits.
    pub(crate) file_len: Option<usize>,
    pub(crate) has_turns: bool,
}

/// How one station fared.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outcome {
    pub(crate) bytes: u64,
    /// From its rising, or its start if that was later.
    pub(crate) stored_after: Option<Duration>,
    /// It gave up a call or a link while the mailbox was in reach.
    pub(crate) gave_up: bool,
}

impl Crowd {
    pub(crate) fn new(conditions: Conditions, stations: u32) -> Self {
        let operation = Operation::Sync;
        Self { conditions, stations, plain_stations: 0, operation, file_len: None, has_turns: true }
    }

    /// The first station rises as the pass begins, and the last sets as it ends.
    pub(crate) fn rising_and_setting(mut self) -> Self {
        self.conditions.passes = Some(Spells { length: SHORT_PASS, period: 10 * PASS });
        self.conditions.stagger = (PASS - SHORT_PASS) / (self.stations + self.plain_stations - 1);
        self
    }

    pub(crate) fn with_seed(mut self, seed: u64) -> Self {
        self.conditions.seed = seed;
        self
    }

    /// What the bit rate would carry in a pass.
    pub(crate) fn capacity(&self) -> u64 {
        u64::from(self.conditions.radio.bit_rate.unwrap().get() / 8) * PASS.as_secs()
    }

    fn file_len(&self) -> usize {
        let beyond_its_share = self.capacity().min(8 * self.capacity() / u64::from(self.stations));
        self.file_len.unwrap_or(beyond_its_share.try_into().unwrap())
    }

    fn rises_at(&self, station: u32) -> Duration {
        self.conditions.stagger * station
    }

    /// Gives our stations' outcomes, and then the plain ones'.
    pub(crate) fn run(&self) -> Vec<Outcome> {
        simulate(self.conditions, async |world| self.run_in(world).await)
    }

    pub(crate) async fn run_in<const SEND: usize, const RECEIVE: usize>(
        &self,
        world: &World<SEND, RECEIVE>,
    ) -> Vec<Outcome> {
        let mut config = *world.server().config();
        config.turns = self.has_turns;
        world.server().set_config(config);
        let contents = incompressible(1, self.file_len());
        if self.operation == Operation::Get {
            let mut server = world.server();
            server.mailbox().post(Kind::Bulletin, SERVER.callsign(), b"", &contents).unwrap();
        }
        let all = 0..self.stations + self.plain_stations;
        let mut outcomes = join_all(all.map(async |station| match station < self.stations {
            true => self.run_ours(world, station, &contents).await,
            false => self.run_plain(world, station, &contents).await,
        }))
        .await;
        for (station, outcome) in outcomes.iter_mut().enumerate() {
            let address = call(station).parse().unwrap();
            outcome.bytes += u64::from(bytes_held(world, address));
            // A full mailbox ends its oldest link, which is no fault of that station's.
            let dismissal = Event::Station(address, Activity::Dismissed);
            outcome.gave_up &= !world.events().contains(&dismissal);
        }
        outcomes
    }

    async fn run_ours<const SEND: usize, const RECEIVE: usize>(
        &self,
        world: &World<SEND, RECEIVE>,
        station: u32,
        contents: &[u8],
    ) -> Outcome {
        let mut options = world.options(&call(station), Dialect::Ftl0);
        options.keep_trying = false;
        let mut client = world.client(&options);
        if self.operation == Operation::Get {
            // The new file's entry is on the air at first.
            client.rest(Duration::from_secs(5)).await;
        }
        let (began, rises_at) = (tokio::time::Instant::now(), self.rises_at(station));
        let sets_at = self.conditions.passes.map_or(PASS, |pass| rises_at + pass.length);
        let watch = Arc::new(Watch::default());
        let (shared, is_download) = (Arc::clone(&watch), self.operation == Operation::Get);
        client.on_notice(move |notice| match notice {
            Notice::Progress { done, .. } if is_download => shared.downloaded.store(done, Relaxed),
            Notice::Sent(..) => _ = shared.stored_after.set(began.elapsed() - rises_at),
            Notice::Retrying(_) if began.elapsed() < sets_at => shared.gave_up.store(true, Relaxed),
            _ => {}
        });
        let file = unpacked(&options, contents);
        let operation = async {
            match self.operation {
                Operation::Sync => {
                    client.sync(&postbox_with(world, &options, &file)).await.map(drop)
                }
                Operation::Send => client.send(&file).await.map(|_| {
                    watch.stored_after.set(began.elapsed()).unwrap();
                }),
                Operation::Get => client.get(FileNumber(1), |_| Ok(())).await,
            }
        };
        let result = timeout(PASS, operation).await;
        if result.is_ok() {
            client.hang_up().await;
        }
        Outcome {
            bytes: watch.downloaded.load(Relaxed),
            stored_after: watch.stored_after.get().copied(),
            gave_up: matches!(result, Ok(Err(_))) || watch.gave_up.load(Relaxed),
        }
    }

    async fn run_plain<const SEND: usize, const RECEIVE: usize>(
        &self,
        world: &World<SEND, RECEIVE>,
        station: u32,
        contents: &[u8],
    ) -> Outcome {
        let port = world.port();
        let mut random = fastrand::Rng::with_seed(self.conditions.seed << 8 | u64::from(station));
        let starts_at = self.rises_at(station) + Duration::from_millis(random.u64(..60_000));
        let file = unpacked(&world.options(&call(station), Dialect::Ftl0), contents);
        let mut plain = plain_station::PlainStation::new(port, call(station), random);
        let began = tokio::time::Instant::now();
        let stored = timeout(PASS, plain.upload(starts_at, file.bytes())).await;
        Outcome {
            bytes: 0,
            stored_after: stored.ok().map(|()| began.elapsed() - starts_at),
            gave_up: plain.has_given_up(),
        }
    }
}

#[derive(Default)]
struct Watch {
    downloaded: AtomicU64,
    stored_after: std::sync::OnceLock<Duration>,
    gave_up: AtomicBool,
}

fn call(station: impl std::fmt::Display) -> String {
    format!("ST{station}")
}

/// Trying to pack random bytes would take most of the test's time.
fn unpacked(options: &Options, contents: &[u8]) -> Outgoing {
    let mut envelope = Envelope::default();
    envelope.never_pack = true;
    Outgoing::new(contents.to_vec(), &envelope, options).unwrap()
}

fn postbox_with<const SEND: usize, const RECEIVE: usize>(
    world: &World<SEND, RECEIVE>,
    options: &Options,
    file: &Outgoing,
) -> Postbox {
    let postbox = Postbox::new(world.home(&options.call.to_string()));
    fs::create_dir_all(postbox.folder.join("outbox")).unwrap();
    fs::write(postbox.folder.join("outbox/letter"), file.bytes()).unwrap();
    postbox
}

/// How much of a station's upload the mailbox has kept.
fn bytes_held<const SEND: usize, const RECEIVE: usize>(
    world: &World<SEND, RECEIVE>,
    station: Address,
) -> u32 {
    let held = |event: Event| match event {
        Event::Station(from, _) if from != station => None,
        Event::Station(_, Activity::Stored { size, .. }) => Some(size),
        Event::Station(_, Activity::UploadInterrupted { offset, .. }) => Some(offset),
        _ => None,
    };
    let visitor = world.server().visitors().find(|visitor| visitor.station == station);
    let under_way = visitor.and_then(|visitor| visitor.transfer).filter(|file| file.is_upload);
    let earlier = world.events().into_iter().filter_map(held);
    earlier.chain(under_way.map(|file| file.done)).max().unwrap_or(0)
}
