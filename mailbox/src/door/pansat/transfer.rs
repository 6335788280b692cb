//! A file or a directory going down in packets of 2047 bytes, packed end to end into full frames.

use pacsat_link::{MAX_PAYLOAD, Stream};

use crate::error::{Error, Refusal};
use crate::event::Progress;
use crate::number::FileNumber;
use crate::rules::{Cursor, File, Mailbox, Part, Reader};
use crate::store::{Store, StoreError};
use crate::wire::packet::{MAX_INFO_LEN, data_header};

/// Ten of the longest headers fit one packet.
type Entries = heapless::Vec<FileNumber, 10>;

#[derive(Debug)]
pub(super) struct Transfer {
    /// Absent once a file has been deleted under us.
    cursor: Option<Cursor>,
    /// For a directory: who is reading, and the entries after this one, last first.
    directory: Option<(Reader, Entries)>,
    /// Bytes that no packet has been begun for.
    unannounced: usize,
    /// Bytes that the present packet still owes.
    owed: usize,
    /// It was asked for ahead, so the next command may be waiting already.
    is_ahead: bool,
}

impl Transfer {
    pub(super) fn file(cursor: Cursor, is_ahead: bool) -> Self {
        Self {
            unannounced: cursor.remaining(),
            cursor: Some(cursor),
            directory: None,
            owed: 0,
            is_ahead,
        }
    }

    pub(super) fn directory<S: Store>(
        reader: Reader,
        mut serials: Entries,
        mailbox: &mut Mailbox<S>,
    ) -> Result<Self, Error> {
        let mut len = 0;
        for &serial in &serials {
            len += entry(reader, serial, mailbox)?.map_or(0, |entry| entry.remaining());
        }
        if len == 0 {
            return Err(Refusal::SelectionEmpty.into());
        }
        serials.reverse();
        Ok(Self {
            cursor: None,
            directory: Some((reader, serials)),
            unannounced: len,
            owed: 0,
            is_ahead: false,
        })
    }

    pub(super) fn progress(&self) -> Option<Progress> {
        self.cursor.as_ref().filter(|_| self.directory.is_none()).map(Cursor::progress)
    }

    /// A reply can go only between packets, and never within a directory or a file asked for ahead.
    pub(super) fn can_be_interrupted(&self) -> bool {
        self.owed == 0 && self.directory.is_none() && !self.is_ahead
    }

    /// Queues a frame, or says that all the data has gone.
    pub(super) fn send_frame<S: Store>(
        &mut self,
        link: &mut dyn Stream,
        mailbox: &mut Mailbox<S>,
    ) -> Result<bool, StoreError> {
        let mut frame = [0; MAX_PAYLOAD];
        let mut len = 0;
        while len < frame.len() {
            if self.owed == 0 {
                // If the station has spoken, stop at the end of a packet and listen.
                let should_stop = len > 0 && (len + 3 > frame.len() || !link.received().is_empty());
                if self.unannounced == 0 || should_stop {
                    break;
                }
                self.owed = self.unannounced.min(MAX_INFO_LEN);
                self.unannounced -= self.owed;
                frame[len..len + 2].copy_from_slice(&data_header(self.owed));
                len += 2;
            }
            let end = frame.len().min(len + self.owed);
            self.fill(&mut frame[len..end], mailbox)?;
            self.owed -= end - len;
            len = end;
        }
        if len > 0 {
            link.send(&frame[..len]);
        }
        Ok(len > 0)
    }

    /// A packet's length cannot be taken back, so what has been deleted meanwhile goes as zeros.
    fn fill<S: Store>(
        &mut self,
        mut space: &mut [u8],
        mailbox: &mut Mailbox<S>,
    ) -> Result<(), StoreError> {
        while !space.is_empty() {
            match self.cursor.as_mut().map(|cursor| mailbox.read(cursor, space)) {
                Some(Ok(read @ 1..)) => space = &mut space[read..],
                Some(Err(Error::Store(error))) => return Err(error),
                Some(Err(Error::Refused(_))) => {
                    self.cursor = None;
                    self.directory = self.end_directory();
                    self.unannounced = 0;
                }
                Some(Ok(0)) | None => {
                    let next = self
                        .directory
                        .as_mut()
                        .and_then(|(reader, rest)| Some((*reader, rest.pop()?)));
                    let Some((reader, serial)) = next else { break };
                    self.cursor = entry(reader, serial, mailbox)?;
                }
            }
        }
        Ok(())
    }

    /// After half an entry, later ones could not be found.
    fn end_directory(&self) -> Option<(Reader, Entries)> {
        self.directory.as_ref().map(|(reader, _)| (*reader, Entries::new()))
    }

    /// The file that has been sent, if the station must now accept or reject it.
    pub(super) fn outcome(&self) -> Result<Option<&File>, Refusal> {
        match (&self.directory, &self.cursor) {
            (Some(_), _) => Ok(None),
            (None, Some(cursor)) => Ok((!self.is_ahead).then(|| cursor.file())),
            (None, None) => Err(Refusal::NoSuchFile),
        }
    }
}

fn entry<S: Store>(
    reader: Reader,
    serial: FileNumber,
    mailbox: &mut Mailbox<S>,
) -> Result<Option<Cursor>, StoreError> {
    match mailbox.file_by_serial(reader, serial)?.map(|file| mailbox.cursor(file, Part::Header)) {
        Some(Err(Error::Store(error))) => Err(error),
        found => Ok(found.and_then(Result::ok)),
    }
}
