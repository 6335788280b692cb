//! Lending the shared buffers, to the links that have waited longest.

use super::{Endpoint, LinkId};
use crate::Instant;
use crate::connection::SharedBuffer;

impl<const LINKS: usize, const SEND: usize, const RECEIVE: usize> Endpoint<LINKS, SEND, RECEIVE> {
    /// Gives the links one more buffer to share, so that their own can be small. A link borrows one
    /// to send a whole window, or to keep the frames that follow a lost one. Links made from now on
    /// offer selective reject if the longest has 4 KiB, and a window to fit it.
    ///
    /// Says false if there are four already, or if the buffer is no longer than a link's own, or
    /// longer than 65,535 bytes.
    pub fn add_shared_buffer(&mut self, buffer: &'static mut [u8]) -> bool {
        let Ok(len) = u16::try_from(buffer.len()) else { return false };
        if buffer.len() <= SEND.max(RECEIVE) || self.pool.count == self.pool.free.capacity() {
            return false;
        }
        self.pool.longest = self.pool.longest.max(len);
        self.pool.count += 1;
        self.pool.free.push(SharedBuffer(buffer)).is_ok()
    }

    /// Finds room for a frame that is out of order, before it is given to its link.
    pub(super) fn lend_for_holding(&mut self, now: Instant, id: LinkId) {
        if let Some(link) = self.link(id) {
            link.want_room_to_hold(now);
            self.lend(now);
        }
    }

    pub(super) fn lend(&mut self, now: Instant) {
        if self.pool.count == 0 {
            return;
        }
        let is_short = loop {
            let wants = self.links().filter_map(|(id, link)| Some((id, link.wanted_loan(now)?)));
            let Some((id, (_, purpose))) = wants.min_by_key(|&(_, (since, _))| since) else {
                break false;
            };
            for entry in self.table.iter_mut().flatten() {
                self.pool.take_back(entry.connection.repay(now, purpose));
            }
            let Some((buffer, link)) = self.pool.take_longest().zip(self.link(id)) else {
                break true;
            };
            link.take_loan(now, purpose, buffer);
        };
        self.links().for_each(|(_, link)| link.set_recalled(now, is_short));
    }
}
