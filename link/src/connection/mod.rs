//! The state machine of one link. It knows only itself: the endpoint routes frames to it and
//! decides when it may transmit.

mod doubt;
mod frames;
mod gate;
mod incoming;
mod loans;
mod outgoing;
mod progress;
mod receive_buffer;
mod receiver;
mod rhythm;
mod room;
mod send_buffer;
mod sender;
mod settings;
mod shortcuts;
mod terms;
mod timeouts;
mod timer;
mod tuning;

use core::time::Duration;

pub(crate) use doubt::HeldFrame;
pub(crate) use gate::{Arrival, Gate};
pub(crate) use incoming::Answer;
pub(crate) use outgoing::{Outgoing, Scratch};
pub(crate) use room::SharedBuffer;
pub(crate) use sender::Allowance;
pub use settings::{CloseReason, LinkSettings, Route, Version};

use self::{frames::Frames, loans::Loans, shortcuts::Early};
use self::{receiver::Receiver, sender::Sender, terms::Terms, timer::Timer};
use crate::xid::Offer;
use crate::{Instant, MAX_PAYLOAD, Modulus, Radio, Stream};

/// Less information than this is a command, a reply or the end of something, and not bulk data.
pub(crate) const SHORT_FRAME: usize = 100;

/// A v2.2 station need not answer XID, so it is asked only a few times.
const XID_TRIES: u8 = 3;

/// A v2.2 link that fails within this time may have failed because of its version.
const START_OF_LINK: Duration = Duration::from_secs(30);

/// A fade looks the same, so v2.2 is tried again on the next pass.
const FALLBACK_LASTS: Duration = Duration::from_secs(900);

/// What a link that has ended showed about its peer, for the next call to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PeerHint {
    IsPartner,
    NeedsV2_0 { until: Instant },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Calling,
    Open,
    /// Delivering what is queued before hanging up.
    Draining,
    HangingUp(CloseReason),
    Closed(CloseReason),
}

/// The exchange of XID frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Negotiation {
    Idle,
    /// Our command is to go, with this many tries left after it.
    ToAsk(u8),
    /// It has gone, and is asked again if the peer says something else first.
    Asked(u8),
    ToAnswer,
}

/// One link, with `SEND` bytes for frames awaiting acknowledgement and `RECEIVE` bytes for data
/// awaiting its owner.
#[derive(Debug)]
pub struct Connection<const SEND: usize, const RECEIVE: usize> {
    route: Route,
    radio: Radio,
    settings: LinkSettings,
    state: State,
    terms: Terms,
    negotiation: Negotiation,
    sender: Sender<SEND>,
    receiver: Receiver<RECEIVE>,
    loans: Loans,
    /// The final bit of a UA that the caller is owed.
    acceptance: Option<bool>,
    /// A SABM, DISC or poll is to be sent, whichever the state calls for.
    must_ask: bool,
    /// T1.
    answer_timer: Timer,
    idle_timer: Timer,
    /// The smoothed wait for an answer, less the time for which the channel was busy.
    round_trip: Option<Duration>,
    /// The most information that the peer has put in a frame.
    longest_heard: usize,
    /// Polls that may yet be answered, and the frames that the last answer named.
    open_polls: u8,
    last_named: Frames,
    /// The peer has responded since our burst, though not with F set. If T1 now runs out, it is in
    /// reach and has only missed the poll.
    heard_since_poll: bool,
    /// Until then, other stations are taken to want the channel.
    shared_until: Instant,
    timeouts: u8,
    last_heard: Instant,
    last_sent: Instant,
    /// New frames wait until then for the rest of the peer's transmission.
    hold_until: Instant,
    /// Whether data has been received or acknowledged.
    has_carried_data: bool,
    /// The peer has acknowledged data, so it has answered all the calls that went before.
    was_acknowledged: bool,
    gate: Gate,
    /// Until then the peer is known to be serving others, which is no reason to give it up.
    patient_until: Instant,
    /// How often the retries have begun again for that reason since the peer last spoke to us.
    fresh_starts: u8,
    /// An unanswered SABME was lost, and is no reason to try SABM.
    peer_answers_sabme: bool,
    is_caller: bool,
    /// When the call was last accepted.
    opened_at: Instant,
    /// The command that goes with the call, and whether one has ever gone.
    early: Early,
    has_spoken_early: bool,
    /// The DISC follows the last I frame, with no wait for its acknowledgement.
    closes_unanswered: bool,
    /// A frame that would end the link, but may be a late copy.
    doubt: Option<HeldFrame>,
    /// Since then, no numbered frame has fitted the link.
    misfits_since: Option<Instant>,
    /// Frames of an earlier link with the same station may still arrive.
    expects_leftovers: bool,
    /// Until then the link says nothing and takes nothing, while those frames stop arriving.
    quiet_until: Option<Instant>,
    /// The peer's call has been heard on another port too.
    was_called_elsewhere: bool,
    /// A frame has proved to be a copy, and the endpoint has yet to be told.
    has_heard_copy: bool,
    /// The channel is known to deliver some frames twice.
    knows_of_copies: bool,
    has_repeated_disc: bool,
}

