//! Who has sent a file and who is to get it, without anything that it says.

use pacsat_link::Callsign;

use super::mailbox::Mailbox;
use super::reader::Reader;
use crate::error::Error;
use crate::number::FileNumber;
use crate::store::{Direction, Store, StoreError};
use crate::tables::{FILES, kept_under};
use crate::time::UnixTime;
use crate::wire::broadcast::MailNotice;
use crate::wire::header::pansat::Audience;
use crate::wire::header::pfh::item;
use crate::wire::header::{Header, HeaderBuf, stations};

const MOST_ADDRESSEES: usize = 16;

/// How far back a notice of private mail looks. Each file costs a read of the store.
const FILES_IN_NOTICE: usize = 64;

/// The outside of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Envelope {
    /// Its serial number.
    pub number: FileNumber,
    /// Its upload time, which no other file has.
    pub uploaded: UnixTime,
    /// Who sent it.
    pub uploader: Callsign,
    /// Whether only its uploader and addressees can see it.
    pub is_private: bool,
    header_len: u16,
    addressees: heapless::Vec<Callsign, MOST_ADDRESSEES>,
    waiting: heapless::Vec<Callsign, MOST_ADDRESSEES>,
}

impl Envelope {
    /// The first sixteen stations that it is for.
    pub fn addressees(&self) -> &[Callsign] {
        &self.addressees
    }

    /// The addressees of private mail who have yet to read it.
    pub fn waiting(&self) -> &[Callsign] {
        &self.waiting
    }
}

impl<S: Store> Mailbox<S> {
    pub(crate) fn next_envelope(
        &mut self,
        time: UnixTime,
        direction: Direction,
    ) -> Result<Option<Envelope>, StoreError> {
        let Some((uploaded, record)) = self.tables.seek(FILES, time, direction)? else {
            return Ok(None);
        };
        let record = kept_under(uploaded, record)?;
        let addressees: heapless::Vec<_, _> = record.addressees.iter().flatten().copied().collect();
        let mut waiting = addressees.clone();
        waiting.retain(|&station| {
            let file = self.show(Reader::station(station), record.clone());
            file.is_some_and(|file| file.waits_for(station))
        });
        Ok(Some(Envelope {
            number: record.number,
            uploaded,
            uploader: record.uploader,
            is_private: record.is_private(),
            header_len: record.header_len,
            addressees,
            waiting,
        }))
    }

    /// Held files count too, since the ledger does not tell the two apart.
    pub(crate) fn may_hold_private_mail(&self) -> bool {
        self.ledger.files > self.ledger.public_files
    }

    /// Who has private mail among the newest files, or nothing if the mailbox is found to have none.
    #[inline(never)]
    pub(crate) fn mail_notice(&mut self) -> Result<Option<MailNotice>, StoreError> {
        let mut notice = MailNotice::new(self.ledger.last_upload);
        let mut unseen = self.ledger.files.saturating_sub(self.ledger.public_files);
        let mut from = notice.last;
        for _ in 0..FILES_IN_NOTICE {
            let Some((uploaded, record)) = self.tables.seek(FILES, from, Direction::Backward)?
            else {
                notice.first = UnixTime(0);
                break;
            };
            let mut addressees = record.addressees.iter().flatten();
            if !record.is_held() && !addressees.all(|&station| notice.add(station, uploaded)) {
                break;
            }
            unseen = unseen.saturating_sub((!record.is_public()).into());
            if unseen == 0 {
                notice.first = UnixTime(0);
                break;
            }
            (notice.first, from) = (uploaded, UnixTime(uploaded.0.saturating_sub(1)));
        }
        Ok((notice.addressees() > 0 || notice.first != UnixTime(0)).then_some(notice))
    }

    pub(crate) fn name_addressees(&mut self, envelope: &mut Envelope) -> Result<(), Error> {
        if envelope.is_private {
            return Ok(());
        }
        let mut header = HeaderBuf::new();
        self.read_start(envelope.number, envelope.header_len.into(), &mut header)?;
        envelope.addressees = match Header::parse(&header) {
            Ok(Header::Pfh(header)) => {
                header.all(item::DESTINATION).flat_map(stations).take(MOST_ADDRESSEES).collect()
            }
            Ok(Header::Pansat(header)) => match header.audience() {
                Audience::DestinationPath(path) => stations(path).take(MOST_ADDRESSEES).collect(),
                _ => heapless::Vec::new(),
            },
            Err(_) => heapless::Vec::new(),
        };
        Ok(())
    }
}
