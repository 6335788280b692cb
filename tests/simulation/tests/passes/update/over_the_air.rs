//! The real client sends an update through passes, to a computer that loses power between them.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use pacsat::{Client, Options, Port};
use pacsat_flight::command::{Command, Field};
use pacsat_flight::update::{ImageState, Slot};
use pacsat_host::PortEvent;
use pacsat_link::{Instant, earliest};
use pacsat_simulation::{Air, Conditions, Spells, incompressible};
use pacsat_storage::MemoryStore;
use tokio::time::{sleep, sleep_until, timeout_at};

use super::computer::{Computer, KEY, name};
use super::flash::{Image, Silicon};

const ORBIT: Duration = Duration::from_secs(1200);

struct Satellite {
    computer: RefCell<Computer>,
    launched: tokio::time::Instant,
    started: Cell<tokio::time::Instant>,
    /// It answers the first command of an upload in pieces as a mailbox that does not know it.
    is_old: Cell<bool>,
}

impl Satellite {
    fn restart(&self, how: fn(&Computer) -> Computer) {
        self.computer.replace_with(|computer| how(computer));
        self.started.set(tokio::time::Instant::now());
    }

    fn is_running(&self, slot: Slot, image: &Image) -> bool {
        let computer = self.computer.borrow();
        computer.slot == slot && computer.silicon().holds(slot, image)
    }

    /// Gives each pass a new try, after a power cut, and says how many it took.
    async fn upload(&self, client: &mut Client, software: &[u8]) -> u32 {
        for pass in 1..20 {
            let next_pass = self.launched + pass * ORBIT;
            let upload = client.upload_software(&KEY, name("new"), software);
            if let Ok(result) = timeout_at(next_pass - ORBIT / 4, upload).await {
                return result.map(|()| pass).unwrap();
            }
            self.restart(Computer::after_power_cut);
            client.hang_up().await;
            sleep_until(next_pass).await;
        }
        panic!("the upload never ended")
    }

    /// Does what is due, and says when there will be more.
    fn work(&self, air: &mut Air, heard: &mut Vec<Vec<u8>>) -> Duration {
        let now = Instant::ZERO + self.launched.elapsed();
        let mut computer = self.computer.borrow_mut();
        computer.uart.uptime = self.started.get().elapsed();
        while let Some(mut sent) = air.poll(now) {
            if self.is_old.get() {
                disguise_opcode(&mut sent.frame);
            }
            if sent.heard_by.contains(&0) {
                computer.receive(&sent.frame);
            } else if !sent.heard_by.is_empty() {
                heard.push(sent.frame);
            }
        }
        let is_reset_due = computer.go_round();
        computer.uart.sent.drain(..).for_each(|frame| air.send(now, 0, frame));
        let own = computer.poll_at().map(|at| now + at.since(Instant::ZERO + computer.uart.uptime));
        drop(computer);
        if is_reset_due {
            self.restart(Computer::after_reset);
        }
        let wait = earliest([own, air.poll_at()]).map_or(Duration::MAX, |at| at.since(now));
        wait.clamp(Duration::from_millis(1), Duration::from_millis(250))
    }
}

/// Makes 46 into an opcode that the mailbox does not know, and back again in the refusal.
fn disguise_opcode(frame: &mut [u8]) {
    if let Some(at) = frame.windows(4).position(|bytes| bytes == b"\x46new") {
        frame[at] = 0xEE;
        let signature = KEY.sign(&frame[at - 4..at + 49]);
        frame[at + 49..][..16].copy_from_slice(&signature);
    } else if let [.., opcode @ 0xEE, 2, 0, 1] = frame {
        *opcode = 0x46;
    }
}

