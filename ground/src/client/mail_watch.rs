//! Whether a station has reason to ask a mailbox for private mail, which is never broadcast.

use std::fs;
use std::path::{Path, PathBuf};

use pacsat_link::Callsign;
use pacsat_mailbox::UnixTime;
use pacsat_mailbox::broadcast::MailNotice;

use crate::error::Error;
use crate::save;
use crate::state::HARMLESS_LEAD;

/// The first word of the record. One of another version only means asking again.
const VERSION: u32 = 1;

/// What is kept from one run to the next.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Record {
    /// Mail from before this was not looked for.
    since: u32,
    /// All our mail up to this upload time has been listed on a link, and fetched.
    listed: u32,
    /// Notices have shown that there is none from there to here. They can be forged, so this only
    /// saves calls: a listing still begins after `listed`.
    clear: u32,
    /// The mailbox was last known to hold private mail for somebody.
    holds_mail: bool,
}

impl Record {
    fn read(path: &Path) -> Option<Self> {
        let text = fs::read_to_string(path).ok()?;
        let numbers = text.strip_suffix('\n')?.split(' ').map(|word| word.parse().ok());
        let [VERSION, since, listed, clear, holds] = numbers.collect::<Option<Vec<u32>>>()?[..]
        else {
            return None;
        };
        Some(Self { since, listed, clear, holds_mail: holds != 0 })
    }
}

/// What one run of `sync` knows of its private mail.
#[derive(Debug)]
pub(super) struct MailWatch {
    path: PathBuf,
    call: Callsign,
    record: Record,
    saved: Record,
    /// The end of the span of the latest notice that this run has heard.
    noticed: Option<u32>,
    /// This run has asked on a link, about the files up to here.
    asked: Option<u32>,
    /// A notice has given reason to call.
    is_due: bool,
}

impl MailWatch {
    pub(super) fn open(folder: &Path, call: Callsign, since: UnixTime) -> Self {
        let path = folder.join("private");
        let saved = Record::read(&path).unwrap_or_default();
        let record = match since.0 < saved.since {
            true => Record { listed: 0, clear: 0, ..saved },
            false => saved,
        };
        let record = Record { since: since.0, ..record };
        Self { path, call, record, saved, noticed: None, asked: None, is_due: false }
    }

    /// Whether the mailbox has shown, in this run or the last, that it holds private mail.
    pub(super) fn has_heard_of_mail(&self) -> bool {
        self.record.holds_mail
    }

    pub(super) fn must_call(&self) -> bool {
        self.is_due
    }

    /// The run has nothing else to do. If the notice that the last run heard is missing, it may
    /// only have been lost.
    pub(super) fn prepare_to_end(&mut self) {
        self.is_due |= self.record.holds_mail && self.noticed.is_none() && self.asked.is_none();
    }

    /// Whether a link that is up anyway should be used to ask.
    pub(super) fn is_worth_asking(&self) -> bool {
        self.is_due || (self.noticed.is_none() && self.asked.is_none())
    }

    pub(super) fn hear(&mut self, notice: &MailNotice) -> Result<(), Error> {
        let record = &mut self.record;
        // The mailbox's clock has been set back, or an earlier notice was false.
        if notice.last.0 < record.listed {
            record.listed = 0;
        }
        if notice.last.0 < record.clear {
            record.clear = 0;
        }
        let listed = record.listed.max(record.since.saturating_sub(1));
        let newest = notice.newest_for(self.call).map_or(0, |time| time.0);
        let reaches_back = notice.first.0 <= listed.max(record.clear).saturating_add(1);
        if reaches_back && newest <= listed {
            record.clear = notice.last.0;
        }
        // A busy mailbox may never reach back, and a letter that cannot be saved stays new. Neither
        // may keep a run calling.
        self.is_due |=
            newest > listed.max(self.asked.unwrap_or(0)) || (!reaches_back && self.asked.is_none());
        record.holds_mail = true;
        self.noticed = Some(notice.last.0);
        self.save()
    }

    /// Where a listing begins, given the mailbox's clock. One that is far ahead of that begins again.
    pub(super) fn next_to_list(&mut self, now: Option<UnixTime>) -> UnixTime {
        if now.is_some_and(|now| UnixTime(self.record.listed).since(now) > HARMLESS_LEAD)
            && self.noticed.is_none()
        {
            (self.record.listed, self.record.clear) = (0, 0);
        }
        UnixTime(self.record.listed.saturating_add(1).max(self.record.since))
    }

    /// Our mail up to `uploaded` is in the inbox.
    pub(super) fn pass(&mut self, uploaded: UnixTime) -> Result<(), Error> {
        self.record.listed = self.record.listed.max(uploaded.0);
        self.save()
    }

    /// The mailbox has been asked. `newest` is the last that it listed, and `holds_mail` what its
    /// greeting said.
    pub(super) fn note_asked(
        &mut self,
        newest: Option<UnixTime>,
        has_all: bool,
        holds_mail: bool,
    ) -> Result<(), Error> {
        let covered = self.noticed.max(newest.map(|time| time.0)).unwrap_or(0);
        if has_all {
            self.record.listed = self.record.listed.max(covered);
        }
        self.record.holds_mail = holds_mail || self.noticed.is_some() || newest.is_some();
        (self.asked, self.is_due) = (Some(covered), false);
        self.save()
    }

    /// A link has shown that there is nothing to ask for, whatever was heard.
    pub(super) fn note_none_held(&mut self) -> Result<(), Error> {
        (self.asked, self.is_due) = (Some(self.noticed.unwrap_or(0)), false);
        self.record.holds_mail = false;
        self.save()
    }

    fn save(&mut self) -> Result<(), Error> {
        let Record { since, listed, clear, holds_mail } = self.record;
        // A later `since` alone is not worth a write.
        if (Record { since, ..self.saved }) != self.record {
            let text = format!("{VERSION} {since} {listed} {clear} {}\n", u8::from(holds_mail));
            save::replace(&self.path, text.as_bytes())?;
            self.saved = self.record;
        }
        Ok(())
    }
}
