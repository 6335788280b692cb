//! What each PANSAT command does.

use pacsat_link::Stream;

use super::lists::{Filled, ListSearch, reader_for};
use super::transfer::Transfer;
use crate::door::caller::Caller;
use crate::door::packets::Protocol;
use crate::door::response::{HangUp, Response};
use crate::door::uplink::Uplink;
use crate::error::{Error, Refusal};
use crate::event::{Activity, Progress};
use crate::number::FileNumber;
use crate::rules::File;
use crate::store::Store;
use crate::wire::header::Dialect;
use crate::wire::packet::{ErrorCode, Packet, Target, kind};
use crate::wire::select::{Equation, PANSAT_FLAG};

/// The login flag that says the station still has a list.
const LIST_IS_ACTIVE: u8 = 0x08;

#[derive(Debug, Default)]
enum State {
    #[default]
    Idle,
    Selecting(ListSearch),
    Sending(Transfer),
    /// The end of the file has gone, and the station has yet to accept or reject it.
    Sent(File),
}

#[derive(Debug, Default)]
pub(crate) struct Pansat {
    /// Whenever this is not idle, `state` is.
    uplink: Uplink,
    state: State,
}

impl Pansat {
    fn command<S: Store>(
        &mut self,
        packet: Packet<'_>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, HangUp> {
        let result = match (core::mem::take(&mut self.state), packet) {
            (State::Idle, Packet::Select(info)) => self.select(info, None, caller),
            (State::Selecting(listing), Packet::Select(info)) => {
                self.select(info, Some(listing), caller)
            }
            (State::Idle, Packet::Malformed(kind::SELECT_CMD)) => {
                self.select(&[PANSAT_FLAG], None, caller)
            }
            (State::Idle, Packet::Directory { target, .. }) => self.list(target, caller),
            (State::Idle, Packet::Download { target, offset, lock: None }) => {
                self.download(target, offset, false, caller)
            }
            (State::Idle, Packet::DownloadAhead { number, offset }) => {
                self.download(Target::File(number), offset, true, caller)
            }
            (State::Idle, Packet::Received(number)) => {
                match caller.mailbox.file(reader_for(caller.station.callsign()), number) {
                    Ok(file) => return complete(&file, caller),
                    Err(error) => Err(error),
                }
            }
            (State::Idle, Packet::Delete(number)) => return delete(number, caller),
            (State::Idle, Packet::DownloadNak) => Ok(Response::Nothing),
            (State::Idle, _) if !kind::asks_to_read(packet.packet_type()) => {
                return stray(Packet::UploadError, caller);
            }

            (State::Sent(file), Packet::DownloadAck { .. }) => return complete(&file, caller),
            (State::Sending(_) | State::Sent(_), Packet::DownloadNak) => {
                Ok(Response::Reply(Packet::DownloadAborted))
            }
            _ => return stray(Packet::DownloadError, caller),
        };
        result.or_else(|error| caller.refuse_to_read(error))
    }