fn fly(pass_seconds: u64, loss: f64, test: impl AsyncFnOnce(&Satellite, &mut Client)) {
    let conditions = Conditions::clean(9600).with(|channel| {
        channel.loss = loss;
        channel.passes = Some(Spells { length: Duration::from_secs(pass_seconds), period: ORBIT });
    });
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.enable_time().start_paused(true).build().unwrap().block_on(async {
        let (silicon, now) = (Silicon::with_factory_image(&factory()), tokio::time::Instant::now());
        let computer = Computer::start(silicon, &MemoryStore::default(), conditions.radio).into();
        let satellite =
            Satellite { computer, launched: now, started: now.into(), is_old: false.into() };

        let (folder, (port, mut wire)) = (tempfile::tempdir().unwrap(), Port::with_wire());
        let (call, server) = ("N0CTL".parse().unwrap(), "N0SAT-2".parse().unwrap());
        let mut options = Options::new(call, server, folder.path().to_owned());
        (options.radio, options.keep_trying, options.seed) = (conditions.radio, true, 1);
        let (mut client, mut air) = (Client::new(port, options), Air::new(conditions));
        let radio = air.add_radio();
        wire.events.try_send(PortEvent::Up).unwrap();
        let channel = async {
            while now.elapsed() < 30 * ORBIT {
                let mut heard = Vec::new();
                let wait = satellite.work(&mut air, &mut heard);
                if !heard.is_empty() {
                    wire.events.try_send(PortEvent::Frames(heard)).ok();
                }
                if let Ok(Ok(frame)) = tokio::time::timeout(wait, wire.outgoing.recv()).await {
                    air.send(Instant::ZERO + now.elapsed(), radio, frame);
                }
            }
        };
        tokio::select! {
            biased;
            () = test(&satellite, &mut client) => {}
            () = channel => panic!("the test has hung"),
        }
    });
}

fn factory() -> Image {
    Image::new(0, 250_000)
}

async fn state(client: &mut Client) -> ImageState {
    let reply = client.command(&KEY, Command::ReadImages, &[]).await.unwrap();
    ImageState::take(&mut &reply[..]).unwrap()
}

#[test]
fn an_image_of_250_kb_crosses_lossy_passes_and_is_tried_rolled_back_and_kept() {
    fly(240, 0.1, async |satellite, client| {
        let image = Image::new(1, 250_000);
        let passes = satellite.upload(client, &image.file()).await;
        println!("250 kB took {passes} passes");
        assert!((2..=5).contains(&passes), "{passes} passes");

        for is_confirmed in [false, true] {
            let command = Command::TrySoftware { name: name("new"), minutes: 45 };
            let reply = client.command(&KEY, command, &[]).await;
            assert!(matches!(reply, Ok(_) | Err(pacsat::Error::ReplyLost)), "{reply:?}");
            client.rest(Duration::from_secs(45)).await;
            let on_trial = state(client).await;
            assert!(satellite.is_running(Slot::B, &image));
            assert!(on_trial.id == image.id() && !on_trial.is_confirmed);
            if is_confirmed {
                client
                    .command(&KEY, Command::ConfirmSoftware { id: image.id() }, &[])
                    .await
                    .unwrap();
            }
            client.rest(Duration::from_secs(46 * 60)).await;
            assert_eq!(satellite.is_running(Slot::A, &factory()), !is_confirmed);
        }
        satellite.restart(Computer::after_power_cut);
        assert!(satellite.is_running(Slot::B, &image));
    });
}

#[test]
fn twenty_kilobytes_get_through_four_passes_of_fifteen_seconds() {
    fly(15, 0.0, async |satellite, client| {
        let passes = satellite.upload(client, &incompressible(1, 20_000)).await;
        println!("20 kB took {passes} passes");
        assert!((2..=4).contains(&passes), "{passes} passes");
        assert_eq!(satellite.computer.borrow_mut().listing(), ["new: 20000 bytes"]);
    });
}

#[test]
fn an_older_mailbox_is_sent_the_software_in_one_command() {
    fly(240, 0.0, async |satellite, client| {
        satellite.is_old.set(true);
        assert_eq!(satellite.upload(client, &incompressible(1, 5000)).await, 1);
        sleep(Duration::from_secs(1)).await;
        let mut computer = satellite.computer.borrow_mut();
        assert_eq!(computer.listing(), ["new: 5000 bytes"]);
        let log = computer.order(Command::ReadEvents, &[]).unwrap();
        let opcodes = Vec::from_iter(log.chunks(9).filter(|it| it[4] == 4).map(|it| it[5]));
        assert_eq!(opcodes[..2], [0xEE, 0x05]);
    });
}
