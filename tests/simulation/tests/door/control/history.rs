//! Reading the history of telemetry from a time on.

use super::prelude::*;

#[test]
fn only_readings_from_that_time_are_sent_even_after_the_clock_was_set_back() {
    let mut node = spacecraft();
    node.wait(seconds(20 * MINUTE));
    node.order(&with_word(&[0x15], T));
    node.wait(seconds(15 * MINUTE));

    let (whole, since) = (records(&node.order(&[0x12])), T + 600);
    let wanted = Vec::from_iter(whole.iter().copied().filter(|reading| reading.0 >= since));
    assert!(wanted.iter().any(|reading| reading.0 == since) && !wanted.is_sorted_by_key(|it| it.0));
    assert!(wanted.len() < whole.len());
    assert_eq!(records(&node.order(&with_word(&[0x53], since))), wanted);
    assert_eq!(node.order(&with_word(&[0x53], T + 86_400)), b"");
}
