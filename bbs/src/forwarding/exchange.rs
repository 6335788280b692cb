//! An exchange of mail, in the best protocol that both ends have.

use pacsat_link::Callsign;

use super::blocks::Blocks;
use super::fault::Fault;
use super::line::{Line, Role};
use super::mail::{Mail, Partial};
use super::mbl::Mbl;
use super::offer::Peer;
use crate::sid::{Mode, Sid};
use crate::step::Step;

#[derive(Debug)]
pub(crate) enum Exchange {
    Blocks(Box<Blocks>),
    Mbl(Box<Mbl>),
}

impl Exchange {
    /// Begins when the other end's SID has come, and if we are the caller, its prompt.
    pub(crate) fn begin(sid: Sid, station: Callsign, role: Role, line: &mut Line<'_>) -> Self {
        line.input.stop_editing();
        if role == Role::Caller {
            // Naming only the mode that is to be used leaves the other end no room to differ.
            line.output.line(sid.mode.sid());
        }
        let peer = Peer { sid, station };
        match sid.mode {
            Mode::Mbl => Self::Mbl(Box::new(Mbl::begin(peer, role, line))),
            _ => Self::Blocks(Box::new(Blocks::new(peer, role))),
        }
    }

    pub(crate) fn step(&mut self, line: &mut Line<'_>, mail: &mut dyn Mail) -> Result<Step, Fault> {
        match self {
            Self::Blocks(blocks) => blocks.step(line, mail),
            Self::Mbl(mbl) => mbl.step(line, mail),
        }
    }

    /// Whether the other end would hang up now if all had gone well.
    pub(crate) fn may_end(&self) -> bool {
        matches!(self, Self::Mbl(mbl) if mbl.may_end())
    }

    /// What is worth keeping if the link is lost now.
    pub(crate) fn into_partial(self) -> Option<Partial> {
        match self {
            Self::Blocks(blocks) => blocks.into_partial(),
            Self::Mbl(_) => None,
        }
    }
}
