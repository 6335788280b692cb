//! The two ways to the bus, behind one set of calls.

use pacsat::ecss::{App, Client, Error, SignedClient};

pub(super) enum Way<'a> {
    Line(Box<Client>),
    Air(SignedClient<'a>),
}

impl Way<'_> {
    pub(super) async fn command(
        &mut self,
        to: App,
        service: u8,
        subtype: u8,
        data: &[u8],
    ) -> Result<Vec<u8>, Error> {
        match self {
            Self::Line(client) => client.command(to, service, subtype, data).await,
            Self::Air(client) => client.command(to, service, subtype, data).await,
        }
    }

    pub(super) async fn upload(
        &mut self,
        store: u8,
        number: u16,
        file: &[u8],
    ) -> Result<(), Error> {
        match self {
            Self::Line(client) => client.upload(store, number, file).await,
            Self::Air(client) => client.upload(store, number, file).await,
        }
    }

    pub(super) async fn download(
        &mut self,
        store: u8,
        number: u16,
        count: u16,
    ) -> Result<Vec<u8>, Error> {
        match self {
            Self::Line(client) => client.download(store, number, count).await,
            Self::Air(client) => client.download(store, number, count).await,
        }
    }
}
