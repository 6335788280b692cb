//! The board's mail, as one user or neighbour exchanges it.

use pacsat_link::Callsign;
use pacsat_mailbox::door::Caller;
use pacsat_mailbox::store::Store;
use pacsat_mailbox::{Error, FileNumber, Summary, UnixTime};

use crate::address::{Bid, Destination, split_address};
use crate::forwarding::{Fault, Mail, Next, Outcome, Proposed, Wish};
use crate::letter::Letter;
use crate::message::{Message, MessageType, or_skip};
use crate::network::{Item, Tally, note_passed};
use crate::posting::{Bringer, post};
use crate::shared::Shared;
use crate::walk::{Found, Order, Walk};
use crate::{bids, partials};

/// The other end of an exchange, and what it has been offered.
#[derive(Debug)]
pub(crate) struct Party {
    pub(crate) bringer: Bringer,
    pub(crate) tally: Tally,
    /// It names a file after each MID, so one that could be a path is not passed on.
    pub(crate) needs_plain_bids: bool,
    /// A user's mail that has yet to be offered.
    own_mail: Walk,
    offered: Vec<(Bid, Offered)>,
    deferred: Vec<Item>,
}

#[derive(Debug, Clone, Copy)]
enum Offered {
    OwnMail(FileNumber),
    /// With its addressee, unless it is a bulletin.
    Queued(Item, Option<Callsign>),
}

impl Party {
    pub(crate) fn new(bringer: Bringer, last_upload: UnixTime) -> Self {
        Self {
            bringer,
            tally: Tally::default(),
            needs_plain_bids: true,
            own_mail: Walk::new(Order::MineFromOldest, UnixTime(0), last_upload),
            offered: Vec::new(),
            deferred: Vec::new(),
        }
    }

    /// Puts back what has not been acknowledged. If the neighbour has complained, one of those may be
    /// the cause, so they go behind the rest and are then offered singly.
    pub(crate) fn leave(&mut self, has_complained: bool, shared: &mut Shared) {
        let unsettled = self.offered.drain(..).filter_map(|(_, offered)| match offered {
            Offered::Queued(mut item, _) => {
                item.failures = item.failures.saturating_add(has_complained.into());
                Some(item)
            }
            Offered::OwnMail(_) => None,
        });
        let Bringer::Neighbour(neighbour) = self.bringer else { return };
        for item in unsettled.chain(self.deferred.drain(..)) {
            shared.queues.put_back(neighbour, item);
        }
        shared.queues.note_complaint(neighbour, has_complained);
    }
}

pub(crate) struct PartysMail<'a, 'm, S> {
    pub(crate) party: &'a mut Party,
    pub(crate) shared: &'a mut Shared,
    pub(crate) caller: &'a mut Caller<'m, S>,
}

impl<S: Store> PartysMail<'_, '_, S> {
    fn next_for_user(&mut self, station: Callsign) -> Result<Next, Error> {
        let file = match self.party.own_mail.step_for(station, &self.shared.index, self.caller)? {
            Found::End => return Ok(Next::End),
            Found::Nothing | Found::NotReady => return Ok(Next::NotYet),
            Found::File(file) => file,
        };
        let letter = or_skip(self.unread_letter(file))?;
        Ok(letter.map_or(Next::NotYet, |it| self.offer(it, Offered::OwnMail(file.number))))
    }

    fn unread_letter(&mut self, file: Summary) -> Result<Option<Letter>, Error> {
        if self.caller.has_read(file.number)? != Some(false) {
            return Ok(None);
        }
        let message = Message::load(self.caller, file)?;
        let here = self.shared.settings.address.callsign();
        let stored = message.stored(self.caller)?;
        let mut letter = stored.and_then(|stored| Letter::from_file(&message.entry, &stored, here));
        if let Some(letter) = letter.as_mut().filter(|letter| !letter.has_own_headers()) {
            letter.message_type = MessageType::Private;
            // The user's program would take an address with an `@` for one on the Internet.
            letter.to.iter_mut().for_each(|to| *to = split_address(to).0.into());
            letter.from =
                letter.sender().map_or(file.uploader.to_string(), |_| letter.from.clone());
        }
        Ok(letter)
    }

    fn next_for_neighbour(&mut self, neighbour: Callsign, is_first: bool) -> Result<Next, Error> {
        let Shared { queues, settings, .. } = &mut *self.shared;
        if settings.neighbour(neighbour).is_none() {
            return Ok(Next::End);
        } else if !queues.has_seen(self.caller.last_upload())? {
            return Ok(Next::NotYet);
        }
        let Some(item) = queues.first(neighbour).filter(|item| is_first || item.failures == 0)
        else {
            return Ok(Next::End);
        };
        if queues.is_resting(neighbour, item) {
            self.party.tally.deferred = self.party.tally.deferred.max(1);
            return Ok(Next::End);
        }
        let now = self.caller.now().wall;
        let Some(letter) =
            queues.take(neighbour, item, now, settings, &mut self.caller.carrier())?
        else {
            return Ok(Next::NotYet);
        };
        let addressee = letter.to.first().and_then(|to| to.parse().ok());
        let addressee = addressee.filter(|_| letter.message_type != MessageType::Bulletin);
        Ok(self.offer(letter, Offered::Queued(item, addressee.map(|it: Destination| it.name))))
    }

