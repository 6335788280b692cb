//! The system identifier, by which two programs tell each other what they can do.

/// From this version, Pat passes the turn as LinFBB does.
const FIRST_REGULAR_PAT: (u32, u32) = (0, 17);

/// A forwarding protocol. Each is better than those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    /// MBL/RLI: one message at a time, as a user would type it.
    Mbl,
    /// Blocks of proposals, and plain text.
    Fbb,
    /// The same, compressed.
    B0,
    /// With a CRC, and resuming.
    B1,
    /// With headers and attachments.
    B2,
}

impl Mode {
    /// Our SID, with this as its best mode. H is hierarchical addresses, M message ids, and $ BIDs.
    pub(crate) fn sid(self) -> String {
        let flags = match self {
            Self::Mbl => "",
            Self::Fbb => "F",
            Self::B0 => "BF",
            Self::B1 => "B1F",
            Self::B2 => "B2F",
        };
        format!("[PACSATD-{}-{flags}HM$]", env!("CARGO_PKG_VERSION"))
    }
}

/// The programs whose ways differ from the usual.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Program {
    Pacsatd,
    /// When none of a block's proposals is accepted, it leaves the turn with their proposer.
    OldWinlinkClient,
    WinlinkClient,
    LinFbb,
    Other,
}

/// Another program's `[name-version-flags]`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sid {
    /// The best that it has.
    pub(crate) mode: Mode,
    pub(crate) program: Program,
    pub(crate) has_hierarchical_addresses: bool,
    pub(crate) has_bids: bool,
}

impl Sid {
    pub(crate) fn parse(line: &str) -> Option<Self> {
        let (program, flags) =
            line.trim().strip_prefix('[')?.strip_suffix(']')?.rsplit_once('-')?;
        let (name, version) = program.split_once('-').unwrap_or((program, ""));
        let mut numbers = version.split('.').map(|number| number.parse().unwrap_or(0));
        let version = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
        let flags = flags.to_ascii_uppercase();
        Some(Self {
            mode: best_mode(&flags),
            program: match name {
                "PACSATD" => Program::Pacsatd,
                "Pat" if version >= FIRST_REGULAR_PAT => Program::WinlinkClient,
                "Pat" | "RMS Express" => Program::OldWinlinkClient,
                "FBB" if version.0 >= 7 => Program::LinFbb,
                _ => Program::Other,
            },
            has_hierarchical_addresses: flags.contains('H'),
            has_bids: flags.contains('$'),
        })
    }

    pub(crate) fn is_winlink_client(self) -> bool {
        matches!(self.program, Program::OldWinlinkClient | Program::WinlinkClient)
    }
}

/// Several versions of compression may be written as `B12` or as `B1B2`.
fn best_mode(flags: &str) -> Mode {
    let versions = flags.split('B').skip(1);
    let versions: Vec<_> =
        versions.flat_map(|rest| rest.bytes().take_while(u8::is_ascii_digit)).collect();
    match () {
        () if !flags.contains('F') => Mode::Mbl,
        () if versions.contains(&b'2') => Mode::B2,
        () if versions.contains(&b'1') => Mode::B1,
        () if flags.contains('B') => Mode::B0,
        () => Mode::Fbb,
    }
}
