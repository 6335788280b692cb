//! Downloading, from wherever the last try stopped.

use pacsat_host::Entry;
use pacsat_mailbox::header::FileFault;
use pacsat_mailbox::packet::{ErrorCode, Packet, Target};
use pacsat_mailbox::{Dialect, FileNumber, UnixTime};

use super::connection::{Client, PrivateMail, UNEXPECTED};
use super::list::Among;
use super::mail_watch::MailWatch;
use crate::error::Error;
use crate::incoming::Incoming;
use crate::on_disk::OnDisk;
use crate::query::Query;
use crate::state::{self, LONGEST_HEADER, Partial};

impl Client {
    /// Downloads a file and hands it to `keep`. Until that succeeds the file stays in the state
    /// folder, so a failure to save it costs no airtime.
    pub async fn get<T>(
        &mut self,
        number: FileNumber,
        keep: impl FnOnce(Incoming) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.fetch(number, |partial| keep(partial.load()?)).await
    }

    /// As [`get`](Self::get), but the file is never held in memory.
    pub async fn get_on_disk<T>(
        &mut self,
        number: FileNumber,
        keep: impl FnOnce(&OnDisk<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.fetch(number, |partial| keep(&partial.checked()?)).await
    }

    async fn fetch<T>(
        &mut self,
        number: FileNumber,
        keep: impl FnOnce(&Partial) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Target::File(_) = Target::from(number.0) else { return Err(Error::NoSuchFile(number)) };
        let mut partial = Partial::open(&self.options, number)?;
        let mut result =
            self.repeat(async |client| client.download(number, &mut partial).await).await;
        // The header may have changed under us, or the start may be from another mailbox's file.
        if let Err(Error::Damaged(_)) = result {
            result = self.repeat(async |client| client.download(number, &mut partial).await).await;
        }
        if let Err(Error::NoSuchFile(_)) = result {
            partial.clear()?;
        }
        result?;
        let kept = keep(&partial)?;
        partial.clear()?;
        Ok(kept)
    }

    async fn download(&mut self, number: FileNumber, partial: &mut Partial) -> Result<(), Error> {
        self.log_in(Some(request(number, self.no_destination(), partial)?)).await?;
        match self.receive_data(number, partial).await {
            Err(Error::NoSuchFile(_)) if self.may_hide_private_mail() => {
                // It selects nothing, but the door then shows us our private mail by number.
                let equation = Query::default().equation(Dialect::Ftl0, UnixTime(u32::MAX));
                self.select_among(Among::Private, &equation).await?;
                self.receive_file(number, self.no_destination(), partial).await?;
            }
            result => result?,
        }
        // The file is ours whatever comes now: only its download count is at stake.
        let result = match std::mem::take(&mut self.is_about_to_close) {
            true => self.acknowledge_and_leave().await,
            false => self.acknowledge().await,
        };
        if result.is_err() {
            self.hang_up().await;
        }
        Ok(())
    }

    /// On AX.25 v2.0 only what `sync` has heard tells that the door would take the command.
    fn may_hide_private_mail(&self) -> bool {
        let call = self.options.call.callsign();
        let has_heard = |folder: std::path::PathBuf| {
            MailWatch::open(&folder, call, UnixTime(0)).has_heard_of_mail()
        };
        match self.private_mail {
            _ if self.sees_private_mail => false,
            PrivateMail::Unknown => {
                state::folder(&self.options, &format!("sync-{call}")).is_ok_and(has_heard)
            }
            known => known == PrivateMail::Held,
        }
    }

    /// Takes a file and checks it. A good one has yet to be acknowledged.
    pub(super) async fn receive_file(
        &mut self,
        number: FileNumber,
        lock: Option<u8>,
        partial: &mut Partial,
    ) -> Result<(), Error> {
        self.station.send(request(number, lock, partial)?).await?;
        self.receive_data(number, partial).await
    }

    async fn receive_data(
        &mut self,
        number: FileNumber,
        partial: &mut Partial,
    ) -> Result<(), Error> {
        let mut size = stated_size(partial.start()).ok();
        self.report_start(partial.len());

        let checked = loop {
            match self.station.receive().await? {
                Packet::Data(data) => partial.append(data)?,
                Packet::DataEnd => break partial.checked().map(drop),
                Packet::DownloadError(ErrorCode::NO_SUCH_FILE_NUMBER) => {
                    return Err(Error::NoSuchFile(number));
                }
                Packet::DownloadError(code) => return Err(Error::Refused(code)),
                _ => return Err(UNEXPECTED),
            }
            let received = partial.len();
            match size.map_or_else(|| stated_size(partial.start()), Ok) {
                Ok(stated) if received <= stated => {
                    size = Some(stated);
                    self.retries.note_progress();
                    self.report_progress(received, stated);
                }
                Err(FileFault::Truncated) if received < LONGEST_HEADER => {}
                Ok(_) => break Err(FileFault::WrongSize),
                Err(fault) => break Err(fault),
            }
        };
        if checked.is_err() {
            partial.clear()?;
            self.station.send(Packet::DownloadNak).await?;
        }
        Ok(checked?)
    }

    /// FTL0 has a byte for the destination that a gateway serves. PANSAT has none.
    fn no_destination(&self) -> Option<u8> {
        (self.options.dialect == Dialect::Ftl0).then_some(0)
    }

    pub(super) async fn acknowledge(&mut self) -> Result<(), Error> {
        self.station.send(Packet::DownloadAck { register: self.no_destination() }).await?;
        self.receive_receipt().await
    }

    async fn acknowledge_and_leave(&mut self) -> Result<(), Error> {
        if self.station.leave_with(Packet::DownloadAck { register: self.no_destination() }).await? {
            self.hang_up().await;
            return Ok(());
        }
        self.receive_receipt().await
    }

    async fn receive_receipt(&mut self) -> Result<(), Error> {
        match self.station.receive().await? {
            Packet::DownloadCompleted | Packet::DownloadAborted => Ok(()),
            _ => Err(UNEXPECTED),
        }
    }
}

/// Asks for what `partial` lacks.
fn request(
    number: FileNumber,
    lock: Option<u8>,
    partial: &mut Partial,
) -> Result<Packet<'static>, Error> {
    Ok(Packet::Download { target: Target::File(number), offset: resume_offset(partial)?, lock })
}

/// Where a download goes on from.
pub(super) fn resume_offset(partial: &mut Partial) -> Result<u32, Error> {
    // A header changes with every download, so half of one is no use.
    if stated_size(partial.start()).is_err() {
        partial.clear()?;
    }
    partial.len().try_into().map_err(|_| Error::TooLarge)
}

fn stated_size(start: &[u8]) -> Result<usize, FileFault> {
    Entry::parse(start).map(|entry| entry.size as usize)
}
