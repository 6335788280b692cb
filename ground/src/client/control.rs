//! Signed commands, over the air or by the daemon's own socket.

use std::path::Path;
use std::time::{Duration, SystemTime};

use pacsat_flight::command::{Command, Field, Key, LONGEST_COMMAND, Status};
use pacsat_host::{local, unix_time};
use pacsat_link::{Control, Frame, Role, Seq, Unnumbered};
use pacsat_mailbox::packet::{FRAME_DATA_LEN, Packet};

use super::connection::{Client, UNEXPECTED};
use crate::error::Error;
use crate::limits::MAX_FILE_LEN;
use crate::retry::FRUITLESS_CALLS;

/// The greeting is not signed. One that had us sign a counter near its end would use the key up.
const HIGHEST_BELIEVED_COUNTER: u32 = 0xF000_0000;

/// How long a mailbox that could answer would take to.
const SILENCE: Duration = Duration::from_secs(8);

fn encode(command: Command, tail: &[u8]) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    command.put(&mut bytes);
    bytes.extend(tail);
    if matches!(command, Command::Schedule { .. }) && tail.len() > u16::MAX.into() {
        Err(Error::CommandTooLong(
            "the file is too large: a time-tagged command holds at most 64 KiB",
        ))
    } else if bytes.len() > LONGEST_COMMAND as usize {
        Err(Error::CommandTooLong("the file is too large: a command holds at most 1 MiB"))
    } else {
        Ok(bytes)
    }
}

fn signed(key: &Key, counter: u32, command: &[u8]) -> Vec<u8> {
    let message = [&counter.to_le_bytes(), command].concat();
    [&message[..], &key.sign(&message)].concat()
}

fn result(command: &[u8], reply: &[u8]) -> Result<Vec<u8>, Error> {
    let mut rest = reply.strip_prefix(&command[..1]).ok_or(UNEXPECTED)?;
    match Status::take(&mut rest).ok_or(UNEXPECTED)? {
        Status::Done => Ok(rest.into()),
        status => Err(Error::Command(status)),
    }
}

/// Runs a command through the control socket of a daemon on this computer, and gives its result.
pub async fn command_locally(
    socket: &Path,
    command: Command,
    tail: &[u8],
) -> Result<Vec<u8>, Error> {
    let command = encode(command, tail)?;
    let exchange = async {
        let mut stream = local::connect(socket).await?;
        local::send(&mut stream, &command).await?;
        local::finish(&mut stream).await?;
        local::receive(&mut stream, MAX_FILE_LEN).await
    };
    result(&command, &exchange.await.map_err(Error::at(socket))?)
}

impl Client {
    /// Signs and runs a command, and gives its result. The server's address must be that of ground
    /// control.
    pub async fn command(
        &mut self,
        key: &Key,
        command: Command,
        tail: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let (bytes, mut signed_as) = (encode(command, tail)?, None);
        self.persist(async |client| {
            let last = client.last_counter()?;
            if signed_as.is_some_and(|ours| ours <= last) && !command.can_be_repeated() {
                return Err(Error::ReplyLost);
            }
            // With its card gone a mailbox counts from 0, and the time is above any counter so far.
            let least =
                if command == Command::FormatCard { unix_time(SystemTime::now()).0 } else { 0 };
            let counter = *signed_as.insert(least.max(last + 1));
            client.run_signed(key, counter, &bytes).await
        })
        .await
    }

    /// Runs a command on the link that is open, and does not call again if that is lost.
    pub(super) async fn command_on_link(
        &mut self,
        key: &Key,
        command: Command,
        tail: &[u8],
    ) -> Result<Vec<u8>, Error> {
        self.run_signed(key, self.last_counter()? + 1, &encode(command, tail)?).await
    }

    fn last_counter(&self) -> Result<u32, Error> {
        match self.counter {
            None => Err(Error::Protocol("that is not its address for ground control")),
            Some(last @ ..=HIGHEST_BELIEVED_COUNTER) => Ok(last),
            Some(_) => Err(Error::Protocol("its counter of commands is too high to be true")),
        }
    }

    async fn run_signed(
        &mut self,
        key: &Key,
        counter: u32,
        bytes: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let reply = self.exchange(&signed(key, counter, bytes)).await?;
        self.counter = Some(counter);
        result(bytes, &reply)
    }

    async fn exchange(&mut self, message: &[u8]) -> Result<Vec<u8>, Error> {
        for block in message.chunks(FRAME_DATA_LEN) {
            self.station.send(Packet::Data(block)).await?;
        }
        self.station.send(Packet::DataEnd).await?;
        let mut reply = Vec::new();
        loop {
            match self.station.receive().await? {
                Packet::Data(_) if reply.len() > MAX_FILE_LEN as usize => {
                    return Err(Error::TooLarge);
                }
                Packet::Data(data) => reply.extend(data),
                Packet::DataEnd => return Ok(reply),
                _ => return Err(UNEXPECTED),
            }
        }
    }

    /// As [`command`](Self::command), for one that turns the transmitter on. If the mailbox is
    /// silent, the command goes blind, with the time as its counter.
    pub async fn command_a_silent_mailbox(
        &mut self,
        key: &Key,
        command: Command,
    ) -> Result<Vec<u8>, Error> {
        let bytes = encode(command, &[])?;
        let patience = SILENCE + 4 * self.options.radio.airtime(FRAME_DATA_LEN);
        let mut counter = 0;
        for _ in 0..FRUITLESS_CALLS {
            if let Ok(result) =
                tokio::time::timeout(patience, self.command(key, command, &[])).await
            {
                return result;
            }
            self.hang_up().await;
            counter = unix_time(SystemTime::now()).0.max(counter + 1);
            let message = signed(key, counter, &bytes);
            let packets: Vec<u8> =
                Packet::Data(&message).bytes().chain(Packet::DataEnd.bytes()).collect();
            let first = Control::Information { ns: Seq::default(), nr: Seq::default() };
            for (control, info) in
                [(Control::Unnumbered(Unnumbered::Sabm), &[][..]), (first, &packets)]
            {
                let mut frame =
                    Frame::new(self.options.call, self.options.server, Role::Command, control);
                frame.path = self.options.via.clone();
                frame.info = info;
                self.station.send_datagram(&frame);
            }
            self.rest(patience / 4).await;
        }
        self.command(key, command, &[]).await
    }
}
