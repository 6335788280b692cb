//! One command at a time on a line that loses frames, with service 13 for whatever is long.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use pacsat_flight::ecss::{
    App, Deframer, Fault, Header, LONGEST_PACKET, PART_LEN, RADIO_PACKET, frame,
};
use pacsat_host::ByteStream;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, sleep, timeout_at};

use super::error::Error;
use super::files;
use super::services::{can_be_repeated, reply_subtype};

const TRIES: usize = 12;
/// No transfer lasts longer, so a subsystem that is busy with one is free again within this time.
const LONGEST_TRANSFER: Duration = Duration::from_secs(32);

/// How to recognise the reply to a command.
struct AwaitedReply {
    from: App,
    service: u8,
    subtype: u8,
    first_bytes: Vec<u8>,
}

/// What has been received since a command was sent.
#[derive(Default)]
struct Received {
    /// By the count of the command.
    reports: BTreeMap<u8, Result<(), Fault>>,
    reply: Option<Vec<u8>>,
    acknowledged: Option<[u8; 2]>,
    aborted: Option<Fault>,
    unit: u8,
    parts: BTreeMap<u8, Vec<u8>>,
    last_part: Option<u8>,
}

/// The ground's end of an ECSS command bus.
pub struct Client {
    stream: Box<dyn ByteStream>,
    deframer: Deframer<LONGEST_PACKET>,
    timeout: Duration,
    count: u8,
    awaited: Option<AwaitedReply>,
    received: Received,
}

impl Client {
    /// A client on an open line, which waits for `timeout` for each answer.
    pub fn new(stream: impl ByteStream + 'static, timeout: Duration) -> Self {
        // So that late answers to an earlier run are seldom taken for ours.
        let count = fastrand::u8(..);
        Self {
            stream: Box::new(stream),
            deframer: Deframer::default(),
            timeout,
            count,
            awaited: None,
            received: Received::default(),
        }
    }

    fn header(&mut self, to: App, service: u8, subtype: u8, wants_report: bool) -> Header {
        self.count = self.count.wrapping_add(1);
        Header {
            is_command: true,
            from: App::Ground,
            to,
            count: self.count,
            wants_report,
            service,
            subtype,
        }
    }

    /// Sends a telecommand, and gives the data of its reply, which is empty if it has none. It is
    /// sent again after silence only if running it twice does no harm.
    pub async fn command(
        &mut self,
        to: App,
        service: u8,
        subtype: u8,
        data: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let (mut tries, give_up_at) = (0, Instant::now() + LONGEST_TRANSFER);
        while tries < TRIES {
            let header = self.header(to, service, subtype, true);
            let first_bytes = if service == 3 { data.to_vec() } else { Vec::new() };
            self.awaited = reply_subtype(header).map(|subtype| AwaitedReply {
                from: to,
                service,
                subtype,
                first_bytes,
            });
            match self.attempt(header, data).await {
                Err(Error::Refused(Fault::BUSY)) if Instant::now() < give_up_at => {
                    sleep(self.timeout).await
                }
                Err(Error::NoAnswer) if can_be_repeated(header, data) => tries += 1,
                result => return result,
            }
        }
        Err(Error::NoAnswer)
    }

    /// Stores a file: a script in stores 1 to 7, a log record in 8 to 10, or a photo in 12, which
    /// alone has a `number`.
    ///
    /// An upload cannot simply be repeated, so if its report is lost the file is read back.
    pub async fn upload(&mut self, store: u8, number: u16, contents: &[u8]) -> Result<(), Error> {
        files::upload(self, store, number, contents).await
    }

    /// Fetches a script, a photo, or `count` log records from `number` on, where the oldest is 1.
    pub async fn download(&mut self, store: u8, number: u16, count: u16) -> Result<Vec<u8>, Error> {
        files::download(self, store, number, count).await
    }

    async fn attempt(&mut self, header: Header, data: &[u8]) -> Result<Vec<u8>, Error> {
        self.received = Received::default();
        let packet = Vec::from_iter(header.packet(data));
        match packet.len() {
            ..=RADIO_PACKET => self.send(header, data).await?,
            len if len <= LONGEST_PACKET => self.uplink(header.count, &packet).await?,
            _ => return Err(Error::TooLong),
        }
        self.wait(|received| received.reports.contains_key(&header.count)).await?;
        let report = self.received.reports.get(&header.count).copied();
        if self.awaited.is_some()
            && self.received.reply.is_none()
            && !self.received.parts.is_empty()
        {
            self.finish_downlink().await?;
        }
        match (self.received.reply.take(), report) {
            (Some(reply), _) => Ok(reply),
            (None, Some(Err(fault))) => Err(Error::Refused(fault)),
            (None, Some(Ok(()))) if self.awaited.is_none() => Ok(Vec::new()),
            _ => Err(Error::NoAnswer),
        }
    }

