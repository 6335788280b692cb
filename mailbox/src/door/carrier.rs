//! The mailbox as a door may use it to carry other people's mail.

use pacsat_link::{Address, Callsign};

use super::privacy::Privacy;
use crate::counters::Events;
use crate::error::{Error, Refusal};
use crate::event::Activity;
use crate::number::FileNumber;
use crate::rules::{Annex, Mailbox, Reader, Summary, Terms};
use crate::store::Store;
use crate::tables::Source;
use crate::wire::header::Draft;

/// A door's handle on the mailbox for forwarding.
///
/// Unlike a [`Caller`](super::Caller) it reads everyone's private mail, so what it reads must go only
/// to a neighbour that the sysop has named. Of a file that awaits approval it reads only the header.
#[derive(Debug)]
pub struct Carrier<'a, S> {
    pub(super) mailbox: &'a mut Mailbox<S>,
    /// Where to report, and the door's name.
    pub(super) log: Option<(&'a mut Events, &'static str)>,
}

impl<S: Store> Carrier<'_, S> {
    /// What is known of any file.
    pub fn find(&mut self, number: FileNumber) -> Result<Summary, Error> {
        self.mailbox.summary(number)
    }

    /// Reads a file, which begins with its own header. Gives the bytes read, which are 0 at its end.
    pub fn read(
        &mut self,
        number: FileNumber,
        offset: u32,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        let file = self.find(number)?;
        if file.awaits_approval && offset as usize + buffer.len() > file.header_len.into() {
            return Err(Refusal::NotPermitted.into());
        }
        self.mailbox.read_file(number, offset, buffer)
    }

    /// Refuses now what [`post`](Self::post) would refuse for want of room. `size` includes the header.
    pub fn check_room(&mut self, neighbour: Callsign, size: u32) -> Result<(), Error> {
        let source = Source::Station(neighbour);
        self.mailbox.without_quota(|it| it.change(|mailbox| mailbox.make_room(source, size)))
    }

    /// Stores a message that a neighbour has brought, whatever that neighbour's quota. The door's next
    /// output waits until it is durable.
    pub fn post(
        &mut self,
        neighbour: Callsign,
        draft: &Draft<'_>,
        body: &[u8],
        privacy: Privacy,
        is_held: bool,
    ) -> Result<Summary, Error> {
        let (is_private, terms) =
            (privacy == Privacy::Private, Terms { is_held, ..Terms::default() });
        let file = self
            .mailbox
            .without_quota(|it| it.post_message(neighbour, draft, body, is_private, terms))?;
        if let Some((events, door)) = &mut self.log {
            let stored = Activity::Stored { number: file.number, size: file.size };
            events.push_at(door, Address::from(neighbour), stored);
        }
        Ok(file)
    }

    /// Releases a message that a door posted as held. It may still await the sysop's approval.
    pub fn release(&mut self, number: FileNumber) -> Result<(), Error> {
        self.mailbox.release(number).map(drop)
    }

    /// Whether an addressee has read a file.
    pub fn has_read(&mut self, number: FileNumber, addressee: Callsign) -> Result<bool, Error> {
        let file = self.mailbox.file(Reader::station(addressee), number)?;
        Ok(file.record().read_marks() & self.mailbox.marks_of(&file, addressee)? != 0)
    }

    /// Marks a file as read for an addressee that will get it elsewhere.
    pub fn mark_as_read(&mut self, number: FileNumber, addressee: Callsign) -> Result<(), Error> {
        let file = self.mailbox.file(Reader::station(addressee), number)?;
        self.mailbox.mark_read(&file, addressee)
    }

    /// Tables for the door's own records.
    pub fn annex(&mut self) -> Annex<'_, S> {
        self.mailbox.annex()
    }

    /// Makes the door's next output wait until every change so far is durable.
    pub fn promise(&mut self) {
        self.mailbox.promise();
    }
}
