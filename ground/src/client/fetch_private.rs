//! Fetching private mail through the FTL0 door.

use pacsat_link::CloseReason;

use super::connection::{Client, PrivateMail};
use super::list::Among;
use super::mail_watch::MailWatch;
use crate::error::Error;
use crate::inbox::Inbox;
use crate::notice::Totals;
use crate::query::Query;

impl Client {
    /// Calls if the `watch` says so, or else uses a link that is up if there may be mail.
    pub(super) async fn fetch_private(
        &mut self,
        watch: &mut MailWatch,
        inbox: &mut Inbox,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let is_on_the_way = self.station.is_connected()
            && self.private_mail >= PrivateMail::Taken
            && watch.is_worth_asking();
        if !is_on_the_way && !watch.must_call() {
            return Ok(());
        }
        self.persist(async |_| Ok(())).await?;
        if matches!(self.private_mail, PrivateMail::NotTaken | PrivateMail::Taken) {
            return watch.note_none_held();
        }
        let query = Query::default().starting_at(watch.next_to_list(self.login_time));
        let mut entries = Vec::new();
        let list = async |client: &mut Self| {
            client.list_among(Among::Private, &query, &mut entries, usize::MAX).await
        };
        match self.persist(list).await {
            Err(error) if self.is_taken_amiss(&error) => return watch.note_none_held(),
            result => result?,
        }
        let (skipped, holds_mail) = (totals.skipped, self.private_mail == PrivateMail::Held);
        self.fetch_entries(&entries, inbox, totals, |entry| watch.pass(entry.uploaded)).await?;
        let newest = entries.last().map(|entry| entry.uploaded);
        watch.note_asked(newest, totals.skipped == skipped, holds_mail)
    }

    /// Whether the door has shown that it does not know the select command for private mail.
    fn is_taken_amiss(&self, error: &Error) -> bool {
        self.private_mail == PrivateMail::Unknown
            && !self.sees_private_mail
            && matches!(
                error,
                Error::LinkLost(CloseReason::Remote) | Error::Refused(_) | Error::Protocol(_)
            )
    }
}
