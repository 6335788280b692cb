//! The mailbox as one station may use it.

use core::task::Poll;

use pacsat_link::{Address, Callsign};

use super::carrier::Carrier;
use super::privacy::Privacy;
use crate::counters::Events;
use crate::error::{Error, Refusal};
use crate::event::Activity;
use crate::number::FileNumber;
use crate::rules::{Annex, FILES_PER_STEP, File, Mailbox, Policy, Reader, Summary, Terms};
use crate::store::{Direction, Store};
use crate::tables::Source;
use crate::time::{Now, UnixTime};
use crate::wire::header::Draft;

/// Stands for a station that has yet to log in. It is never shown or stored.
const UNKNOWN: Address = Address::constant("NOBODY", 0);

/// A door's handle on the mailbox, for one station.
///
/// Privacy, lockouts and the right to delete are decided behind it. Another station's private mail
/// looks just like a file that does not exist. Files go by their serial numbers, as in FTL0.
#[derive(Debug)]
pub struct Caller<'a, S> {
    pub(crate) station: Address,
    is_known: bool,
    pub(crate) door: &'static str,
    pub(crate) mailbox: &'a mut Mailbox<S>,
    pub(crate) events: &'a mut Events,
}

/// A place in a walk over the files, in the order of their upload times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Listing {
    next: Option<UnixTime>,
    direction: Direction,
    is_public_only: bool,
}

impl Listing {
    /// A walk that begins with the file uploaded at `time`, or the nearest beyond it.
    pub fn new(time: UnixTime, direction: Direction) -> Self {
        Self { next: Some(time), direction, is_public_only: false }
    }

    /// The same walk over the public files alone. It is not slowed by any amount of private mail.
    pub fn public_only(self) -> Self {
        Self { is_public_only: true, ..self }
    }
}

impl<'a, S: Store> Caller<'a, S> {
    pub(crate) fn new(
        station: Option<Address>,
        door: &'static str,
        mailbox: &'a mut Mailbox<S>,
        events: &'a mut Events,
    ) -> Self {
        Self {
            station: station.unwrap_or(UNKNOWN),
            is_known: station.is_some(),
            door,
            mailbox,
            events,
        }
    }

    /// Who it is. A station that has not logged in can only read public files.
    pub fn station(&self) -> Option<Address> {
        self.is_known.then_some(self.station)
    }

    /// Says who has come by a socket, once the door is satisfied of it. A station cannot change.
    pub fn log_in(&mut self, station: Address) -> Result<(), Refusal> {
        if self.is_known {
            return Err(Refusal::IllFormed);
        }
        if let Err(refusal) = self.mailbox.admit(Some(station.callsign())) {
            self.events.push_at(self.door, station, Activity::Refused(refusal));
            return Err(refusal);
        }
        self.station = station;
        self.is_known = true;
        self.report(Activity::ConnectedTo(self.door));
        Ok(())
    }

    /// Tells the operator that someone has failed to log in as `station`.
    pub fn report_wrong_password(&mut self, station: Address) {
        self.events.push_at(self.door, station, Activity::Refused(Refusal::WrongPassword));
    }

    /// The present, by the clock of timers and by the mailbox's own.
    pub fn now(&self) -> Now {
        Now { monotonic: self.mailbox.now(), wall: self.mailbox.time() }
    }

    /// The latest upload time that has been given, as the [`Directory`](super::Directory) has it.
    pub fn last_upload(&self) -> UnixTime {
        self.mailbox.ledger.last_upload
    }

    /// The limits.
    pub fn policy(&self) -> Policy {
        self.mailbox.policy()
    }

    /// The next file of a walk, or none at its end. It is pending if many files in a row are hidden:
    /// ask again when next served.
    pub fn list(&mut self, listing: &mut Listing) -> Result<Poll<Option<Summary>>, Error> {
        let Listing { next, direction, is_public_only } = listing;
        for _ in 0..FILES_PER_STEP {
            if *is_public_only && let Some(from) = *next {
                *next = self.mailbox.next_public_time(from, *direction)?;
            }
            let Some(from) = *next else { return Ok(Poll::Ready(None)) };
            let found = self.mailbox.next_file(self.reader(), from, *direction)?;
            *next = found.as_ref().and_then(|(uploaded, _)| uploaded.beyond(*direction));
            if let Some((_, Some(file))) = found {
                return Ok(Poll::Ready(Some(file.summary())));
            }
        }
        Ok(Poll::Pending)
    }

