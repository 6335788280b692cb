//! The state machine for everything but uploads: select, directory and download.

use core::num::NonZeroU8;

use pacsat_link::{MAX_PIECE, Stream};

use super::directory::Directory;
use super::selection::{Purpose, Selection};
use crate::door::caller::Caller;
use crate::door::response::{HangUp, Response};
use crate::error::{Error, Refusal};
use crate::event::{Activity, Progress};
use crate::number::FileNumber;
use crate::rules::{Cursor, File, Lock, Mailbox, Part, Reader, Search};
use crate::store::{Store, StoreError};
use crate::wire::header::Dialect;
use crate::wire::packet::{Packet, Target, kind};
use crate::wire::select::Equation;

#[derive(Debug, Default)]
enum State {
    #[default]
    Idle,
    Selecting(Search),
    Listing(Directory),
    Sending(Cursor),
    /// It was asked for ahead, so the next command may be waiting already.
    SendingAhead(Cursor),
    /// DATA_END has gone, and the station has yet to accept or reject the file.
    Sent(Cursor),
}

#[derive(Debug, Default)]
pub(super) struct Downlink {
    state: State,
    selection: Selection,
    lock: Option<Lock>,
}

impl Downlink {
    fn reader<S: Store>(&self, caller: &Caller<'_, S>) -> Reader {
        match self.selection.sees_private_mail {
            true => caller.reader().in_dialect(Dialect::Ftl0),
            false => Reader::PUBLIC,
        }
    }

    /// A station that knows of private mail may ask for several pages or files at once.
    pub(super) fn can_be_interrupted(&self) -> bool {
        match self.state {
            State::Listing(_) => !self.selection.sees_private_mail,
            State::SendingAhead(_) => false,
            _ => true,
        }
    }

    /// Gives nothing if the packet does not belong in this state.
    pub(super) fn take<S: Store>(
        &mut self,
        packet: Packet<'_>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Option<Response>, HangUp> {
        let result = match (core::mem::take(&mut self.state), packet) {
            (State::Idle, _) if kind::selects(packet.packet_type()) => {
                self.select(packet, None, caller)
            }
            (State::Selecting(search), Packet::Select(_) | Packet::SelectPrivate(_)) => {
                self.select(packet, Some(search), caller)
            }
            (State::Idle, Packet::Directory { target, short }) => self.list(target, short, caller),
            (State::Idle, Packet::Download { target, offset, lock: Some(lock) }) => {
                self.download(target, offset, NonZeroU8::new(lock), caller)
            }
            (State::Idle, Packet::DownloadAhead { number, offset })
                if self.selection.sees_private_mail =>
            {
                self.download_ahead(number, offset, caller)
            }
            (State::Idle, Packet::Received(number)) if self.selection.sees_private_mail => {
                self.count(number, caller)
            }
            (State::Idle, _) if kind::asks_to_read(packet.packet_type()) => {
                Err(Refusal::IllFormed.into())
            }

            (State::Sent(sent), Packet::DownloadAck { register: Some(register) }) => {
                Ok(Response::Reply(self.complete(sent.file(), NonZeroU8::new(register), caller)?))
            }
            (State::Idle, Packet::DownloadNak) => Ok(Response::Nothing),
            (State::Listing(_), Packet::DownloadNak) => Ok(Response::Reply(Packet::DataEnd)),
            (State::Sending(cursor), Packet::DownloadNak) => {
                self.abandon(cursor.file(), caller.mailbox)?;
                Ok(Response::Replies(Packet::DataEnd, Packet::DownloadAborted))
            }
            (State::Sent(sent), Packet::DownloadNak) => {
                self.abandon(sent.file(), caller.mailbox)?;
                Ok(Response::Reply(Packet::DownloadAborted))
            }
            _ => return Ok(None),
        };
        result.or_else(|error| caller.refuse_to_read(error)).map(Some)
    }

