//! Stopping with every link in use.

use std::num::NonZeroU32;
use std::time::Duration;

use pacsat_link::Radio;
use pacsat_mailbox::Policy;
use pacsat_programs::wire::ax25::Kind;

use crate::satellite::{Clock, Satellite};
use crate::test_card::TestCard;

#[test]
fn a_node_that_stops_hangs_up_on_every_link_though_no_station_answers() {
    for (bit_rate, full_duplex) in [(0, false), (1200, false), (1200, true), (9600, false)] {
        let (clock, mut radio) = (Clock::default(), Radio::new(NonZeroU32::new(bit_rate)));
        radio.full_duplex = full_duplex;
        let mut satellite =
            Satellite::start(TestCard::blank(2048), &clock, Policy::default(), radio);
        let stations = Vec::from_iter((1..30).map(|index| format!("N{index}A")));
        stations.iter().for_each(|station| satellite.call(station, "N0SAT-12"));
        satellite.call("N0CTL", "N0SAT-2");
        satellite.run_for(2);
        assert_eq!(satellite.node.server().visitors().count(), 30);

        let (began, tick) = (clock.now(), Duration::from_millis(5));
        satellite.node.shut_down(&mut satellite.air, |_, _| clock.pass(tick)).unwrap();
        let missed = stations.iter().map(String::as_str).chain(["N0CTL"]).filter(|station| {
            satellite.take_frames_for(station).iter().all(|frame| frame.kind != Kind::Disconnect)
        });
        assert_eq!(Vec::from_iter(missed), [""; 0], "at {bit_rate} bit/s");
        assert!(clock.now() - began < Duration::from_secs(18));
    }
}