    /// Anything that does not begin with the flag asks for the default list.
    fn select<S: Store>(
        &mut self,
        info: &[u8],
        begun: Option<ListSearch>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, Error> {
        let station = caller.station.callsign();
        let equation = Equation::parse(Dialect::Pansat, info);
        if equation.is_none() && info.starts_with(&[PANSAT_FLAG]) {
            caller.mailbox.clear_list(station)?;
            return Err(Refusal::BadEquation.into());
        }
        Ok(match caller.mailbox.fill_list(station, equation, begun)? {
            Filled::Partly(listing) => {
                self.state = State::Selecting(listing);
                Response::Working
            }
            Filled::Wholly(count) => {
                caller.report(Activity::Selected(count));
                Response::Reply(Packet::Selected(count))
            }
        })
    }

    fn list<S: Store>(
        &mut self,
        target: Target,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, Error> {
        let station = caller.station.callsign();
        let serials = match target {
            Target::File(number) => {
                [caller.mailbox.file(reader_for(station), number)?.serial()].into()
            }
            Target::Next(_) => caller.mailbox.next_entries(station)?,
        };
        self.state =
            State::Sending(Transfer::directory(reader_for(station), serials, caller.mailbox)?);
        Ok(Response::Nothing)
    }

    fn download<S: Store>(
        &mut self,
        target: Target,
        offset: u32,
        is_ahead: bool,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, Error> {
        let station = caller.station.callsign();
        let (file, offset) = match target {
            Target::File(number) => (caller.mailbox.file(reader_for(station), number)?, offset),
            Target::Next(_) => {
                (caller.mailbox.next_download(station)?.ok_or(Refusal::SelectionEmpty)?, 0)
            }
        };
        self.state = State::Sending(Transfer::file(caller.start_download(file, offset)?, is_ahead));
        Ok(Response::Nothing)
    }
}

fn stray<S: Store>(
    reply: fn(ErrorCode) -> Packet<'static>,
    caller: &mut Caller<'_, S>,
) -> Result<Response, HangUp> {
    Ok(Response::ReplyAndSkip(reply(caller.refuse(Refusal::IllFormed)?)))
}

fn delete<S: Store>(number: FileNumber, caller: &mut Caller<'_, S>) -> Result<Response, HangUp> {
    let station = caller.station.callsign();
    let file = caller.mailbox.file(reader_for(station), number);
    let code = match file.and_then(|file| caller.mailbox.delete(&file, station)) {
        Ok(()) => {
            caller.report(Activity::Deleted(number));
            ErrorCode::NONE
        }
        Err(error) => caller.refuse(error)?,
    };
    Ok(Response::Reply(Packet::Deleted(code)))
}

fn complete<S: Store>(file: &File, caller: &mut Caller<'_, S>) -> Result<Response, HangUp> {
    // If the file has been deleted since, the station has it all the same.
    let station = caller.station.callsign();
    let counted = caller.mailbox.complete_download(file, station, None, None);
    if let Err(Error::Store(error)) =
        counted.and_then(|()| caller.mailbox.pass_download(station, file))
    {
        return Err(error.into());
    }
    caller.report(Activity::Downloaded(file.number()));
    Ok(Response::Reply(Packet::DownloadCompleted))
}

impl Protocol for Pansat {
    const DIALECT: Dialect = Dialect::Pansat;

    fn login_flags<S: Store>(&self, caller: &mut Caller<'_, S>) -> Result<u8, HangUp> {
        Ok(if caller.mailbox.has_list(caller.station.callsign())? { LIST_IS_ACTIVE } else { 0 })
    }

    fn is_listening(&self) -> bool {
        !matches!(&self.state, State::Sending(transfer) if !transfer.can_be_interrupted())
    }

    fn take<S: Store>(
        &mut self,
        packet: Packet<'_>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, HangUp> {
        if let State::Idle = self.state
            && let Some(response) = self.uplink.take(Dialect::Pansat, packet, caller)?
        {
            return Ok(response);
        }
        if let Uplink::Idle = self.uplink {
            return self.command(packet, caller);
        }
        self.uplink.interrupt(caller);
        stray(Packet::UploadError, caller)
    }

    fn send_data<S: Store>(
        &mut self,
        link: &mut dyn Stream,
        caller: &mut Caller<'_, S>,
    ) -> Result<bool, HangUp> {
        let State::Sending(transfer) = &mut self.state else { return Ok(false) };
        if !transfer.send_frame(link, caller.mailbox)? {
            let (last_word, next) = match transfer.outcome() {
                Ok(Some(file)) => (Packet::DataEnd, State::Sent(file.clone())),
                Ok(None) => (Packet::DataEnd, State::Idle),
                Err(refusal) => (Packet::DownloadError(caller.refuse(refusal)?), State::Idle),
            };
            last_word.send(link);
            self.state = next;
        }
        Ok(true)
    }

    fn progress(&self) -> Option<Progress> {
        match &self.state {
            State::Sending(transfer) => transfer.progress(),
            _ => self.uplink.progress(),
        }
    }

    fn leave<S: Store>(&mut self, caller: &mut Caller<'_, S>) {
        self.uplink.interrupt(caller);
    }
}
