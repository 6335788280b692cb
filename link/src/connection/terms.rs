//! What the two ends of a link have agreed.

use core::time::Duration;

use super::settings::longest_in_kiss;
use super::{LinkSettings, Route};
use crate::copies::LARGEST_WINDOW;
use crate::xid::{Offer, Recovery};
use crate::{Address, MAX_PAYLOAD, MAX_PIECE, Modulus, Radio, bystanders, kiss};

const LARGEST_BASIC_WINDOW: u8 = 7;

/// A smaller buffer holds too few frames out of order to be worth it.
pub(super) const ROOMY: usize = 4096;

/// A frame that is held out of order is kept with its length.
const HELD_FRAME: usize = MAX_PAYLOAD + 2;

/// A peer that asks for less gets this much, or one packet could fill the queue.
const SHORTEST_FRAME: u16 = 32;

/// Other stations' timers cannot allow for a frame until it has ended.
const LONGEST_AIRTIME: Duration = Duration::from_secs(2);

/// Two control bytes, either of which may need an escape, and the PID.
const CONTROL_IN_KISS: usize = 5;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Terms {
    /// As the call set it. XID does not change it, since frames may already be in flight.
    modulus: Modulus,
    /// The lesser of the two offers.
    pub(super) offer: Offer,
    /// Whether XID frames have been exchanged.
    pub(super) is_agreed: bool,
    pub(super) is_half_duplex: bool,
    /// In each frame.
    addresses: u8,
}

/// What a link with `buffer` bytes for receiving can take.
pub(super) fn our_offer(settings: &LinkSettings, radio: &Radio, buffer: usize) -> Offer {
    // With no bit rate, nothing tells how long a large burst would keep a transmitter on.
    let is_ample = buffer >= ROOMY && radio.bit_rate.is_some();
    let window = if is_ample {
        u8::try_from(buffer / HELD_FRAME).unwrap_or(u8::MAX)
    } else {
        LARGEST_BASIC_WINDOW
    };
    let frame_len = [MAX_PIECE, MAX_PIECE / 2]
        .into_iter()
        .find(|&len| is_ample && radio.airtime(len) <= LONGEST_AIRTIME);
    let narrow = |len: usize| u16::try_from(len).unwrap_or(u16::MAX);
    let in_flight = buffer
        .saturating_sub(2 * usize::from(LARGEST_WINDOW))
        .max(usize::from(LARGEST_BASIC_WINDOW) * MAX_PAYLOAD);
    Offer {
        recovery: if buffer >= ROOMY { Recovery::List } else { Recovery::GoBack },
        frame_len: narrow(frame_len.unwrap_or(MAX_PAYLOAD).min(radio.longest_info()))
            .min(settings.longest_frame)
            .max(SHORTEST_FRAME),
        window: window.min(settings.window).clamp(1, LARGEST_WINDOW),
        partner_buffer: Some(narrow(in_flight)),
    }
}

impl Terms {
    /// What any station can take.
    pub(super) fn cautious(
        modulus: Modulus,
        settings: &LinkSettings,
        radio: &Radio,
        route: &Route,
    ) -> Self {
        Self {
            modulus,
            offer: Offer { partner_buffer: None, ..our_offer(settings, radio, 0) },
            is_agreed: false,
            is_half_duplex: radio.is_half_duplex(),
            addresses: route.path.hops().iter().fold(2, |count, _| count + 1),
        }
    }

    pub(super) fn agree(&mut self, ours: Offer, theirs: Offer) {
        self.offer = Offer {
            recovery: ours.recovery.min(theirs.recovery),
            frame_len: ours.frame_len.min(theirs.frame_len).max(SHORTEST_FRAME),
            window: ours.window.min(theirs.window).max(1),
            partner_buffer: theirs.partner_buffer,
        };
        self.is_agreed = true;
    }

    pub(super) fn modulus(&self) -> Modulus {
        self.modulus
    }

    pub(super) fn window(&self) -> usize {
        self.offer.window.into()
    }

    pub(super) fn frame_len(&self) -> usize {
        self.offer.frame_len.into()
    }

    /// How many of the `waiting` bytes, and at most `len`, make a frame that harms no TNC and no
    /// bystander.
    pub(super) fn harmless_len(&self, waiting: &[u8], len: usize) -> usize {
        let header =
            kiss::FRAMING + usize::from(self.addresses) * Address::WIRE_LEN + CONTROL_IN_KISS;
        let room = longest_in_kiss(self.offer.frame_len) - header;
        let len = kiss::fitting(waiting.get(..len).unwrap_or(waiting), room);
        bystanders::harmless_len(self.modulus, waiting, len)
    }

    pub(super) fn is_selective(&self) -> bool {
        self.offer.recovery != Recovery::GoBack
    }

    /// A partner does not mind where frames are cut, and ends the list that answers a poll with the
    /// first frame after all that it has.
    pub(super) fn is_partner(&self) -> bool {
        self.offer.partner_buffer.is_some()
    }

    pub(super) fn bytes_in_flight(&self) -> usize {
        self.offer.partner_buffer.map_or(usize::MAX, |bytes| usize::from(bytes).max(MAX_PIECE))
    }
}
