//! Listening to broadcasts, and asking for what was missed.

use std::time::Duration;

use pacsat_link::{Callsign, Frame, Instant, MAX_PAYLOAD};
use pacsat_mailbox::broadcast::{Need, REPAIR_PID, Request, Wish};
use pacsat_mailbox::{FileNumber, UnixTime};

use super::connection::Client;
use super::requester::Requester;
use crate::collect::{Collector, FileId, Heard, Library, Question};
use crate::error::Error;

/// After this long, what was given up on is worth another try.
const FRESH_START: Duration = Duration::from_secs(600);

/// A reply may wait behind this much of a broadcast, and this many frames at any bit rate.
const REPLY_WAIT: (Duration, u32) = (Duration::from_secs(4), 3);

/// What is to be asked for. A file's request is worked out only when it goes, since that takes long.
#[derive(Debug)]
pub(super) enum Wanted {
    File(FileNumber),
    Directory(Question),
}

impl Wanted {
    fn wish(&self) -> Wish {
        match self {
            Self::File(number) => Wish::File(*number),
            Self::Directory(_) => Wish::Directory,
        }
    }
}

impl Client {
    /// Collects what is overheard until it fails or is dropped, reporting as
    /// [`Collector::hear_all`] does.
    ///
    /// It transmits only if given the library to `fill`: then it asks its own mailbox for the holes
    /// in the directory, and in the files that are begun but not in that library.
    pub async fn listen(
        &mut self,
        collector: &mut Collector,
        fill: Option<&Library>,
        mut report: impl FnMut(Callsign, &Heard) -> Result<(), Error>,
    ) -> Result<std::convert::Infallible, Error> {
        self.await_tnc().await?;
        let own = self.options.broadcast.callsign();
        loop {
            let (mut requester, end) =
                (Requester::new(self.options.call), self.station.now() + FRESH_START);
            while self.station.now() < end {
                let mut wake_at = end;
                if let Some(library) = fill.filter(|_| !self.station.has_datagram()) {
                    let is_lacking = |&(mailbox, number): &(Callsign, FileNumber)| {
                        mailbox == own
                            && !library.has(number)
                            && !requester.has_given_up(Wish::File(number))
                    };
                    let wanted = requester.ask_at(self.station.now()).and_then(|_| {
                        let file =
                            collector.unfinished().find(is_lacking).map(|(_, number)| number);
                        self.next_wanted_broadcast(collector, &requester, file, UnixTime(0))
                    });
                    wake_at =
                        self.ask(&mut requester, collector, wanted).map_or(end, |at| at.min(end));
                }
                let Some((at, bytes)) = self.station.datagram(wake_at).await else { continue };
                let Ok(frame) = Frame::parse(&bytes) else { continue };
                if let Some(heard) = self.overhear(at, &frame, collector, &mut requester)? {
                    collector.deliver(frame.source.callsign(), &heard, &mut report)?;
                }
            }
        }
    }

    /// A TNC that was never there is more likely a wrong setting, unless told to keep trying.
    pub(super) async fn await_tnc(&mut self) -> Result<(), Error> {
        self.station
            .tnc_ready(Duration::ZERO)
            .await
            .or_else(|error| if self.options.keep_trying { Ok(()) } else { Err(error) })
    }

    pub(super) fn overhear(
        &mut self,
        at: Instant,
        frame: &Frame<'_>,
        collector: &mut Collector,
        requester: &mut Requester,
    ) -> Result<Option<Heard>, Error> {
        let (heard, mailbox) = (collector.take(frame)?, frame.source.callsign());
        if mailbox == self.options.broadcast.callsign() {
            if let Some(heard) = &heard {
                requester.note(at, heard);
            }
            if let Some(number) = requester.hear(at, frame) {
                collector.mark_gone(self.file_id(number))?;
            }
        } else if frame.destination == self.options.broadcast
            && let Some(wish) = wish_of(frame)
        {
            requester.hear_request(at, wish);
        }
        Ok(heard)
    }

    /// A file of the mailbox that we work.
    pub(super) fn file_id(&self, number: FileNumber) -> FileId {
        FileId { mailbox: self.options.broadcast.callsign(), number }
    }

    /// `file`, or else the directory if it has holes since `since`.
    pub(super) fn next_wanted_broadcast(
        &self,
        collector: &Collector,
        requester: &Requester,
        file: Option<FileNumber>,
        since: UnixTime,
    ) -> Option<Wanted> {
        let mailbox = self.options.broadcast.callsign();
        match file {
            Some(number) => Some(Wanted::File(number)),
            None if requester.has_given_up(Wish::Directory) => None,
            None => collector
                .directory_request(mailbox, since, requester.has_newest)
                .map(Wanted::Directory),
        }
    }

    /// Sends the request, if there is one and it may go now. Gives when to try again, unless a
    /// frame from the mailbox or the station's own random wait will decide that.
    pub(super) fn ask(
        &mut self,
        requester: &mut Requester,
        collector: &Collector,
        wanted: Option<Wanted>,
    ) -> Option<Instant> {
        let now = self.station.now();
        let reply_wait = REPLY_WAIT.0 + self.options.radio.airtime(MAX_PAYLOAD) * REPLY_WAIT.1;
        let due_at = wanted.as_ref().and_then(|wanted| {
            requester.ask_at(now.max(requester.being_served_until(wanted.wish(), reply_wait)))
        });
        if due_at == Some(now) && !requester.has_been_answered() {
            self.station.expect_rivals();
        }
        if !self.station.set_request_waiting(due_at == Some(now)) {
            return due_at.filter(|&at| at > now);
        }
        let request = match wanted? {
            Wanted::Directory(request) => request,
            Wanted::File(number) => {
                collector.file_request(self.file_id(number), requester.may_ask_for_repairs(number))
            }
        };
        let mut frame =
            Frame::datagram(self.options.call, self.options.broadcast, request.pid, &request.info);
        frame.path = self.options.via.clone();
        self.station.send_datagram(&frame);
        requester.asked(now, &request, reply_wait);
        requester.ask_at(now)
    }
}

/// What a frame to the mailbox asks for.
fn wish_of(frame: &Frame<'_>) -> Option<Wish> {
    match frame.pid {
        REPAIR_PID => Some(Wish::File(Need::parse(frame.info)?.number)),
        pid => Some(Request::parse(pid, frame.info)?.wish),
    }
}
