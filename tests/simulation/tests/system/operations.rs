//! What stations do over the air, each with the real client.

use std::fs;
use std::time::Duration;

use pacsat::{Client, Envelope, Error, Options, Outgoing, Port, Postbox, Query};
use pacsat_flight::command::Command;
use pacsat_host::PortEvent;
use pacsat_link::{Address, Callsign, Frame, Instant, Version};
use pacsat_mailbox::broadcast::FILE_PID;
use pacsat_mailbox::packet::ErrorCode;
use pacsat_mailbox::{Dialect, FileNumber, UnixTime};
use pacsat_simulation::SERVER;

use crate::environment::Receiver;
use crate::oracle::{Door, Letter, Outcome};
use crate::satellite::{CONTROL, KEY};
use crate::scenario::Scenario;
use crate::statistics::Happening;

pub(crate) const STATIONS: u8 = 10;

pub(crate) fn callsign(station: u8) -> Callsign {
    format!("ST{station}").parse().unwrap()
}

fn dialect(door: Door) -> Dialect {
    if door == Door::Pansat { Dialect::Pansat } else { Dialect::Ftl0 }
}

impl Scenario {
    pub(crate) fn options(&self, call: Callsign, dialect: Dialect) -> Options {
        let server = Address::new(SERVER.callsign(), dialect.usual_ssid()).unwrap();
        let mut options = Options::new(call.into(), server, self.folder.path().join(call.as_str()));
        options.dialect = dialect;
        options.radio = self.environment().radio;
        options.keep_trying = true;
        // The callsign is mixed in, so stations still differ.
        options.seed = 0;
        if call.as_str().ends_with(['0', '3', '6']) {
            options.link.version = Version::V2_0;
        }
        options
    }

    /// Runs `work` with a port on one of the radios.
    async fn on_air<T>(&self, radio: usize, work: impl AsyncFnOnce(Port) -> T) -> T {
        let (port, mut wire) = Port::with_wire();
        wire.events.try_send(PortEvent::Up).unwrap();
        {
            let mut environment = self.environment();
            let start =
                environment.now().monotonic + Duration::from_millis(environment.random.u64(..4000));
            let fades = environment.fault_rates.loss > 0.0 && environment.chance(0.3);
            let end = start + Duration::from_secs(environment.random.u64(1..60));
            let fade = start..if fades { end } else { Instant::ZERO };
            environment.receivers[radio] = Some(Receiver { events: wire.events.clone(), fade });
        }
        let transmit = async {
            while let Ok(frame) = wire.outgoing.recv().await {
                let mut environment = self.environment();
                let now = environment.now().monotonic;
                environment.air.send(now, radio, frame);
                self.wake.notify_one();
            }
            std::future::pending().await
        };
        tokio::select! { biased; never = transmit => never, done = work(port) => done }
    }

    pub(crate) async fn call(
        &self,
        radio: usize,
        options: Options,
        work: impl AsyncFnOnce(&mut Client),
    ) {
        self.on_air(radio, async |port| {
            let mut client = Client::new(port, options);
            work(&mut client).await;
            client.hang_up().await;
        })
        .await;
    }

    pub(crate) async fn station(&self, radio: usize, call: Callsign) {
        for _ in 0..self.pick(1..4) {
            self.operation(radio, call).await;
        }
    }

    /// A station goes on with its letter if it has one, and otherwise does anything.
    async fn operation(&self, radio: usize, call: Callsign) {
        let (choice, is_pansat) = (self.pick(0..13), self.pick(0..2) == 0);
        let door = if is_pansat { Door::Pansat } else { Door::Ftl0 };
        if let Some(letter) = self.pending(call) {
            return self.send(radio, letter).await;
        }
        match choice {
            0..4 => {
                let to = (is_pansat && choice < 3).then(|| callsign(self.pick(0..STATIONS)));
                self.send(radio, self.write(call, to, door)).await;
            }
            4 => self.list(radio, call, dialect(door)).await,
            6 => self.delete(radio, call).await,
            7 => self.ask_for_any_broadcast(radio, call).await,
            10 | 11 => self.write_at_terminal(radio, call).await,
            12 => self.read_at_terminal(radio, call).await,
            _ => self.get(radio, call, dialect(door)).await,
        }
    }

    pub(crate) async fn send(&self, radio: usize, letter: Letter) {
        let (options, mut envelope) =
            (self.options(letter.from, dialect(letter.door)), Envelope::default());
        envelope.title = letter.title.clone();
        envelope.never_pack = true;
        envelope.to.extend(letter.to.map(|to| to.to_string()));
        let file = Outgoing::new(letter.body.clone(), &envelope, &options).unwrap();
        self.call(radio, options, async |client| self.sent(&letter, client.send(&file).await))
            .await;
    }

    pub(crate) fn sent(&self, letter: &Letter, result: Result<FileNumber, Error>) {
        let happening = match letter.door {
            Door::Ftl0 => Happening::Ftl0Upload,
            Door::Pansat => Happening::PansatUpload,
            Door::Msg2 => Happening::Msg2Upload,
            Door::Control => Happening::Bulletin,
            Door::Terminal => Happening::TerminalMessage,
        };
        match result {
            Ok(number) => self.settle(letter, Outcome::Stored(number), happening),
            Err(Error::Refused(ErrorCode::NO_ROOM)) => self.environment().note(Happening::NoRoom),
            Err(error) => panic!("sending letter {}: {error}", letter.id),
        }
    }

