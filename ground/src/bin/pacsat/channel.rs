//! `pacsat channel`.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use pacsat::channel::{Air, Conditions, Spells, Transmission};
use pacsat::{Attachment, Port};
use pacsat_host::{Line, LineEnd, LineEvent, Peer, PortEvent, SocketName};
use pacsat_link::{Instant, kiss};

use crate::connect::until_interrupted;
use crate::failure::Failure;
use crate::flags::Tnc;
use crate::output;
use crate::settings::Settings;

const USUAL_BIT_RATE: u32 = 9600;
const MAILBOX_RADIO: usize = 0;
const DATA: kiss::Type = kiss::Type::data(0);

/// Frames kept while stations are awaited. Older ones are dropped.
const HELD_FRAMES: usize = 256;

#[derive(Debug, clap::Args)]
pub(crate) struct Channel {
    /// Where ground stations attach as KISS clients, each with a radio of its own
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8100")]
    stations: SocketName,

    /// Where a mailbox attaches as a KISS client, such as pacsatd with a kiss-tcp port
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8101")]
    mailbox_listen: SocketName,

    /// Attach to the mailbox instead, as to firmware: tcp://HOST:PORT or serial://DEVICE
    #[arg(long, value_name = "URL", conflicts_with = "mailbox_listen")]
    mailbox: Option<Tnc>,

    /// Frames lost, whatever their length
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = chance)]
    loss: f64,

    /// 256-byte frames lost, where longer ones fare worse
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = chance)]
    noise: f64,

    /// Let stations transmit over one another
    #[arg(long)]
    collisions: bool,

    /// Stations hear only the mailbox, never each other, and so collide
    #[arg(long)]
    hidden: bool,

    /// The slot of each TNC's random wait before it keys up; 0 for TNCs that send at once
    #[arg(long, value_name = "MS", default_value = "20")]
    slot_time_ms: u16,

    /// Carry nothing until this many stations are attached, so that they all begin together
    #[arg(long, value_name = "STATIONS", default_value = "0")]
    together: usize,

    /// The time that a signal takes to arrive
    #[arg(long, value_name = "MS", default_value = "0")]
    delay_ms: u16,

    /// The mailbox is in reach for LENGTH seconds in every PERIOD, from the start
    #[arg(long, value_name = "LENGTH/PERIOD", value_parser = spells)]
    passes: Option<Spells>,

    /// Each station comes into reach this long after the one before it
    #[arg(long, value_name = "SECONDS", default_value = "0")]
    stagger: u16,

    /// Each station fades for LENGTH seconds, at some moment in every PERIOD
    #[arg(long, value_name = "LENGTH/PERIOD", value_parser = spells)]
    fades: Option<Spells>,

    /// Decides every loss and fade
    #[arg(long, default_value = "1")]
    seed: u64,

    /// Stop after this long, and not at Ctrl-C
    #[arg(long, value_name = "SECONDS")]
    duration: Option<u32>,
}

fn chance(text: &str) -> Result<f64, &'static str> {
    let percent = text
        .trim_end_matches('%')
        .parse::<f64>()
        .ok()
        .filter(|percent| (0.0..=100.0).contains(percent));
    percent.map(|percent| percent / 100.0).ok_or("give a percentage, from 0 to 100")
}

fn spells(text: &str) -> Result<Spells, &'static str> {
    let seconds = |text: &str| Duration::try_from_secs_f32(text.parse().ok()?).ok();
    let parsed = text.split_once('/').and_then(|(length, period)| {
        Some(Spells { length: seconds(length)?, period: seconds(period)? })
    });
    parsed
        .filter(|spells| spells.length <= spells.period && !spells.period.is_zero())
        .ok_or("give seconds as LENGTH/PERIOD, such as 600/5400")
}

struct Simulator {
    air: Air,
    started: tokio::time::Instant,
    mailbox: Port,
    line: Line,
    stations: BTreeMap<Peer, (usize, Box<kiss::Decoder>)>,
    spare_radios: Vec<usize>,
    /// How many stations must attach before the channel carries anything.
    awaited_stations: usize,
    /// What each radio has been given until then.
    held: VecDeque<(usize, Vec<u8>)>,
}

