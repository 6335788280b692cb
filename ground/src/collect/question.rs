//! A request of either kind, ready for its frame.

use pacsat_link::Pid;
use pacsat_mailbox::broadcast::{Need, REPAIR_PID, Request, Wish};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Question {
    pub(crate) wish: Wish,
    pub(crate) pid: Pid,
    pub(crate) info: Vec<u8>,
}

impl From<Request> for Question {
    fn from(request: Request) -> Self {
        let mut info = Vec::new();
        Self { wish: request.wish, pid: request.emit(&mut info), info }
    }
}

impl From<Need> for Question {
    fn from(need: Need) -> Self {
        let mut info = Vec::new();
        need.emit(&mut info);
        Self { wish: Wish::File(need.number), pid: REPAIR_PID, info }
    }
}
