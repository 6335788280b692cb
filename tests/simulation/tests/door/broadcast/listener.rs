//! Asking for broadcasts, and sorting what is heard.

use super::prelude::*;
use crate::ax25::{Frame, UI};

/// What came from the broadcast address.
#[derive(Debug)]
pub(super) struct Heard(pub(super) Vec<Frame>);

impl Heard {
    pub(super) fn to(&self, address: &str, pid: u8) -> impl Iterator<Item = &[u8]> {
        let is_wanted = move |frame: &&Frame| frame.to == address && frame.pid == Some(pid);
        self.0.iter().filter(is_wanted).map(|frame| &frame.info[..])
    }

    pub(super) fn replies(&self, station: &str) -> Vec<String> {
        self.to(station, FILE_PID).map(text).collect()
    }

    pub(super) fn status(&self, address: &str) -> Vec<String> {
        self.to(address, 0xF0).map(text).collect()
    }

    pub(super) fn blocks(&self) -> Vec<Block> {
        self.to("QST-1", FILE_PID).map(Block::read).collect()
    }

    pub(super) fn entries(&self) -> Vec<Entry> {
        self.to("QST-1", DIRECTORY_PID).map(Entry::read).collect()
    }

    pub(super) fn repairs(&self) -> Vec<Repair> {
        self.to("QST-1", CODED_PID).filter_map(Repair::read).collect()
    }

    /// The group and index of each repair.
    pub(super) fn repaired(&self) -> Vec<(usize, usize)> {
        self.repairs().iter().map(|repair| (repair.group, repair.index)).collect()
    }

    /// The flags, offset and length of each block.
    pub(super) fn spans(&self) -> Vec<(u8, usize, usize)> {
        self.blocks().iter().map(|block| (block.flags, block.offset, block.data.len())).collect()
    }

    /// The number, t_old and t_new of each entry.
    pub(super) fn bounds(&self) -> Vec<(u32, u32, u32)> {
        self.entries().iter().map(|entry| (entry.number, entry.t_old, entry.t_new)).collect()
    }

    pub(super) fn file(&self) -> Vec<u8> {
        self.blocks().into_iter().flat_map(|block| block.data).collect()
    }

    pub(super) fn addresses(&self) -> Vec<&str> {
        self.0.iter().map(|frame| &*frame.to).collect()
    }
}

fn text(info: &[u8]) -> String {
    str::from_utf8(info).unwrap().to_owned()
}

impl TestNode {
    /// Gives the server a request, which it has no chance to answer yet.
    pub(super) fn request(&mut self, station: &str, (pid, info): Request) {
        let (to, from) = ("N0SAT-11".to_owned(), station.to_owned());
        self.hear(&Frame { to, from, is_command: true, control: UI, pid: Some(pid), info }.bytes());
    }

    /// Lets some seconds pass, and takes all that has been broadcast.
    pub(super) fn tune_in(&mut self, count: u32) -> Heard {
        self.wait(seconds(count));
        Heard(self.datagrams().into_iter().filter(|frame| frame.from == "N0SAT-11").collect())
    }

    /// What is broadcast in the second after a request from N0CALL.
    pub(super) fn ask(&mut self, request: Request) -> Heard {
        self.tune_in(1);
        self.request("N0CALL", request);
        self.tune_in(1)
    }
}

/// A node that has fallen quiet, with files of these sizes uploaded 100 s apart from [`T`] on.
pub(super) fn stocked(sizes: &[usize]) -> TestNode {
    let mut node = TestNode::new();
    for size in sizes {
        node.stock(&[message(size - message(0).len())]);
        node.wait(seconds(100));
    }
    // One second past a beacon, so that none falls into a short test.
    node.tune_in(10 * MINUTE + 1 - (node.wall() - T) % 30);
    node
}
