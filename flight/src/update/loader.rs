//! The loader's choice of image.

use super::layout::Slot;
use super::record::Record;

/// What the loader and the images tell each other, in RAM that outlasts a reset but no power cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// Nothing to say.
    Blank,
    /// From an image: start this slot once.
    Try(Slot),
    /// From the loader: this slot is on trial.
    Trying(Slot),
    /// From the loader: the image that was to be tried is not the one that runs.
    RolledBack,
    /// From the loader: no confirmed image is whole, and this slot may still work.
    Doubtful(Slot),
}

/// Tells a note from whatever RAM holds at power-on.
const SEAL: u32 = 0x4C4F_4144;

impl Note {
    /// By their numbers.
    const ALL: [Self; 8] = [
        Self::Blank,
        Self::RolledBack,
        Self::Try(Slot::A),
        Self::Try(Slot::B),
        Self::Trying(Slot::A),
        Self::Trying(Slot::B),
        Self::Doubtful(Slot::A),
        Self::Doubtful(Slot::B),
    ];

    /// Words that are no note read as a blank one.
    pub fn from_words([number, sealed]: [u32; 2]) -> Self {
        let note = Self::ALL.get(number as usize).filter(|_| number ^ SEAL == sealed);
        note.copied().unwrap_or(Self::Blank)
    }

    /// Its number, and then the same under the seal.
    pub fn to_words(self) -> [u32; 2] {
        let number = (0..).zip(Self::ALL).find(|(_, note)| *note == self).map_or(0, |it| it.0);
        [number, number ^ SEAL]
    }
}

/// The slot to start, and the note that must replace `note` first.
pub fn choose(flash: &[u8], note: Note) -> (Slot, Note) {
    let record = |slot| Record::read(flash, slot);
    let is_whole = |slot| record(slot).is_some_and(|record| record.matches_image(flash, slot));
    if let Note::Try(slot) = note
        && is_whole(slot)
    {
        return (slot, Note::Trying(slot));
    }
    let confirmed_as = |slot| record(slot).filter(|it| it.is_confirmed).map(|it| it.sequence);
    let newest = if confirmed_as(Slot::B) > confirmed_as(Slot::A) { Slot::B } else { Slot::A };
    let good = [newest, newest.other()]
        .into_iter()
        .find(|&slot| confirmed_as(slot).is_some() && is_whole(slot));
    let is_erased = |slot: Slot| flash.get(slot.start()..slot.start() + 4) == Some(&[0xFF; 4]);
    let doubtful = |first: Slot| {
        let slot = if is_erased(first) { first.other() } else { first };
        (slot, Note::Doubtful(slot))
    };
    match (good, note) {
        (Some(slot), Note::Try(tried) | Note::Trying(tried)) if slot != tried => {
            (slot, Note::RolledBack)
        }
        (Some(slot), _) => (slot, Note::Blank),
        // Either may hang, and a whole image may have lost its record, so each reset gives the
        // other its turn.
        (None, Note::Doubtful(last)) => doubtful(last.other()),
        (None, _) => doubtful(newest),
    }
}
