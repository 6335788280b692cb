//! Who is waiting for what. Whatever is sent for one station is struck off for all.

use core::fmt;
use core::time::Duration;

use pacsat_link::{Address, Instant, PortId};

use super::repairs::FIRST_REPAIR;
use super::repeats::Fingerprint;
use crate::wire::broadcast::{Hole, Wish};

const PLACES: usize = 10;
/// As many of the longest names as fit one frame.
const MOST_NAMES: usize = 20;
const LONGEST_STAY: Duration = Duration::from_secs(600);

/// A request that comes this soon after another may have been made before that one's answer could be
/// heard. At half duplex it waits in its TNC for a whole burst.
const CROSSING_TIME: Duration = Duration::from_secs(10);

/// A request's worth, and room for a few to be split.
pub(super) type Holes = heapless::Vec<Hole, 56>;

/// The hole that brings the oldest entry.
pub(super) const OLDEST: Hole = Hole { first: 0, last: 0 };

/// One station's request, less what has been sent.
#[derive(Debug)]
pub(super) struct QueuedRequest {
    pub(super) station: Address,
    pub(super) port: PortId,
    pub(super) wish: Wish,
    pub(super) block_len: u16,
    pub(super) holes: Holes,
    pub(super) joined: Instant,
    pub(super) fingerprint: Fingerprint,
    /// Repairs are offered when it has been served, since listeners will then ask for what they lost.
    pub(super) ends_with_offer: bool,
}

impl QueuedRequest {
    /// A hole that an entry covers but does not lie in has no file. PacSat Ground compares only
    /// adjacent entries and keeps those of deleted files, so it may need the entry on the hole's
    /// other side instead. The hole becomes that entry's upload time.
    fn turn_to_other_side(&mut self, uploaded: u32, covered: Hole) {
        for hole in &mut self.holes {
            let other_side = if covered.first <= hole.first && hole.last < uploaded {
                covered.first.checked_sub(1)
            } else if uploaded < hole.first && hole.last <= covered.last {
                covered.last.checked_add(1)
            } else {
                continue;
            };
            self.fingerprint.is_in_vain |= !hole.is_open() && *hole != OLDEST;
            if let Some(time) = other_side {
                *hole = Hole { first: time, last: time };
            }
        }
    }

    fn strike(&mut self, sent: Hole) {
        let mut index = 0;
        while let Some(&hole) = self.holes.get(index) {
            let before = (hole.first < sent.first)
                .then(|| Hole { last: hole.last.min(sent.first - 1), ..hole });
            let after = (hole.last > sent.last)
                .then(|| Hole { first: hole.first.max(sent.last + 1), ..hole });
            match (before, after) {
                // With no room to split a hole, its middle is sent again.
                (Some(before), Some(after)) => {
                    if self.holes.insert(index + 1, after).is_ok() {
                        self.holes[index] = before;
                    }
                }
                (Some(rest), None) | (None, Some(rest)) => self.holes[index] = rest,
                (None, None) => {
                    self.holes.remove(index);
                    continue;
                }
            }
            index += 1;
        }
    }
}

/// The places, in the order that they will next be served.
#[derive(Debug, Default)]
pub(super) struct Queue(heapless::Vec<QueuedRequest, PLACES>);

impl Queue {
    pub(super) fn is_full(&self) -> bool {
        self.0.is_full()
    }

    pub(super) fn places(&self) -> &[QueuedRequest] {
        &self.0
    }

    /// Strikes from `new` what has just gone to the TNC for another station, and so cannot have been heard
    /// when it was made. That is all before the place that the other has reached. If the station turns
    /// out to need any of it, it asks again.
    pub(super) fn leave_out_what_is_going(&self, new: &mut QueuedRequest) {
        for other in &self.0 {
            let is_new = new.joined < other.joined + CROSSING_TIME;
            if let Some(next) = other
                .holes
                .first()
                .filter(|_| is_new && (other.port, other.wish) == (new.port, new.wish))
            {
                let first = if next.first < FIRST_REPAIR { 0 } else { FIRST_REPAIR };
                if next.first > first && other.station != new.station {
                    new.strike(Hole { first, last: next.first - 1 });
                }
            }
        }
    }

    /// Gives a place, or says that there is none. A callsign has one, whatever its SSID, and asking
    /// again does not lengthen its stay.
    pub(super) fn join(&mut self, new: QueuedRequest) -> bool {
        match self.0.iter_mut().find(|place| place.station.callsign() == new.station.callsign()) {
            Some(place) => *place = QueuedRequest { joined: place.joined, ..new },
            None => return self.0.push(new).is_ok(),
        }
        true
    }

    /// The place on `port` whose turn it is, which goes to the back.
    pub(super) fn rotate(&mut self, port: PortId) -> Option<&QueuedRequest> {
        let index = self.0.iter().position(|place| place.port == port)?;
        self.0[index..].rotate_left(1);
        self.0.last()
    }

    pub(super) fn strike(&mut self, port: PortId, wish: Wish, sent: Hole) {
        let listeners = self.0.iter_mut().filter(|place| (place.port, place.wish) == (port, wish));
        listeners.for_each(|place| place.strike(sent));
    }

    /// Strikes off the times that the entry of a file accounts for.
    pub(super) fn strike_entry(&mut self, port: PortId, uploaded: u32, covered: Hole) {
        for place in &mut self.0 {
            if (place.port, place.wish) == (port, Wish::Directory) {
                place.turn_to_other_side(uploaded, covered);
            }
        }
        self.strike(port, Wish::Directory, covered);
    }

    /// Ends the requests that `is_dropped` picks, at the next [`clear_out`](Self::clear_out).
    pub(super) fn cancel(&mut self, mut is_dropped: impl FnMut(&QueuedRequest) -> bool) {
        self.0.iter_mut().filter(|place| is_dropped(place)).for_each(|place| place.holes.clear());
    }

    /// Frees the places that have been served or have stayed too long, and shows each to `left`.
    pub(super) fn clear_out(&mut self, now: Instant, mut left: impl FnMut(&QueuedRequest)) {
        self.0.retain(|place| {
            let stays = !place.holes.is_empty() && now < place.joined + LONGEST_STAY;
            if !stays {
                left(place);
            }
            stays
        });
    }

    /// The list, as FalconSAT-3 words it. The `held` are named too, which keeps them from asking.
    pub(super) fn write_list(
        &self,
        held: impl Iterator<Item = (Address, bool)>,
        text: &mut impl fmt::Write,
    ) -> fmt::Result {
        let queued = self.0.iter().map(|place| (place.station, place.wish == Wish::Directory));
        let held = held.filter(|held| self.0.iter().all(|place| place.station != held.0));
        let mut end = " Empty.\r";
        text.write_str("PB:")?;
        for (station, is_directory) in queued.chain(held).take(MOST_NAMES) {
            write!(text, " {station}{}", if is_directory { "\\D" } else { "" })?;
            end = "\r";
        }
        text.write_str(end)
    }
}
