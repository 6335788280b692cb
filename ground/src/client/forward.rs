//! The two halves of a gateway's work, which need not have both ends in view at once.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use pacsat_host::Entry;

use super::connection::Client;
use super::unless_listed::Offer;
use crate::error::Error;
use crate::gateway::{BbsGateway, Gateway, Identity};
use crate::notice::{Notice, Totals};
use crate::outgoing::Outgoing;
use crate::state;

impl Client {
    /// Takes the gateway's messages from this mailbox into its spool.
    pub async fn collect(&mut self, gateway: &Gateway) -> Result<Totals, Error> {
        let mut totals = Totals::default();
        self.collect_for(gateway, &mut totals).await.map(|()| totals)
    }

    /// Uploads what the gateway's spool holds to this mailbox, but no bulletin that it has already.
    pub async fn deliver(&mut self, gateway: &Gateway) -> Result<Totals, Error> {
        let mut totals = Totals::default();
        self.deliver_for(gateway, &mut totals).await.map(|()| totals)
    }

    pub(super) async fn deliver_for(
        &mut self,
        gateway: &Gateway,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let upload = async |client: &mut Self, path: &Path| {
            let bytes = fs::read(path).map_err(Error::at(path))?;
            let file = Outgoing::new(bytes, &Default::default(), &client.options)?;
            let retire = || state::remove_durably(path);
            match Identity::of_bulletin(&Entry::parse(file.bytes())?) {
                Some(it) => client.send_unless_listed(file.bytes(), &it, true, retire).await,
                None => client.send_and_retire(&file, retire).await.map(Offer::Stored),
            }
        };
        self.upload_each(gateway.outbound()?, upload, totals).await
    }

    pub(super) async fn uplink_for(
        &mut self,
        gateway: &BbsGateway,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let upload = async |client: &mut Self, path: &Path| {
            let file = gateway.read(path)?;
            let identity = Identity::of(file.entry()).ok_or(Error::NotSent("it has no BID"))?;
            let is_bulletin = Identity::of_bulletin(file.entry()).is_some();
            let retire = || gateway.retire(path, &identity);
            client.send_unless_listed(file.bytes(), &identity, is_bulletin, retire).await
        };
        self.upload_each(gateway.outbound()?, upload, totals).await
    }

    async fn upload_each(
        &mut self,
        paths: Vec<PathBuf>,
        mut upload: impl AsyncFnMut(&mut Self, &Path) -> Result<Offer, Error>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let mut paths = VecDeque::from(paths);
        while let Some(path) = paths.pop_front() {
            match upload(self, &path).await {
                Ok(Offer::Stored(number)) => self.note_sent(&path, Ok(number), totals)?,
                Ok(offer) => {
                    let remark = format!("{} already has {}", self.options.server, path.display());
                    (self.listener)(Notice::Remark(&remark));
                    // The other gateway probably has the same ones to send, in the same order.
                    if offer == Offer::Overtaken {
                        paths.make_contiguous().reverse();
                    }
                }
                Err(error) => self.skip(path.display(), error, totals)?,
            }
        }
        Ok(())
    }
}