    async fn uplink(&mut self, unit: u8, packet: &[u8]) -> Result<(), Error> {
        'parts: for (index, (part, number)) in packet.chunks(PART_LEN).zip(0..).enumerate() {
            let is_last = (index + 1) * PART_LEN >= packet.len();
            let subtype = if index == 0 { 9 } else { 10 + u8::from(is_last) };
            for _ in 0..TRIES {
                let header = self.header(App::Comms, 13, subtype, false);
                self.send(header, &[&[unit, number], part].concat()).await?;
                let is_taken = |received: &Received| received.acknowledged == Some([unit, number]);
                self.wait(|received| is_taken(received) || received.aborted.is_some()).await?;
                match self.received.aborted {
                    _ if is_taken(&self.received) => continue 'parts,
                    Some(Fault::ERROR) => break,
                    Some(fault) => return Err(Error::Refused(fault)),
                    None => {}
                }
            }
            return Err(Error::NoAnswer);
        }
        Ok(())
    }

    async fn finish_downlink(&mut self) -> Result<(), Error> {
        let (unit, mut packet, mut parts) = (self.received.unit, Vec::new(), 0);
        while self.received.last_part.is_none_or(|last| parts <= last) {
            self.repeat_until(6, [unit, parts], |received, _| received.parts.contains_key(&parts))
                .await?;
            packet.extend(self.received.parts.get(&parts).ok_or(Error::NoAnswer)?);
            parts = parts
                .checked_add(1)
                .filter(|_| packet.len() <= LONGEST_PACKET)
                .ok_or(Error::Garbled)?;
        }
        self.take(&packet);
        self.repeat_until(5, [unit, parts], |received, count| {
            count.is_some_and(|count| received.reports.contains_key(&count))
        })
        .await
    }

    /// Sends a command of service 13 until `is_done`, which is given the count of the last try.
    async fn repeat_until(
        &mut self,
        subtype: u8,
        data: [u8; 2],
        is_done: impl Fn(&Received, Option<u8>) -> bool,
    ) -> Result<(), Error> {
        let mut count = None;
        for _ in 0..TRIES {
            if is_done(&self.received, count) {
                break;
            }
            let header = self.header(App::Comms, 13, subtype, true);
            count = Some(header.count);
            self.send(header, &data).await?;
            self.wait(|received| is_done(received, count)).await?;
        }
        Ok(())
    }

    async fn send(&mut self, header: Header, data: &[u8]) -> Result<(), Error> {
        let bytes = Vec::from_iter(frame(header.packet(data)));
        let written = timeout_at(Instant::now() + LONGEST_TRANSFER, self.stream.write_all(&bytes));
        Ok(written.await.map_err(|_| Error::NoAnswer)??)
    }

    /// Listens until `is_done`, or until it is time to try again. Each new part buys more time.
    async fn wait(&mut self, is_done: impl Fn(&Received) -> bool) -> Result<(), Error> {
        let (mut deadline, mut buffer) = (Instant::now() + self.timeout, [0; 1024]);
        let limit = deadline + LONGEST_TRANSFER;
        while !is_done(&self.received)
            && Instant::now() < deadline
            && let Ok(read) = timeout_at(deadline, self.stream.read(&mut buffer)).await
        {
            let (len @ 1.., parts) = (read?, self.received.parts.len()) else {
                return Err(io::Error::other("the line was closed").into());
            };
            for &byte in &buffer[..len] {
                if let Some(Ok(packet)) = self.deframer.push(byte).map(|frame| frame.map(Vec::from))
                {
                    self.take(&packet);
                }
            }
            if self.received.parts.len() > parts {
                deadline = limit.min(Instant::now() + self.timeout);
            }
        }
        Ok(())
    }

    fn take(&mut self, packet: &[u8]) {
        let parsed = Header::parse(packet)
            .filter(|(header, _)| !header.is_command && header.to == App::Ground);
        let (Some((header, data)), received) = (parsed, &mut self.received) else { return };
        match (header.service, header.subtype, data) {
            (1, 1, &[_, _, _, count]) => _ = received.reports.insert(count, Ok(())),
            (1, 2, &[_, _, _, count, code]) => _ = received.reports.insert(count, Err(Fault(code))),
            (13, 1..=3, [unit, number, part @ ..])
                if received.parts.is_empty() || *unit == received.unit =>
            {
                received.unit = *unit;
                received.parts.insert(*number, part.into());
                received.last_part =
                    received.last_part.or((header.subtype == 3).then_some(*number));
            }
            (13, 14, &[unit, number]) => received.acknowledged = Some([unit, number]),
            (13, 16, &[_, reason]) => received.aborted = Some(Fault(reason)),
            (service, subtype, _) => {
                let is_this = |reply: &AwaitedReply| {
                    (reply.from, reply.service, reply.subtype) == (header.from, service, subtype)
                        && data.starts_with(&reply.first_bytes)
                };
                if self.awaited.as_ref().is_some_and(is_this) {
                    received.reply = Some(data.into());
                }
            }
        }
    }
}

impl files::Storage for Client {
    async fn ask(&mut self, subtype: u8, data: &[u8]) -> Result<Vec<u8>, Error> {
        self.command(App::Obc, 15, subtype, data).await
    }
}
