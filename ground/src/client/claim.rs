//! Taking a gateway's messages from a mailbox into its spool.

use pacsat_host::Entry;
use pacsat_mailbox::packet::{ErrorCode, Packet, Target};
use pacsat_mailbox::{Dialect, FileNumber, UnixTime};

use super::connection::Client;
use crate::error::Error;
use crate::gateway::{Carrier, Held};
use crate::notice::Totals;
use crate::state::Partial;

/// Entries are listed about this many at a time, since a whole directory may outlast a pass.
const BATCH: usize = 30;

impl Client {
    pub(super) async fn collect_for(
        &mut self,
        gateway: &dyn Carrier,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        if self.options.dialect != Dialect::Ftl0 {
            return Err(Error::NotInDialect("only FTL0 has the locks that a gateway needs"));
        }
        for number in gateway.claims().numbers()? {
            let result = self.claim(gateway, number, totals).await;
            self.note_collected(number, result, totals)?;
        }
        let (bookmark, query) = gateway.bookmark();
        let mut query = self.narrow(&bookmark, query).await?;
        let mut is_all_served = true;
        loop {
            let mut entries = Vec::new();
            self.persist(async |client| client.list_after(&query, &mut entries, BATCH).await)
                .await?;
            for entry in &entries {
                if !gateway.wanted(entry).is_empty() {
                    if !gateway.has_room() {
                        let what = format!("file {} and later ones", entry.number);
                        return self.skip(what, Error::SpoolFull, totals);
                    }
                    let result = self.take(gateway, entry, totals).await;
                    is_all_served &= self.note_collected(entry.number, result, totals)?;
                }
                if is_all_served {
                    bookmark.pass(entry)?;
                }
            }
            let last = entries.last().filter(|_| entries.len() >= BATCH);
            let next = last.and_then(|last| last.uploaded.0.checked_add(1)).map(UnixTime);
            match next.map(|next| query.clone().starting_at(next)) {
                Some(rest) if rest != query => query = rest,
                _ => return Ok(()),
            }
        }
    }

    /// Says whether the file needs no more attention.
    fn note_collected(
        &mut self,
        number: FileNumber,
        result: Result<bool, Error>,
        totals: &mut Totals,
    ) -> Result<bool, Error> {
        result.or_else(|error| {
            // That will never change, so the bookmark moves on and it is reported once.
            let is_final = matches!(error, Error::NotSent(_));
            self.skip(format!("file {number}"), error, totals).map(|()| is_final)
        })
    }

    /// Says whether none of its destinations was left to another gateway that may yet give up.
    async fn take(
        &mut self,
        gateway: &dyn Carrier,
        entry: &Entry,
        totals: &mut Totals,
    ) -> Result<bool, Error> {
        gateway.check_entry(entry)?;
        let wanted = gateway.wanted(entry);
        if !wanted.shared.is_empty() {
            let result = self.get(entry.number, |file| {
                gateway.check_file(&file)?;
                gateway.keep(&file, &wanted.shared)
            });
            match result.await {
                Ok(()) => totals.received += 1,
                Err(Error::NoSuchFile(_)) => {}
                Err(error @ Error::NotSent(_)) => {
                    return Partial::open(&self.options, entry.number)?.clear().and(Err(error));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(wanted.exclusive.is_empty() || self.claim(gateway, entry.number, totals).await?)
    }

    async fn claim(
        &mut self,
        gateway: &dyn Carrier,
        number: FileNumber,
        totals: &mut Totals,
    ) -> Result<bool, Error> {
        let (now, is_served) =
            self.persist(async |client| client.take_destinations(gateway, number).await).await?;
        if let Some(held) = gateway.claims().get(number)? {
            let won = held.won(now.as_ref(), self.options.call.callsign());
            gateway.keep(&held.file, &won)?;
            gateway.claims().release(number)?;
            totals.received += usize::from(!won.is_empty());
        }
        Partial::open(&self.options, number)?.clear()?;
        Ok(is_served)
    }

    /// Locks and acknowledges each destination that is free. Gives the file's entry as it then is,
    /// and whether none was left to another gateway.
    async fn take_destinations(
        &mut self,
        gateway: &dyn Carrier,
        number: FileNumber,
    ) -> Result<(Option<Entry>, bool), Error> {
        let Some(entry) = self.entry(number).await? else { return Ok((None, true)) };
        let mut partial = Partial::open(&self.options, number)?;
        let mut claims = gateway.claims().get(number)?.map(|held| held.claims).unwrap_or_default();
        for destination in gateway.wanted(&entry).exclusive {
            // After the first, there is nothing left to send.
            match self.receive_file(number, Some(destination), &mut partial).await {
                Err(Error::Refused(ErrorCode::ALREADY_LOCKED) | Error::NoSuchFile(_)) => {
                    return Ok((self.entry(number).await?, false));
                }
                result => result?,
            }
            let file = partial.load()?;
            if let Err(error) = gateway.check_file(&file) {
                partial.clear()?;
                self.station.send(Packet::DownloadNak).await?;
                return Err(error);
            }
            if !claims.contains(&destination) {
                claims.push(destination);
            }
            gateway.claims().hold(&Held { claims: claims.clone(), file })?;
            self.acknowledge().await?;
        }
        Ok((self.entry(number).await?, true))
    }

    async fn entry(&mut self, number: FileNumber) -> Result<Option<Entry>, Error> {
        Ok(self.directory(Target::File(number)).await?.0.pop())
    }
}
