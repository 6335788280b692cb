//! The upload state machine, which FTL0 and PANSAT share.

use super::caller::Caller;
use super::response::{HangUp, Response};
use crate::error::{Error, Refusal};
use crate::event::{Activity, Progress};
use crate::number::FileNumber;
use crate::rules::{Terms, Upload};
use crate::store::Store;
use crate::tables::Kind;
use crate::wire::header::Dialect;
use crate::wire::packet::Packet;

#[derive(Debug, Default)]
pub(super) enum Uplink {
    #[default]
    Idle,
    Receiving(Upload),
    /// The upload was rejected, but its data is still in flight.
    Discarding,
}

impl Uplink {
    /// Gives nothing if the packet does not belong in this state.
    pub(super) fn take<S: Store>(
        &mut self,
        dialect: Dialect,
        packet: Packet<'_>,
        caller: &mut Caller<'_, S>,
    ) -> Result<Option<Response>, HangUp> {
        Ok(Some(match (&mut *self, packet) {
            (Self::Idle, Packet::Upload { resume, length })
            | (_, Packet::UploadAhead { resume, length }) => {
                if let Packet::UploadAhead { .. } = packet {
                    self.interrupt(caller);
                    // If it is refused, its data may be on the way.
                    *self = Self::Discarding;
                }
                self.start(dialect, resume, length, caller)?
            }
            (Self::Receiving(upload), Packet::Data(data)) => {
                match caller.mailbox.continue_upload(upload, data) {
                    Ok(()) => Response::Nothing,
                    Err(error) if is_room_coming(error, caller) => Response::Working,
                    Err(error) => self.reject(error, Self::Discarding, caller)?,
                }
            }
            (&mut Self::Receiving(upload), Packet::DataEnd) => {
                match caller.mailbox.finish_upload(&upload, Terms::default()) {
                    Ok(()) => {
                        *self = Self::Idle;
                        caller
                            .report(Activity::Stored { number: upload.number, size: upload.size });
                        Response::Reply(Packet::UploadAck)
                    }
                    Err(error) => self.reject(error, Self::Idle, caller)?,
                }
            }
            (Self::Discarding, Packet::Data(_)) => Response::Nothing,
            (Self::Discarding, Packet::DataEnd) => {
                *self = Self::Idle;
                Response::Nothing
            }
            _ => return Ok(None),
        }))
    }

    fn start<S: Store>(
        &mut self,
        dialect: Dialect,
        resume: Option<FileNumber>,
        size: u32,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, HangUp> {
        let uploader = caller.station.callsign();
        let started = match resume {
            None => caller.mailbox.begin_upload(dialect, Kind::Mail, uploader, size),
            Some(number) => caller.mailbox.resume_upload(dialect, uploader, number, size),
        };
        Ok(match started {
            Ok(upload @ Upload { number, offset, .. }) => {
                *self = Self::Receiving(upload);
                caller.report(Activity::Uploading { number, offset, size });
                Response::Reply(Packet::UploadGo { number, offset })
            }
            Err(error) if is_room_coming(error, caller) => Response::Working,
            Err(error) => Response::Reply(Packet::UploadError(caller.refuse(error)?)),
        })
    }

    fn reject<S: Store>(
        &mut self,
        error: Error,
        next: Self,
        caller: &mut Caller<'_, S>,
    ) -> Result<Response, HangUp> {
        *self = next;
        Ok(Response::Reply(Packet::UploadNak(caller.refuse(error)?)))
    }

    pub(super) fn progress(&self) -> Option<Progress> {
        let &Self::Receiving(Upload { number, offset, size, .. }) = self else { return None };
        Some(Progress { is_upload: true, number, done: offset, size })
    }

    /// Ends any upload. What has arrived is made durable, since the next pass may be hours away.
    pub(super) fn interrupt<S: Store>(&mut self, caller: &mut Caller<'_, S>) {
        if let Self::Receiving(Upload { number, offset: offset @ 1.., size, .. }) =
            core::mem::take(self)
        {
            caller.mailbox.promise();
            caller.report(Activity::UploadInterrupted { number, offset, size });
        }
    }
}

/// The room of expired files comes back at the next commit. That is worth waiting for, since PacSat
/// Ground gives up for good on a file that is refused.
fn is_room_coming<S: Store>(error: Error, caller: &Caller<'_, S>) -> bool {
    error == Refusal::MediumFull.into() && caller.mailbox.open_promises() > 0
}
