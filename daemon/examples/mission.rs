//! A mission with a camera, as `c/example/mission.c` is in C. Command 1 takes a photo of so many rows,
//! and posts it a row at a time. Only the clock and the TCP port need `std`.
//!
//!     cargo run --example mission -- control.key 8001

use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::ops::{ControlFlow, Range};
use std::time::Duration;

use pacsat_flight::mission::{CommandError, Definition, Payload, Reply};
use pacsat_flight::telemetry::Point;
use pacsat_flight::{Hardware, Io, Settings, Turn};
use pacsat_link::{Frame, Instant, PortId, Radio, kiss};
use pacsat_mailbox::{Config, Error, Mailbox, Now, Policy, Server, UnixTime};
use pacsat_storage::card::{Card, CardError, CardStore, SECTOR_LEN};

const TNC: kiss::Type = kiss::Type::data(0);
const TICK: Duration = Duration::from_millis(5);
const TAKE_PHOTO: u8 = 1;
const ROW_BYTES: usize = 640;

static POINTS: [Definition; 1] =
    [Definition::new("camera temperature", "°C").operating(-10_000..=50_000)];

type Sector = [u8; SECTOR_LEN];
type Store = CardStore<Memory>;
type Node<'a> = pacsat_flight::Node<&'a mut Server<Store, 4, 1024, 1024>, Camera>;

/// A real mission has an SD card.
struct Memory(Vec<Sector>);

impl Card for Memory {
    fn sectors(&mut self) -> Result<u32, CardError> {
        self.0.len().try_into().map_err(|_| CardError)
    }

    fn read(&mut self, sector: u32, into: &mut Sector) -> Result<(), CardError> {
        *into = *self.0.get(sector as usize).ok_or(CardError)?;
        Ok(())
    }

    fn write(&mut self, sector: u32, from: &Sector) -> Result<(), CardError> {
        *self.0.get_mut(sector as usize).ok_or(CardError)? = *from;
        Ok(())
    }
}

#[derive(Default)]
struct Camera {
    photos: u8,
    /// While a photo is being posted, the rows that are left.
    rows: Option<Range<u8>>,
}

impl Hardware for Camera {
    fn name(&self) -> &str {
        "a camera's computer"
    }

    fn points(&self) -> &[Definition<'_>] {
        &POINTS
    }

    /// In thousandths of a degree. Each photo warms the camera.
    fn read(&mut self, point: Point) -> Option<i32> {
        (point.mission_index() == Some(0)).then_some(21_500 + 1000 * i32::from(self.photos))
    }

    fn command(
        &mut self,
        code: u8,
        arguments: &[u8],
        reply: &mut Reply,
    ) -> Result<(), CommandError> {
        match (code, arguments, &self.rows) {
            (TAKE_PHOTO, &[rows @ 1..=255], None) => self.rows = Some(0..rows),
            (TAKE_PHOTO, [1..=255], Some(_)) => return Err(CommandError::Failed),
            (TAKE_PHOTO, ..) => return Err(CommandError::BadArguments),
            _ => return Err(CommandError::Unknown),
        }
        self.photos = self.photos.wrapping_add(1);
        reply.write(&[self.photos])
    }

    fn protected_memory(&mut self) -> &mut [u16] {
        &mut []
    }
}

struct Board {
    started: std::time::Instant,
    /// Bytes on their way to the TNC.
    unsent: Vec<u8>,
}

impl Io for Board {
    fn now(&self) -> Now {
        let uptime = self.started.elapsed();
        Now { monotonic: Instant::ZERO + uptime, wall: UnixTime(0).plus(uptime) }
    }

    fn transmit(&mut self, _port: PortId, frame: &Frame<'_>) -> ControlFlow<()> {
        self.unsent.extend(kiss::encode(TNC, frame.bytes()));
        ControlFlow::Continue(())
    }
}

/// Does one step of posting the photo, and says whether more are needed.
fn post_step(
    turn: &mut Turn<'_, Store>,
    photo: &mut Option<Payload>,
    row: Option<u8>,
) -> Result<bool, Error> {
    let photo = match photo {
        Some(photo) => photo,
        None => photo.insert(Payload::begin(turn, "photo.raw", "A photo")?),
    };
    match row {
        Some(row) => photo.write(turn, &[row; ROW_BYTES]).map(|()| true),
        None => Ok(photo.finish(turn)?.is_pending()),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, key_file, port] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: mission KEY_FILE PORT".into());
    };
    let (mut config, mut settings) = (Config::new("N0SAT".parse()?), Settings::SPACECRAFT);
    config.control_station = Some("N0CTL".parse()?);
    settings.key = Some(std::fs::read_to_string(key_file)?.parse()?);

    let mut board = Board { started: std::time::Instant::now(), unsent: Vec::new() };
    let store = CardStore::new(Memory(vec![[0; SECTOR_LEN]; 8192]));
    let mailbox = Mailbox::open_or_wait(store, Policy::default(), board.now());
    let mut server = Server::new(config, mailbox);
    let mut node = Node::new(&mut server, Camera::default(), settings, Instant::ZERO);
    let radio = node.add_port(Radio::new(None)).ok_or("a new node has room for a port")?;

    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port.parse()?))?;
    listener.set_nonblocking(true)?;
    eprintln!("listening on {}", listener.local_addr()?);
    let (mut tnc, mut decoder, mut photo) = (None, kiss::Decoder::default(), None);
    loop {
        if let Some(row) = node.hardware().rows.as_mut().map(Iterator::next)
            && post_step(&mut node.turn(board.now()), &mut photo, row) != Ok(true)
        {
            // What a failure leaves in the store goes when the next photo begins.
            (photo, node.hardware().rows) = (None, None);
        }
        // A board that sleeps would wake for a byte, or at the time that this gives.
        node.poll(&mut board);
        let (output, mut bytes) = (std::mem::take(&mut board.unsent), [0; 256]);
        let Some(stream) = &mut tnc else {
            tnc = listener.accept().ok().map(|(stream, _)| stream);
            std::thread::sleep(TICK);
            continue;
        };
        stream.set_read_timeout(Some(TICK))?;
        match stream.write_all(&output).and_then(|()| stream.read(&mut bytes)) {
            Ok(len @ 1..) => {
                for &byte in &bytes[..len] {
                    if let Some(Ok((TNC, frame))) = decoder.push(byte) {
                        node.receive(&mut board, radio, frame);
                    }
                }
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            _ => tnc = None,
        }
    }
}
