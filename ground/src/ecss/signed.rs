//! ECSS commands over the air, each inside one of ground control's signed commands.

use std::time::Duration;

use pacsat_flight::command::{Command, Key, Status};
use pacsat_flight::ecss::{App, Fault, Header, LONGEST_PACKET};

use super::error::Error;
use super::files;
use super::services::{can_be_repeated, reply_subtype};
use crate::client::Client;
use crate::error::Error as ControlError;

/// AX.25 loses nothing, so these are only for a subsystem that is silent or a link that is lost.
const TRIES: usize = 3;

/// What a packet has beyond the size that its header states.
const UNCOUNTED_LEN: usize = 7;

/// The ground's end of an ECSS command bus that is reached through ground control.
pub struct SignedClient<'a> {
    client: &'a mut Client,
    key: &'a Key,
    wait_ms: u16,
    count: u8,
}

impl<'a> SignedClient<'a> {
    /// The server of `client` must be ground control's address. The mailbox waits for `timeout`, up
    /// to 10 s, for the answer of a real subsystem.
    pub fn new(client: &'a mut Client, key: &'a Key, timeout: Duration) -> Self {
        let wait_ms = timeout.as_millis().try_into().unwrap_or(u16::MAX);
        Self { client, key, wait_ms, count: fastrand::u8(..) }
    }

    /// As [`Client::command`](super::Client::command).
    pub async fn command(
        &mut self,
        to: App,
        service: u8,
        subtype: u8,
        data: &[u8],
    ) -> Result<Vec<u8>, Error> {
        for _ in 0..TRIES {
            self.count = self.count.wrapping_add(1);
            let (from, count) = (App::Ground, self.count);
            let header =
                Header { is_command: true, from, to, count, wants_report: true, service, subtype };
            match self.attempt(header, data).await {
                Err(Error::NoAnswer) if can_be_repeated(header, data) => {}
                result => return result,
            }
        }
        Err(Error::NoAnswer)
    }

    /// As [`Client::upload`](super::Client::upload).
    pub async fn upload(&mut self, store: u8, number: u16, contents: &[u8]) -> Result<(), Error> {
        files::upload(self, store, number, contents).await
    }

    /// As [`Client::download`](super::Client::download).
    pub async fn download(&mut self, store: u8, number: u16, count: u16) -> Result<Vec<u8>, Error> {
        files::download(self, store, number, count).await
    }

    async fn attempt(&mut self, header: Header, data: &[u8]) -> Result<Vec<u8>, Error> {
        let packet = Vec::from_iter(header.packet(data));
        if packet.len() > LONGEST_PACKET {
            return Err(Error::TooLong);
        }
        let request = Command::BusRequest { wait_ms: self.wait_ms };
        match self.client.command(self.key, request, &packet).await {
            Ok(answers) => outcome(header, data, &answers),
            Err(ControlError::ReplyLost) => Err(Error::NoAnswer),
            Err(ControlError::Command(Status::UnknownOpcode)) => Err(Error::NoBus),
            Err(ControlError::Command(Status::NoRoom)) => Err(Error::BusOccupied),
            Err(error) => Err(Error::Control(error)),
        }
    }
}

impl files::Storage for SignedClient<'_> {
    async fn ask(&mut self, subtype: u8, data: &[u8]) -> Result<Vec<u8>, Error> {
        self.command(App::Obc, 15, subtype, data).await
    }
}

/// What the packets in `answers` say of a command.
fn outcome(command: Header, arguments: &[u8], mut answers: &[u8]) -> Result<Vec<u8>, Error> {
    let mut outcome = Err(Error::NoAnswer);
    while !answers.is_empty() {
        let &[_, _, _, _, high, low, ..] = answers else { return Err(Error::Garbled) };
        let len = usize::from(u16::from_be_bytes([high, low])) + UNCOUNTED_LEN;
        let (header, data) =
            answers.split_off(..len).and_then(Header::parse).ok_or(Error::Garbled)?;
        let is_reply = (header.service, Some(header.subtype))
            == (command.service, reply_subtype(command))
            && (command.service != 3 || data.starts_with(arguments));
        match (header.service, header.subtype, data) {
            _ if is_reply => return Ok(data.into()),
            (1, 1, _) if reply_subtype(command).is_none() => outcome = Ok(Vec::new()),
            (1, 2, &[_, _, _, _, code]) => outcome = Err(Error::Refused(Fault(code))),
            _ => {}
        }
    }
    outcome
}
