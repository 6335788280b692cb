//! What stations have been promised, to be held against the store and against every frame.

use std::collections::BTreeSet;

use pacsat_link::{Address, Callsign, Control, Frame, Instant};
use pacsat_mailbox::{FileNumber, Filter, Kind, Mailbox, Now, Policy, UnixTime};
use pacsat_storage::MemoryStore;

/// Begins the mark of a private letter, which is in its title and on each line of its body.
const SECRET: &[u8] = b"secret";
const MARK_LEN: usize = SECRET.len() + 3;

/// The terminal door, PANSAT and FTL0.
const PRIVATE_DOORS: [Address; 3] =
    [Address::constant("N0SAT", 0), Address::constant("N0SAT", 1), Address::constant("N0SAT", 12)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Door {
    Ftl0,
    Pansat,
    Msg2,
    Control,
    Terminal,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// Its sender is still trying, so it may be stored or not.
    Pending,
    /// It was acknowledged under this number of its door.
    Stored(FileNumber),
    /// Its posting or deletion got no answer, and is not tried again.
    Unknown,
    Deleted,
}

#[derive(Debug, Clone)]
pub(crate) struct Letter {
    pub(crate) id: usize,
    pub(crate) from: Callsign,
    /// Only private mail has an addressee.
    pub(crate) to: Option<Callsign>,
    pub(crate) door: Door,
    pub(crate) title: String,
    pub(crate) body: Vec<u8>,
    pub(crate) outcome: Outcome,
    /// Its serial and PANSAT numbers, once it has been acknowledged.
    pub(crate) numbers: Option<(FileNumber, FileNumber)>,
}

impl Letter {
    pub(crate) fn is_open_to(&self, station: Callsign) -> bool {
        self.to.is_none_or(|to| [to, self.from].contains(&station))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Oracle {
    pub(crate) letters: Vec<Letter>,
    /// The station whose ban is sure to be in force.
    pub(crate) banned: Option<Callsign>,
}

fn secrets(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let id = |mark: &[u8]| str::from_utf8(mark.strip_prefix(SECRET)?).ok()?.parse().ok();
    bytes.windows(MARK_LEN).filter(|mark| mark[0] == SECRET[0]).filter_map(id)
}

impl Oracle {
    pub(crate) fn write(
        &mut self,
        from: Callsign,
        to: Option<Callsign>,
        door: Door,
        random: &mut fastrand::Rng,
    ) -> Letter {
        let id = self.letters.len();
        let title = format!("{}{id:03}", if to.is_some() { "secret" } else { "public" });
        let most_lines = if random.u8(..3) == 0 && door != Door::Msg2 { 140 } else { 8 };
        let lines = 0..random.u8(1..most_lines);
        let end = if door == Door::Terminal { "\r\n" } else { "\n" };
        let body = lines.flat_map(|_| format!("{title} {:016x}{end}", random.u64(..)).into_bytes());
        let body = body.collect();
        let (outcome, numbers) = (Outcome::Pending, None);
        self.letters.push(Letter { id, from, to, door, title, body, outcome, numbers });
        self.letters[id].clone()
    }

    #[track_caller]
    pub(crate) fn assert_public(&self, bytes: &[u8]) {
        assert_eq!(secrets(bytes).next(), None, "private mail has leaked");
    }

    /// Checks a frame from the mailbox, and says whether it had private mail in it.
    pub(crate) fn check_frame(&self, bytes: &[u8]) -> bool {
        let frame = Frame::parse(bytes).unwrap();
        let has_data = matches!(frame.control, Control::Information { .. });
        assert!(!has_data || self.banned != Some(frame.destination.callsign()), "{frame:?}");
        let Some(first) = secrets(bytes).next() else { return false };
        let is_door = PRIVATE_DOORS.contains(&frame.source) && has_data;
        let is_party = |id: usize| self.letters[id].is_open_to(frame.destination.callsign());
        assert!(is_door && secrets(bytes).all(is_party), "letter {first} has leaked in {frame:?}");
        true
    }

    /// The letter that has exactly this body.
    #[track_caller]
    pub(crate) fn identify(&self, body: &[u8]) -> &Letter {
        let found = self.letters.iter().find(|letter| letter.body == body);
        found.unwrap_or_else(|| panic!("nobody wrote {}", body.escape_ascii()))
    }

    /// Checks what a power cut at this moment would leave.
    pub(crate) fn audit(&mut self, store: &MemoryStore) {
        let now = Now { monotonic: Instant::ZERO, wall: UnixTime(0) };
        let mut mailbox = Mailbox::open(store.after_power_cut(), Policy::default(), now).unwrap();
        mailbox.verify(|damage| panic!("{damage}")).unwrap();
        let (mut after, mut found, mut buffer) = (UnixTime(0), BTreeSet::new(), [0; 4096]);
        while let Some(file) = mailbox.next_match(&Filter::default(), after).unwrap() {
            after = file.uploaded;
            if file.kind == Kind::Telemetry {
                continue;
            }
            let len = mailbox.read_file(file.number, file.header_len.into(), &mut buffer).unwrap();
            let id = self.identify(&buffer[..len]).id;
            let letter = &mut self.letters[id];
            assert!(found.insert(id), "letter {id} is doubled");
            assert_ne!(letter.outcome, Outcome::Deleted, "letter {id} has come back");
            assert_eq!(file.is_private, letter.to.is_some());
            if let Outcome::Stored(told) = letter.outcome {
                let numbers = (file.number, file.pansat_number.unwrap());
                assert_eq!(*letter.numbers.get_or_insert(numbers), numbers, "letter {id} moved");
                match letter.door {
                    Door::Ftl0 | Door::Terminal => assert_eq!(told, numbers.0),
                    Door::Pansat => assert_eq!(told, numbers.1),
                    Door::Msg2 | Door::Control => {}
                }
            }
        }
        for Letter { id, outcome, .. } in &self.letters {
            assert!(
                !matches!(outcome, Outcome::Stored(_)) || found.contains(id),
                "letter {id} is lost"
            );
        }
        let blobs = store.after_power_cut().dump().1;
        let mail = blobs.iter().filter(|(key, _)| key.table == 0).map(|(_, blob)| blob.len());
        assert!(mailbox.usage().bytes >= mail.sum::<usize>() as u64, "bytes are not counted");
    }
}
