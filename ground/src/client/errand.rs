//! A gateway's work at one mailbox, done at once or on whatever passes it takes.

use std::time::Duration;

use pacsat_link::{Frame, Instant};
use tokio::sync::Notify;

use super::connection::Client;
use super::requester::PERMISSION;
use crate::error::Error;
use crate::gateway::{BbsGateway, Gateway};
use crate::notice::{Notice, Totals};

/// One thing to do at a mailbox. It serves the `pacsat` command, and may change in any release.
#[derive(Debug, Clone, Copy)]
pub enum Errand<'a> {
    /// As [`Client::collect`].
    Collect(&'a Gateway),
    /// As [`Client::deliver`].
    Deliver(&'a Gateway),
    /// Takes this satellite's mail for a BBS.
    Downlink(&'a BbsGateway),
    /// Uploads what a BBS has given.
    Uplink(&'a BbsGateway),
}

impl<'a> Errand<'a> {
    fn needs_link(self) -> bool {
        match self {
            Self::Collect(_) | Self::Downlink(_) | Self::Uplink(_) => true,
            Self::Deliver(gateway) => !gateway.outbound().is_ok_and(|paths| paths.is_empty()),
        }
    }

    /// It is told when there is something new to upload.
    fn news(self) -> Option<&'a Notify> {
        match self {
            Self::Collect(_) | Self::Downlink(_) => None,
            Self::Uplink(gateway) => Some(gateway.news_for_satellite()),
            Self::Deliver(gateway) => Some(&gateway.news),
        }
    }
}

impl Client {
    /// Does each errand now. What was done before a failure is in `totals` too.
    #[doc(hidden)]
    pub async fn run_errands(
        &mut self,
        errands: &[Errand<'_>],
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let mut outcome = Ok(());
        for &errand in errands {
            let result = match errand {
                Errand::Collect(gateway) => self.collect_for(gateway, totals).await,
                Errand::Downlink(gateway) => self.collect_for(gateway, totals).await,
                Errand::Uplink(gateway) => self.uplink_for(gateway, totals).await,
                Errand::Deliver(gateway) => self.deliver_for(gateway, totals).await,
            };
            match result {
                Err(error) if error.is_passing() => return Err(error),
                // A fault in one direction must not stop the other.
                result => outcome = outcome.and(result),
            }
        }
        outcome
    }

    /// Does the errands whenever the mailbox invites calls, and again after each `pause`, or sooner
    /// if there is something new to upload. Each round is reported, and no failure ends it.
    #[doc(hidden)]
    pub async fn keep_running_errands(
        &mut self,
        errands: &[Errand<'_>],
        pause: Duration,
        mut report: impl FnMut(Totals),
    ) -> ! {
        self.station.remarks.seek_mailbox();
        if let Err(error) = self.station.tnc_ready(Duration::ZERO).await {
            (self.listener)(Notice::Retrying(&error));
        }
        self.retries.is_suspended = true;
        let mut client = scopeguard::guard(self, |client| client.retries.is_suspended = false);
        let silent = Notify::new();
        let news = errands.iter().find_map(|errand| errand.news()).unwrap_or(&silent);
        let mut hung_up_at = Instant::ZERO;
        loop {
            if errands.iter().any(|errand| errand.needs_link()) {
                report(client.run_round(errands, &mut hung_up_at).await);
            }
            tokio::select! {
                biased;
                () = news.notified() => {}
                () = client.rest(pause) => {}
            }
        }
    }

    async fn run_round(&mut self, errands: &[Errand<'_>], hung_up_at: &mut Instant) -> Totals {
        let mut totals = Totals::default();
        (self.listener)(Notice::Waiting);
        loop {
            self.await_invitation(*hung_up_at).await;
            self.station.expect_rivals();
            let result = self.run_errands(errands, &mut totals).await;
            self.hang_up().await;
            *hung_up_at = self.station.now();
            if !matches!(result, Err(Error::NoTnc(_) | Error::NoAnswer(_) | Error::Busy(_))) {
                self.uninvited.was_answered(*hung_up_at, result.is_ok());
            }
            let Err(error) = result else { return totals };
            (self.listener)(Notice::Retrying(&error));
            // Any other failure would only be repeated, so it waits for the next round.
            if !error.is_passing() {
                return totals;
            }
        }
    }

    /// Status frames from before `since` say nothing about the next link.
    async fn await_invitation(&mut self, since: Instant) {
        let mut may_call_until = Instant::ZERO;
        loop {
            let now = self.station.now();
            // What is waiting to be heard may take an invitation back.
            if !self.station.has_datagram() && (now < may_call_until || self.uninvited.take(now)) {
                return;
            }
            let limit = now + PERMISSION;
            let limit = self.uninvited.at().map_or(limit, |at| at.min(limit));
            if let Some((at, bytes)) = self.station.datagram(limit).await
                && let Some(is_open) =
                    Frame::parse(&bytes).ok().and_then(|it| self.uplink_status(&it))
            {
                self.uninvited.heard_status(at);
                if at >= since {
                    may_call_until = if is_open { at + PERMISSION } else { at };
                }
            }
        }
    }
}
