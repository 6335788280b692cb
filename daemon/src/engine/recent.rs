//! What has happened lately, as far as anyone may know it. It is kept in memory only.

use std::collections::VecDeque;

use pacsat_flight::{Event, Report};
use pacsat_mailbox::Event::Station;
use pacsat_mailbox::{Activity, FileNumber, Mailbox, UnixTime, door};
use serde::Serialize;

use crate::store::AnyStore;

const MOST_EVENTS: usize = 100;

#[derive(Clone, Serialize)]
pub(super) struct Happening {
    time: UnixTime,
    text: String,
    /// The unfinished upload that it tells of.
    #[serde(skip)]
    upload: Option<FileNumber>,
}

/// The newest is first.
#[derive(Default)]
pub(super) struct Recent {
    pub(super) events: VecDeque<Happening>,
}

impl Recent {
    pub(super) fn note(&mut self, time: UnixTime, text: String) {
        self.push(Happening { time, text, upload: None });
    }

    /// Leaves out what concerns private mail, which passes the FTL0 door among the public files.
    pub(super) fn note_report(&mut self, report: Report, mailbox: &mut Mailbox<AnyStore>) {
        if !report.is_public() {
            return;
        }
        let mut upload = None;
        if let Event::Server(Station(_, activity)) = report.event
            && report.door == Some(door::name::FTL0)
        {
            match (activity, activity.file()) {
                // It may be a count of the station's private mail.
                (Activity::Selected(_), _) => return,
                // An upload is known to be private only when it is whole.
                (Activity::Uploading { .. } | Activity::UploadInterrupted { .. }, number) => {
                    upload = number;
                }
                (_, Some(number)) if !mailbox.is_public_file(number) => {
                    self.events.retain(|earlier| earlier.upload != Some(number));
                    return;
                }
                _ => {}
            }
        }
        self.push(Happening { time: mailbox.time(), text: report.event.to_string(), upload });
    }

    fn push(&mut self, happening: Happening) {
        self.events.truncate(MOST_EVENTS - 1);
        self.events.push_front(happening);
    }
}
