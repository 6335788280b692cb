//! Uploading letters without waiting for the replies to each.
//!
//! It goes in rounds. Each sends the letters whose numbers are on the disk, and asks for the numbers of
//! the next. So whatever the mailbox may have stored can be asked about after any failure.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use pacsat_mailbox::FileNumber;
use pacsat_mailbox::packet::{ErrorCode, Packet};

use super::connection::{Client, UNEXPECTED};
use crate::error::Error;
use crate::notice::Totals;
use crate::send_queue::SendQueue;
use crate::state::Ticket;

/// A mailbox keeps 16 unfinished uploads for a callsign, and the station may have others.
const LETTERS_AHEAD: usize = 12;

#[derive(Debug, Clone)]
struct Letter {
    path: PathBuf,
    bytes: Vec<u8>,
    length: u32,
    ticket: Ticket,
    is_public_mail: bool,
}

/// A letter that has its number, and the offset from which the mailbox wants it.
#[derive(Debug)]
struct Numbered {
    letter: Letter,
    number: FileNumber,
    offset: usize,
}

/// A reply that is still to come.
#[derive(Debug)]
enum Awaited {
    /// To a command with no data behind it, which may have named an earlier number.
    Number(Letter, Option<FileNumber>),
    /// To a command with the data behind it.
    Go(Letter, FileNumber),
    /// To the end of that data.
    Receipt(Letter, FileNumber),
}

struct Rounds<'a> {
    queue: &'a mut SendQueue,
    totals: &'a mut Totals,
    /// In the order in which the replies will come.
    awaited: VecDeque<Awaited>,
    numbered: Vec<Numbered>,
}

impl Client {
    /// Sends the letters at the front of the queue, if there are several and the mailbox allows it.
    /// One that fails stays in the queue, to go alone: only then is a refusal final.
    pub(super) async fn send_letters(
        &mut self,
        queue: &mut SendQueue,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let is_ruled_out = self.retries.has_been_answered && !self.takes_commands_ahead;
        if is_ruled_out || queue.letters().nth(1).is_none() {
            return Ok(());
        }
        self.persist(async |client| {
            let (awaited, numbered) = (VecDeque::new(), Vec::new());
            let mut rounds = Rounds { queue, totals, awaited, numbered };
            while client.takes_commands_ahead && client.run_send_round(&mut rounds).await? {}
            Ok(())
        })
        .await
    }

    /// Says whether there was anything to do.
    async fn run_send_round(&mut self, rounds: &mut Rounds<'_>) -> Result<bool, Error> {
        let mut to_send = std::mem::take(&mut rounds.numbered);
        // The mailbox may have dropped an upload, and given its number to a later letter.
        to_send.retain(|it| it.letter.ticket.number() == Some(it.number));
        let to_number = self.next_letters(rounds.queue, &to_send);
        if to_send.is_empty() && to_number.is_empty() {
            return Ok(false);
        }
        for numbered in to_send {
            self.send_letter(numbered, rounds).await?;
        }
        let (mut commands, last) = (Vec::new(), to_number.last().map(|it| it.path.clone()));
        for letter in to_number {
            let resume = letter.ticket.number();
            commands.push(Packet::UploadAhead { resume, length: letter.length });
            rounds.awaited.push_back(Awaited::Number(letter, resume));
        }
        self.station.send_together(&commands).await?;
        while !rounds.awaited.is_empty() {
            self.take_reply(rounds).await?;
        }
        // After a refusal the mailbox drops data until it is told that there is no more.
        if last.is_some() && rounds.numbered.last().map(|it| &it.letter.path) != last.as_ref() {
            self.station.send(Packet::DataEnd).await?;
        }
        Ok(true)
    }

