//! Sending private mail through the PANSAT door, when the FTL0 door would make it public.

use std::time::Duration;

use pacsat_link::Address;
use pacsat_mailbox::{Dialect, FileNumber};

use super::connection::{Client, PrivateMail};
use crate::error::Error;
use crate::notice::Notice;
use crate::options::Options;
use crate::outgoing::Outgoing;
use crate::retry::Retries;
use crate::state::Ticket;

/// A door that has not answered is not called again for each file of a run.
const ABSENCE_REMEMBERED: Duration = Duration::from_secs(60);

/// Every FTL0 door that wants PACSAT File Headers sets this login flag, and no PANSAT door does.
const WANTS_PFH: u8 = 0x04;

const REMARK: &str = "private mail goes by this mailbox's PANSAT door, which keeps no file name and 30 bytes of a title";

impl Client {
    /// Whether a file's data may go on this link, which it must not if it would be made public.
    pub(super) fn may_carry(&self, file: &Outgoing) -> bool {
        self.private_mail >= PrivateMail::Taken || file.private_pfh().is_none()
    }

    fn pansat_options(&self) -> Options {
        let (mut options, usual) = (self.options.clone(), Dialect::Pansat.usual_ssid());
        options.server = Address::new(options.server.callsign(), usual).unwrap_or(options.server);
        (options.dialect, options.keep_trying) = (Dialect::Pansat, false);
        options
    }

    /// A file that the PANSAT door may have stored must be finished there, or it could go twice.
    pub(super) fn is_begun_at_pansat(&self, file: &Outgoing) -> bool {
        let has_ticket = || {
            let options = self.pansat_options();
            Ticket::new(&options, file.for_pansat(&options).ok()?.bytes()).ok()?.number()
        };
        file.private_pfh().is_some() && has_ticket().is_some()
    }

    /// Uploads a file, and gives its number. Until `retire` has removed the original, sending it again
    /// only fetches the receipt.
    pub(super) async fn send_and_retire(
        &mut self,
        file: &Outgoing,
        retire: impl FnOnce() -> Result<(), Error>,
    ) -> Result<FileNumber, Error> {
        let mut retire = Some(retire);
        let mut retire = || retire.take().map_or(Ok(()), |retire| retire());
        if !self.is_begun_at_pansat(file) {
            match self.upload(file, &mut retire).await {
                Err(Error::NoPrivateMail) => {}
                result => return result,
            }
        }
        let number = self.send_by_pansat(file, retire).await?;
        Ticket::new(&self.options, file.bytes())?.clear().map(|()| number)
    }

    async fn send_by_pansat(
        &mut self,
        file: &Outgoing,
        mut retire: impl FnMut() -> Result<(), Error>,
    ) -> Result<FileNumber, Error> {
        let (options, is_begun) = (self.pansat_options(), self.is_begun_at_pansat(file));
        let file = file.for_pansat(&options)?;
        if self.station.now() < self.pansat_is_absent_until {
            return Err(Error::NoPrivateMail);
        }
        self.hang_up().await;
        let (keeps_trying, is_suspended) = (self.options.keep_trying, self.retries.is_suspended);
        let retries = std::mem::replace(&mut self.retries, Retries::new(&options));
        let own = (std::mem::replace(&mut self.options, options), retries);
        // The operation may be dropped at any wait.
        let mut client = scopeguard::guard(self, |client| {
            (client.options, client.retries) = own;
            client.forget_login();
        });
        if !is_begun && !client.find_pansat_door().await? {
            client.hang_up().await;
            client.pansat_is_absent_until = client.station.now() + ABSENCE_REMEMBERED;
            return Err(Error::NoPrivateMail);
        }
        (client.listener)(Notice::Remark(REMARK));
        client.options.keep_trying = keeps_trying;
        client.retries = Retries::new(&client.options);
        (client.retries.has_been_answered, client.retries.is_suspended) = (true, is_suspended);
        let result = client.upload(&file, &mut retire).await;
        client.hang_up().await;
        result
    }

    /// Logs in there. Another server may refuse any address but its own, or answer at all of them.
    async fn find_pansat_door(&mut self) -> Result<bool, Error> {
        let mut result = self.log_in(None).await;
        if result.is_err() && self.station.has_fallen_back() {
            result = self.log_in(None).await;
        }
        match result {
            Ok(()) if self.login_flags & WANTS_PFH == 0 && self.counter.is_none() => {
                self.note_ready();
                Ok(true)
            }
            Err(error @ Error::NoTnc(_)) => Err(error),
            _ => Ok(false),
        }
    }
}