pub(crate) async fn run(channel: &Channel, settings: &Settings) -> Result<(), Failure> {
    let mut conditions = Conditions::clean(USUAL_BIT_RATE);
    let usual_rate = conditions.radio.bit_rate;
    conditions.radio = settings.options.radio;
    conditions.radio.bit_rate = conditions.radio.bit_rate.or(usual_rate);
    conditions.loss = channel.loss;
    conditions.noise = channel.noise;
    conditions.collisions = channel.collisions;
    conditions.passes = channel.passes;
    conditions.fades = channel.fades;
    conditions.seed = channel.seed;
    conditions.delay = Duration::from_millis(channel.delay_ms.into());
    conditions.hidden = channel.hidden;
    conditions.slot_time = Duration::from_millis(channel.slot_time_ms.into());
    conditions.stagger = Duration::from_secs(channel.stagger.into());

    let attachment = channel.mailbox.clone().map_or_else(
        || Attachment::KissListen(channel.mailbox_listen.clone()),
        |tnc| tnc.attachment,
    );
    let cannot_listen = |address: String| {
        move |error| std::io::Error::other(format!("cannot listen on {address}: {error}"))
    };
    let mailbox =
        Port::open(&attachment).await.map_err(cannot_listen(channel.mailbox_listen.to_string()))?;
    let line = Line::serve(&LineEnd::Tcp(channel.stations.clone()))
        .await
        .map_err(cannot_listen(channel.stations.to_string()))?;
    for (address, whom) in
        [(mailbox.listening_on(), "a mailbox"), (line.listening_on(), "stations")]
    {
        address.inspect(|address| eprintln!("listening on {address} for {whom}"));
    }
    let mut simulator = Simulator {
        air: Air::new(conditions),
        started: tokio::time::Instant::now(),
        mailbox,
        line,
        stations: BTreeMap::new(),
        spare_radios: Vec::new(),
        awaited_stations: channel.together,
        held: VecDeque::new(),
    };
    let limit =
        channel.duration.map_or(Duration::MAX, |seconds| Duration::from_secs(seconds.into()));
    Failure::unless_interrupted(
        until_interrupted(async { Ok(tokio::time::timeout(limit, simulator.run()).await) }).await,
    )?;
    Ok(simulator.report(settings.json)?)
}

impl Simulator {
    fn now(&self) -> Instant {
        Instant::ZERO + self.started.elapsed()
    }

    async fn run(&mut self) {
        loop {
            while let Some(transmission) = self.air.poll(self.now()) {
                self.deliver(transmission);
            }
            let wait = self.air.poll_at().map_or(Duration::MAX, |at| at.since(self.now()));
            tokio::select! {
                event = self.mailbox.next_event() => match event {
                    PortEvent::Frames(frames) => { for frame in frames { self.send(MAILBOX_RADIO, frame); } }
                    PortEvent::Up | PortEvent::ClientAttached => eprintln!("the mailbox is attached"),
                    PortEvent::Down(reason) => eprintln!("cannot reach the mailbox: {reason}; trying again"),
                    _ => {}
                },
                event = self.line.next_event() => self.hear_station(event),
                () = tokio::time::sleep(wait) => {}
            }
        }
    }

    fn send(&mut self, radio: usize, frame: Vec<u8>) {
        if self.awaited_stations == 0 {
            return self.air.send(self.now(), radio, frame);
        }
        if self.held.len() == HELD_FRAMES {
            self.held.pop_front();
        }
        self.held.push_back((radio, frame));
    }

    fn begin_if_all_are_attached(&mut self) {
        if (1..=self.stations.len()).contains(&self.awaited_stations) {
            eprintln!("{} stations begin together", self.stations.len());
            self.awaited_stations = 0;
            for (radio, frame) in std::mem::take(&mut self.held) {
                self.send(radio, frame);
            }
        }
    }

    fn hear_station(&mut self, event: LineEvent) {
        match event {
            LineEvent::Opened(peer) => {
                let radio = self.spare_radios.pop().unwrap_or_else(|| self.air.add_radio());
                self.stations.insert(peer, (radio, Box::default()));
                self.begin_if_all_are_attached();
            }
            LineEvent::Closed(peer) => {
                self.spare_radios.extend(self.stations.remove(&peer).map(|(radio, _)| radio))
            }
            LineEvent::Bytes(peer, bytes) => {
                let Some((radio, decoder)) = self.stations.get_mut(&peer) else { return };
                let radio = *radio;
                let decode = |byte| match decoder.push(byte) {
                    Some(Ok((DATA, frame))) => Some(frame.to_vec()),
                    _ => None,
                };
                let frames: Vec<_> = bytes.into_iter().filter_map(decode).collect();
                for frame in frames {
                    self.send(radio, frame);
                }
            }
            _ => {}
        }
    }

    fn deliver(&self, Transmission { frame, heard_by, .. }: Transmission) {
        for (&peer, _) in self.stations.iter().filter(|(_, (radio, _))| heard_by.contains(radio)) {
            self.line.send(Some(peer), kiss::encode(DATA, frame.iter().copied()).collect());
        }
        if heard_by.contains(&MAILBOX_RADIO) {
            self.mailbox.send(frame);
        }
    }

    fn report(&self, json: bool) -> std::io::Result<()> {
        let (elapsed, shares) = (self.started.elapsed(), || self.air.report().shares());
        let idle = elapsed.saturating_sub(shares().map(|(_, time)| time).sum());
        let all = shares()
            .chain([("idle", idle), ("elapsed", elapsed)])
            .map(|(name, time)| (name, time.as_secs_f64()));
        if json {
            return output::json(&BTreeMap::from_iter(all));
        }
        let row = |(name, seconds): (&str, f64)| {
            [
                name.replace('_', " "),
                format!("{seconds:.1}"),
                format!("{:.1}%", 100.0 * seconds / elapsed.as_secs_f64()),
            ]
        };
        output::bytes(
            output::table(["Airtime", ">Seconds", ">Share"], all.map(row).collect()).as_bytes(),
        )
    }
}