impl<const SEND: usize, const RECEIVE: usize> Connection<SEND, RECEIVE> {
    pub(crate) fn call(now: Instant, route: Route, radio: Radio, settings: LinkSettings) -> Self {
        const { assert!(SEND >= MAX_PAYLOAD && RECEIVE >= 2 * MAX_PAYLOAD, "buffers too small") };
        let modulus =
            if settings.version >= Version::V2_2 { Modulus::Extended } else { Modulus::Basic };
        Self {
            terms: Terms::cautious(modulus, &settings, &radio, &route),
            route,
            radio,
            settings,
            state: State::Calling,
            negotiation: Negotiation::Idle,
            sender: Sender::new(),
            receiver: Receiver::new(),
            loans: Loans::NONE,
            acceptance: None,
            must_ask: true,
            answer_timer: Timer::default(),
            idle_timer: Timer::default(),
            round_trip: None,
            longest_heard: MAX_PAYLOAD,
            open_polls: 0,
            last_named: Frames::NONE,
            heard_since_poll: false,
            shared_until: Instant::ZERO,
            timeouts: 0,
            last_heard: now,
            last_sent: now,
            hold_until: now,
            has_carried_data: false,
            was_acknowledged: false,
            gate: Gate::Open,
            patient_until: Instant::ZERO,
            fresh_starts: 0,
            peer_answers_sabme: false,
            is_caller: false,
            opened_at: now,
            early: Early::None,
            has_spoken_early: false,
            closes_unanswered: false,
            doubt: None,
            misfits_since: None,
            expects_leftovers: false,
            quiet_until: None,
            was_called_elsewhere: false,
            has_heard_copy: false,
            knows_of_copies: false,
            has_repeated_disc: false,
        }
    }

    /// Answers a call whose poll bit was `poll`.
    pub(crate) fn accept(&mut self, now: Instant, modulus: Modulus, poll: bool) {
        self.set_modulus(modulus);
        self.drop_early_command();
        self.negotiation = Negotiation::Idle;
        self.open(now);
        self.acceptance = Some(poll);
        self.sender.rewind();
    }

    fn set_modulus(&mut self, modulus: Modulus) {
        self.terms = Terms::cautious(modulus, &self.settings, &self.radio, &self.route);
        self.set_gate(self.gate);
    }

    fn our_offer(&self) -> Offer {
        let [own, shared] = [RECEIVE, RECEIVE.max(self.loans.buffer_len.into())]
            .map(|buffer| terms::our_offer(&self.settings, &self.radio, buffer));
        // Every frame must fit while the link has no shared buffer.
        Offer { frame_len: own.frame_len, ..shared }
    }

    fn open(&mut self, now: Instant) {
        self.enter(State::Open);
        self.last_heard = now;
        self.opened_at = now;
        self.restart_idle_timer(now);
    }

    fn enter(&mut self, state: State) {
        self.state = state;
        self.must_ask = matches!(state, State::HangingUp(_));
        self.timeouts = 0;
        self.heard_since_poll = false;
        self.answer_timer.stop();
    }

