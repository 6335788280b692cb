//! An upload of software on a card that stops answering for a moment.

use pacsat_flight::Io;
use pacsat_link::Radio;
use pacsat_mailbox::Policy;
use pacsat_simulation::incompressible;
use sha2::{Digest, Sha256};

use crate::satellite::{Clock, Satellite};
use crate::test_card::TestCard;

const WRONG_DIGEST: u8 = 32;

/// Three tries at each copy of a node, and at each copy of the commit.
const OUTAGE_READS: usize = 12;

fn status_of(satellite: &mut Satellite<TestCard>, command: &[&[u8]]) -> u8 {
    let (mut turn, mut reply) = (satellite.node.turn(satellite.air.now()), [0; 6]);
    let mut answer = turn.command(&command.concat());
    turn.read_answer(&mut answer, &mut reply).unwrap();
    reply[1]
}

#[test]
fn reads_that_fail_while_it_is_checked_do_not_cost_the_upload() {
    let software = incompressible(1, 2000);
    let (len, digest) = (2000_u32.to_le_bytes(), Sha256::digest(&software));
    for reads in 1.. {
        let card = TestCard::blank(2048);
        let mut satellite =
            Satellite::start(card.clone(), &Clock::default(), Policy::default(), Radio::new(None));
        satellite.run_for(1);
        assert_eq!(status_of(&mut satellite, &[b"\x46new         ", &len, &digest]), 0);

        let first = card.medium().reads + reads;
        card.medium().outage = first..first + OUTAGE_READS;
        let status = status_of(&mut satellite, &[b"\x47\0\0\0\0", &software]);
        assert_ne!(status, WRONG_DIGEST, "from read {reads}");
        if card.medium().reads < first {
            return assert!(status == 0 && reads > 4);
        }
    }
}