    fn offer(&mut self, mut letter: Letter, offered: Offered) -> Next {
        if self.party.needs_plain_bids && !letter.bid.is_plain() {
            letter.bid = Bid::from_hash(letter.bid.as_str().as_bytes());
        }
        self.party.offered.push((letter.bid.clone(), offered));
        Next::Letter(Box::new(letter))
    }

    fn settle_queued(
        &mut self,
        item: Item,
        addressee: Option<Callsign>,
        outcome: Outcome,
    ) -> Result<(), Error> {
        let (neighbour, now) = (self.party.bringer.callsign(), self.caller.now().wall);
        let (Shared { queues, settings, notes, .. }, number) = (&mut *self.shared, item.number);
        let mut carrier = self.caller.carrier();
        match outcome {
            Outcome::Deferred => self.party.deferred.push(item),
            Outcome::Rejected => {
                notes.warn(Some(neighbour), format!("it cannot take file {number}"));
                queues.reject(neighbour, item, now, settings, &mut carrier)?;
            }
            Outcome::Sent | Outcome::AlreadyHad => {
                note_passed(&mut carrier.annex(), number, item.place, neighbour)?;
                // Otherwise its addressee could collect it here as well.
                or_skip(addressee.map_or(Ok(()), |it| carrier.mark_as_read(number, it)))?;
                carrier.promise();
                queues.finish(neighbour, item);
                let verb = if outcome == Outcome::Sent { "took" } else { "already had" };
                notes.tell(neighbour, format!("it {verb} file {number}"));
            }
        }
        Ok(())
    }
}

impl<S: Store> Mail for PartysMail<'_, '_, S> {
    fn time(&self) -> UnixTime {
        self.caller.now().wall
    }

    fn next(&mut self, is_first_of_block: bool) -> Result<Next, Fault> {
        Ok(match self.party.bringer {
            Bringer::User(station) => self.next_for_user(station)?,
            Bringer::Neighbour(neighbour) => {
                self.next_for_neighbour(neighbour, is_first_of_block)?
            }
        })
    }

    fn settle(&mut self, bid: &Bid, outcome: Outcome) -> Result<(), Fault> {
        let Some(place) = self.party.offered.iter().position(|(it, _)| it == bid) else {
            return Ok(());
        };
        match self.party.offered[place].1 {
            Offered::Queued(item, addressee) => self.settle_queued(item, addressee, outcome)?,
            Offered::OwnMail(number) if matches!(outcome, Outcome::Sent | Outcome::AlreadyHad) => {
                or_skip(self.caller.mark_as_read(number))?;
            }
            Offered::OwnMail(_) => {}
        }
        self.party.offered.remove(place);
        self.party.tally.sent += usize::from(outcome == Outcome::Sent);
        self.party.tally.deferred += usize::from(outcome == Outcome::Deferred);
        Ok(())
    }

    fn wish(&mut self, proposed: Proposed<'_>) -> Result<Wish, Fault> {
        if let Some(bid) = proposed.bid
            && bids::is_known(&mut self.caller.annex(), bid)?
        {
            // Another session may have just brought it, and this answer is an acknowledgement too.
            self.caller.carrier().promise();
            if let Bringer::Neighbour(neighbour) = self.party.bringer
                && proposed.message_type == Some(MessageType::Private)
            {
                let why = "a link was lost, or the routes make a loop";
                self.shared.notes.warn(Some(neighbour), format!("it offered {bid} again: {why}"));
            }
            return Ok(Wish::AlreadyHave);
        }
        match self.party.bringer.check_room(proposed.block_len, 1, self.caller) {
            Ok(()) => Ok(Wish::Send),
            Err(Error::Refused(_)) => Ok(Wish::Later),
            Err(Error::Store(error)) => Err(error.into()),
        }
    }

    fn store(&mut self, letter: Letter) -> Result<(), Fault> {
        post(letter, self.party.bringer, self.shared, self.caller)?;
        self.party.tally.received += 1;
        Ok(())
    }

    fn partial(&mut self, bid: &Bid) -> Result<Vec<u8>, Fault> {
        Ok(or_skip(partials::load(&mut self.caller.annex(), self.party.bringer.callsign(), bid))?)
    }

    fn drop_partial(&mut self) -> Result<(), Fault> {
        Ok(partials::remove(&mut self.caller.annex(), self.party.bringer.callsign())?)
    }
}