    fn select<S: Store>(
        &mut self,
        packet: Packet<'_>,
        search: Option<Search>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, Error> {
        if search.is_none() {
            self.selection.clear();
        }
        let (Packet::Select(info) | Packet::SelectPrivate(info)) = packet else {
            return Err(Refusal::BadEquation.into());
        };
        let equation = Equation::parse(Dialect::Ftl0, info).ok_or(Refusal::BadEquation)?;
        let is_private = matches!(packet, Packet::SelectPrivate(_));
        self.selection.sees_private_mail |= is_private;
        let reader = if is_private { self.reader(caller) } else { Reader::PUBLIC };
        let station = caller.station.callsign();
        let mut search = search.unwrap_or_else(|| Search::new(Some(equation)));
        caller.mailbox.search(reader, Some(equation), &mut search, |file| {
            (is_private && !file.record().is_addressed_to(station)) || self.selection.add(file)
        })?;
        if !search.is_finished() {
            self.state = State::Selecting(search);
            return Ok(Response::Working);
        }
        caller.report(Activity::Selected(self.selection.len()));
        Ok(Response::Reply(Packet::Selected(self.selection.len())))
    }

    fn find<S: Store>(
        &mut self,
        target: Target,
        purpose: Purpose,
        caller: &mut Caller<'_, S>,
    ) -> Result<File, Error> {
        let reader = self.reader(caller);
        match target {
            Target::File(number) => caller.mailbox.file(reader, number),
            Target::Next(direction) => Ok(self
                .selection
                .next(purpose, direction, reader, caller.mailbox)?
                .ok_or(Refusal::SelectionEmpty)?),
        }
    }

    fn list<S: Store>(
        &mut self,
        target: Target,
        short: bool,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, Error> {
        let part = if short { Part::ShortHeader } else { Part::Header };
        let first = self.find(target, Purpose::Directory, caller)?;
        let direction = if let Target::Next(direction) = target { Some(direction) } else { None };
        let first = caller.mailbox.cursor(first, part)?;
        self.state = State::Listing(Directory::new(first, part, direction));
        Ok(Response::Nothing)
    }

    fn download<S: Store>(
        &mut self,
        target: Target,
        offset: u32,
        lock: Option<NonZeroU8>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, Error> {
        let mut file = self.find(target, Purpose::Download, caller)?;
        if let Some(destination) = lock {
            self.lock = Some(caller.mailbox.lock(&file, destination)?);
            // The header now shows the lock.
            file = self.find(Target::File(file.number()), Purpose::Download, caller)?;
        }
        let offset = if let Target::File(_) = target { offset } else { 0 };
        self.state = State::Sending(caller.start_download(file, offset)?);
        Ok(Response::Nothing)
    }

    fn download_ahead<S: Store>(
        &mut self,
        number: FileNumber,
        offset: u32,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, Error> {
        let file = self.find(Target::File(number), Purpose::Download, caller)?;
        self.state = State::SendingAhead(caller.start_download(file, offset)?);
        Ok(Response::Nothing)
    }

    /// Takes the acknowledgement of a file that was asked for ahead.
    fn count<S: Store>(
        &mut self,
        number: FileNumber,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, Error> {
        let file = self.find(Target::File(number), Purpose::Download, caller)?;
        caller.mailbox.complete_download(&file, caller.station.callsign(), None, None)?;
        caller.report(Activity::Downloaded(number));
        Ok(Response::Reply(Packet::DownloadCompleted))
    }

    fn complete<S: Store>(
        &mut self,
        file: &File,
        register: Option<NonZeroU8>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Packet<'static>, HangUp> {
        let result = caller.mailbox.complete_download(
            file,
            caller.station.callsign(),
            self.lock.as_ref(),
            register,
        );
        if let Err(error) = result {
            caller.refuse(error)?;
            self.abandon(file, caller.mailbox)?;
            return Ok(Packet::DownloadAborted);
        }
        self.stop(caller.mailbox);
        caller.report(Activity::Downloaded(file.number()));
        Ok(Packet::DownloadCompleted)
    }

    fn abandon<S: Store>(
        &mut self,
        file: &File,
        mailbox: &mut Mailbox<S>,
    ) -> Result<(), StoreError> {
        let result = self.lock.as_ref().map(|lock| mailbox.abandon_download(file, lock));
        self.stop(mailbox);
        if let Some(Err(Error::Store(error))) = result { Err(error) } else { Ok(()) }
    }

    pub(super) fn progress(&self) -> Option<Progress> {
        match &self.state {
            State::Sending(cursor) | State::SendingAhead(cursor) | State::Sent(cursor) => {
                Some(cursor.progress())
            }
            _ => None,
        }
    }

    pub(super) fn stop<S: Store>(&mut self, mailbox: &mut Mailbox<S>) {
        self.state = State::Idle;
        if let Some(lock) = self.lock.take() {
            mailbox.unlock(lock);
        }
    }

    pub(super) fn send_data<S: Store>(
        &mut self,
        link: &mut dyn Stream,
        caller: &mut Caller<'_, S>,
    ) -> Result<bool, StoreError> {
        let (reader, mailbox) = (self.reader(caller), &mut *caller.mailbox);
        let mut block = [0; MAX_PIECE];
        let block = block.get_mut(..Packet::data_len(link)).unwrap_or_default();
        let read = match &mut self.state {
            State::Listing(directory) => {
                directory.read(&mut self.selection, reader, mailbox, block)
            }
            State::Sending(cursor) | State::SendingAhead(cursor) => mailbox.read(cursor, block),
            _ => return Ok(false),
        };
        match read {
            Ok(len @ 1..) => Packet::Data(&block[..len]).send(link),
            // A file that is deleted meanwhile ends early, and so fails the station's checks.
            Ok(0) | Err(Error::Refused(_)) => {
                Packet::DataEnd.send(link);
                if let State::Sending(cursor) = core::mem::take(&mut self.state) {
                    self.state = State::Sent(cursor);
                }
            }
            Err(Error::Store(error)) => return Err(error),
        }
        Ok(true)
    }
}