    /// What is known of one file.
    pub fn find(&mut self, number: FileNumber) -> Result<Summary, Error> {
        Ok(self.file(number)?.summary())
    }

    /// Reads a file, which begins with its own header. Gives the bytes read, which are 0 at its end.
    pub fn read(
        &mut self,
        number: FileNumber,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        self.mailbox.read_as(self.reader(), number, offset, buffer)
    }

    /// Refuses now what [`post`](Self::post) would refuse for want of room. `size` includes the header.
    pub fn check_room(&mut self, size: u32) -> Result<(), Error> {
        let source = Source::Station(self.callsign()?);
        let result = self.mailbox.change(|mailbox| mailbox.make_room(source, size));
        if let Err(Error::Refused(refusal)) = result {
            self.report(Activity::Refused(refusal));
        }
        result
    }

    /// Stores a message. The door's next output waits until it is durable.
    pub fn post(
        &mut self,
        draft: &Draft<'_>,
        body: &[u8],
        privacy: Privacy,
    ) -> Result<Summary, Error> {
        self.post_on(Terms::default(), draft, body, privacy)
    }

    /// As [`post`](Self::post), but no station sees the message until it is released or approved.
    pub fn post_held(
        &mut self,
        draft: &Draft<'_>,
        body: &[u8],
        privacy: Privacy,
    ) -> Result<Summary, Error> {
        self.post_on(Terms { is_held: true, ..Terms::default() }, draft, body, privacy)
    }

    /// Releases a message that a door posted as held. It may still await the sysop's approval.
    pub fn release(&mut self, number: FileNumber) -> Result<(), Error> {
        self.mailbox.release(number).map(drop)
    }

    fn post_on(
        &mut self,
        terms: Terms,
        draft: &Draft<'_>,
        body: &[u8],
        privacy: Privacy,
    ) -> Result<Summary, Error> {
        let (author, is_private) = (self.callsign()?, privacy == Privacy::Private);
        let result = self.mailbox.post_message(author, draft, body, is_private, terms);
        match result {
            Ok(Summary { number, size, .. }) => self.report(Activity::Stored { number, size }),
            Err(Error::Refused(refusal)) => self.report(Activity::Refused(refusal)),
            Err(Error::Store(_)) => {}
        }
        result
    }

    /// Whether the station has read a file, or none if it is not an addressee.
    pub fn has_read(&mut self, number: FileNumber) -> Result<Option<bool>, Error> {
        let file = self.file(number)?;
        let own = self.mailbox.marks_of(&file, self.callsign()?)?;
        Ok((own != 0).then(|| file.record().read_marks() & own != 0))
    }

    /// Notes that the station has read a file. Each addressee has a mark of its own.
    pub fn mark_as_read(&mut self, number: FileNumber) -> Result<(), Error> {
        let file = self.file(number)?;
        self.mailbox.mark_read(&file, self.callsign()?)?;
        self.mailbox.promise();
        self.report(Activity::Downloaded(number));
        Ok(())
    }

    /// Deletes mail that the station sent, or private mail to it alone.
    pub fn delete(&mut self, number: FileNumber) -> Result<(), Error> {
        let file = self.file(number)?;
        self.mailbox.delete(&file, self.callsign()?)?;
        self.report(Activity::Deleted(number));
        Ok(())
    }

    /// Tables for the door's own records. Output does not wait for changes to these.
    pub fn annex(&mut self) -> Annex<'_, S> {
        self.mailbox.annex()
    }

    /// The handle for a station that the door knows to be a forwarding neighbour.
    pub fn carrier(&mut self) -> Carrier<'_, S> {
        Carrier { mailbox: self.mailbox, log: Some((self.events, self.door)) }
    }

    pub(crate) fn reader(&self) -> Reader {
        self.station().map_or(Reader::ANYONE, |station| Reader::station(station.callsign()))
    }

    pub(crate) fn callsign(&self) -> Result<Callsign, Refusal> {
        self.station().map(Address::callsign).ok_or(Refusal::NotLoggedIn)
    }

    pub(crate) fn report(&mut self, activity: Activity) {
        if self.is_known {
            self.events.push_at(self.door, self.station, activity);
        }
    }

    fn file(&mut self, number: FileNumber) -> Result<File, Error> {
        Ok(self.mailbox.file_by_serial(self.reader(), number)?.ok_or(Refusal::NoSuchFile)?)
    }
}
