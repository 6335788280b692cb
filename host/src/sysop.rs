//! The sysop's requests that only a daemon serves, and only at its control socket.
//!
//! A request is the byte [`MARK`] and then JSON, and so is its reply, which is `{"Ok": result}` or
//! `{"Err": "reason"}`. The two programs are released together,
//! so this is no interface for others: they use `pacsat admin --json`.

use pacsat_link::Callsign;
use pacsat_mailbox::{FileNumber, Summary, UnixTime};
use serde::{Deserialize, Serialize};

use crate::posting::Description;

/// No opcode of ground control has this value.
pub const MARK: u8 = 0xFF;

/// What the sysop asks for.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    /// Bans a station, or lifts its ban. Gives whether that is a change.
    Ban { station: Callsign, is_banned: bool },
    /// Gives the banned stations.
    Bans,
    /// Gives a [`Usage`].
    Usage,
    /// Begins or stops holding a station's mail, or with none that of new stations. Gives [`Holds`].
    Hold { station: Option<Callsign>, is_held: bool },
    /// Gives [`Holds`].
    Holds,
    /// Gives some of the [`HeldFile`]s uploaded later than `after`, or none if there are no more.
    HeldFiles { after: UnixTime },
    /// Acts on a file, named by either of its numbers. Gives its [`FileState`].
    File { number: FileNumber, prefers_pansat: bool, action: FileAction },
    /// Posts a file. Each reply of `null` asks for the next piece of its body, as a run of its own,
    /// and the last reply gives its [`FileState`].
    Post(Description),
    /// Sets a station's password for telnet, or removes it. Gives the stations that have one.
    Password { station: Callsign, password: Option<String> },
    /// Gives the stations that have a password.
    Passwords,
    /// Gives [`Stations`].
    Heard,
    /// Gives [`Neighbours`].
    Neighbours,
    /// Calls a neighbour. Gives nothing.
    Forward { neighbour: Callsign },
    /// Gives the [`Routing`] of an address.
    Route { address: String },
}

/// How forwarding stands. The field names are the keys of `--json`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Neighbours {
    pub neighbours: Vec<NeighbourState>,
    /// The oldest of the messages that are for elsewhere and do not go.
    pub stuck: Vec<StuckMessage>,
    pub stuck_count: usize,
}

/// One neighbour. The web page has this too.
#[derive(Debug, Serialize, Deserialize)]
pub struct NeighbourState {
    pub callsign: String,
    pub queued: usize,
    pub connected: bool,
    pub next_call: Option<UnixTime>,
    pub last_contact: Option<UnixTime>,
    pub last_error_time: Option<UnixTime>,
    pub last_error: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct StuckMessage {
    pub number: FileNumber,
    pub to: String,
    pub reason: String,
}

/// Where a message would go, and sentences that say why.
#[derive(Debug, Serialize, Deserialize)]
pub struct Routing {
    pub neighbours: Vec<String>,
    pub reasons: Vec<String>,
}

/// Who was heard and who called, the most recent first. The field names are the keys of `--json`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Stations {
    pub heard: Vec<Heard>,
    pub called: Vec<Called>,
}

/// The frames of one station on one port, whoever they were for.
#[derive(Debug, Serialize, Deserialize)]
pub struct Heard {
    pub station: String,
    pub port: u8,
    pub first: UnixTime,
    pub last: UnixTime,
    pub frames: u64,
}

/// The calls of one station to one door, by one port or else by telnet.
#[derive(Debug, Serialize, Deserialize)]
pub struct Called {
    pub station: String,
    pub port: Option<u8>,
    pub door: String,
    pub first: UnixTime,
    pub last: UnixTime,
    pub calls: u64,
    pub refused: u64,
}

/// What can be done to one file.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "each is the command of that name")]
pub enum FileAction {
    Approve,
    Reject,
    Pin,
    Unpin,
    Expire(UnixTime),
}

/// A file after a request.
#[derive(Debug, Serialize, Deserialize)]
pub struct FileState {
    /// Its serial number.
    pub number: FileNumber,
    /// Its PANSAT number, unless it is waiting for one.
    pub pansat_number: Option<FileNumber>,
    /// None if it is pinned.
    pub expires: Option<UnixTime>,
}

impl From<Summary> for FileState {
    fn from(Summary { number, pansat_number, expires, is_pinned, .. }: Summary) -> Self {
        Self { number, pansat_number, expires: (!is_pinned).then_some(expires) }
    }
}

/// What counts against each station's quota.
#[derive(Debug, Serialize, Deserialize)]
pub struct Usage {
    /// The quota, if there is one.
    pub quota_bytes: Option<u64>,
    /// The bytes of each station that has any.
    pub stations: Vec<(Callsign, u64)>,
}

/// Whose mail is held.
#[derive(Debug, Serialize, Deserialize)]
pub struct Holds {
    /// Whether that of new stations is.
    pub new_stations: bool,
    /// The stations that have been named.
    pub stations: Vec<String>,
}

/// A file that no station can see yet.
#[derive(Debug, Serialize, Deserialize)]
pub struct HeldFile {
    /// Its serial number.
    pub number: FileNumber,
    /// Who sent it, whatever its header says.
    pub uploader: Callsign,
    /// Its upload time.
    pub uploaded: UnixTime,
    /// Whether it is private mail.
    pub is_private: bool,
    /// Whether it is held for the sysop, and not only by a door.
    pub awaits_approval: bool,
    /// Empty if it is damaged.
    pub header: Vec<u8>,
}
