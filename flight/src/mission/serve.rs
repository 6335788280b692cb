//! Handing a mission's commands to its hardware, and keeping the replies that nobody waits for.

use pacsat_mailbox::Kind;
use pacsat_mailbox::store::Store;

use super::command::{LONGEST_ARGUMENTS, Reply};
use super::definition::Definition;
use crate::bytes::Bytes;
use crate::command::Status;
use crate::control::Answer;
use crate::control::failure::Failure;
use crate::event::Code;
use crate::flight::Turn;
use crate::telemetry::Point;

impl<S: Store> Turn<'_, S> {
    /// None unless it is a point that this mission has.
    pub(crate) fn definition(&self, point: Point) -> Option<&Definition<'_>> {
        self.hardware.points().get(point.mission_index()?)
    }

    /// Not inlined, so that its buffers are not on the stack under every other command.
    #[inline(never)]
    pub(crate) fn run_mission_command(
        &mut self,
        code: u8,
        tail: Bytes<'_>,
    ) -> Result<Reply, Failure> {
        let (mut buffer, mut reply) = ([0; LONGEST_ARGUMENTS], Reply::default());
        let arguments = tail.read(self.mailbox(), 0, &mut buffer)?;
        let result = self.hardware.command(code, arguments, &mut reply).map_err(Status::from);
        let status = result.err().unwrap_or(Status::Done);
        self.log(Code::MISSION_COMMAND, u32::from_le_bytes([code, status as u8, 0, 0]));
        Ok(result.map(|()| reply)?)
    }

    /// Posts the reply to a time-tagged command as a bulletin, if it is a mission's and not empty.
    #[inline(never)]
    pub(crate) fn keep_mission_reply(&mut self, id: u16, answer: &Answer) {
        let Some(reply @ [_, ..]) = answer.mission_reply() else { return };
        let title = heapless::format!(30; "Reply to scheduled {id}").unwrap_or_default();
        let author = self.server.config().pansat.callsign();
        // With no room the reply is lost, but the event log still has the command's status.
        self.mailbox().post(Kind::Bulletin, author, title.as_bytes(), reply).ok();
    }
}