    fn hang_up(&mut self, reason: CloseReason) {
        if !matches!(self.state, State::HangingUp(_) | State::Closed(_)) {
            self.enter(State::HangingUp(reason));
        }
    }

    /// The peer has abandoned the link by calling again.
    pub(crate) fn reset(&mut self) {
        self.enter(State::Closed(CloseReason::Reset));
    }

    /// The two ends of the link.
    pub fn route(&self) -> &Route {
        &self.route
    }

    /// The version that the link runs.
    pub fn version(&self) -> Version {
        if self.terms.modulus() == Modulus::Extended { Version::V2_2 } else { Version::V2_0 }
    }

    /// Whether the link is up, and neither end has begun to close it.
    pub fn is_open(&self) -> bool {
        self.state == State::Open
    }

    /// Bytes sent or queued that the peer has not acknowledged.
    pub fn unacknowledged_bytes(&self) -> usize {
        self.sender.buffer().len()
    }

    /// The frames that those bytes are in. What has yet to be cut into frames counts as one.
    pub fn unacknowledged_frames(&self) -> usize {
        self.sender.buffer().pieces()
    }

    /// Tells the peer to wait (RNR) and drops its data, or lets it go on.
    pub fn set_paused(&mut self, paused: bool) {
        self.receiver.set_paused(paused);
    }

    fn carries_data(&self) -> bool {
        matches!(self.state, State::Open | State::Draining)
    }

    pub(crate) fn is_calling(&self) -> bool {
        self.state == State::Calling
    }

    /// Whether a SABM can be answered without a reset, because nothing has happened yet.
    pub(crate) fn is_unused(&self) -> bool {
        self.is_calling() || (self.is_open() && !self.has_carried_data && !self.terms.is_agreed)
    }

    /// For a link that has ended: whether it was our call to a partner, or one that v2.0 might
    /// have suited better. Some nodes take SABME and then fail.
    pub(crate) fn peer_hint(&self) -> Option<PeerHint> {
        let has_failed = self.close_reason()? != CloseReason::Local || !self.has_carried_data;
        let is_at_start = self.last_heard < self.opened_at + START_OF_LINK;
        match self.version() {
            _ if !self.is_caller => None,
            _ if self.terms.is_partner() || self.peer_answers_sabme => Some(PeerHint::IsPartner),
            Version::V2_2 if has_failed && is_at_start => {
                Some(PeerHint::NeedsV2_0 { until: self.last_heard + FALLBACK_LASTS })
            }
            _ => None,
        }
    }

    /// When a frame last passed either way.
    pub(crate) fn last_active(&self) -> Instant {
        self.last_heard.max(self.last_sent)
    }

    pub(crate) fn close_reason(&self) -> Option<CloseReason> {
        match self.state {
            State::Closed(reason) => Some(reason),
            _ => None,
        }
    }
}

impl<const SEND: usize, const RECEIVE: usize> Stream for Connection<SEND, RECEIVE> {
    fn received(&self) -> &[u8] {
        self.receiver.bytes()
    }

    fn receive_limit(&self) -> usize {
        RECEIVE - self.terms.frame_len().max(MAX_PAYLOAD)
    }

    fn consume(&mut self, count: usize) {
        self.receiver.consume(count);
    }

    fn can_send(&self) -> bool {
        self.is_open() && self.sender.buffer().has_room()
    }

    fn wants_data(&self) -> bool {
        self.can_send() && self.sender.is_short_of_window(&self.terms)
    }

    fn backlog(&self) -> Duration {
        self.radio.airtime(self.unacknowledged_bytes())
    }

    fn piece_len(&self) -> usize {
        Sender::<SEND>::piece_len(&self.terms)
    }

    fn is_extended(&self) -> bool {
        self.version() == Version::V2_2
    }

    fn send(&mut self, payload: &[u8]) {
        if self.is_open() && !self.sender.push(&self.terms, payload) {
            self.hang_up(CloseReason::ProtocolError);
        }
    }

    fn close(&mut self) {
        if self.carries_data() && !self.sender.is_empty() {
            self.state = State::Draining;
        } else {
            self.abort();
        }
    }

    fn abort(&mut self) {
        self.hang_up(CloseReason::Local);
    }
}
