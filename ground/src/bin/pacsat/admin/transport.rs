//! The two ways to send a command: by the local socket, or over the air.

use std::path::Path;

use pacsat::{Client, Error, command_locally};
use pacsat_flight::command::{Command, Key, Load};

pub(super) enum Transport<'a> {
    Socket(&'a Path),
    Air(&'a mut Client, &'a Key),
}

impl Transport<'_> {
    pub(super) async fn send(&mut self, command: Command, tail: &[u8]) -> Result<Vec<u8>, Error> {
        match (self, command) {
            (Self::Socket(path), _) => command_locally(path, command, tail).await,
            (Self::Air(client, key), Command::Power { load: Load::Transmitter, is_on: true }) => {
                client.command_a_silent_mailbox(key, command).await
            }
            (Self::Air(client, key), Command::UploadSoftware { name }) => {
                client.upload_software(key, name, tail).await.map(|()| Vec::new())
            }
            (Self::Air(client, key), _) => client.command(key, command, tail).await,
        }
    }
}