    /// The letters that come after those `in_hand`.
    fn next_letters(&self, queue: &mut SendQueue, in_hand: &[Numbered]) -> Vec<Letter> {
        let mut letters: Vec<Letter> = Vec::new();
        let is_in_hand = |path: &Path| in_hand.iter().any(|it| it.letter.path == path);
        let waiting = queue.letters().filter(|it| !is_in_hand(it.path()));
        for queued in waiting.take(LETTERS_AHEAD) {
            let path = queued.path().to_owned();
            let letter = queued.hold(&self.options).and_then(|(_, version)| {
                if !self.may_carry(&version.file) || self.is_begun_at_pansat(&version.file) {
                    return Err(Error::NoPrivateMail);
                }
                let bytes = version.file.bytes().to_vec();
                let length = bytes.len().try_into().map_err(|_| Error::TooLarge)?;
                let ticket = Ticket::new(&self.options, &bytes)?;
                let is_public_mail = version.file.is_public_mail();
                Ok(Letter { path, bytes, length, ticket, is_public_mail })
            });
            let Ok(letter) = letter else {
                queued.goes_alone = true;
                break;
            };
            // Files with the same bytes share a ticket, so one must be finished before the other.
            let mut earlier = in_hand.iter().map(|it| &it.letter).chain(&letters);
            if earlier.any(|it| it.ticket == letter.ticket) {
                break;
            }
            letters.push(letter);
        }
        letters
    }

    async fn send_letter(
        &mut self,
        Numbered { letter, number, offset }: Numbered,
        rounds: &mut Rounds<'_>,
    ) -> Result<(), Error> {
        let command = Packet::UploadAhead { resume: Some(number), length: letter.length };
        self.send_between_replies(command, rounds).await?;
        rounds.awaited.push_back(Awaited::Go(letter.clone(), number));
        self.report_sending(&letter.path, letter.is_public_mail);
        self.report_start(offset);
        let mut rest = letter.bytes.get(offset..).unwrap_or_default();
        while !rest.is_empty() {
            let block = self.station.next_block(rest)?;
            self.send_between_replies(Packet::Data(block), rounds).await?;
            rest = &rest[block.len()..];
        }
        self.send_between_replies(Packet::DataEnd, rounds).await
    }

    /// Replies are read as they come, since a link that is lost takes the unread ones with it.
    async fn send_between_replies(
        &mut self,
        packet: Packet<'_>,
        rounds: &mut Rounds<'_>,
    ) -> Result<(), Error> {
        while self.station.is_interrupted().await? {
            self.take_reply(rounds).await?;
        }
        self.station.send(packet).await
    }

    async fn take_reply(&mut self, rounds: &mut Rounds<'_>) -> Result<(), Error> {
        use ErrorCode as Code;
        let reply = self.station.receive().await?;
        match (rounds.awaited.pop_front().ok_or(UNEXPECTED)?, reply) {
            (Awaited::Number(letter, _), Packet::UploadGo { number, offset }) => {
                letter.ticket.set(number)?;
                rounds.numbered.push(Numbered { letter, number, offset: offset as usize });
            }
            (Awaited::Go(letter, number), Packet::UploadGo { number: given, .. })
                if given == number =>
            {
                rounds.awaited.push_front(Awaited::Receipt(letter, number));
            }
            (Awaited::Receipt(letter, number), Packet::UploadAck)
            | (Awaited::Number(letter, Some(number)), Packet::UploadError(Code::FILE_COMPLETE)) => {
                self.retire_letter(&letter, number, rounds)?;
            }
            // The next round asks for a new number.
            (
                Awaited::Number(letter, Some(_)),
                Packet::UploadError(Code::BAD_CONTINUE | Code::NO_SUCH_FILE_NUMBER),
            ) => letter.ticket.clear()?,
            (Awaited::Number(letter, _) | Awaited::Go(letter, _), Packet::UploadError(_))
            | (Awaited::Receipt(letter, _), Packet::UploadNak(_)) => {
                if let Some(queued) = rounds.queue.find(&letter.path) {
                    queued.goes_alone = true;
                }
            }
            _ => return Err(UNEXPECTED),
        }
        Ok(())
    }

    fn retire_letter(
        &mut self,
        letter: &Letter,
        number: FileNumber,
        rounds: &mut Rounds<'_>,
    ) -> Result<(), Error> {
        let Some(queued) = rounds.queue.find(&letter.path) else { return Ok(()) };
        let retired = queued.hold(&self.options).and_then(|(file, version)| file.retire(version));
        let result = retired.and_then(|()| letter.ticket.clear()).map(|()| number);
        let sent_as = result.as_ref().ok().copied();
        self.retries.note_progress();
        self.report_progress(letter.bytes.len(), letter.bytes.len());
        self.note_sent(&letter.path, result, rounds.totals)?;
        rounds.queue.finish(&letter.path, sent_as);
        Ok(())
    }
}