    /// Asks for the station's own mail, or else for any letter, whoever it is for.
    async fn get(&self, radio: usize, call: Callsign, dialect: Dialect) {
        let own = self.any_stored(|letter| letter.to == Some(call));
        let Some(letter) = own.or_else(|| self.any_stored(|_| true)) else { return };
        let (serial, pansat_number) = letter.numbers.unwrap();
        let number = if dialect == Dialect::Pansat { pansat_number } else { serial };
        let is_open = letter.is_open_to(call);
        self.call(radio, self.options(call, dialect), async |client| {
            match client.get(number, |file| file.body()).await {
                Ok(body) => {
                    assert!(is_open && body.bytes == letter.body, "got letter {}", letter.id);
                    self.environment().note(Happening::Download);
                }
                Err(Error::NoSuchFile(_)) if !is_open => {
                    self.environment().note(Happening::HiddenFromStranger)
                }
                // On AX.25 v2.0 the client does not try a command that another server may not know.
                Err(Error::NoSuchFile(_)) if letter.to.is_some() && dialect == Dialect::Ftl0 => {}
                Err(_) if !self.is_stored(&letter) => {}
                Err(error) => panic!("getting letter {}: {error}", letter.id),
            }
        })
        .await;
    }

    async fn list(&self, radio: usize, call: Callsign, dialect: Dialect) {
        let Some(from) = self.any_stored(|_| true).map(|letter| letter.from) else { return };
        let from = if from == CONTROL.callsign() { call } else { from };
        let mut expected = self.environment().oracle.letters.clone();
        expected.retain(|letter| {
            let is_listed = letter.to.is_none() || dialect == Dialect::Pansat;
            letter.from == from && is_listed && letter.is_open_to(call) && self.is_stored(letter)
        });
        let query = Query::parse(&[format!("from:{from}")], UnixTime(0)).unwrap();
        self.call(radio, self.options(call, dialect), async |client| {
            let entries = client.list(&query).await.unwrap();
            for letter in expected.iter().filter(|letter| self.is_stored(letter)) {
                let times = entries.iter().filter(|entry| entry.title == letter.title).count();
                assert!(letter.door == Door::Msg2 || times == 1, "letter {} {times}", letter.id);
            }
        })
        .await;
    }

    async fn delete(&self, radio: usize, call: Callsign) {
        let is_own = |letter: &Letter| letter.from == call || letter.to == Some(call);
        let Some(letter) = self.any_stored(is_own) else { return };
        self.environment().oracle.letters[letter.id].outcome = Outcome::Unknown;
        self.call(radio, self.options(call, Dialect::Pansat), async |client| {
            client.delete(letter.numbers.unwrap().1).await.unwrap();
            self.settle(&letter, Outcome::Deleted, Happening::Deletion);
        })
        .await;
    }

    /// The client would never ask for private mail, so this request is made by hand.
    async fn ask_for_any_broadcast(&self, radio: usize, call: Callsign) {
        let Some(letter) = self.any_stored(|letter| letter.to.is_some()) else { return };
        let info = [&[0x10][..], &letter.numbers.unwrap().0.0.to_le_bytes(), &[244, 0]].concat();
        let to = self.options(call, Dialect::Ftl0).broadcast;
        self.on_air(radio, async |port| {
            port.send(Frame::datagram(call.into(), to, FILE_PID, &info).bytes().collect());
            tokio::time::sleep(Duration::from_secs(3)).await;
        })
        .await;
    }

    /// Fetches every public file by broadcast, and gives the letters that the inbox then has.
    pub(crate) async fn listen(&self, radio: usize) -> Vec<usize> {
        let mut postbox = Postbox::new(self.folder.path().join("postbox"));
        postbox.queries.push(Query::parse(&["to:ALL"], UnixTime(0)).unwrap());
        let options = self.options("N0EAR".parse().unwrap(), Dialect::Ftl0);
        self.call(radio, options, async |client| _ = client.sync(&postbox).await.unwrap()).await;
        let inbox = fs::read_dir(postbox.folder.join("inbox")).unwrap();
        let bodies = inbox.map(|entry| fs::read(entry.unwrap().path()).unwrap());
        // The rest is telemetry.
        let letters = bodies.filter(|body| body.is_ascii() && body.ends_with(b"\n"));
        let letters = letters.filter(|body| body.windows(6).any(|word| word == b"public"));
        letters.map(|body| self.environment().oracle.identify(&body).id).collect()
    }

    pub(crate) async fn post_bulletin(&self, radio: usize) {
        let letter = self.write(CONTROL.callsign(), None, Door::Control);
        self.environment().oracle.letters[letter.id].outcome = Outcome::Unknown;
        let mut options = self.options(letter.from, Dialect::Ftl0);
        options.server = self.environment().satellite.node.server().config().ground_control;
        let command = Command::PostBulletin { title_len: letter.title.len().try_into().unwrap() };
        let tail = [letter.title.as_bytes(), &letter.body].concat();
        self.call(radio, options, async |client| {
            match client.command(&KEY, command, &tail).await {
                Err(Error::ReplyLost | Error::Command(_)) => {}
                result => self.sent(&letter, result.map(|_| FileNumber(0))),
            }
        })
        .await;
    }
}
